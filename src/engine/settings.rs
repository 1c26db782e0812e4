//! All that an engine is told, and the limits of its scores.

use std::path::PathBuf;

use crate::align::Scoring;
use crate::error::{Error, Result};
use crate::index::Kind;
use crate::io::progress::Progress;
use crate::map::Parameters;
use crate::map::insert::InsertModel;
use crate::mapped::records::Style;

/// What the options of a command or of a program come to. `mem` sets more of it than the library's can.
#[derive(Clone, Default)]
pub struct Settings {
    /// How to map.
    pub mapping: Parameters,
    /// Whether the reads are of RNA.
    pub is_rna: bool,
    /// Their annotation.
    pub genes: Option<PathBuf>,
    /// What records hold.
    pub style: Style,
    /// The insert sizes, if they are given.
    pub insert_model: Option<InsertModel>,
    /// The `@RG` line of all reads.
    pub read_group: Option<String>,
    /// Whether the ALT file is passed over.
    pub ignore_alt: bool,
    /// Whether records get the comment of their contig.
    pub contig_comments: bool,
    /// Whether the qualities are Phred+64.
    pub phred64: bool,
    /// Whether to clip what mates read beyond their fragment.
    pub clips_adapters: bool,
    /// The primers that are to be clipped.
    pub primers: Option<PathBuf>,
}

impl Settings {
    /// The kind of index that they need.
    pub fn index_kind(&self) -> Kind {
        if self.mapping.library.is_some() { Kind::Converted } else { Kind::Plain }
    }
}

/// Refuses gaps that grow for free, and lowers each penalty to the highest that the kernels take.
pub fn fit_to_kernels(options: &mut Parameters, progress: &Progress) -> Result<()> {
    let Parameters { scoring, long_scores, clips, unpaired, .. } = options;
    if scoring.deletion.extend == 0 || scoring.insertion.extend == 0 {
        return Err(Error::usage("extending a gap costs at least 1; raise -E (gap_extend)"));
    }
    let (long, long_gap) = long_scores.as_mut().map(|scores| (&mut scores.scoring, &mut scores.long_gap)).unzip();
    let scorings = [scoring].into_iter().chain(long);
    let long_gap = long_gap.into_iter().flat_map(|gap| [&mut gap.open, &mut gap.extend]);
    let most = Scoring::MAX_PENALTY;
    let mut was_higher = false;
    for penalty in [unpaired].into_iter().chain(clips).chain(scorings.flat_map(Scoring::penalties_mut)).chain(long_gap)
    {
        was_higher |= *penalty > most;
        *penalty = most.min(*penalty);
    }
    if was_higher {
        progress.warn(format!("penalties above {most} count as {most}"));
    }
    Ok(())
}
