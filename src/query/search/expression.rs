//! Regular expressions over IUPAC letters, by the lazy automata of the crate regex-automata.
//!
//! The matches are those that Perl would list: leftmost, greedy, and not overlapping. To end a match, a search may read far
//! beyond it, and the crate's own iterator would read that again for the next one. Here the states that have led nowhere
//! are remembered (Reps, 1998), so that the time is linear in the text.

use std::ops::Range;

use foldhash::HashSet;
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::{start, syntax};
use regex_automata::{Anchored, MatchKind};

use crate::dna::{self, LETTERS};
use crate::error::{Error, Result, quoted};

/// The bytes of an expression once its counted repeats are written out: about 10,000 letters.
const LARGEST: usize = 1 << 19;
/// The bytes of the states that one search may keep.
const CACHE: usize = 1 << 25;
/// States are remembered at every so many bases.
const CHECKPOINT: usize = 64;

/// An expression, ready to be sought.
pub struct Expression {
    /// One finds where a match ends, and the other reads back to its start.
    forward: DFA,
    backward: DFA,
}

/// One thread's states.
pub struct Caches {
    forward: Cache,
    backward: Cache,
    /// The offsets and states from which no match has followed.
    dead_ends: HashSet<(usize, LazyStateID)>,
}

/// The same expression with a class of bases for each letter.
fn translated(text: &str) -> std::result::Result<String, String> {
    let mut spelled = String::new();
    for letter in text.bytes() {
        let set = dna::standard_letter(letter).filter(|_| letter.is_ascii_alphabetic()).map(dna::base_set);
        match set {
            Some(set) => {
                spelled.push('[');
                spelled.extend(dna::set_bits(set.into()).map(|code| char::from(LETTERS[code])));
                spelled.push(']');
            }
            None if letter.is_ascii_whitespace() => {}
            None if letter.is_ascii_digit() && spelled.rfind('{') > spelled.rfind('}') => spelled.push(letter.into()),
            None if letter == b',' && spelled.rfind('{') > spelled.rfind('}') => spelled.push(','),
            None if letter == b'^' && spelled.ends_with('[') => spelled.push('^'),
            None if letter == b':' && spelled.ends_with("(?") => spelled.push(':'),
            None if b"()[]{}|?*+.".contains(&letter) => spelled.push(letter.into()),
            None => {
                return Err(format!(
                    "{} has no meaning here; use IUPAC letters with ( ) | [ ] [^ ] ? * + and {{2,5}}",
                    quoted(&[letter])
                ));
            }
        }
    }
    Ok(spelled)
}

fn automaton(spelled: &str, is_backward: bool) -> std::result::Result<DFA, String> {
    let too_large = || "it is too large; lower its counts of repeats".to_owned();
    let rules = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None).nfa_size_limit(Some(LARGEST));
    let mut compiler = thompson::Compiler::new();
    compiler.syntax(syntax::Config::new().unicode(false).utf8(false)).configure(rules.reverse(is_backward));
    let graph = compiler.build(spelled).map_err(|error| match std::error::Error::source(&error) {
        // The parser's message draws the translated expression, and ends with the cause.
        Some(cause) => cause.to_string().rsplit("error: ").next().unwrap_or_default().to_owned() + "; mend it",
        None => too_large(),
    })?;
    if graph.has_empty() {
        return Err("it matches even where there is no base; use + in place of *".into());
    }
    let kind = if is_backward { MatchKind::All } else { MatchKind::LeftmostFirst };
    DFA::builder()
        .configure(DFA::config().match_kind(kind).cache_capacity(CACHE))
        .build_from_nfa(graph)
        .map_err(|_| too_large())
}

impl Expression {
    /// Refuses one that is faulty or too large.
    pub fn new(text: &str) -> Result<Self> {
        let build = || {
            let spelled = translated(text)?;
            Ok(Self { forward: automaton(&spelled, false)?, backward: automaton(&spelled, true)? })
        };
        build().map_err(|cause: String| Error::usage(format!("the expression {}: {cause}", quoted(text.as_bytes()))))
    }

