//! The choice of instruction set at run time, and prefetching.
//!
//! One binary runs everywhere. A hot routine is written once, marked `#[inline(always)]`, and compiled into one
//! entry point for each back end. All back ends give the same results.

mod lanes;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

pub use lanes::Lanes;

use crate::error::{Error, Result};

/// A routine that is generic over the vector type.
pub trait Kernel {
    /// What it returns.
    type Output;

    /// Does the work. Implementations are `#[inline(always)]`, so that they are compiled for the back end's CPU.
    fn run<V: Lanes>(self) -> Self::Output;
}

/// An instruction set that this CPU has: no other can be constructed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(InstructionSet);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
    Portable,
    #[cfg(test)]
    Wide,
}

impl Backend {
    /// The back ends that run here, fastest first.
    pub fn available() -> Vec<Self> {
        let known = [
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx512, x86::has_avx512()),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx2, x86::has_avx2()),
            #[cfg(target_arch = "aarch64")]
            (InstructionSet::Neon, true),
            (InstructionSet::Portable, true),
            #[cfg(test)]
            (InstructionSet::Wide, true),
        ];
        known.into_iter().filter(|&(_, present)| present).map(|(set, _)| Self(set)).collect()
    }

    /// The back end that `REDPOLL_SIMD` names, or else the fastest. Fails if this CPU lacks the one named.
    pub fn requested() -> Result<Self> {
        let available = Self::available();
        let Some(wanted) = std::env::var_os("REDPOLL_SIMD").filter(|name| !name.is_empty()) else {
            return Ok(available[0]);
        };
        available.iter().copied().find(|backend| wanted.eq_ignore_ascii_case(backend.name())).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|backend| backend.name()).collect();
            Error::usage(format!("REDPOLL_SIMD is {wanted:?}, but this CPU offers only {}", names.join(", ")))
        })
    }

    /// The back end of this process: the requested one, or the portable one if that cannot be had.
    pub fn current() -> Self {
        static CURRENT: std::sync::LazyLock<Backend> =
            std::sync::LazyLock::new(|| Backend::requested().unwrap_or(Backend(InstructionSet::Portable)));
        *CURRENT
    }

    /// Its name in `REDPOLL_SIMD`.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => "avx2",
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon => "neon",
            InstructionSet::Portable => "portable",
            #[cfg(test)]
            InstructionSet::Wide => "wide",
        }
    }

    /// Runs a kernel on this back end's vectors.
    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            // SAFETY: `available` makes this variant only when the CPU has the features.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { x86::avx512(kernel) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { x86::avx2(kernel) },
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon => neon::run(kernel),
            InstructionSet::Portable => kernel.run::<lanes::Portable>(),
            #[cfg(test)]
            InstructionSet::Wide => kernel.run::<lanes::Wide>(),
        }
    }

    /// For [`tuned!`] alone, which passes the entry points that it has made for AVX-512 and AVX2.
    #[inline(always)]
    pub(crate) fn enter<R, F: FnOnce() -> R>(self, _entry_points: &[unsafe fn(F) -> R], work: F) -> R {
        match self.0 {
            // SAFETY: the entry point needs only the features that `available` has found for this variant.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { _entry_points[0](work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { _entry_points[1](work) },
            _ => work(),
        }
    }

    /// Runs an `#[inline(always)]` closure of ordinary code, compiled with this back end's instructions.
    #[inline(always)]
    pub fn tuned<R>(self, work: impl FnOnce() -> R) -> R {
        struct Ordinary<F>(F);
        impl<R, F: FnOnce() -> R> Kernel for Ordinary<F> {
            type Output = R;
            #[inline(always)]
            fn run<V: Lanes>(self) -> R {
                (self.0)()
            }
        }
        self.run(Ordinary(work))
    }
}

/// As [`Backend::tuned`], for an expression. It is compiled into functions that are named after the one in which it
/// stands, so that a profiler tells the stages apart. What is not inlined into it, such as `Vec::retain` or an `extend`
/// from a filter, lacks the back end's instructions, so hot code has plain loops in their place.
macro_rules! tuned {
    ($backend:expr, $work:expr) => {{
        #[cfg(target_arch = "x86_64")]
        $crate::simd::x86::entry_points!(<R>(work: impl FnOnce() -> R) -> R { work() } { work() });
        #[cfg(target_arch = "x86_64")]
        let entry_points = [avx512 as unsafe fn(_) -> _, avx2];
        #[cfg(not(target_arch = "x86_64"))]
        let entry_points = [];
        $crate::simd::Backend::enter(
            $backend,
            &entry_points,
            #[inline(always)]
            || $work,
        )
    }};
}
pub(crate) use tuned;

/// A loop with a long body issues this many prefetches in a row. One that misses the TLB holds up what follows it
/// until the page tables have been walked, and only the walks of close neighbours overlap.
pub const BURST: usize = 16;

/// The items to prefetch for before the one at `index` is used: mostly none, and in time each once.
#[inline(always)]
pub fn burst<T>(items: &[T], index: usize) -> &[T] {
    if !index.is_multiple_of(BURST) {
        return &[];
    }
    let end = items.len().min(index + 2 * BURST);
    &items[if index == 0 { 0 } else { end.min(index + BURST) }..end]
}

/// Starts loading `items[index]` into the cache. The index may be out of range.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let _address = items.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
    // SAFETY: as above.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{0}]", in(reg) _address, options(nostack, readonly, preserves_flags));
    }
}

/// One bit of each of 64 bytes.
#[inline(always)]
pub fn gather_bits(bytes: &[u8; 64], bit: i32) -> u64 {
    #[cfg(target_arch = "x86_64")]
    return x86::gather_bits(bytes, bit);
    #[cfg(not(target_arch = "x86_64"))]
    gather_bits_portably(bytes, bit)
}

#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn gather_bits_portably(bytes: &[u8; 64], bit: i32) -> u64 {
    let gather = |eight: u64| (eight >> bit & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    bytes.as_chunks::<8>().0.iter().rev().fold(0, |bits, &eight| bits << 8 | gather(u64::from_le_bytes(eight)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn bursts_give_each_item_once_and_before_its_use() {
        for length in 0..100 {
            let (items, mut given): (Vec<_>, _) = ((0..length).collect(), Vec::new());
            for index in 0..length {
                given.extend_from_slice(super::burst(&items, index));
                assert!(given.len() >= length.min(index + super::BURST));
            }
            assert_eq!(given, items);
        }
    }

    #[test]
    fn both_ways_gather_the_same_bits() {
        let mut rng = fastrand::Rng::with_seed(14);
        for _ in 0..100 {
            let bytes = std::array::from_fn(|_| rng.u8(..));
            let expected = (0..64).map(|i| u64::from(bytes[i] >> 2 & 1) << i).sum::<u64>();
            assert_eq!([super::gather_bits(&bytes, 2), super::gather_bits_portably(&bytes, 2)], [expected; 2]);
        }
    }
}
