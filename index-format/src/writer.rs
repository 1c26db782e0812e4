//! Writing an index. Every section's size is known at the start, so several can be streamed at once.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use bytemuck::Pod;
use xxhash_rust::xxh3::Xxh3;

use crate::header::Header;
use crate::{Contents, Extent, Form, HUGE_PAGE, Parameters, Section, Source, Width};

/// The places of the sections in a file that is being written.
pub struct Layout {
    extents: [Extent; Section::COUNT],
    written: [bool; Section::COUNT],
    end: u64,
    form: Form,
}

impl Layout {
    /// Lays out a wide index with the given numbers of records.
    pub fn new(records: impl Fn(Section) -> u64) -> Self {
        Self::with_form(Width::Wide.into(), records)
    }

    /// The same in any form.
    pub fn with_form(form: Form, records: impl Fn(Section) -> u64) -> Self {
        let mut end = Header::SIZE as u64;
        let extents = Section::ALL.map(|section| {
            let length = records(section) * section.record_size_at(form);
            let offset = end.next_multiple_of(if length >= 4 * HUGE_PAGE { HUGE_PAGE } else { 64 });
            end = offset + length;
            Extent { offset, length, checksum: 0 }
        });
        Self { extents, written: [false; Section::COUNT], end, form }
    }

    /// The form of the tables.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The size of the file without its table of contents.
    pub fn size(&self) -> u64 {
        self.end
    }

    /// Starts a section. Hand the writer to [`Layout::close`] when it is full.
    pub fn open<'a>(&self, file: &'a File, section: Section) -> SectionWriter<'a> {
        let offset = self.extents[section as usize].offset;
        SectionWriter { file, section, offset, pending: Vec::new(), hasher: Box::default() }
    }

    /// Ends a section, which must have its planned size.
    pub fn close(&mut self, mut writer: SectionWriter<'_>) -> io::Result<()> {
        writer.flush()?;
        let extent = &mut self.extents[writer.section as usize];
        if writer.offset != extent.offset + extent.length {
            return Err(io::Error::other(format!("section {} does not have its planned size", writer.section.name())));
        }
        extent.checksum = writer.hasher.digest();
        self.written[writer.section as usize] = true;
        Ok(())
    }

    /// Writes a whole section.
    pub fn write<T: Pod>(&mut self, file: &File, section: Section, records: &[T]) -> io::Result<()> {
        let mut writer = self.open(file, section);
        writer.write(records)?;
        self.close(writer)
    }

    /// Writes the table of contents and, last of all, the header.
    pub fn finish(self, file: &File, source: Source, parameters: Parameters) -> io::Result<()> {
        if self.written.contains(&false) {
            return Err(io::Error::other("a section of the index was not written"));
        }
        let contents = Contents { source, extents: self.extents, parameters }.to_bytes()?;
        file.write_all_at(&contents, self.end)?;
        file.write_all_at(bytemuck::bytes_of(&Header::new(self.end, &contents, self.form)), 0)
    }
}

/// Streams records into one section, in writes that end on huge-page boundaries.
pub struct SectionWriter<'a> {
    file: &'a File,
    section: Section,
    offset: u64,
    pending: Vec<u8>,
    hasher: Box<Xxh3>,
}

impl SectionWriter<'_> {
    /// Appends records.
    #[inline]
    pub fn write<T: Pod>(&mut self, records: &[T]) -> io::Result<()> {
        let mut bytes: &[u8] = bytemuck::cast_slice(records);
        loop {
            let room = (HUGE_PAGE - self.offset % HUGE_PAGE) as usize - self.pending.len();
            let Some((head, tail)) = bytes.split_at_checked(room) else {
                self.pending.extend_from_slice(bytes);
                return Ok(());
            };
            self.pending.extend_from_slice(head);
            self.flush()?;
            bytes = tail;
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.write_all_at(&self.pending, self.offset)?;
        self.hasher.update(&self.pending);
        self.offset += self.pending.len() as u64;
        self.pending.clear();
        Ok(())
    }
}
