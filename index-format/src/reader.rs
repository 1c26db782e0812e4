//! Opening an index by mapping it into memory.

use std::fs::File;
use std::io;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut};
use twox_hash::XxHash3_64;
use xxhash_rust::xxh3::xxh3_64;

use crate::header::Header;
use crate::{Contents, Form, Section, VERSION, Width};

/// Why a file cannot be used as an index.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("it is not a redpoll index")]
    Foreign,
    #[error("it has index format version {0}, and this redpoll reads versions 1 to {VERSION}")]
    Version(u64),
    #[error("it is truncated: it has {found} bytes of at least {expected}")]
    Cut { found: u64, expected: u64 },
    #[error("it is damaged: the check of its {0} failed")]
    Damaged(&'static str),
}

/// A mapped index whose header, table of contents, section sizes and structural sections have been checked.
pub struct IndexFile {
    bytes: Mmap,
    contents: Contents,
    header: Header,
    form: Form,
}

impl IndexFile {
    /// Maps and checks an index. The large arrays are not touched.
    pub fn open(file: &File) -> Result<Self, Fault> {
        // SAFETY: an index is never changed in place: a new one is renamed over it, which leaves this one alone.
        let bytes = unsafe { Mmap::map(file)? };
        advise_huge_pages(&bytes);
        let header = Header::parse(&bytes)?;
        let form = header.form().ok_or(Fault::Damaged("header"))?;
        let table = &bytes[header.contents_offset as usize..];
        let contents = (xxh3_64(table) == header.contents_checksum)
            .then(|| Contents::from_bytes(table))
            .flatten()
            .filter(|contents| is_consistent(contents, header.contents_offset, form))
            .ok_or(Fault::Damaged("table of contents"))?;
        let index = Self { bytes, contents, header, form };
        Section::ALL
            .into_iter()
            .filter(|section| section.is_structural())
            .try_for_each(|section| index.check(section))?;
        Ok(index)
    }

    pub fn contents(&self) -> &Contents {
        &self.contents
    }

    /// The format version of the file.
    pub fn version(&self) -> u64 {
        self.header.version
    }

    pub fn form(&self) -> Form {
        self.form
    }

    /// The size of the file in bytes.
    pub fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    /// A section as an array of its records.
    ///
    /// # Panics
    /// If `T` is neither the section's record nor a divisor of it.
    pub fn section<T: Pod>(&self, section: Section) -> &[T] {
        let extent = self.contents.extents[section as usize];
        bytemuck::cast_slice(&self.bytes[extent.offset as usize..][..extent.length as usize])
    }

    /// Compares a section with its checksum.
    pub fn check(&self, section: Section) -> Result<(), Fault> {
        // This XXH3 picks AVX2 at run time, and so keeps up with memory. The writer's is fixed when it is compiled.
        let whole = XxHash3_64::oneshot(self.section(section)) == self.contents.extents[section as usize].checksum;
        whole.then_some(()).ok_or(Fault::Damaged(section.name()))
    }

    /// Checks that the bytes between the sections are zero.
    pub fn check_padding(&self) -> Result<(), Fault> {
        let extents = &self.contents.extents;
        let ends = [Header::SIZE as u64].into_iter().chain(extents.iter().map(|extent| extent.offset + extent.length));
        let starts = extents.iter().map(|extent| extent.offset).chain([self.header.contents_offset]);
        let clean = ends.zip(starts).all(|(from, to)| self.bytes[from as usize..to as usize].iter().all(|&b| b == 0));
        clean.then_some(()).ok_or(Fault::Damaged("padding"))
    }

    /// Reads the whole file in, in order, so that a long job does not fault it in at random.
    pub fn preload(&self) {
        #[cfg(target_os = "linux")]
        if self.bytes.advise(memmap2::Advice::PopulateRead).is_ok() {
            return;
        }
        std::hint::black_box(self.bytes.iter().step_by(4096).fold(0, |sum, byte| sum ^ byte));
    }

    /// Replaces the mapping with a private copy in huge pages, for file systems whose cache has none.
    pub fn copy_to_huge_pages(&mut self, file: &File) -> io::Result<()> {
        use std::os::unix::fs::FileExt;
        let mut copy = MmapMut::map_anon(self.bytes.len())?;
        #[cfg(target_os = "linux")]
        let _ = copy.advise(memmap2::Advice::HugePage);
        file.read_exact_at(&mut copy, 0)?;
        self.bytes = copy.make_read_only()?;
        Ok(())
    }
}

/// Must come before the first access: pages that are read in small stay small. Refusal only costs speed.
fn advise_huge_pages(_bytes: &Mmap) {
    #[cfg(target_os = "linux")]
    let _ = _bytes.advise(memmap2::Advice::HugePage);
}

fn is_consistent(contents: &Contents, contents_offset: u64, form: Form) -> bool {
    let mut end = Header::SIZE as u64;
    contents.parameters.are_in_range(form.kind)
        && [Width::Wide, Width::least_for(contents.parameters.positions)].contains(&form.width)
        && Section::ALL.into_iter().zip(&contents.extents).all(|(section, extent)| {
            let follows = extent.offset >= end && extent.offset % 64 == 0;
            end = extent.offset.saturating_add(extent.length);
            let records = extent.length / section.record_size_at(form);
            follows
                && end <= contents_offset
                && extent.length % section.record_size_at(form) == 0
                && contents.parameters.records_at(section, form).is_none_or(|expected| expected == records)
        })
}
