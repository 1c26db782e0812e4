//! Sums at positions of the reference, from sorted chunks whose records reach into one another's range.
//!
//! A worker sums what the records of one chunk add. No later record starts before the chunk's last one, so all sums
//! before that start are *settled* once those of the earlier chunks are added. Only the few beyond it stay open.

use std::sync::Arc;

use crate::error::Result;
use crate::formats::chunk::Chunk;
use crate::formats::reading::sorted::position_of;
use crate::index::Reference;
use crate::io::workers::{Flow, Stage, Workers};

/// `N` numbers at each of some positions.
pub type Sums<const N: usize> = Vec<(u64, [i64; N])>;

/// Leaves one sum for each position, in order, and none that is all zeros.
fn add_up<const N: usize>(sums: &mut Sums<N>) {
    /// Terms that are no sparser than one in so many positions are summed in a table, which is faster than sorting them.
    const DENSE: u64 = 12;
    let positions = || sums.iter().map(|&(position, _)| position);
    let Some((first, last)) = positions().min().zip(positions().max()) else { return };
    if last - first < DENSE * sums.len() as u64 {
        let mut table = vec![[0; N]; (last - first + 1) as usize];
        for (position, terms) in sums.iter() {
            table[(position - first) as usize].iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        sums.push(sums[0]);
        let mut kept = 0;
        for (position, sum) in (first..).zip(table) {
            sums[kept] = (position, sum);
            kept += usize::from(sum != [0; N]);
        }
        return sums.truncate(kept);
    }
    // The terms come nearly in order, which this sort makes use of.
    sums.sort_by_key(|&(position, _)| position);
    sums.dedup_by(|(position, terms), (kept_position, kept)| {
        if position == kept_position {
            kept.iter_mut().zip(terms).for_each(|(kept, term)| *kept += *term);
        }
        position == kept_position
    });
    sums.retain(|(_, sum)| *sum != [0; N]);
}

/// The sums of a range of positions, which no later record can change.
pub struct Settled<const N: usize> {
    /// Those of the newest chunk, and those that earlier ones left open. Each list is added up.
    own: Sums<N>,
    earlier: Sums<N>,
    /// The total of all sums that are still open.
    pub open_total: [i64; N],
}

impl<const N: usize> Settled<N> {
    /// All sums, in order.
    pub fn sums(mut self) -> Sums<N> {
        // The earlier sums reach only into the first few.
        let reach = self.earlier.last().map_or(0, |&(position, _)| position + 1);
        let reached = self.own.partition_point(|&(position, _)| position < reach);
        self.earlier.extend_from_slice(&self.own[..reached]);
        add_up(&mut self.earlier);
        self.own.splice(..reached, self.earlier);
        self.own
    }

    /// The position of the last of those, found without adding them all up.
    pub fn last_position(&self) -> Option<u64> {
        let mut earlier = self.earlier.iter().rev();
        let mut own = self.own.iter().rev();
        loop {
            match (own.next(), earlier.next()) {
                (Some((position, sum)), Some(other)) if (*position, sum.map(i64::wrapping_neg)) == *other => {}
                (own, earlier) => return own.into_iter().chain(earlier).map(|&(position, _)| position).max(),
            }
        }
    }
}

/// The sums so far.
pub struct Summer<'env, const N: usize> {
    reference: Reference<'env>,
    /// How far before its start a record may add anything.
    reach_back: u64,
    /// For each chunk, its sums and the position before which no later chunk adds anything.
    scans: Stage<'env, (Sums<N>, u64)>,
    open: Sums<N>,
}

impl<'env, const N: usize> Summer<'env, N> {
    /// No records yet.
    pub fn new(reference: Reference<'env>, workers: &Workers<'env>, reach_back: u64) -> Self {
        Self { reference, reach_back, scans: workers.stage(), open: Vec::new() }
    }

    /// Hands the next chunk to a worker, on which `terms` appends what its records add.
    pub fn add(&mut self, chunk: &Arc<Chunk>, terms: impl FnOnce(&Chunk, &mut Sums<N>) + Send + 'env) {
        let Self { reference, reach_back, .. } = *self;
        let chunk = Arc::clone(chunk);
        self.scans.submit(move || {
            let mut sums = Vec::new();
            terms(&chunk, &mut sums);
            add_up(&mut sums);
            let last_start = chunk.records().last().map_or(0, |record| position_of(record, &reference));
            Ok((sums, last_start.saturating_sub(reach_back)))
        });
    }

    /// The next sums, if they are due.
    pub fn settled(&mut self, flow: Flow) -> Result<Option<Settled<N>>> {
        let (mut own, end) = match self.scans.take(flow)? {
            Some(scan) => scan,
            None if flow == Flow::Ended && !self.open.is_empty() => (Vec::new(), u64::MAX),
            None => return Ok(None),
        };
        let split_off = |sums: &mut Sums<N>| sums.split_off(sums.partition_point(|&(position, _)| position < end));
        let mut earlier = std::mem::take(&mut self.open);
        self.open = split_off(&mut earlier);
        self.open.append(&mut split_off(&mut own));
        add_up(&mut self.open);
        let open_total = std::array::from_fn(|i| self.open.iter().map(|(_, sum)| sum[i]).sum());
        Ok(Some(Settled { own, earlier, open_total }))
    }
}
