//! The memory budget: its spelling, its default, and large arrays that go back to the system when dropped.

pub mod limits;

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::str::FromStr;

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::error::{Error, Result};

/// A number of bytes, spelled as `512M` or `1.5G`, in powers of 1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bytes(pub u64);

impl FromStr for Bytes {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let upper = text.trim().to_ascii_uppercase();
        let (number, unit) = upper.split_at(upper.find(|c: char| c.is_ascii_alphabetic()).unwrap_or(upper.len()));
        let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
        let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
        match (number.trim().parse::<f64>(), power) {
            (Ok(number), Some(power)) if number > 0.0 => Ok(Self((number * 1024f64.powi(power as i32)) as u64)),
            _ => Err("expected a size such as 800M or 4G".into()),
        }
    }
}

impl fmt::Display for Bytes {
    /// Rounds up, so that the text read back is never less.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            bytes if bytes < 1 << 10 => write!(out, "{bytes}"),
            bytes if bytes < 1 << 20 => write!(out, "{}K", bytes.div_ceil(1 << 10)),
            bytes if bytes % (1 << 30) == 0 || bytes > 64 << 30 => write!(out, "{}G", bytes.div_ceil(1 << 30)),
            bytes => write!(out, "{}M", bytes.div_ceil(1 << 20)),
        }
    }
}

/// The budget when the user gives none: most of what the machine, the control groups and `ulimit` allow.
pub fn default_budget() -> Bytes {
    default_budget_beside(0)
}

/// The same, if a mapped file of `mapped` bytes is to stay in memory too.
pub fn default_budget_beside(mapped: u64) -> Bytes {
    const WHEN_UNKNOWN: u64 = 8 << 30;
    let most_of = |bytes: u64| bytes / 8 * 7;
    let resident = most_of(limits::resident().unwrap_or(WHEN_UNKNOWN)).saturating_sub(mapped);
    Bytes(resident.min(limits::free_address_space().map_or(u64::MAX, most_of)))
}

/// What is left of a budget, or of the machine's, after `held` bytes. Refuses one that leaves less than `least`.
pub fn left_of(budget: Option<Bytes>, held: u64, least: u64) -> Result<u64> {
    let budget = budget.unwrap_or_else(default_budget);
    budget.0.checked_sub(held).filter(|&left| left >= least).ok_or_else(|| {
        Error::new(format!(
            "this needs more memory than {budget}; give --memory {} or more, or fewer threads",
            Bytes(held + least)
        ))
    })
}

/// A zeroed array in its own mapping. Unlike a `Vec`, it gets huge pages, and no allocator keeps it after its drop.
pub struct LargeArray<T> {
    map: MmapMut,
    length: usize,
    element: PhantomData<T>,
}

impl<T: Pod> LargeArray<T> {
    /// An array of `length` zeroes. Pages that are never touched cost nothing.
    pub fn zeroed(length: usize) -> Result<Self> {
        let bytes = length.saturating_mul(size_of::<T>());
        let map = MmapMut::map_anon(bytes.max(1)).map_err(|error| {
            Error::new(format!(
                "cannot get {} of memory: {error}; lower --memory, or raise ulimit -v",
                Bytes(bytes as u64)
            ))
        })?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { map, length, element: PhantomData })
    }

    /// Keeps the first `length` elements, and gives the addresses of the others back.
    pub fn truncate(&mut self, length: usize) {
        self.length = self.length.min(length);
        // SAFETY: the mapping is anonymous and only shrinks, it still holds `self.length` elements, and the borrow of
        // `self` is exclusive. If this fails, the mapping stays as it was.
        #[cfg(target_os = "linux")]
        let _ = unsafe { self.map.remap((self.length * size_of::<T>()).max(1), memmap2::RemapOptions::new()) };
    }
}

impl<T: Pod> Deref for LargeArray<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping is page-aligned, holds `length` elements, and any bytes are a valid `T`.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().cast(), self.length) }
    }
}

impl<T: Pod> DerefMut for LargeArray<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as for `deref`, and the borrow of `self` is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), self.length) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_people_write_them() {
        for (text, bytes) in [("4G", 4 << 30), ("4gb", 4 << 30), ("1.5 GiB", 3 << 29), ("800M", 800 << 20), ("77", 77)]
        {
            assert_eq!(text.parse(), Ok(Bytes(bytes)), "{text}");
        }
        for text in ["", "G", "-1G", "0", "4X", "nan", "4GG"] {
            assert!(text.parse::<Bytes>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_printed_size_is_never_less() {
        for bytes in [5, 1025, (1 << 20) + 1, 1 << 30, (3 << 30) + 1, (100 << 30) + 1] {
            assert!(Bytes(bytes).to_string().parse::<Bytes>().unwrap().0 >= bytes);
        }
    }
}
