//! Unique molecular identifiers: reading them, and telling molecules from sequencing errors by the directional method
//! of UMI-tools (Smith, Heger and Sudbery, Genome Research 2017).
//!
//! A UMI is coded as a number in base 5, with a digit for each letter after a leading 1.

use std::cmp::Reverse;
use std::str::FromStr;

use crate::dna;
use crate::error::quoted;
use crate::reads::batch::BatchRead;

/// A, C, G, T and N.
const LETTERS: u64 = 5;
/// So many digits and the leading 1 fit into 64 bits.
const MOST_LETTERS: usize = 27;

/// Where reads have their UMI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UmiSource {
    /// After the last `:` or `_` of the name.
    Name,
    /// In this tag of a BAM record or a FASTQ comment.
    Tag([u8; 2]),
}

impl FromStr for UmiSource {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match *text.as_bytes() {
            _ if text.eq_ignore_ascii_case("name") => Ok(Self::Name),
            [first, second] if first.is_ascii_alphabetic() && second.is_ascii_alphanumeric() => {
                Ok(Self::Tag([first, second]))
            }
            _ => Err("expected a tag such as RX, or the word name"),
        }
    }
}

impl UmiSource {
    /// The code of a read's UMI, or why it has none.
    pub fn code(self, read: BatchRead<'_>) -> Result<u64, String> {
        const FORM: &str = "a UMI has 1 to 27 of the letters A, C, G, T and N";
        match self {
            Self::Name => {
                memchr::memrchr2(b':', b'_', read.name).and_then(|at| code(&read.name[at + 1..])).ok_or_else(|| {
                    format!(
                        "its name does not end in ':' or '_' and a UMI ({FORM}); extract the UMIs, or leave out --umi"
                    )
                })
            }
            Self::Tag(tag @ [first, second]) => {
                let mut fields = read.comment.split(u8::is_ascii_whitespace);
                let name = tag.escape_ascii();
                let text = fields
                    .find_map(|field| field.strip_prefix(&[first, second, b':', b'Z', b':']))
                    .ok_or_else(|| format!("it has no tag {name}:Z with its UMI; add the tag, or leave out --umi"))?;
                code(text).ok_or_else(|| format!("its tag {name} has {}, and {FORM}; name another tag", quoted(text)))
            }
        }
    }
}

/// The parts of a dual UMI are joined. BCL Convert puts an `r` before a part that it has turned.
fn code(text: &[u8]) -> Option<u64> {
    let parts = text.split(|byte| matches!(byte, b'+' | b'-')).map(|part| part.strip_prefix(b"r").unwrap_or(part));
    let mut code = 1;
    for (count, letter) in parts.flatten().map(u8::to_ascii_uppercase).enumerate() {
        if count == MOST_LETTERS || !(dna::is_base(letter) || letter == b'N') {
            return None;
        }
        code = code * LETTERS + u64::from(dna::code(letter));
    }
    (code > 1).then_some(code)
}

/// The codes that differ from this one in one letter.
fn neighbours(code: u64) -> impl Iterator<Item = u64> {
    let units = (0..code.checked_ilog(LETTERS).unwrap_or(0)).map(|place| LETTERS.pow(place));
    units.flat_map(move |unit| {
        let own = code / unit % LETTERS;
        (0..LETTERS).filter(move |&digit| digit != own).map(move |digit| code - own * unit + digit * unit)
    })
}

/// Groups the UMIs at one place into molecules. It only holds buffers.
#[derive(Default)]
pub(super) struct Clusterer {
    by_count: Vec<u32>,
    is_taken: Vec<bool>,
    molecule: Vec<u32>,
}

impl Clusterer {
    /// The bytes that it needs for each UMI.
    pub const BYTES_PER_UMI: usize = 2 * size_of::<u32>() + size_of::<bool>();

