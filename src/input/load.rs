//! The reads of one batch on their way to a worker, which parses them and checks that mates belong together.

use std::sync::Arc;

use crate::error::{Error, Result, quoted};
use crate::reads::batch::{Batch, Role};
use crate::reads::names::{shared_by_neighbours, shared_name};
use crate::reads::unparsed::Unparsed;

/// The remedy for mate files that do not fit.
pub(super) const RE_PAIR: &str = "check that the files are whole and belong together, or re-pair them (seqkit pair)";

/// Which reads are mates.
pub(super) enum Pairing {
    None,
    /// Each has its mate among these, of the second file.
    Mates(Box<Unparsed>),
    /// Neighbours that share a name.
    Neighbours,
    /// Those at these indexes are the second of a pair.
    Listed(Vec<usize>),
}

/// A batch before it is unpacked.
pub struct Load {
    pub(super) files: Arc<[String]>,
    pub(super) reads: Unparsed,
    pub(super) pairing: Pairing,
    pub(super) has_qualities: bool,
    /// What ended the input after these reads. A fault among them comes before it.
    pub(super) fault: Option<Error>,
}

impl Load {
    /// The number of reads.
    pub fn count(&self) -> usize {
        match &self.pairing {
            Pairing::Mates(mates) => self.reads.count() + mates.count(),
            Pairing::None | Pairing::Neighbours | Pairing::Listed(_) => self.reads.count(),
        }
    }

    /// Whether the input has failed.
    pub fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// Replaces the reads of a batch.
    pub fn unpack(self, batch: &mut Batch) -> Result<()> {
        batch.reset(&self.files);
        if !self.has_qualities {
            batch.set_letters_alone();
        }
        if let Pairing::Mates(mates) = &self.pairing {
            (0..mates.count()).try_for_each(|index| self.push_pair(mates, index, batch))?;
        } else {
            (0..self.reads.count()).for_each(|index| self.push_read(index, batch));
        }
        self.fault.map_or(Ok(()), Err)
    }

    #[inline]
    fn push_read(&self, index: usize, batch: &mut Batch) {
        let (read, origin) = self.reads.get(index);
        let shared = match &self.pairing {
            Pairing::Neighbours if index > 0 && batch.read(index - 1).role == Role::Single => {
                shared_by_neighbours(batch.read(index - 1).name, read.name)
            }
            Pairing::Listed(seconds) => seconds.binary_search(&index).is_ok().then_some(read.name.len()),
            Pairing::None | Pairing::Neighbours | Pairing::Mates(_) => None,
        };
        batch.push(read, origin);
        if let Some(length) = shared {
            batch.pair_last_two(length);
        }
    }

    #[inline]
    fn push_pair(&self, mates: &Unparsed, index: usize, batch: &mut Batch) -> Result<()> {
        let (first, origin) = self.reads.get(index);
        let (second, mate_origin) = mates.get(index);
        let Some(length) = shared_name(first.name, second.name) else {
            let names = [first.name, second.name].map(quoted).join(" and ");
            let cause = format!("record {}: the mates are out of step: {names}; {RE_PAIR}", origin.record);
            return Err(Error::in_file(self.files.join(" and "), cause));
        };
        batch.push(first, origin);
        batch.push(second, mate_origin);
        batch.pair_last_two(length);
        Ok(())
    }
}
