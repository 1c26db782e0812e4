//! A candidate in the terms of SAM.

use super::mappings::{Kind, Mappings, Placement};
use super::methylation::{FLANK, push_calls};
use crate::dna::{self, LETTERS, Packed};
use crate::io::digits::push_number;
use crate::map::context::Context;
use crate::map::fragment::edits::{Edit, for_each_literal_edit};
use crate::map::fragment::{Candidate, Query};

/// One read as it is reported.
pub struct Subject<'a> {
    pub context: &'a Context<'a>,
    pub query: &'a Query,
    pub letters: &'a [u8],
}

impl Subject<'_> {
    /// A placement with its operations, and with NM and MD as `samtools calmd` has them.
    #[inline(always)]
    pub fn place(&self, candidate: &Candidate, kind: Kind, window: &mut Packed, out: &mut Mappings) -> Placement {
        let (contig, offset) = self.context.reference.place(candidate.target.start);
        let first_op = out.ops.len() as u32;
        let first_byte = out.text.len() as u32;
        candidate.with_ops(&self.query.ops, |ops| out.ops.extend_from_slice(ops));
        let text = &mut out.text;
        let mut edits = 0;
        let mut described = 0;
        for_each_literal_edit(
            self.context,
            self.query,
            candidate,
            window,
            #[inline(always)]
            |edit, window| {
                let letter = |at: usize| match LETTERS.get(usize::from(window.code(at))) {
                    Some(&letter) => letter,
                    None => self.ambiguous_letter(candidate.target.start + at as u64),
                };
                let (target, mark): (_, &[u8]) = match edit {
                    Edit::Insertion { read } => return edits += read.len(),
                    Edit::Mismatch { read, target } if self.is_same_ambiguity(candidate, read, letter(target)) => {
                        return;
                    }
                    Edit::Mismatch { target, .. } => (target..target + 1, b""),
                    Edit::Deletion { target, .. } => (target, b"^"),
                };
                push_number(text, (target.start - described) as u64);
                text.extend_from_slice(mark);
                edits += target.len();
                described = target.end;
                text.extend(target.map(letter));
            },
        );
        let length = candidate.target.end - candidate.target.start;
        push_number(text, length - described as u64);
        let md = first_byte..out.text.len() as u32;
        let conversion = self.query.sequence.conversion();
        if let Some(conversion) = conversion {
            let read = self.query.sequence.literal(candidate.strand);
            let ops = &out.ops[first_op as usize..];
            self.context.reference.window(
                candidate.target.start as i64 - FLANK as i64,
                length as usize + 2 * FLANK,
                window,
            );
            let aligned = (candidate.part.start as usize, ops);
            push_calls(conversion.on(candidate.strand), read, aligned, window, &mut out.text);
        }
        Placement {
            kind,
            contig: contig as u32,
            span: offset as u32..(offset + length) as u32,
            strand: candidate.strand,
            clips: [candidate.part.start, self.query.length() as u32 - candidate.part.end],
            edits: edits as u32,
            score: candidate.score,
            rival_score: 0,
            mapq: 0,
            ops: first_op..out.ops.len() as u32,
            conversion,
            calls_end: out.text.len() as u32,
            md,
        }
    }

    #[cold]
    fn ambiguous_letter(&self, position: u64) -> u8 {
        let hole = self.context.reference.holes().from(position).first();
        hole.and_then(|hole| dna::standard_letter(hole.letter as u8)).unwrap_or(b'N')
    }

    /// The same ambiguous letter on both sides is a match, unless it is N.
    #[inline(always)]
    fn is_same_ambiguity(&self, candidate: &Candidate, offset: usize, letter: u8) -> bool {
        !dna::is_base(letter)
            && letter != b'N'
            && letter
                == match candidate.strand.is_reverse() {
                    true => dna::complement(self.letters[self.letters.len() - 1 - offset]),
                    false => self.letters[offset],
                }
    }
}
