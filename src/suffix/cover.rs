//! Difference covers: sets of residues such that any two positions, moved by the same small shift, both land in one.

/// A difference cover modulo a power of two. The positions whose residue is in it are *the sample*.
pub struct Cover {
    period_shift: u32,
    members: Vec<u16>,
    /// For each residue, the number of members below it: a member's own index.
    slots: Vec<u16>,
    /// For each difference `d`, a member `m` such that `m + d` is one too, and the slots of the two.
    anchors: Vec<[u16; 3]>,
    /// For each residue, a shift that takes it into the cover. Few distinct shifts serve all residues.
    shared_shifts: Vec<u16>,
}

impl Cover {
    /// The cover from Wichmann's ruler (Colbourn and Ling 2000), of about `sqrt(1.5 * period)` members.
    pub fn members_for(period: usize) -> Vec<u16> {
        let r = (0..).find(|r| 24 * r * r + 36 * r + 13 >= period).unwrap_or_default();
        let steps = [(1, r), (r + 1, 1), (2 * r + 1, r), (4 * r + 3, 2 * r + 1), (2 * r + 2, r + 1), (1, r)];
        let mut members = vec![0];
        for step in steps.into_iter().flat_map(|(step, times)| std::iter::repeat_n(step, times)) {
            members.push(((usize::from(members[members.len() - 1]) + step) % period) as u16);
        }
        members.sort_unstable();
        members.dedup();
        members
    }

    /// The cover modulo `period`, a power of two up to 4096.
    pub fn new(period: usize) -> Self {
        let members = Self::members_for(period);
        let minus = |a: u16, b: u16| usize::from(a.wrapping_sub(b)) % period;
        let slots = (0..period as u16).map(|residue| members.partition_point(|&m| m < residue) as u16).collect();
        let mut anchors = vec![[0; 3]; period];
        for (slot, &member) in (0..).zip(&members) {
            (0..).zip(&members).for_each(|(others, &other)| anchors[minus(other, member)] = [member, slot, others]);
        }
        let mut shared_shifts = vec![u16::MAX; period];
        while shared_shifts.contains(&u16::MAX) {
            let served = |shift: u16| members.iter().map(move |&member| minus(member, shift));
            let gain = |&shift: &u16| served(shift).filter(|&residue| shared_shifts[residue] == u16::MAX).count();
            let shift = (0..period as u16).max_by_key(gain).unwrap_or_default();
            for residue in served(shift) {
                if shared_shifts[residue] == u16::MAX {
                    shared_shifts[residue] = shift;
                }
            }
        }
        Self { period_shift: period.ilog2(), members, slots, anchors, shared_shifts }
    }

    #[inline(always)]
    pub fn period(&self) -> u64 {
        1 << self.period_shift
    }

    #[inline(always)]
    fn residue(&self, position: u64) -> usize {
        (position & (self.period() - 1)) as usize
    }

    /// The residues of the sample, ascending.
    pub fn members(&self) -> &[u16] {
        &self.members
    }

    /// Room for the sample of a text of this many positions.
    pub fn sample_size(&self, positions: u64) -> usize {
        positions.div_ceil(self.period()) as usize * self.members.len()
    }

    /// The index of the first sample position at or after this one.
    #[inline(always)]
    pub fn index(&self, position: u64) -> usize {
        (position >> self.period_shift) as usize * self.members.len() + usize::from(self.slots[self.residue(position)])
    }

    /// The indices of the sample positions that one shift, less than the period, takes two positions to.
    #[inline(always)]
    pub fn indices(&self, a: u64, b: u64) -> [usize; 2] {
        let [anchor, own, others] = self.anchors[self.residue(b.wrapping_sub(a))];
        let shift = self.residue(u64::from(anchor).wrapping_sub(a)) as u64;
        let index = |position: u64, slot: u16| {
            ((position + shift) >> self.period_shift) as usize * self.members.len() + usize::from(slot)
        };
        [index(a, own), index(b, others)]
    }

    /// A shift that takes this position into the sample, and that many other residues share.
    #[inline(always)]
    pub fn shared_shift(&self, position: u64) -> u64 {
        u64::from(self.shared_shifts[self.residue(position)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_difference_is_covered_at_any_height() {
        for period in [4, 16, 64, 256, 1024, 4096] {
            let cover = Cover::new(period);
            let is_member = |position: u64| cover.members().contains(&((position % period as u64) as u16));
            let a = (1 << 36) + 12_345;
            for b in 0..period as u64 {
                let mut shifts = (0..period as u64).filter(|shift| is_member(a + shift) && is_member(b + shift));
                assert!(
                    shifts.any(|shift| cover.indices(a, b) == [a, b].map(|position| cover.index(position + shift)))
                );
                assert!(is_member(b + cover.shared_shift(b)));
            }
            assert_eq!(cover.index(1 << 36), cover.sample_size(1 << 36));
        }
    }
}
