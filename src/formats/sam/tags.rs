//! SAM tags in a read's comment (SAM specification, 1.5). Whatever is not a valid tag is left out.

use std::ops::Range;

use crate::reads::tag_kinds::PerBase;

/// The tags that describe an alignment, which are ours to write.
const OWN: [&[u8]; 10] = [b"CG", b"NM", b"MD", b"AS", b"XS", b"SA", b"XA", b"MQ", b"MC", b"ms"];

/// A valid tag as text: `NN:T:value`.
#[derive(Clone, Copy)]
pub struct Tag<'a>(pub &'a [u8]);

impl<'a> Tag<'a> {
    pub fn name(self) -> [u8; 2] {
        [self.0[0], self.0[1]]
    }

    pub fn kind(self) -> u8 {
        self.0[3]
    }

    pub fn value(self) -> &'a [u8] {
        &self.0[5..]
    }
}

/// Base modifications count along the whole read, so hard clipping outdates them (SAM tags specification, 1.7).
const OF_WHOLE_READ: [&[u8]; 5] = [b"MM", b"ML", b"MN", b"Mm", b"Ml"];

/// What a record holds of its read.
pub struct View {
    /// The length of the whole read.
    pub length: usize,
    /// The bases that hard clipping leaves, as they were sequenced.
    pub kept: Range<usize>,
    /// Whether the record has them on the other strand.
    pub is_reverse: bool,
}

impl View {
    /// A tag with a character for each base, cut and turned as SEQ is.
    fn fitted(&self, tag: &[u8], kind: PerBase) -> Vec<u8> {
        let (head, value) = tag.split_at(PerBase::HEAD);
        let mut fitted = [head, &value[self.kept.clone()]].concat();
        if self.is_reverse {
            kind.turn(&mut fitted[PerBase::HEAD..]);
        }
        fitted
    }
}

/// Calls `visit` with the first valid tag of each name, as it fits a record with this view of the read. Our own are
/// left out, and so are those that the record has already.
pub fn of_comment(comment: &[u8], has_already: impl Fn(&[u8]) -> bool, view: &View, mut visit: impl FnMut(Tag<'_>)) {
    let is_clipped = view.kept.len() < view.length;
    // A bit for each name.
    let mut seen = [0_u64; 128];
    for field in comment.split(|&byte| byte == b'\t').filter(|field| is_valid(field)) {
        let is_ours = OWN.contains(&&field[..2]) || has_already(&field[..2]);
        let is_outdated = is_clipped && OF_WHOLE_READ.contains(&&field[..2]);
        let word = usize::from(field[0] & 63) << 1 | usize::from(field[1] >> 6);
        let bit = 1 << (field[1] & 63);
        if !is_ours && !is_outdated && seen[word] & bit == 0 {
            seen[word] |= bit;
            match PerBase::of(field, view.length).filter(|_| is_clipped || view.is_reverse) {
                Some(kind) => visit(Tag(&view.fitted(field, kind))),
                None => visit(Tag(field)),
            }
        }
    }
}

pub fn number<T: std::str::FromStr>(text: &[u8]) -> Option<T> {
    std::str::from_utf8(text).ok()?.parse().ok()
}

/// The bytes that BAM has for an element of an array of this type, and how many of the four count.
pub fn element(kind: u8, text: &[u8]) -> Option<([u8; 4], usize)> {
    let (value, size): (i64, _) = match kind {
        b'c' => (number::<i8>(text)?.into(), 1),
        b'C' => (number::<u8>(text)?.into(), 1),
        b's' => (number::<i16>(text)?.into(), 2),
        b'S' => (number::<u16>(text)?.into(), 2),
        b'i' => (number::<i32>(text)?.into(), 4),
        b'I' => (number::<u32>(text)?.into(), 4),
        b'f' => (number::<f32>(text).filter(|value| value.is_finite())?.to_bits().into(), 4),
        _ => return None,
    };
    Some(((value as u32).to_le_bytes(), size))
}

/// Whether a field is a tag as the specification spells one.
pub fn is_valid(field: &[u8]) -> bool {
    let [first, second, b':', kind, b':', value @ ..] = field else { return false };
    first.is_ascii_alphabetic()
        && second.is_ascii_alphanumeric()
        && match (kind, value) {
            (b'A', [letter]) => letter.is_ascii_graphic(),
            (b'i', _) => element(b'i', value).or(element(b'I', value)).is_some(),
            (b'f', _) => element(b'f', value).is_some(),
            (b'Z', _) => value.iter().all(|byte| (b' '..=b'~').contains(byte)),
            (b'H', _) => value.len() % 2 == 0 && value.iter().all(|digit| matches!(digit, b'0'..=b'9' | b'A'..=b'F')),
            (b'B', [kind]) => element(*kind, b"0").is_some(),
            (b'B', [kind, b',', list @ ..]) => {
                list.split(|&byte| byte == b',').all(|text| element(*kind, text).is_some())
            }
            _ => false,
        }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_valid_new_tags_are_copied() {
        let comment = b"1:N:0:ACGT\tBC:Z:A C\tBC:Z:again\tNM:i:3\tRG:Z:x\tx1:i:z\tx1:i:-7\txq:f:1e3\tyy:B:C,1,256\tyy:B:s,1,256\tzz:Z:\x01\tA\tMM:Z:C+m,1;\tCG:B:I,16\txh:H:ff";
        let mut found = Vec::new();
        let view = super::View { length: 50, kept: 0..40, is_reverse: false };
        super::of_comment(
            comment,
            |name| name == b"RG",
            &view,
            |tag| found.push(String::from_utf8_lossy(tag.0).into_owned()),
        );
        assert_eq!(found, ["BC:Z:A C", "x1:i:-7", "xq:f:1e3", "yy:B:s,1,256"]);
    }
}
