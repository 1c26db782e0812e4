//! NEON, which every 64-bit ARM CPU has.

use std::arch::aarch64::*;

use bytemuck::{Pod, Zeroable};

use super::{Kernel, Lanes};

pub fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Neon>()
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Neon(int16x8_t);

impl Lanes for Neon {
    const COUNT: usize = 8;

    #[inline(always)]
    fn splat(value: i16) -> Self {
        // SAFETY: NEON is part of the target's baseline.
        Self(unsafe { vdupq_n_s16(value) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: NEON is part of the target's baseline.
        Self(unsafe { vqaddq_s16(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: NEON is part of the target's baseline.
        Self(unsafe { vmaxq_s16(self.0, other.0) })
    }

    #[inline(always)]
    fn if_shared(self, other: Self, yes: Self, no: Self) -> Self {
        // SAFETY: NEON is part of the target's baseline.
        Self(unsafe { vbslq_s16(vtstq_s16(self.0, other.0), yes.0, no.0) })
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        // SAFETY: NEON is part of the target's baseline.
        Self(unsafe { vbslq_s16(vcgtq_s16(self.0, other.0), yes.0, no.0) })
    }
}
