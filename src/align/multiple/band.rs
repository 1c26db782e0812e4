//! The cells that the alignment of two profiles may visit.

use std::ops::Range;

use foldhash::HashMap;

use super::pairing::Pairing;
use super::profile::Profile;

/// Two profiles with at most so many cells get them all.
const UNBANDED_CELLS: usize = 1 << 20;
/// The band reaches so many columns beyond the rectangles between its anchors.
const RADIUS: usize = 48;
/// The letters of an anchor, for DNA and for proteins. Chance gives few of these, and 70% identity enough.
const DNA_ANCHOR: usize = 11;
const PROTEIN_ANCHOR: usize = 5;
/// An anchor needs another within so many of the next ones whose diagonal is within the radius, and which does not overlap it.
const NEIGHBOURS: usize = 24;

/// For each length of the first profile, the lengths of the second. Neither the starts nor the ends ever fall.
pub struct Band(pub Vec<Range<usize>>);

/// A column of each of two profiles.
type Anchor = [usize; 2];

impl Band {
    /// For long profiles, it follows the longest chain of the words that each one's consensus has once.
    pub fn between(one: &Profile, other: &Profile, is_protein: bool) -> Self {
        let corner = [one.width(), other.width()];
        if corner[0] * corner[1] <= UNBANDED_CELLS {
            return Self::through([], corner);
        }
        let length = if is_protein { PROTEIN_ANCHOR } else { DNA_ANCHOR };
        let [ours, theirs] = [one, other].map(|profile| unique_words(profile, length));
        let shared = ours.iter().filter_map(|(word, &column)| Some([column?, (*theirs.get(word)?)?]));
        let mut anchors: Vec<_> = shared.collect();
        anchors.sort_unstable();
        let chain = longest_chain(&anchors);
        let is_confirmed = |&index: &usize| {
            let [i, j] = chain[index];
            let near = &chain[index.saturating_sub(NEIGHBOURS)..chain.len().min(index + NEIGHBOURS)];
            near.iter().any(|&[k, l]| i.abs_diff(k) >= length && (i + l).abs_diff(k + j) <= RADIUS / 2)
        };
        Self::through((0..chain.len()).filter(is_confirmed).map(|index| chain[index]), corner)
    }

    /// Around the pairs of columns of an alignment.
    pub fn around(pairing: &Pairing) -> Self {
        let [ours, theirs] = &pairing.columns;
        let mut j = 0;
        let cells = ours.iter().enumerate().map(|(i, column)| {
            j += theirs[j..].iter().take_while(|&other| other < column).count();
            [i, j]
        });
        Self::through(cells, [ours.len(), theirs.len()])
    }

    fn through(anchors: impl IntoIterator<Item = Anchor>, corner: Anchor) -> Self {
        let points: Vec<_> = [[0, 0]].into_iter().chain(anchors).chain([corner]).collect();
        let mut before = 0;
        let mut after = 0;
        let of_row = |row: usize| {
            before += points[before + 1..].iter().take_while(|point| point[0] + RADIUS < row).count();
            after += points[after..points.len() - 1].iter().take_while(|point| point[0] <= row + RADIUS).count();
            points[before][1].saturating_sub(RADIUS / 2)..corner[1].min(points[after][1] + RADIUS / 2) + 1
        };
        Self((0..=corner[0]).map(of_row).collect())
    }

    pub fn cells(&self) -> usize {
        self.0.iter().map(Range::len).sum()
    }
}

/// Each word of a profile's consensus, with its first column unless it has several.
fn unique_words(profile: &Profile, length: usize) -> HashMap<u64, Option<usize>> {
    /// A greater code only makes some words seem equal.
    const BITS: u32 = 5;
    let mut words = HashMap::default();
    for word in profile.consensus().windows(length) {
        let key = word.iter().fold(0, |key: u64, &(_, code)| key.rotate_left(BITS) ^ u64::from(code));
        words.entry(key).and_modify(|column| *column = None).or_insert(Some(word[0].0));
    }
    words
}

/// The longest increasing subsequence of sorted anchors, by patience sorting.
fn longest_chain(anchors: &[Anchor]) -> Vec<Anchor> {
    let mut ends: Vec<usize> = Vec::new();
    let mut earlier = Vec::new();
    for (index, anchor) in anchors.iter().enumerate() {
        let length = ends.partition_point(|&end| anchors[end][1] < anchor[1]);
        earlier.push(length.checked_sub(1).map(|last| ends[last]));
        match ends.get_mut(length) {
            Some(end) => *end = index,
            None => ends.push(index),
        }
    }
    let backwards = std::iter::successors(ends.last().copied(), |&index| earlier[index]);
    let mut chain: Vec<_> = backwards.map(|index| anchors[index]).collect();
    chain.reverse();
    chain
}
