//! The scores that a user gives, and how they combine with the defaults and a preset.

use crate::align::{Gap, Scoring};
use crate::map::{Parameters, Preset};

/// The scores that differ from bwa-mem's. A match score scales each one that is not given, and a penalty above 1,000
/// counts as 1,000.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scores {
    /// The score of a match, from 1 to 40; by default 1.
    pub matched: Option<u32>,
    /// The penalty for a mismatch; by default 4.
    pub mismatch: Option<u32>,
    /// The penalties for opening a deletion and an insertion; by default 6.
    pub gap_open: Option<[u32; 2]>,
    /// The penalties for each base of them, at least 1; by default 1.
    pub gap_extend: Option<[u32; 2]>,
    /// The penalties for clipping the 5' and the 3' end; by default 5.
    pub clip: Option<[u32; 2]>,
    /// The penalty for mates that are no proper pair; by default 17.
    pub unpaired: Option<u32>,
}

/// A given score, or else a multiple of the usual one.
fn given_or(given: Option<u32>, usual: i32, scale: i32) -> i32 {
    given.map_or(usual * scale, |score| score.try_into().unwrap_or(i32::MAX))
}

fn both_given_or(given: Option<[u32; 2]>, usual: [i32; 2], scale: i32) -> [i32; 2] {
    [0, 1].map(|i| given_or(given.map(|both| both[i]), usual[i], scale))
}

impl Scores {
    /// The default options with these scores. Long reads take the others from the preset, if one is named.
    pub(crate) fn options(&self, preset: Option<Preset>) -> Parameters {
        let matched = given_or(self.matched, 1, 1);
        let mut options = self.scaled_options(matched);
        let is_any_given = self.matched.or(self.mismatch).is_some() || self.gap_open.or(self.gap_extend).is_some();
        if let Some(preset) = preset.or(is_any_given.then_some(Preset::Short)) {
            preset.apply(&mut options);
            if is_any_given {
                let usual = preset.scores().scoring;
                options.long_scores = Some(self.scoring(usual, (matched / usual.matched).max(1)).into());
            }
        }
        options
    }

    /// The options of bwa's preset for contigs of the same species, under which a match score scales nothing.
    pub(crate) fn options_for_contigs(mut self) -> Parameters {
        self.mismatch.get_or_insert(9);
        self.gap_open.get_or_insert([16; 2]);
        let options = self.scaled_options(1);
        Parameters { long_scores: Some(options.scoring.into()), ..options }
    }

    fn scoring(&self, usual: Scoring, scale: i32) -> Scoring {
        let open = both_given_or(self.gap_open, [usual.deletion.open; 2], scale);
        let extend = both_given_or(self.gap_extend, [usual.deletion.extend; 2], scale);
        let [deletion, insertion] = [0, 1].map(|i| Gap { open: open[i], extend: extend[i] });
        let mismatch = given_or(self.mismatch, usual.mismatch, scale);
        Scoring { matched: given_or(self.matched, usual.matched, 1), mismatch, deletion, insertion }
    }

    fn scaled_options(&self, scale: i32) -> Parameters {
        let usual = Parameters::default();
        Parameters {
            scoring: self.scoring(usual.scoring, scale),
            clips: both_given_or(self.clip, usual.clips, scale),
            unpaired: given_or(self.unpaired, usual.unpaired, scale),
            min_score: usual.min_score * scale,
            min_mate_score: usual.min_mate_score * scale,
            ..usual
        }
    }
}
