//! bwa's `.amb` file, by which pipelines find the prefix of an index.
//!
//! Its first line has the numbers of letters, contigs and runs. Each further line is a run of one letter other than A,
//! C, G and T: its offset in the joined contigs, its length, and the letter as the FASTA file has it.

use super::Reference;
use crate::dna;

/// Letters that are unpacked at once.
const STRETCH: u64 = 1 << 20;

struct Run {
    start: u64,
    length: u64,
    letter: u8,
}

/// The text of the file.
pub fn text(reference: &Reference<'_>) -> String {
    let mut runs = Vec::<Run>::new();
    let mut letters = Vec::new();
    let mut offset = 0;
    for span in (0..reference.contigs().len()).map(|contig| reference.span(contig)) {
        let runs_before = runs.len();
        for start in span.clone().step_by(STRETCH as usize) {
            letters.clear();
            reference.extend_letters(start..span.end.min(start + STRETCH), &mut letters);
            for (at, &letter) in
                (offset..).zip(&letters).filter(|(_, letter)| !dna::is_base(letter.to_ascii_uppercase()))
            {
                match runs[runs_before..].last_mut() {
                    Some(run) if run.letter == letter && run.start + run.length == at => run.length += 1,
                    _ => runs.push(Run { start: at, length: 1, letter }),
                }
            }
            offset += letters.len() as u64;
        }
    }
    let mut text = format!("{offset} {} {}\n", reference.contigs().len(), runs.len());
    text.extend(runs.iter().map(|run| format!("{} {} {}\n", run.start, run.length, char::from(run.letter))));
    text
}
