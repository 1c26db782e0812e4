//! One pass over the sorted entries, which marks all but the best fragment of each molecule.
//!
//! A *family* is the fragments that share their ends, library and UMI. They arrive together and the best comes first,
//! so the others are marked as they pass, and an amplicon needs memory only for its distinct UMIs. Without UMIs, each
//! family is one molecule.

use super::entry::{End, Entry, Location};
use super::marks::Marks;
use super::metrics::Metrics;
use super::optical;
use super::umi::Clusterer;
use crate::error::{Error, Result};

struct Family {
    umi: u64,
    /// The number of its best fragment.
    best: u64,
    size: u64,
    optical: u32,
    library: u16,
}

pub(super) struct Sweep<'a> {
    marks: &'a Marks,
    metrics: Metrics,
    optical_distance: u32,
    most_families: usize,
    /// The ends of the fragments that are passing, and their families so far.
    ends: [End; 2],
    families: Vec<Family>,
    /// Those of the last family.
    locations: Vec<Location>,
    /// The library and UMI of each family of pairs that has an end at `ends[0]`.
    pairs_here: Vec<(u16, u64)>,
    clusterer: Clusterer,
}

impl<'a> Sweep<'a> {
    /// A pass that holds at most `memory` bytes for the UMIs at one place.
    pub fn new(marks: &'a Marks, metrics: Metrics, optical_distance: u32, memory: u64) -> Self {
        let bytes_per_family = size_of::<Family>() + size_of::<(u16, u64)>() + Clusterer::BYTES_PER_UMI;
        Self {
            marks,
            metrics,
            optical_distance,
            most_families: (memory as usize / bytes_per_family).min(u32::MAX as usize),
            ends: Default::default(),
            families: Vec::new(),
            locations: Vec::new(),
            pairs_here: Vec::new(),
            clusterer: Clusterer::default(),
        }
    }

    /// Takes the next entry in order.
    #[inline]
    pub fn take(&mut self, Entry { ends, umi, library, number, location, .. }: Entry) -> Result<()> {
        if ends != self.ends {
            self.close_place();
            if ends[0] != self.ends[0] {
                self.pairs_here.clear();
            }
            self.ends = ends;
        }
        if ends[1] != End::ALONE && self.pairs_here.last() != Some(&(library, umi)) {
            self.pairs_here.push((library, umi));
        }
        match self.families.last_mut() {
            _ if ends[1] == End::OF_PAIR => {}
            Some(family) if (family.library, family.umi) == (library, umi) => {
                family.size += 1;
                self.marks.set(number);
                self.locations.extend(location.filter(|_| family.size <= optical::LARGEST_SET));
            }
            _ => {
                self.close_family();
                self.families.push(Family { umi, best: number, size: 1, optical: 0, library });
                self.locations.extend(location);
            }
        }
        if self.families.len().max(self.pairs_here.len()) > self.most_families {
            let most = self.most_families;
            return Err(Error::new(format!("over {most} distinct UMIs or mates share one place; raise --memory")));
        }
        Ok(())
    }

    pub fn finish(mut self) -> Metrics {
        self.close_place();
        self.metrics
    }

    #[inline]
    fn close_family(&mut self) {
        if let Some(family) =
            self.families.last_mut().filter(|family| (2..=optical::LARGEST_SET).contains(&family.size))
        {
            family.optical = optical::count(&mut self.locations, self.optical_distance) as u32;
        }
        self.locations.clear();
    }

    /// Joins the families with the current ends into molecules, and counts their duplicates.
    fn close_place(&mut self) {
        self.close_family();
        let Self { marks, metrics, families, pairs_here, clusterer, .. } = self;
        let is_alone = self.ends[1] == End::ALONE;
        if is_alone {
            pairs_here.sort_unstable();
        }
        families.sort_unstable_by_key(|family| (family.library, family.umi));
        for families in families.chunk_by(|a, b| a.library == b.library) {
            let library = families[0].library;
            let settle = |molecule: &[u32]| {
                let members = || molecule.iter().map(|&i| &families[i as usize]);
                let loses_to_pair =
                    is_alone && members().any(|family| pairs_here.binary_search(&(library, family.umi)).is_ok());
                let kept = usize::from(!loses_to_pair);
                members().skip(kept).for_each(|family| marks.set(family.best));
                let size: u64 = members().map(|family| family.size).sum();
                if is_alone {
                    metrics.libraries[usize::from(library)].lone_duplicates += size - kept as u64;
                } else {
                    metrics.count_set(library, size, members().map(|family| u64::from(family.optical)).sum());
                }
            };
            clusterer.molecules(families, |family| (family.umi, family.size), settle);
        }
        families.clear();
    }
}