    /// Calls `visit` with the indexes of each molecule's UMIs, the most frequent one first. `describe` gives the code
    /// and the count of a UMI, and the codes ascend.
    pub fn molecules<T>(&mut self, umis: &[T], describe: impl Fn(&T) -> (u64, u64), mut visit: impl FnMut(&[u32])) {
        if umis.len() == 1 {
            return visit(&[0]);
        }
        let Self { by_count, is_taken, molecule } = self;
        by_count.clear();
        by_count.extend(0..umis.len() as u32);
        by_count.sort_unstable_by_key(|&i| (Reverse(describe(&umis[i as usize]).1), i));
        is_taken.clear();
        is_taken.resize(umis.len(), false);
        for &origin in by_count.iter() {
            if std::mem::replace(&mut is_taken[origin as usize], true) {
                continue;
            }
            molecule.clear();
            molecule.push(origin);
            let mut searched = 0;
            while let Some(&parent) = molecule.get(searched) {
                let (code, count) = describe(&umis[parent as usize]);
                for child in neighbours(code).flat_map(|code| umis.binary_search_by_key(&code, |umi| describe(umi).0)) {
                    let may_be_error = count + 1 >= 2 * describe(&umis[child]).1;
                    if may_be_error && !std::mem::replace(&mut is_taken[child], true) {
                        molecule.push(child as u32);
                    }
                }
                searched += 1;
            }
            visit(molecule);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet};

    use super::*;

    #[test]
    fn the_usual_spellings_give_one_code() {
        let named = |name: &str| UmiSource::Name.code(BatchRead { name: name.as_bytes(), ..BatchRead::default() });
        let tagged =
            |text: &str| UmiSource::Tag(*b"RX").code(BatchRead { comment: text.as_bytes(), ..BatchRead::default() });
        let codes = [
            named("a:1:ACGTNA"),
            named("a:1_ACG+rTNA"),
            tagged("RX:Z:ACG-TNA"),
            tagged("1:N:0:GG BC:Z:T\tRX:Z:acgtna"),
        ];
        assert!(codes.iter().all(|found| found.as_ref().ok() == code(b"ACGTNA").as_ref()), "{codes:?}");
        let refused =
            [named("ACGT"), named("a:1:17"), named("a_"), tagged("BC:Z:ACGT"), tagged("RX:Z:"), tagged("RX:Z:7")];
        assert!(refused.iter().all(Result::is_err), "{refused:?}");
        assert!(code(&[b'N'; MOST_LETTERS]).is_some() && code(&[b'A'; MOST_LETTERS + 1]).is_none());
    }

    /// The method as its paper states it, on the letters.
    fn plain_molecules(counts: &BTreeMap<u64, (Vec<u8>, u64)>) -> BTreeSet<BTreeSet<u64>> {
        let mut left = counts.clone();
        let mut molecules = BTreeSet::new();
        while let Some((&origin, _)) = left.iter().min_by_key(|(_, (_, count))| Reverse(count)) {
            let mut molecule = BTreeSet::from([origin]);
            left.remove(&origin);
            let explains = |(a, a_count): &(Vec<u8>, u64), (b, b_count): &(Vec<u8>, u64)| {
                a.len() == b.len()
                    && a.iter().zip(b).filter(|(a, b)| a != b).count() == 1
                    && *a_count >= 2 * b_count - 1
            };
            while let Some((&child, _)) =
                left.iter().find(|(_, child)| molecule.iter().any(|parent| explains(&counts[parent], child)))
            {
                molecule.insert(child);
                left.remove(&child);
            }
            molecules.insert(molecule);
        }
        molecules
    }

    #[test]
    fn molecules_equal_those_of_comparing_all_pairs() {
        let mut rng = fastrand::Rng::with_seed(31);
        let mut clusterer = Clusterer::default();
        for _ in 0..300 {
            let mut counts = BTreeMap::new();
            for _ in 0..rng.usize(1..60) {
                let letters: Vec<u8> = (0..rng.usize(2..=3)).map(|_| b"ACGTN"[rng.usize(..5)]).collect();
                counts.insert(code(&letters).unwrap(), (letters, rng.u64(1..=3).pow(rng.u32(..3))));
            }
            let umis: Vec<_> = counts.iter().map(|(&code, &(_, count))| (code, count)).collect();
            let mut found = BTreeSet::new();
            let codes = |molecule: &[u32]| molecule.iter().map(|&i| umis[i as usize].0).collect();
            clusterer.molecules(&umis, |&umi| umi, |molecule| assert!(found.insert(codes(molecule))));
            assert_eq!(found, plain_molecules(&counts));
        }
    }
}
