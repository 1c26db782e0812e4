//! Reads in a program's memory, and their way into batches.

use std::sync::Arc;

use crate::error::{Error, Result, quoted};
use crate::reads::batch::{self, Batch, Batches, Origin};
use crate::reads::fastx::{MAX_HEADER_LENGTH, MAX_READ_LENGTH};
use crate::reads::names::{shared_name, split_header, without_read_number};

/// A read that is to be mapped.
#[derive(Clone, Copy, Debug, Default)]
pub struct Read<'a> {
    header: &'a [u8],
    pub(super) bases: &'a [u8],
    qualities: &'a [u8],
}

impl<'a> Read<'a> {
    /// A read without qualities. `name` is read like a FASTQ header without its `@`: what follows the first space is
    /// the comment, and a last `/1` or `/2` is dropped. The name and the bases choose among equally good places.
    pub fn new(name: &'a (impl AsRef<[u8]> + ?Sized), bases: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { header: name.as_ref(), bases: bases.as_ref(), qualities: &[] }
    }

    /// Adds the qualities, as the letters of a FASTQ file. They make the MAPQ more exact.
    pub fn with_qualities(self, qualities: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self { qualities: qualities.as_ref(), ..self }
    }

    /// What a parser of FASTQ would have refused.
    fn fault(&self) -> Option<String> {
        let bases = self.bases.len();
        let qualities = self.qualities.len();
        if bases > MAX_READ_LENGTH {
            Some(format!("it is longer than the limit of {MAX_READ_LENGTH} bases; cut it into pieces"))
        } else if qualities != 0 && qualities != bases {
            Some(format!("it has {bases} bases and {qualities} qualities; give one for each base, or none"))
        } else if self.header.len() > MAX_HEADER_LENGTH || self.header.trim_ascii_end().contains(&b'\n') {
            Some(format!("its name is not one line of up to {MAX_HEADER_LENGTH} characters; rename it"))
        } else {
            None
        }
    }
}

/// Fragments of `N` reads each, as the batches that a file of them would give.
pub(super) struct Fragments<'a, const N: usize> {
    pub all: &'a [[Read<'a>; N]],
    pub taken: usize,
    pub phred64: bool,
}

impl<const N: usize> Fragments<'_, N> {
    fn push_next(&mut self, batch: &mut Batch) -> Result<()> {
        let fragment = &self.all[self.taken];
        self.taken += 1;
        let fail = |name: &[u8], cause: String| {
            Error::usage(format!("reads: record {} ({}): {cause}", self.taken, quoted(name)))
        };
        let mut names = [&b""[..]; 2];
        for (read, own_name) in fragment.iter().zip(&mut names) {
            let (name, comment) = split_header(read.header);
            read.fault().map_or(Ok(()), |cause| Err(fail(name, cause)))?;
            *own_name = without_read_number(name);
            let Read { bases, qualities, .. } = *read;
            let read = batch::BatchRead { name: own_name, comment, bases, qualities, ..batch::BatchRead::default() };
            batch.push(read, Origin { file: 0, record: self.taken as u64 });
        }
        if N == 2 {
            let cause = || format!("its mate is named {}; give both mates one name", quoted(names[1]));
            batch.pair_last_two(shared_name(names[0], names[1]).ok_or_else(|| fail(names[0], cause()))?);
        }
        Ok(())
    }
}

impl<const N: usize> Batches for Fragments<'_, N> {
    fn next_batch(&mut self, batch: &mut Batch) -> Result<bool> {
        batch.reset(&Arc::default());
        while self.taken < self.all.len() && !batch.is_full() {
            self.push_next(batch)?;
        }
        // It is checked here, so that a wrong letter counts as a fault of the call and not of a file.
        batch.check(self.phred64).map_err(Error::usage)?;
        Ok(batch.count() > 0)
    }

    fn groups(&self) -> usize {
        1
    }

    fn may_have_pairs(&self) -> bool {
        N == 2
    }
}

/// The bytes of text that some fragments have.
pub(super) fn bytes_of<const N: usize>(all: &[[Read<'_>; N]]) -> usize {
    // A read that is too long is refused later, and must not make us reserve its size.
    let bytes = |read: &Read<'_>| (read.header.len() + read.bases.len() + read.qualities.len()).min(MAX_READ_LENGTH);
    all.as_flattened().iter().map(bytes).sum()
}