#[cfg(test)]
mod tests {
    use std::cmp::Reverse;

    use super::*;

    fn random_entry(rng: &mut fastrand::Rng, number: u64) -> Entry {
        let mut ends = [(); 2].map(|()| End::new(rng.u32(..2), rng.i64(-1..2), rng.bool()));
        ends.sort_unstable();
        let location = Location { tile: rng.u32(..2), pixel: [rng.u32(..300), rng.u32(..300)], ..Location::default() };
        let is_pair = rng.u8(..4) > 0;
        Entry {
            ends: if is_pair { ends } else { [ends[0], End::ALONE] },
            // None, AA or CC: no two are one mismatch apart.
            umi: [0, 25, 31][rng.usize(..3)],
            library: rng.u16(..2),
            score: rng.u32(..4),
            number,
            location: Some(location).filter(|_| is_pair && rng.u8(..9) > 0),
        }
    }

    fn swept(entries: &[Entry], memory: u64) -> Result<(Marks, Metrics)> {
        let mut packed: Vec<_> = entries.iter().flat_map(Entry::with_later_end).map(|entry| entry.pack()).collect();
        packed.sort_unstable();
        let metrics = Metrics::new(["a", "b"].map(String::from).to_vec());
        let marks = Marks::new(entries.len() as u64);
        let mut sweep = Sweep::new(&marks, metrics, 100, memory);
        packed.into_iter().try_for_each(|key| sweep.take(Entry::unpack(key)))?;
        let metrics = sweep.finish();
        Ok((marks, metrics))
    }

    #[test]
    fn the_pass_equals_the_rules_applied_to_all_pairs_of_fragments() {
        let mut rng = fastrand::Rng::with_seed(33);
        for size in [0, 1, 30, 100, 300, 1500] {
            let entries: Vec<_> = (0..size).map(|number| random_entry(&mut rng, number)).collect();
            let (marks, metrics) = swept(&entries, 1 << 20).unwrap();
            let mut marked = [0; 2];
            let mut optical = 0;
            for own in &entries {
                assert_eq!(Entry::unpack(own.pack()), *own);
                let alike = || entries.iter().filter(|other| (other.library, other.umi) == (own.library, own.umi));
                let set = || alike().filter(|other| other.ends == own.ends);
                let is_alone = own.ends[1] == End::ALONE;
                let is_duplicate = set().min_by_key(|other| (Reverse(other.score), other.number)) != Some(own)
                    || (is_alone
                        && alike().any(|other| other.ends[1] != End::ALONE && other.ends.contains(&own.ends[0])));
                assert_eq!(marks.has(own.number), is_duplicate, "{own:?}");
                marked[usize::from(is_alone)] += u64::from(is_duplicate);
                if !is_duplicate {
                    optical += optical::plain_count(&set().filter_map(|other| other.location).collect::<Vec<_>>(), 100);
                }
            }
            let total = metrics.total();
            assert_eq!(([total.pair_duplicates, total.lone_duplicates], total.optical_duplicates), (marked, optical));
        }
    }

    #[test]
    fn only_distinct_umis_count_against_the_budget() {
        let ends = [End::new(0, 0, false), End::new(0, 200, true)];
        let amplicon = |umis: u64| -> Vec<_> {
            (0..1000).map(|number| Entry { ends, number, umi: 1 + number % umis, ..Entry::default() }).collect()
        };
        assert_eq!(swept(&amplicon(1), 1000).unwrap().1.total().pair_duplicates, 999);
        assert!(swept(&amplicon(1000), 1000).is_err_and(|error| error.to_string().contains("raise --memory")));
    }
}
