//! The name tokeniser of CRAM 3.1 (CRAM codecs, 5).
//!
//! A name that has come before is stored as the distance to it. Any other is cut into words, numbers and single
//! characters, which are compared with those of the name just before it. The tokens at one position of all names form
//! a column, whose types and values are streams of rANS Nx16.

use super::super::names::Names;
use super::super::numbers::uint7;
use super::rans_nx16::RansNx16;

/// A name has at most 128 tokens, with the one that opens it and the one that ends it. The last takes all that is left.
const MOST_TOKENS: usize = 125;
/// Any number of so many digits fits 32 bits.
const MOST_DIGITS: usize = 9;
/// Added to the type of a column's first stream.
const NEW_COLUMN: u8 = 128;

/// The types of token. Each also numbers the stream of its values.
mod kind {
    pub const TYPE: u8 = 0;
    pub const STRING: u8 = 1;
    pub const CHAR: u8 = 2;
    pub const PADDED_DIGITS: u8 = 3;
    pub const PADDED_LENGTH: u8 = 4;
    pub const DUPLICATE: u8 = 5;
    pub const DIFFERENCE: u8 = 6;
    pub const DIGITS: u8 = 7;
    pub const DELTA: u8 = 8;
    pub const MATCH: u8 = 10;
    pub const END: u8 = 12;
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token<'a> {
    Text(&'a [u8]),
    Character(u8),
    Number(u32),
    /// A number that starts with a zero, and its digits. A lone 0 is one too: htslib prints nothing for a plain 0.
    Padded(u32, u8),
    End,
}

/// Takes the first token off a name that ends with a zero. A word keeps its digits, so that the fields after
/// the names of two flow cells share their columns; but those of the first word often count the reads, as in `read7`.
#[inline(always)]
fn next_token<'a>(name: &mut &'a [u8], is_first: bool) -> Token<'a> {
    let (token, length) = match name[0] {
        0 => (Token::End, 1),
        first @ b'0'..=b'9' => {
            let digits = name.iter().take(MOST_DIGITS).take_while(|byte| byte.is_ascii_digit());
            let (value, length) =
                digits.fold((0, 0), |(value, length), digit| (10 * value + u32::from(digit - b'0'), length + 1));
            (if first == b'0' { Token::Padded(value, length as u8) } else { Token::Number(value) }, length)
        }
        first if first.is_ascii_alphabetic() => {
            let length = name
                .iter()
                .take_while(|byte| byte.is_ascii_alphabetic() || (!is_first && byte.is_ascii_digit()))
                .count();
            (Token::Text(&name[..length]), length)
        }
        other => (Token::Character(other), 1),
    };
    *name = &name[length..];
    token
}

/// The streams of one column, by type.
#[derive(Default)]
struct Column([Vec<u8>; kind::DELTA as usize + 1]);

impl Column {
    #[inline(always)]
    fn push(&mut self, kind: u8, value: &[u8]) {
        self.0[usize::from(kind::TYPE)].push(kind);
        if !value.is_empty() {
            self.0[usize::from(kind)].extend_from_slice(value);
        }
    }

    #[inline(always)]
    fn push_token(&mut self, token: Token<'_>) {
        match token {
            Token::Text(text) => {
                self.push(kind::STRING, text);
                self.0[usize::from(kind::STRING)].push(0);
            }
            Token::Character(character) => self.push(kind::CHAR, &[character]),
            Token::Number(value) => self.push(kind::DIGITS, &value.to_le_bytes()),
            Token::Padded(value, length) => {
                self.push(kind::PADDED_DIGITS, &value.to_le_bytes());
                self.0[usize::from(kind::PADDED_LENGTH)].push(length);
            }
            Token::End => self.push(kind::END, &[]),
        }
    }

