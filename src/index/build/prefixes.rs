//! Streaming sorted suffixes into the prefix table.

use std::fs::File;
use std::io;

use bytemuck::Zeroable;
use redpoll_index_format::narrow::PrefixLine;
use redpoll_index_format::records::PrefixEntry;
use redpoll_index_format::{Layout, Section, SectionWriter, Width};

use crate::suffix::Suffix;

pub(super) struct PrefixWriter<'a> {
    section: SectionWriter<'a>,
    length: u32,
    /// The line that is being filled, if the table is narrow.
    line: Option<PrefixLine>,
    /// The prefix that the last rows start with, the first of those rows, and their number.
    prefix: u64,
    first_row: u64,
    rows: u64,
}

impl<'a> PrefixWriter<'a> {
    pub fn new(layout: &Layout, file: &'a File, length: u32) -> Self {
        let line = (layout.form().width_of(Section::Prefixes) == Width::Narrow).then(PrefixLine::zeroed);
        Self { section: layout.open(file, Section::Prefixes), length, line, prefix: 0, first_row: 0, rows: 0 }
    }

    /// Appends the next rows.
    #[inline(always)]
    pub fn append(&mut self, first_row: u64, suffixes: &[Suffix]) -> io::Result<()> {
        for (row, suffix) in (first_row..).zip(suffixes) {
            let Some(prefix) = suffix.prefix(self.length) else { continue };
            if prefix != self.prefix || self.rows == 0 {
                self.close_before(prefix)?;
                self.first_row = row;
            }
            self.rows += 1;
        }
        Ok(())
    }

    fn close_before(&mut self, prefix: u64) -> io::Result<()> {
        while self.prefix < prefix {
            let first_row = std::mem::take(&mut self.first_row);
            let rows = std::mem::take(&mut self.rows);
            if let Some(line) = &mut self.line {
                let string = self.prefix as usize % PrefixLine::STRINGS;
                line.set(string, first_row, rows);
                if string + 1 == PrefixLine::STRINGS {
                    self.section.write(&[*line])?;
                    *line = line.next();
                }
            } else {
                self.section.write(&[PrefixEntry::new(first_row, rows)])?;
            }
            self.prefix += 1;
        }
        Ok(())
    }

    /// Gives the section, which is full.
    pub fn finish(mut self) -> io::Result<SectionWriter<'a>> {
        let strings_in_record = if self.line.is_some() { PrefixLine::STRINGS as u64 } else { 1 };
        self.close_before(4_u64.pow(self.length).next_multiple_of(strings_in_record))?;
        Ok(self.section)
    }
}
