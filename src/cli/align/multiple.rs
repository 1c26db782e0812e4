//! `redpoll align --multiple`.

use super::{Arguments, encode};
use crate::align::matrix::Matrix;
use crate::align::multiple::{LONGEST, MOST_LETTERS, MOST_SEQUENCES, MultipleAligner};
use crate::error::{Error, Result};
use crate::formats::taxa::alignment::{Alignment, Format, push_fasta};
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::reads::stretches::NamedSequence;
use crate::run::paths::{Content, Paths};
use crate::tree::columns::are_proteins;

impl Arguments {
    pub(super) fn align_all(&self, progress: &Progress) -> Result<()> {
        let paths = Paths::to(&self.output, Content::Sequences).inputs([&self.queries]);
        paths.inputs(self.matrix.iter().filter(|path| path.exists())).check(progress)?;
        let sequences = self.unaligned()?;
        let mut matrix = self.matrix(are_proteins(sequences.iter().map(|sequence| &sequence.letters[..])))?;
        let has_usual_scores = self.matrix.is_none() && self.matched.or(self.mismatch).is_none();
        // These suit families of 50 to 90% identity.
        let (open, extend) = if matrix.is_protein() {
            (9.0, 0.75)
        } else if has_usual_scores {
            matrix = Matrix::with_transitions(5, 1, 4);
            (14.0, 1.0)
        } else {
            (5.0, 2.0)
        };
        let aligner = MultipleAligner {
            matrix: &matrix,
            open: self.gap_open.map_or(open, |open| open as f32),
            extend: self.gap_extend.map_or(extend, |extend| extend as f32),
        };
        let mut output = Output::create(self.output.as_deref())?;
        progress.stage("aligning", None);
        let layout = aligner.align(&encode(&matrix, &sequences, &self.queries)?)?;
        for (number, NamedSequence { name, letters }) in sequences.iter().enumerate() {
            let mut text = Vec::new();
            push_fasta(&mut text, &String::from_utf8_lossy(name), &layout.row(number, letters));
            output.put(&text)?;
        }
        output.finish()
    }

    /// The sequences, without any gaps that they have.
    fn unaligned(&self) -> Result<Vec<NamedSequence>> {
        let mut input = Input::open(&self.queries)?;
        let file = input.name().to_owned();
        let fail = |cause: String| Error::in_file(&file, cause);
        let format = Format::of(&mut input)?.ok_or_else(|| fail("it holds no sequences; give FASTA".into()))?;
        let Alignment { names, mut rows } = Alignment::read(input, format, MOST_LETTERS)?;
        rows.iter_mut().for_each(|row| row.retain(|letter| !b"-.~".contains(letter)));
        rows.iter_mut().flatten().filter(|letter| **letter == b'?').for_each(|letter| *letter = b'X');
        if !(2..=MOST_SEQUENCES).contains(&rows.len()) {
            return Err(fail(format!(
                "--multiple aligns from 2 to {MOST_SEQUENCES} sequences, and it has {}",
                rows.len()
            )));
        } else if rows.iter().any(|row| row.len() > LONGEST) {
            return Err(fail(format!("a sequence has more than {LONGEST} letters; compare genomes with redpoll core")));
        }
        Ok(names.into_iter().zip(rows).map(|(name, letters)| NamedSequence { name: name.into(), letters }).collect())
    }
}
