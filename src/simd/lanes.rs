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

/// The size and alignment of AVX-512's vectors, so that any CPU can test the code that is generic over them.
#[cfg(test)]
#[derive(Clone, Copy, Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Wide([i16; 32]);

/// A vector that is a plain array.
trait Array: Pod {
    #[inline(always)]
    fn lane(&self, i: usize) -> i16 {
        bytemuck::cast_slice(std::slice::from_ref(self))[i]
    }

    fn each(lane: impl Fn(usize) -> i16) -> Self;
}

impl Array for Portable {
    #[inline(always)]
    fn each(lane: impl Fn(usize) -> i16) -> Self {
        Self(std::array::from_fn(lane))
    }
}

#[cfg(test)]
impl Array for Wide {
    fn each(lane: impl Fn(usize) -> i16) -> Self {
        Self(std::array::from_fn(lane))
    }
}

impl<A: Array> Lanes for A {
    const COUNT: usize = size_of::<A>() / size_of::<i16>();

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self::each(|_| value)
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::each(|i| self.lane(i).saturating_add(other.lane(i)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::each(|i| self.lane(i).max(other.lane(i)))
    }

    #[inline(always)]
    fn if_shared(self, other: Self, yes: Self, no: Self) -> Self {
        Self::each(|i| if self.lane(i) & other.lane(i) != 0 { yes.lane(i) } else { no.lane(i) })
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        Self::each(|i| if self.lane(i) > other.lane(i) { yes.lane(i) } else { no.lane(i) })
    }
}
