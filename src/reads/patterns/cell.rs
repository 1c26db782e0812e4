//! One cell of a table: the pattern that it spells, and how much it looks like one.
//!
//! Half of the alphabet are IUPAC letters, so words such as `gRNA`, `strand` and `KRAS` are patterns too.

use crate::dna;
use crate::reads::batch::standardise_letters;
use crate::reads::stretches::NamedSequence;

/// No word or gene name has so many IUPAC letters and no other.
pub(super) const LONGER_THAN_WORDS: usize = 10;
/// Nor has one so many bases, as a restriction site or a barcode has.
const MORE_BASES_THAN_WORDS: usize = 6;
/// A shorter run of bases may well be an allele, a PAM or an abbreviation.
const SHORTEST_SITE: usize = 4;

const NAME_WORDS: [&str; 3] = ["name", "label", "identifier"];
const REMARK_WORDS: [&str; 5] = ["note", "comment", "description", "remark", "gene"];
const SEQUENCE_WORDS: [&str; 13] = [
    "seq", "pattern", "primer", "oligo", "probe", "guide", "spacer", "motif", "kmer", "k-mer", "barcode", "target",
    "site",
];

/// A pattern from its name, which may be empty, and its text. White space and `5'-` and `-3'` are left out.
pub fn pattern(name: &[u8], text: &[u8]) -> Result<NamedSequence, String> {
    let bare = bare(text);
    let mut letters = bare.clone();
    standardise_letters(&mut letters)?;
    if letters.is_empty() {
        return Err("the pattern is empty".into());
    }
    let name = if name.is_empty() { &bare } else { name };
    Ok(NamedSequence {
        name: name.iter().map(|&byte| if byte.is_ascii_control() { b' ' } else { byte }).collect(),
        letters,
    })
}

fn bare(text: &[u8]) -> Vec<u8> {
    if text.iter().all(u8::is_ascii_alphabetic) {
        return text.into();
    }
    let text = String::from_utf8_lossy(text).replace(['′', '’'], "'").replace(char::is_whitespace, "");
    text.trim_start_matches("5'").trim_end_matches("3'").trim_matches('-').into()
}

/// Whether a cell is empty, or says that it is.
pub(super) fn is_blank(text: &[u8]) -> bool {
    ["", "-", "–", "—", ".", "NA", "N/A", "#N/A", "none", "null"]
        .iter()
        .any(|blank| text.eq_ignore_ascii_case(blank.as_bytes()))
}

/// How much a cell looks like a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// It is no pattern.
    Text,
    /// One letter, as a name or a strand often is.
    Letter,
    /// A short pattern, or one with few bases.
    Possible,
    /// A site that is mostly bases.
    Likely,
    /// It can be nothing else, though it may have a typing error or the name of a dye in it.
    Certain,
}

/// The letters of a cell.
pub(super) struct Letters {
    pub count: usize,
    /// Those that are A, C, G, T or U.
    pub bases: usize,
    pub is_pattern: bool,
    /// Whether it has more bases in a row than a word could, and is not a name such as `GENE_ACGT...`.
    has_run: bool,
}

impl Letters {
    pub fn of(text: &[u8]) -> Self {
        let is_base = |letter: &u8| dna::standard_letter(*letter).is_some_and(dna::is_base);
        let letters = bare(text);
        Self {
            count: letters.len(),
            bases: letters.iter().filter(|letter| is_base(letter)).count(),
            is_pattern: !letters.is_empty() && letters.iter().all(|&letter| dna::standard_letter(letter).is_some()),
            has_run: !text.contains(&b'_')
                && text.split(|letter| !is_base(letter)).any(|run| run.len() >= LONGER_THAN_WORDS),
        }
    }

    pub fn likeness(&self) -> Likeness {
        match self.count {
            _ if self.has_run => Likeness::Certain,
            _ if !self.is_pattern => Likeness::Text,
            LONGER_THAN_WORDS.. => Likeness::Certain,
            _ if self.bases >= MORE_BASES_THAN_WORDS => Likeness::Certain,
            SHORTEST_SITE.. if 2 * self.bases > self.count => Likeness::Likely,
            1 => Likeness::Letter,
            _ => Likeness::Possible,
        }
    }

    /// Whether it is a pattern, or so nearly one that it must not pass for a title.
    pub fn is_meant_as_pattern(&self) -> bool {
        self.is_pattern || self.has_run || (self.count >= SHORTEST_SITE && 3 * self.bases >= 2 * self.count)
    }
}

/// What a heading says that its column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Topic {
    Names,
    Remarks,
    Sequences,
}

impl Topic {
    pub fn of(heading: &[u8]) -> Option<Self> {
        let heading = String::from_utf8_lossy(heading).to_lowercase();
        let has_any = |words: &[&str]| words.iter().any(|word| heading.contains(word));
        // As in `gRNA`, `sgRNA` and `cDNA`; a longer one is a degenerate pattern.
        let is_nucleic_acid = heading.len() <= "sgrna".len() && (heading.ends_with("rna") || heading.ends_with("dna"));
        if has_any(&NAME_WORDS) || heading.ends_with("id") {
            Some(Self::Names)
        } else if has_any(&SEQUENCE_WORDS) || is_nucleic_acid {
            Some(Self::Sequences)
        } else {
            (has_any(&REMARK_WORDS) || heading == "strand").then_some(Self::Remarks)
        }
    }
}