    /// No states yet.
    pub fn caches(&self) -> Caches {
        Caches {
            forward: self.forward.create_cache(),
            backward: self.backward.create_cache(),
            dead_ends: HashSet::default(),
        }
    }

    /// Visits the matches in so many bases, in order. `code_at` gives the base at an offset.
    pub fn for_each_match(
        &self,
        length: usize,
        mut code_at: impl FnMut(usize) -> u8,
        caches: &mut Caches,
        mut visit: impl FnMut(Range<usize>),
    ) -> Result<()> {
        let mut letter_at = |offset: usize| LETTERS[usize::from(code_at(offset) & 3)];
        let mut from = 0;
        caches.dead_ends.clear();
        while let Some(end) = self.next_end(from..length, &mut letter_at, caches)? {
            visit(self.start_before(from..end, &mut letter_at, &mut caches.backward)?..end);
            from = end;
        }
        Ok(())
    }

    /// An automaton shows a match one letter after its end.
    fn next_end(
        &self,
        offsets: Range<usize>,
        letter_at: &mut impl FnMut(usize) -> u8,
        caches: &mut Caches,
    ) -> Result<Option<usize>> {
        let Caches { forward: cache, dead_ends, .. } = caches;
        let mut clearings = cache.clear_count();
        let mut state = self.forward.start_state(cache, &start::Config::new()).map_err(|_| Error::internal())?;
        let mut end = None;
        let mut since_match = Vec::new();
        let mut offset = offsets.start;
        while offset < offsets.end {
            state = self.forward.next_state(cache, state, letter_at(offset)).map_err(|_| Error::internal())?;
            if state.is_dead() {
                break;
            } else if state.is_match() {
                end = Some(offset);
                since_match.clear();
            } else if end.is_some() && offset.is_multiple_of(CHECKPOINT) {
                // A cache that has been cleared gives its states new numbers.
                if std::mem::replace(&mut clearings, cache.clear_count()) != clearings {
                    dead_ends.clear();
                    since_match.clear();
                }
                if dead_ends.contains(&(offset, state)) {
                    break;
                }
                since_match.push((offset, state));
            }
            offset += 1;
        }
        if offset == offsets.end && self.forward.next_eoi_state(cache, state).map_err(|_| Error::internal())?.is_match()
        {
            return Ok(Some(offset));
        }
        dead_ends.extend(since_match);
        if cache.clear_count() != clearings {
            dead_ends.clear();
        }
        Ok(end)
    }

