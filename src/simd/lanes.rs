//! The few vector operations that the alignment kernel needs, and their portable form.

use bytemuck::Pod;

/// A vector of signed 16-bit lanes.
///
/// The types for particular CPUs are private to their modules, and reach a kernel only through `Backend::run`.
/// That is what makes these methods safe.
pub trait Lanes: Pod {
    /// The number of lanes.
    const COUNT: usize;

    /// `value` in every lane.
    fn splat(value: i16) -> Self;
    /// Saturating sum.
    fn add(self, other: Self) -> Self;
    /// The greater of each two lanes.
    fn max(self, other: Self) -> Self;
    /// `yes` where `self` and `other` share a set bit, `no` elsewhere.
    fn if_shared(self, other: Self, yes: Self, no: Self) -> Self;
    /// `yes` where `self` is greater than `other`, `no` elsewhere.
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self;
}

/// Plain arrays, which the compiler turns into whatever vectors the target always has.
#[derive(Clone, Copy, Pod, bytemuck::Zeroable)]
#[repr(C, align(16))]
pub(super) struct Portable([i16; 8]);

impl Portable {
    #[inline(always)]
    fn each(lane: impl Fn(usize) -> i16) -> Self {
        Self(std::array::from_fn(lane))
    }
}

impl Lanes for Portable {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([value; 8])
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::each(|i| self.0[i].saturating_add(other.0[i]))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::each(|i| self.0[i].max(other.0[i]))
    }

    #[inline(always)]
    fn if_shared(self, other: Self, yes: Self, no: Self) -> Self {
        Self::each(|i| if self.0[i] & other.0[i] != 0 { yes.0[i] } else { no.0[i] })
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        Self::each(|i| if self.0[i] > other.0[i] { yes.0[i] } else { no.0[i] })
    }
}
