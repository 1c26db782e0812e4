//! AVX-512 and AVX2.

use std::arch::x86_64::*;

use bytemuck::{Pod, Zeroable};

use super::{Kernel, Lanes};

pub fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

pub fn has_avx512() -> bool {
    has_avx2()
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

/// Defines the functions `avx2` and `avx512` with one signature, each compiled for the features checked above.
macro_rules! entry_points {
    (<$generic:ident $(: $bound:path)?>($argument:ident: $type:ty) -> $output:ty $avx2:block $avx512:block) => {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        pub(crate) fn avx2<$generic $(: $bound)?>($argument: $type) -> $output $avx2

        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
        pub(crate) fn avx512<$generic $(: $bound)?>($argument: $type) -> $output $avx512
    };
}
pub(crate) use entry_points;

entry_points!(<K: Kernel>(kernel: K) -> K::Output { kernel.run::<Avx2>() } { kernel.run::<Avx512>() });

#[inline(always)]
pub fn gather_bits(bytes: &[u8; 64], bit: i32) -> u64 {
    let mut bits = 0;
    for (i, &sixteen) in bytes.as_chunks::<16>().0.iter().enumerate() {
        // SAFETY: SSE2 is part of the target's baseline.
        let mask = unsafe { _mm_movemask_epi8(_mm_sll_epi16(bytemuck::cast(sixteen), _mm_cvtsi32_si128(7 - bit))) };
        bits |= (mask as u64) << (16 * i);
    }
    bits
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Avx2(__m256i);

impl Lanes for Avx2 {
    const COUNT: usize = 16;

    #[inline(always)]
    fn splat(value: i16) -> Self {
        // SAFETY: this type is used only under `avx2`.
        Self(unsafe { _mm256_set1_epi16(value) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: this type is used only under `avx2`.
        Self(unsafe { _mm256_adds_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: this type is used only under `avx2`.
        Self(unsafe { _mm256_max_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn if_shared(self, other: Self, yes: Self, no: Self) -> Self {
        // SAFETY: this type is used only under `avx2`.
        Self(unsafe {
            _mm256_blendv_epi8(
                yes.0,
                no.0,
                _mm256_cmpeq_epi16(_mm256_and_si256(self.0, other.0), _mm256_setzero_si256()),
            )
        })
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        // SAFETY: this type is used only under `avx2`.
        Self(unsafe { _mm256_blendv_epi8(no.0, yes.0, _mm256_cmpgt_epi16(self.0, other.0)) })
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Avx512(__m512i);

impl Lanes for Avx512 {
    const COUNT: usize = 32;

    #[inline(always)]
    fn splat(value: i16) -> Self {
        // SAFETY: this type is used only under `avx512`.
        Self(unsafe { _mm512_set1_epi16(value) })
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: this type is used only under `avx512`.
        Self(unsafe { _mm512_adds_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: this type is used only under `avx512`.
        Self(unsafe { _mm512_max_epi16(self.0, other.0) })
    }

    #[inline(always)]
    fn if_shared(self, other: Self, yes: Self, no: Self) -> Self {
        // SAFETY: this type is used only under `avx512`.
        Self(unsafe { _mm512_mask_blend_epi16(_mm512_test_epi16_mask(self.0, other.0), no.0, yes.0) })
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        // SAFETY: this type is used only under `avx512`.
        Self(unsafe { _mm512_mask_blend_epi16(_mm512_cmpgt_epi16_mask(self.0, other.0), no.0, yes.0) })
    }
}
