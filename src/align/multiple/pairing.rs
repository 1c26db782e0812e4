//! The best alignment of two profiles, by Gotoh's recurrence.
//!
//! Two columns score the mean of their letters' scores. A gap pays half its opening at each of its ends, by the share of
//! the pairs of sequences in which it is a new gap there. Instead of charging each of its columns, each pair of letters gets
//! twice that much more, which comes to the same and leaves a row's gaps a running maximum.

use super::MultipleAligner;
use super::band::Band;
use super::profile::Profile;
use crate::simd::Backend;

/// A gap at an end pays this share of its opening, since sequences are often cut at other places.
const AT_END: f32 = 0.5;

// The bits of a cell's trace. An insertion is of columns of the first profile, and a deletion of the second's.
const ENDS_INSERTION: u8 = 1;
const CONTINUES_INSERTION: u8 = 2;
const ENDS_DELETION: u8 = 4;
const CONTINUES_DELETION: u8 = 8;

/// For each of two profiles, the column of their alignment that each of its own becomes.
pub struct Pairing {
    pub columns: [Vec<u32>; 2],
    pub width: usize,
}

/// What gaps cost in and against one profile. Entry `j` is of its column `j - 1`, and of the place after that.
pub(super) struct Gaps {
    pub occupancies: Vec<f32>,
    /// What each end of a gap in that place costs, against a column without gaps.
    pub half_openings: Vec<f32>,
}

impl MultipleAligner<'_> {
    pub(super) fn gaps(&self, profile: &Profile) -> Gaps {
        let occupancies = [vec![0.0], profile.occupancies()].concat();
        let unbroken = |place: usize| match occupancies.get(place + 1) {
            Some(next) if place > 0 => (occupancies[place] + next) / 2.0,
            _ => AT_END,
        };
        let half_openings = (0..occupancies.len()).map(|place| self.open / 2.0 * unbroken(place)).collect();
        // The power 1.5 makes it cheap to pass a column that few rows have, which most likely is an insertion in those.
        Gaps { half_openings, occupancies: occupancies.iter().map(|share| share * share.sqrt()).collect() }
    }

    /// For each code, its score against each column of a profile, from entry 1 on.
    pub(super) fn scores_against(&self, profile: &Profile) -> Vec<Vec<f32>> {
        let mut scores = vec![vec![0.0; profile.width() + 1]; self.matrix.letters().len()];
        for column in 0..profile.width() {
            for (other, share) in profile.shares(column) {
                for (own, &score) in scores.iter_mut().zip(self.matrix.row(other as u8)) {
                    own[column + 1] += share * (score as f32 + 2.0 * self.extend);
                }
            }
        }
        scores
    }

    pub(super) fn pair(&self, one: &Profile, other: &Profile, band: &Band) -> Pairing {
        let traces = Backend::current().tuned(
            #[inline(always)]
            || self.fill(one, other, band),
        );
        trace_back(band, &traces)
    }

    /// The trace of each cell of the band, row after row.
    #[inline(always)]
    fn fill(&self, one: &Profile, other: &Profile, band: &Band) -> Vec<u8> {
        let [ours, theirs] = [one, other].map(|profile| self.gaps(profile));
        let scores = self.scores_against(other);
        let size = other.width() + 2;
        // Entry `j + 1` is the best score of cell `j`, so that each cell has one before it.
        let mut best = vec![f32::NEG_INFINITY; size];
        best[0] = 0.0;
        let mut inserting = vec![f32::NEG_INFINITY; size];
        let mut undeleted = vec![0.0; size];
        let mut deleting = vec![0.0; size];
        let mut traces = vec![0; band.cells()];
        let mut unfilled = &mut traces[..];
        for (i, cells) in band.0.iter().enumerate() {
            let count = cells.len();
            let trace;
            (trace, unfilled) = unfilled.split_at_mut(count);
            let undeleted = &mut undeleted[..count];
            undeleted.copy_from_slice(&best[cells.clone()]);
            for (code, share) in i.checked_sub(1).into_iter().flat_map(|column| one.shares(column)) {
                for (sum, score) in undeleted.iter_mut().zip(&scores[code][cells.clone()]) {
                    *sum += share * score;
                }
            }

            best[cells.start] = f32::NEG_INFINITY;
            let best = &mut best[cells.start + 1..][..count];
            let inserting = &mut inserting[cells.start..][..count];
            let half_openings = &theirs.half_openings[cells.start..][..count];
            let occupancy = ours.occupancies[i];
            for j in 0..count {
                let half = half_openings[j] * occupancy;
                let continues = inserting[j] >= best[j] - half;
                inserting[j] = if continues { inserting[j] } else { best[j] - half };
                let ends = inserting[j] - half > undeleted[j];
                undeleted[j] = if ends { inserting[j] - half } else { undeleted[j] };
                trace[j] = (u8::from(continues) * CONTINUES_INSERTION) | (u8::from(ends) * ENDS_INSERTION);
            }

            let deleting = &mut deleting[..count];
            let occupancies = &theirs.occupancies[cells.start..][..count];
            let half_opening = ours.half_openings[i];
            let mut running = f32::NEG_INFINITY;
            deleting[0] = running;
            for j in 1..count {
                let opened = undeleted[j - 1] - half_opening * occupancies[j];
                running = if running > opened { running } else { opened };
                deleting[j] = running;
            }
            best[0] = undeleted[0];
            for j in 1..count {
                let ended = deleting[j] - half_opening * occupancies[j];
                let ends = ended > undeleted[j];
                best[j] = if ends { ended } else { undeleted[j] };
                let continues = deleting[j] == deleting[j - 1];
                trace[j] |= (u8::from(continues) * CONTINUES_DELETION) | (u8::from(ends) * ENDS_DELETION);
            }
        }
        traces
    }
}

/// Which of a cell's scores the way back is in.
#[derive(Clone, Copy)]
enum State {
    Best,
    Undeleted,
    Inserting,
    Deleting,
}

fn trace_back(band: &Band, traces: &[u8]) -> Pairing {
    let mut i = band.0.len() - 1;
    let mut j = band.0[i].end - 1;
    let mut row_start = traces.len() - band.0[i].len();
    // The columns count from the end at first.
    let mut columns = [vec![0; i], vec![0; j]];
    let mut width = 0;
    let mut state = State::Best;
    while i + j > 0 {
        let has = |bit: u8| traces[row_start + j - band.0[i].start] & bit != 0;
        let (steps, next) = match state {
            State::Best => ([false; 2], if has(ENDS_DELETION) { State::Deleting } else { State::Undeleted }),
            State::Undeleted if has(ENDS_INSERTION) => ([false; 2], State::Inserting),
            State::Undeleted => ([true; 2], State::Best),
            State::Inserting => ([true, false], if has(CONTINUES_INSERTION) { state } else { State::Best }),
            State::Deleting => ([false, true], if has(CONTINUES_DELETION) { state } else { State::Undeleted }),
        };
        if steps[0] {
            i -= 1;
            row_start -= band.0[i].len();
            columns[0][i] = width;
        }
        if steps[1] {
            j -= 1;
            columns[1][j] = width;
        }
        width += u32::from(steps[0] || steps[1]);
        state = next;
    }
    columns.iter_mut().flatten().for_each(|column| *column = width - 1 - *column);
    Pairing { columns, width: width as usize }
}
