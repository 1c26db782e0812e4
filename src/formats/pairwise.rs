//! The alignment of two sequences as readable text, SAM or PAF.

use std::io::Write;

use super::bed::push_numbers;
use super::paf::{Side, push_columns};
use super::sam::encoding::Encoding;
use super::sam::text::Sam;
use crate::align::cigar::push_cigar;
use crate::align::{Op, OpKind, Path, cigar};
use crate::dna::Strand;
use crate::reads::stretches::NamedSequence;

const LINE: usize = 60;
const NO_QUALITY: u64 = 255;

/// An alignment with its sequences.
pub struct Pairwise<'a> {
    /// The query.
    pub query: &'a NamedSequence,
    /// The target.
    pub target: &'a NamedSequence,
    /// Its objective is the score.
    pub path: &'a Path,
    /// How two letters compare: `|` if they are the same, `:` if they score above 0, and a space otherwise.
    pub mark: &'a dyn Fn(u8, u8) -> u8,
}

impl Pairwise<'_> {
    /// For each column the query's letter, the mark and the target's letter.
    fn columns(&self) -> Vec<[u8; 3]> {
        let query = &self.query.letters[self.path.query.clone()];
        let target = &self.target.letters[self.path.target.clone()];
        let columns = cigar::walk(&self.path.ops).flat_map(|(_, ours, theirs)| {
            (0..ours.len().max(theirs.len())).map(move |i| {
                match (query[ours.clone()].get(i), target[theirs.clone()].get(i)) {
                    (Some(&a), Some(&b)) => [a, (self.mark)(a, b), b],
                    (a, b) => [*a.unwrap_or(&b'-'), b' ', *b.unwrap_or(&b'-')],
                }
            })
        });
        columns.collect()
    }

    /// The identical columns, and all columns.
    fn counts(&self) -> [u64; 2] {
        let columns = self.columns();
        [columns.iter().filter(|column| column[1] == b'|').count() as u64, columns.len() as u64]
    }

    /// Appends a block for people. Its coordinates count from 1.
    pub fn text(&self, out: &mut Vec<u8>) {
        let [same, all] = self.counts();
        let columns = self.columns();
        for (role, sequence) in [("query", self.query), ("target", self.target)] {
            let _ = writeln!(
                out,
                "{role}: {} ({} letters)",
                String::from_utf8_lossy(&sequence.name),
                sequence.letters.len()
            );
        }
        let gaps = columns.iter().filter(|column| column.contains(&b'-')).count();
        let _ = writeln!(
            out,
            "score: {}\nidentity: {same}/{all} ({:.1}%)\ngaps: {gaps}/{all}\n",
            self.path.objective,
            100.0 * same as f64 / all.max(1) as f64
        );
        let mut done = [self.path.query.start, 0, self.path.target.start];
        for block in columns.chunks(LINE) {
            for (row, role) in ["query", "", "target"].into_iter().enumerate() {
                let (letters, first): (String, _) =
                    (block.iter().map(|column| char::from(column[row])).collect(), done[row] + 1);
                done[row] += letters.len() - letters.matches('-').count();
                let _ = if row == 1 {
                    writeln!(out, "{:17}{letters}", "")
                } else {
                    writeln!(out, "{role:6} {first:>9} {letters} {}", done[row])
                };
            }
            out.push(b'\n');
        }
    }

    fn tags(&self, out: &mut Vec<u8>) {
        let [same, all] = self.counts();
        Sam::integer(out, b"NM", (all - same) as i64);
        Sam::integer(out, b"AS", self.path.objective.into());
    }

    /// Appends a line of PAF, unless nothing is aligned.
    pub fn paf(&self, out: &mut Vec<u8>) {
        if self.path.ops.is_empty() {
            return;
        }
        let names = [[&self.query.name[..]], [&self.target.name[..]]];
        let [same, all] = self.counts();
        let side = |i: usize, sequence: &NamedSequence, part: &std::ops::Range<usize>| Side {
            name: &names[i],
            length: sequence.letters.len() as u64,
            part: part.start as u64..part.end as u64,
        };
        push_columns(
            out,
            side(0, self.query, &self.path.query),
            Strand::Forward,
            side(1, self.target, &self.path.target),
            [same, all, NO_QUALITY],
        );
        self.tags(out);
        Sam::text(out, b"cg", |out| push_cigar(out, self.path.ops.iter().copied()));
        out.push(b'\n');
    }

    /// Appends a record of SAM: an unmapped one if nothing is aligned, and a secondary one if it is not the first.
    pub fn sam(&self, is_first: bool, out: &mut Vec<u8>) {
        let path = self.path;
        let letters = &self.query.letters;
        out.extend_from_slice(&self.query.name);
        if path.query.is_empty() || path.target.is_empty() {
            let _ = write!(out, "\t{}\t*\t0\t0\t*", if is_first { 4 } else { 260 });
        } else {
            out.extend([if is_first { &b"\t0\t"[..] } else { b"\t256\t" }, &self.target.name].concat());
            push_numbers(out, [path.target.start as u64 + 1, NO_QUALITY]);
            out.push(b'\t');
            let [left, right] = [path.query.start, letters.len() - path.query.end]
                .map(|clip| (clip > 0).then(|| Op::new(OpKind::SoftClip, clip)));
            push_cigar(out, left.into_iter().chain(path.ops.iter().copied()).chain(right));
        }
        out.extend(
            [&b"\t*\t0\t0\t"[..], if letters.is_empty() || letters.contains(&b'*') { b"*" } else { letters }, b"\t*"]
                .concat(),
        );
        self.tags(out);
        out.push(b'\n');
    }
}
