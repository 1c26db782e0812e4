//! Which of a read's tags depend on its alignment (SAM tags specification, 1.1 and 1.4).
//!
//! Names that start with X, Y or Z or have a lower-case letter are free for any use, so those are known by their type
//! as well: `XM:i` counts a mapper's mismatches, while `XM:Z` may be a UMI.

use crate::dna;

/// The tags that describe an alignment, apart from those that redpoll writes anew.
const OF_ALIGNMENT: [&str; 5] = [
    // The specification's.
    "AM:i BQ:Z CC:Z CM:i CP:i H0:i H1:i H2:i HI:i IH:i NH:i OC:Z OP:i PG:Z PQ:i PT:Z SM:i TS:A UQ:i",
    // bwa's.
    "X0:i X1:i XG:i XM:i XN:i XO:i XT:A pa:f",
    // Bowtie 2's.
    "YS:i YT:Z",
    // minimap2's.
    "cg:Z cm:i cs:Z de:f dv:f nn:i rl:i s1:i s2:i tp:A ts:A zd:i",
    // STAR's.
    "jI:B jM:B nM:i",
];

/// The same as a table by name, since each tag of each read is looked up.
static TYPE_IN_ALIGNMENTS: [[u8; 128]; 128] = {
    let mut table = [[0; 128]; 128];
    let mut list = 0;
    while list < OF_ALIGNMENT.len() {
        let mut rest = OF_ALIGNMENT[list].as_bytes();
        while let [first, second, b':', kind, tail @ ..] = rest {
            table[*first as usize][*second as usize] = *kind;
            rest = tail.trim_ascii_start();
        }
        list += 1;
    }
    table
};

/// Whether a tag, spelled as in SAM, describes the alignment of its record, so that a new alignment outdates it.
pub fn describes_alignment(tag: &[u8]) -> bool {
    match tag {
        // Bismark's methylation calls, and the conversions under which it aligned the read.
        [b'X', b'M', b':', b'Z', b':', calls @ ..] => calls.iter().all(|call| b".zZxXhHuU".contains(call)),
        b"XR:Z:CT" | b"XR:Z:GA" | b"XG:Z:CT" | b"XG:Z:GA" => true,
        // The rivals of `mem -u`.
        [b'X', b'B', b':', b'Z', b':', rivals @ ..] => rivals.ends_with(b";") && rivals.contains(&b','),
        [first @ ..128, second @ ..128, b':', kind, ..] => {
            TYPE_IN_ALIGNMENTS[usize::from(*first)][usize::from(*second)] == *kind
        }
        _ => false,
    }
}

/// A tag with a character for each base, in the order of SEQ.
#[derive(Clone, Copy)]
pub enum PerBase {
    /// OQ, U2, and GATK's qualities of insertions and deletions.
    Qualities,
    /// E2.
    Bases,
}

impl PerBase {
    /// The length of `NN:Z:`.
    pub const HEAD: usize = 5;

    /// The kind of a tag that is spelled as in SAM, if it has a character for each of `length` bases.
    pub fn of(tag: &[u8], length: usize) -> Option<Self> {
        match tag.split_at_checked(Self::HEAD).filter(|(_, value)| value.len() == length)?.0 {
            b"OQ:Z:" | b"U2:Z:" | b"BI:Z:" | b"BD:Z:" => Some(Self::Qualities),
            b"E2:Z:" => Some(Self::Bases),
            _ => None,
        }
    }

    /// Turns the value of such a tag to the other strand.
    pub fn turn(self, value: &mut [u8]) {
        value.reverse();
        if let Self::Bases = self {
            value
                .iter_mut()
                .for_each(|letter| *letter = dna::standard_letter(*letter).map_or(*letter, dna::complement));
        }
    }
}