    /// Its streams, compressed. A reader knows the types of a column in which all but the first match.
    fn compress(&self, rans: &mut RansNx16<'_>) -> Vec<u8> {
        let types = &self.0[usize::from(kind::TYPE)];
        let are_types_known = types[0] <= kind::DIGITS && types[1..].iter().all(|&kind| kind == kind::MATCH);
        let mut out = Vec::new();
        let mut coded = Vec::new();
        for (kind, stream) in (0..).zip(&self.0).skip(are_types_known.into()).filter(|(_, stream)| !stream.is_empty()) {
            let is_wide = matches!(kind, kind::PADDED_DIGITS | kind::DUPLICATE | kind::DIFFERENCE | kind::DIGITS);
            coded.clear();
            // Stripes have a header of nine bytes, which a few numbers do not repay.
            rans.encode(stream, if is_wide && stream.len() > 16 { 4 } else { 1 }, &mut coded);
            out.push(if out.is_empty() { NEW_COLUMN | kind } else { kind });
            uint7(&mut out, coded.len());
            out.extend_from_slice(&coded);
        }
        out
    }
}

/// A name that has not come before.
struct NewName<'a> {
    /// What is not yet in a column.
    rest: &'a [u8],
    /// The new name that equals the name just before this one.
    previous: Option<usize>,
}

/// Replaces `out` with the coded names, of which there must be some.
pub fn encode(rans: &mut RansNx16<'_>, names: &Names, out: &mut Vec<u8>) {
    const USES_RANS: u8 = 0;
    out.clear();
    out.extend([names.bytes().len(), names.count()].map(|number| (number as u32).to_le_bytes()).as_flattened());
    out.push(USES_RANS);

    let mut distances = Column::default();
    let mut new_names = Vec::new();
    let mut originals = Vec::new();
    for index in 0..names.count() {
        if let Some(earlier) = names.earlier(index) {
            distances.push(kind::DUPLICATE, &((index - earlier) as u32).to_le_bytes());
            originals.push(originals[earlier]);
        } else {
            distances.push(kind::DIFFERENCE, &u32::from(index > 0).to_le_bytes());
            new_names.push(NewName { rest: names.get(index), previous: originals.last().copied() });
            originals.push(new_names.len() - 1);
        }
    }
    out.extend(distances.compress(rans));

    let mut tokens = Vec::new();
    for position in 1.. {
        tokens.clear();
        tokens.extend(new_names.iter_mut().map(|NewName { rest, .. }| match rest.len() {
            0 => None,
            length @ 2.. if position == MOST_TOKENS => rest.split_off(..length - 1).map(Token::Text),
            _ => Some(next_token(rest, position == 1)),
        }));
        if tokens.iter().all(Option::is_none) {
            break;
        }
        out.extend(compress_column(rans, &tokens, &new_names));
    }
}

/// The smaller of two forms of a column. Matches and deltas suit a field that changes slowly, as a tile does in the
/// order of sequencing; in the order of the genome they only dilute the statistics of its values.
fn compress_column(rans: &mut RansNx16<'_>, tokens: &[Option<Token<'_>>], names: &[NewName<'_>]) -> Vec<u8> {
    let mut relative = Column::default();
    let mut is_delta = vec![false; tokens.len()];
    let mut stored = 0;
    for (index, (token, name)) in tokens.iter().zip(names).enumerate() {
        let Some(token) = *token else { continue };
        match (token, name.previous.and_then(|previous| Some((tokens[previous]?, is_delta[previous])))) {
            (Token::End, _) => relative.push_token(token),
            // A delta may not be matched.
            (_, Some((previous, false))) if previous == token => relative.push(kind::MATCH, &[]),
            (Token::Number(value), Some((Token::Number(previous), _))) if value.wrapping_sub(previous) < 256 => {
                relative.push(kind::DELTA, &[(value - previous) as u8]);
                is_delta[index] = true;
                stored += 1;
            }
            _ => {
                relative.push_token(token);
                stored += 1;
            }
        }
    }
    let relative = relative.compress(rans);
    if stored <= 1 {
        return relative;
    }
    let mut absolute = Column::default();
    tokens.iter().flatten().for_each(|&token| absolute.push_token(token));
    std::cmp::min_by_key(relative, absolute.compress(rans), Vec::len)
}
