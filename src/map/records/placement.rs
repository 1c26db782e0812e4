//! A candidate in the terms of SAM.

use super::mappings::{Kind, Mappings, Placement};
use super::methylation::{FLANK, push_calls};
use crate::align::cigar;
use crate::dna::{self, LETTERS, Packed, Strand};
use crate::io::digits::push_number;
use crate::map::context::Context;
use crate::map::fragment::edits::{Edit, for_each_literal_edit};
use crate::map::fragment::{Candidate, Query, exons};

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
                    None => self.ambiguous_letter(candidate, at),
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
        let exonic =
            if candidate.is_spliced { exons::length_of(self.query.ops_of(candidate)) } else { length as usize };
        push_number(text, (exonic - described) as u64);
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
            hit: None,
            transcript_strand: if candidate.is_spliced { self.transcript_strand(candidate) } else { None },
            calls_end: out.text.len() as u32,
            md,
        }
    }

    /// The strand that most of a candidate's introns have, by their motif or else by the annotation.
    fn transcript_strand(&self, candidate: &Candidate) -> Option<Strand> {
        let mut votes = [0; 2];
        for intron in cigar::introns(candidate.target.start, self.query.ops_of(candidate)) {
            let annotated = || self.context.splicing?.intron(&intron)?.strand;
            if let Some(strand) = self.context.reference.motif(&intron).map(|motif| motif.strand).or_else(annotated) {
                votes[strand as usize] += 1;
            }
        }
        (votes[0] != votes[1]).then_some(Strand::reverse_if(votes[1] > votes[0]))
    }

    #[cold]
    fn ambiguous_letter(&self, candidate: &Candidate, offset: usize) -> u8 {
        let skips = exons::skips_of(self.query.ops_of(candidate));
        let position = exons::position_of(candidate.target.start, skips, offset as i64) as u64;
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
