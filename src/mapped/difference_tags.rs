//! The tags `cs` and `de`, with the meaning that minimap2 gave them.

use crate::dna;
use crate::formats::sam::encoding::Encoding;
use crate::formats::sam::tags::Tag;
use crate::index::Reference;
use crate::io::digits::push_number;
use crate::map::differences::Stretch;
use crate::map::mappings::{Mappings, Placement};

/// How `cs` spells the bases that equal the reference's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum CsForm {
    /// By their number.
    Short,
    /// By their letters.
    Long,
}

/// Which of the two tags are wanted.
#[derive(Clone, Copy, Debug, Default)]
pub struct DifferenceTags {
    /// The string of differences.
    pub cs: Option<CsForm>,
    /// The gap-compressed divergence.
    pub de: bool,
}

impl DifferenceTags {
    /// Whether a tag of this name is one of them.
    pub fn has(self, name: &[u8]) -> bool {
        (name == b"cs" && self.cs.is_some()) || (name == b"de" && self.de)
    }

    /// Appends them. The bases are the whole read, as it was sequenced.
    #[inline(always)]
    pub fn write<E: Encoding>(
        self,
        reference: &Reference<'_>,
        placement: &Placement,
        mappings: &Mappings,
        bases: &[u8],
        out: &mut Vec<u8>,
    ) {
        if self.de {
            let (differences, columns) = mappings.gap_compressed(placement);
            E::copied(out, Tag(format!("de:f:{:.4}", f64::from(differences) / f64::from(columns)).as_bytes()));
        }
        if let Some(form) = self.cs {
            E::text(out, b"cs", |out| push_cs(form, reference, placement, mappings, bases, out));
        }
    }
}

fn push_cs(
    form: CsForm,
    reference: &Reference<'_>,
    placement: &Placement,
    mappings: &Mappings,
    bases: &[u8],
    out: &mut Vec<u8>,
) {
    let letter = |at: usize| match placement.strand.is_reverse() {
        true => dna::complement(bases[bases.len() - 1 - at]),
        false => bases[at],
    };
    // The tag knows no ambiguous letter but N.
    let plain = |letter: u8| if dna::is_base(letter) { letter } else { b'N' };
    let small = |letter: u8| plain(letter).to_ascii_lowercase();
    mappings.for_each_stretch(placement, |stretch| match stretch {
        Stretch::Equal(part) if form == CsForm::Long => {
            out.extend([b'='].into_iter().chain(part.map(letter).map(plain)))
        }
        Stretch::Equal(part) => {
            out.push(b':');
            push_number(out, part.len() as u64);
        }
        Stretch::Mismatch(at, theirs) => out.extend([b'*', small(theirs), small(letter(at))]),
        Stretch::Insertion(part) => out.extend([b'+'].into_iter().chain(part.map(letter).map(small))),
        Stretch::Deletion(theirs) => out.extend([b'-'].into_iter().chain(theirs.iter().copied().map(small))),
        Stretch::Intron(offsets) => {
            let start = reference.span(placement.contig as usize).start;
            let letters = |offset: usize| {
                let pair = reference.pair_at(start + offset as u64);
                [pair >> 2, pair & 3].map(|code| small(dna::LETTERS[usize::from(code)]))
            };
            out.push(b'~');
            out.extend(letters(offsets.start));
            push_number(out, offsets.len() as u64);
            out.extend(letters(offsets.end - 2));
        }
    });
}