    /// The first of some offsets from which a match reaches their end.
    fn start_before(
        &self,
        offsets: Range<usize>,
        letter_at: &mut impl FnMut(usize) -> u8,
        cache: &mut Cache,
    ) -> Result<usize> {
        let anchored = start::Config::new().anchored(Anchored::Yes);
        let mut state = self.backward.start_state(cache, &anchored).map_err(|_| Error::internal())?;
        let mut start = offsets.end;
        for offset in offsets.clone().rev() {
            state = self.backward.next_state(cache, state, letter_at(offset)).map_err(|_| Error::internal())?;
            if state.is_dead() {
                return Ok(start);
            } else if state.is_match() {
                start = offset + 1;
            }
        }
        let last = self.backward.next_eoi_state(cache, state).map_err(|_| Error::internal())?;
        Ok(if last.is_match() { offsets.start } else { start })
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::testing::random_codes;

    /// An expression for a plain matcher that backtracks.
    enum Node {
        Letter(u8),
        Not(u8),
        Then(Box<Node>, Box<Node>),
        Either(Box<Node>, Box<Node>),
        Repeat(Box<Node>, usize, Option<usize>),
    }

    impl Node {
        fn random(rng: &mut Rng, depth: u32) -> Self {
            let child = |rng: &mut Rng| Box::new(Self::random(rng, depth - 1));
            match rng.u8(..if depth == 0 { 2 } else { 7 }) {
                0 => Self::Letter(*rng.choice(b"ACGTacgtRYNW").unwrap()),
                1 => Self::Not(*rng.choice(b"ACY").unwrap()),
                2..=4 => Self::Then(child(rng), child(rng)),
                5 => Self::Either(child(rng), child(rng)),
                _ => Self::Repeat(Box::new(Self::random(rng, 0)), rng.usize(1..3), rng.bool().then_some(4)),
            }
        }

        fn text(&self) -> String {
            match self {
                Self::Letter(letter) => char::from(*letter).into(),
                Self::Not(letter) => format!("[^{}]", char::from(*letter)),
                Self::Then(one, other) => one.text() + &other.text(),
                Self::Either(one, other) => format!("({}|{})", one.text(), other.text()),
                Self::Repeat(node, least, most) => {
                    format!("(?:{}){{{least},{}}}", node.text(), most.map(|most| most.to_string()).unwrap_or_default())
                }
            }
        }

        /// The ends of its matches from an offset, the preferred one first.
        fn ends(&self, codes: &[u8], at: usize) -> Vec<usize> {
            let has =
                |letter: &u8| codes.get(at).map(|code| dna::base_set(letter.to_ascii_uppercase()) >> code & 1 == 1);
            let ends: Vec<_> = match self {
                Self::Letter(letter) => Vec::from_iter((has(letter) == Some(true)).then_some(at + 1)),
                Self::Not(letter) => Vec::from_iter((has(letter) == Some(false)).then_some(at + 1)),
                Self::Then(one, other) => {
                    one.ends(codes, at).into_iter().flat_map(|end| other.ends(codes, end)).collect()
                }
                Self::Either(one, other) => [one.ends(codes, at), other.ends(codes, at)].concat(),
                Self::Repeat(node, least, most) => {
                    let run = (at..codes.len()).take_while(|&own| !node.ends(codes, own).is_empty()).count();
                    (at + least..=at + run.min(most.unwrap_or(run))).rev().collect()
                }
            };
            let mut seen = HashSet::default();
            ends.into_iter().filter(|&end| seen.insert(end)).collect()
        }
    }

    /// The matches, and the number of bases that were read for them.
    fn matches(text: &str, codes: &[u8]) -> (Vec<Range<usize>>, usize) {
        let expression = Expression::new(text).unwrap();
        let mut found = Vec::new();
        let mut reads = 0;
        let code_at = |offset: usize| {
            reads += 1;
            codes[offset]
        };
        expression.for_each_match(codes.len(), code_at, &mut expression.caches(), |own| found.push(own)).unwrap();
        (found, reads)
    }

    #[test]
    fn the_matches_equal_those_of_a_plain_matcher() {
        let mut rng = Rng::with_seed(3);
        for _ in 0..400 {
            let node = Node::random(&mut rng, 3);
            let length = rng.usize(..300);
            let codes = random_codes(&mut rng, length);
            let mut expected: Vec<Range<usize>> = Vec::new();
            for start in 0..codes.len() {
                if expected.last().is_none_or(|last| last.end <= start) {
                    expected.extend(node.ends(&codes, start).first().map(|&end| start..end));
                }
            }
            assert_eq!(matches(&node.text(), &codes).0, expected, "{}", node.text());
        }
    }

    #[test]
    fn a_tail_that_never_ends_is_not_read_again_for_each_match() {
        let codes = random_codes(&mut Rng::with_seed(4), 20_000);
        let (found, reads) = matches("A(N*C{30})?", &codes);
        assert_eq!(found.len(), codes.iter().filter(|&&code| code == 0).count());
        assert!(reads < CHECKPOINT * codes.len(), "{reads}");
    }

    #[test]
    fn a_faulty_expression_is_refused() {
        let faults =
            [("A*", "no base"), ("(AC", "unclosed"), ("AZC", "'Z'"), ("^AC", "'^'"), ("(N{1000}){1000}", "too large")];
        for (text, words) in faults {
            let message = Expression::new(text).err().unwrap().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
