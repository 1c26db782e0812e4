//! The short way to map one read or pair, over an [`Aligner`].

use std::sync::Arc;

use super::{Aligner, InsertSize, Place, Read, Records};
use crate::engine::{Engine, Held, Settings, Threads};
use crate::error::Result;
use crate::index::{Index, Kind};
use crate::mapped::records::Style;

/// One part of a read, aligned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alignment {
    /// The aligned stretch of the reference.
    pub place: Place,
    /// As in SAM, with soft clips.
    pub cigar: String,
    /// The score.
    pub score: i32,
    /// Mismatched, inserted and deleted bases.
    pub edit_distance: u32,
    /// The mapping quality, from 0 to 60.
    pub mapq: u8,
}

/// A mapped pair.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// For each mate, what [`Mapper::map`] gives for a read.
    pub mates: [Vec<Alignment>; 2],
    /// Whether the mates lie at a proper distance.
    pub is_proper: bool,
}

/// Maps one read or pair at a time, with the default scores. [`Aligner`] takes options and qualities, gives whole
/// records, and is several times as fast with a batch of reads.
#[derive(Clone)]
pub struct Mapper<'a> {
    /// Its kind is checked in each call, since `new` cannot fail.
    index: &'a Index,
    aligner: Arc<Aligner<'a>>,
}

impl<'a> Mapper<'a> {
    /// A mapper for which facing mates up to 1,000 bases apart are proper.
    pub fn new(index: &'a Index) -> Self {
        Self::with(index, None)
    }

    /// Makes facing mates proper if their insert size is within four deviations of the mean.
    pub fn with_insert_size(self, mean: u16, deviation: u16) -> Self {
        Self::with(self.index, Some(InsertSize::new(mean.into(), deviation.into())))
    }

    /// The primary alignment of a read and then its supplementary ones; none if it is unmapped. The name breaks ties.
    pub fn map(&self, name: &[u8], bases: &[u8]) -> Result<Vec<Alignment>> {
        self.index.require(Kind::Plain)?;
        Ok(alignments(&self.aligner.map(&[Read::new(name, bases)])?, false))
    }

    /// The alignments of two mates.
    pub fn map_pair(&self, name: &[u8], first: &[u8], second: &[u8]) -> Result<Pair> {
        self.index.require(Kind::Plain)?;
        let records = self.aligner.map_pairs(&[[first, second].map(|bases| Read::new(name, bases))])?;
        let is_proper = records.iter().next().is_some_and(|record| record.is_proper_pair());
        Ok(Pair { mates: [false, true].map(|is_second| alignments(&records, is_second)), is_proper })
    }

    fn with(index: &'a Index, insert_size: Option<InsertSize>) -> Self {
        let style = Style { soft_clips: true, ..Style::default() };
        let settings = Settings { style, insert_model: insert_size.map(InsertSize::model), ..Settings::default() };
        Self {
            index,
            aligner: Arc::new(Aligner::over(Engine::with_complete(Held::Borrowed(index), settings, Threads::Caller))),
        }
    }
}

fn alignments(records: &Records, of_second_mate: bool) -> Vec<Alignment> {
    let own = records.iter().filter(|record| record.is_second_mate() == of_second_mate);
    own.filter_map(|record| {
        let place = record.place()?;
        let score = record.score()?;
        let edit_distance = record.edit_distance()?;
        Some(Alignment { place, cigar: record.cigar().into(), score, edit_distance, mapq: record.mapq() })
    })
    .collect()
}
