//! A batch of reads in one buffer, and the check of their letters and qualities.

use std::ops::Range;
use std::sync::Arc;

use crate::dna;
use crate::error::{Error, Result, quoted};
use crate::simd::Backend;

/// The longest name that SAM allows.
pub const MAX_NAME_LENGTH: usize = 254;
/// A batch ends at whichever comes first. More reads fill the vector lanes and hide more cache misses in the rare
/// stages; fewer keep a batch in the cache and the threads evenly loaded.
const BATCH_READS: usize = 4096;
const BATCH_BYTES: usize = 2 << 20;
/// The difference between Phred+64 and Phred+33.
const PHRED64_SHIFT: u8 = 31;
/// The lowest character of any 64-based scale: Solexa's -5.
const PHRED64_LOWEST: u8 = b';';

/// A read's part in its fragment. A first mate is always followed by its second, in the same batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It has no mate.
    #[default]
    Single,
    /// The first of a pair.
    First,
    /// The second of a pair.
    Second,
}

impl Role {
    /// The index in the batch of the mate of the read at `index`.
    #[inline(always)]
    pub fn mate_of(self, index: usize) -> Option<usize> {
        match self {
            Self::Single => None,
            Self::First => Some(index + 1),
            Self::Second => Some(index - 1),
        }
    }
}

/// One read.
#[derive(Clone, Copy, Debug, Default)]
pub struct BatchRead<'a> {
    /// Its name.
    pub name: &'a [u8],
    /// The rest of its header.
    pub comment: &'a [u8],
    /// Standard letters, once the batch is checked.
    pub bases: &'a [u8],
    /// Phred+33 once the batch is checked; empty if the input has none.
    pub qualities: &'a [u8],
    /// Its part in its fragment.
    pub role: Role,
    /// The index of its read group, if the input has several.
    pub group: u16,
    /// Whether the input flags it as having failed the instrument's checks.
    pub has_failed: bool,
}

impl BatchRead<'_> {
    /// The bytes of its text.
    #[inline(always)]
    pub fn size(&self) -> usize {
        self.name.len() + self.comment.len() + self.bases.len() + self.qualities.len()
    }

    /// The sum of the qualities of at least 15, by which Picard and samtools choose among duplicates. A missing
    /// quality counts as BAM stores it.
    #[inline(always)]
    pub fn quality_sum(&self) -> u32 {
        if self.qualities.is_empty() {
            return 255 * self.bases.len() as u32;
        }
        let good = |&letter: &u8| u16::from(if letter >= b'!' + 15 { letter - b'!' } else { 0 });
        self.qualities.chunks(512).map(|chunk| u32::from(chunk.iter().map(good).sum::<u16>())).sum()
    }
}

/// Whether a batch of so many reads, with so many bytes of text, should take no further fragment.
#[inline]
pub fn is_full(count: usize, size: usize) -> bool {
    count >= BATCH_READS || (size >= BATCH_BYTES && count > 1)
}

/// Where a read came from, for messages.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    /// Which of the batch's files.
    pub file: u8,
    /// The record's number in it, from 1.
    pub record: u64,
}

/// Reads that come a batch at a time.
pub trait Batches {
    /// Refills `batch`. `false` when no read is left.
    fn next_batch(&mut self, batch: &mut Batch) -> Result<bool>;
    /// The number of read groups; at least one.
    fn groups(&self) -> usize;
    /// Whether any read can have a mate.
    fn may_have_pairs(&self) -> bool;
}

struct Entry {
    name: Range<u32>,
    /// The comment, bases and qualities follow one another; these are their bounds.
    bounds: [u32; 4],
    role: Role,
    group: u16,
    has_failed: bool,
    origin: Origin,
}

/// Reads in input order.
#[derive(Default)]
pub struct Batch {
    files: Arc<[String]>,
    text: Vec<u8>,
    entries: Vec<Entry>,
    bases: usize,
    checked: usize,
    has_letters_alone: bool,
}

impl Batch {
    /// Empties the batch, for reads from these files.
    pub fn reset(&mut self, files: &Arc<[String]>) {
        self.files = Arc::clone(files);
        self.text.clear();
        self.entries.clear();
        self.bases = 0;
        self.checked = 0;
        self.has_letters_alone = false;
    }

    /// The number of reads.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The number of bases in all reads.
    pub fn bases(&self) -> usize {
        self.bases
    }

    /// Whether the reads come from a format that has qualities.
    pub fn has_qualities(&self) -> bool {
        !self.has_letters_alone
    }

    /// Says that they do not.
    pub fn set_letters_alone(&mut self) {
        self.has_letters_alone = true;
    }

    /// The bytes of text that the batch holds.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    /// Whether it should take no further fragment.
    #[inline]
    pub fn is_full(&self) -> bool {
        is_full(self.count(), self.size())
    }

    /// Appends a read.
    #[inline(always)]
    pub fn push(&mut self, read: BatchRead<'_>, origin: Origin) {
        let start = self.text.len() as u32;
        let mut bounds = [0; 4];
        for (part, bound) in [read.name, read.comment, read.bases, read.qualities].into_iter().zip(&mut bounds) {
            if !part.is_empty() {
                self.text.extend_from_slice(part);
            }
            *bound = self.text.len() as u32;
        }
        self.bases += read.bases.len();
        self.entries.push(Entry {
            name: start..bounds[0],
            bounds,
            role: read.role,
            group: read.group,
            has_failed: read.has_failed,
            origin,
        });
    }

    /// Makes the last two reads a pair, whose name is the first `name_length` bytes of theirs.
    #[inline]
    pub fn pair_last_two(&mut self, name_length: usize) {
        for (entry, role) in self.entries.iter_mut().rev().zip([Role::Second, Role::First]) {
            (entry.role, entry.name.end) = (role, entry.name.start + name_length as u32);
        }
    }

    /// One read.
    #[inline(always)]
    pub fn read(&self, index: usize) -> BatchRead<'_> {
        let entry = &self.entries[index];
        let part = |i: usize| &self.text[entry.bounds[i] as usize..entry.bounds[i + 1] as usize];
        let name = &self.text[entry.name.start as usize..entry.name.end as usize];
        BatchRead {
            name,
            comment: part(0),
            bases: part(1),
            qualities: part(2),
            role: entry.role,
            group: entry.group,
            has_failed: entry.has_failed,
        }
    }

    /// All reads.
    pub fn reads(&self) -> impl ExactSizeIterator<Item = BatchRead<'_>> {
        (0..self.count()).map(|index| self.read(index))
    }

    /// Refuses what SAM cannot hold, and brings letters and qualities into its spelling.
    pub fn check(&mut self, phred64: bool) -> Result<()> {
        Backend::current().tuned(
            #[inline(always)]
            || self.check_new_reads(phred64),
        )
    }

    #[inline(always)]
    fn check_new_reads(&mut self, phred64: bool) -> Result<()> {
        while let Some(entry) = self.entries.get(self.checked) {
            let (head, tail) = self.text.split_at_mut(entry.bounds[1] as usize);
            let name = &head[entry.name.start as usize..entry.name.end as usize];
            let (bases, qualities) = tail[..(entry.bounds[3] - entry.bounds[1]) as usize]
                .split_at_mut((entry.bounds[2] - entry.bounds[1]) as usize);
            let fault = match (check_name(name), standardise_letters(bases), check_qualities(qualities, phred64)) {
                (Ok(()), Ok(()), Ok(())) => None,
                (Err(cause), ..) | (_, Err(cause), _) | (.., Err(cause)) => Some(cause),
            };
            if let Some(cause) = fault {
                return Err(self.error(self.checked, &cause));
            }
            self.checked += 1;
        }
        Ok(())
    }

    /// An error that names a read with its file and record.
    #[cold]
    pub fn error(&self, index: usize, cause: &str) -> Error {
        let Origin { file, record } = self.entries[index].origin;
        let file = self.files.get(usize::from(file)).map_or("reads", String::as_str);
        Error::in_file(file, format!("record {record} ({}): {cause}", quoted(self.read(index).name)))
    }

    /// Whether nearly all pairs have one read for both mates, as when a file and its copy are given. A copy may have
    /// been trimmed.
    pub fn has_copied_mates(&self) -> bool {
        /// Reads from all over the batch. So few cost nothing, and still tell a copy from chance.
        const SAMPLES: usize = 32;
        let mut pairs = 0;
        let mut copies = 0;
        for index in (0..self.count()).step_by(self.count() / SAMPLES + 1) {
            let read = self.read(index);
            let Some(mate) = read.role.mate_of(index).map(|mate| self.read(mate)) else { continue };
            let shared = &read.bases[..read.bases.len().min(mate.bases.len())];
            // A dark cluster reads as all G or all N in both mates.
            if shared.iter().any(|&base| base != shared[0]) {
                pairs += 1;
                copies += usize::from(mate.bases.starts_with(shared));
            }
        }
        10 * copies > 9 * pairs
    }

    /// Whether the qualities, before any conversion, lie where only Phred+64 has them.
    pub fn looks_like_phred64(&self) -> bool {
        let all = || self.reads().flat_map(|read| read.qualities).copied();
        all().min() >= Some(PHRED64_LOWEST) && all().max().is_some_and(|highest| (b'T'..=b'j').contains(&highest))
    }
}

#[inline(always)]
fn check_name(name: &[u8]) -> std::result::Result<(), String> {
    if name.len() > MAX_NAME_LENGTH {
        Err(format!("the name has {} characters, and SAM allows {MAX_NAME_LENGTH}; shorten it", name.len()))
    } else if name.starts_with(b"@") || name.iter().fold(false, |any, byte| any | byte.is_ascii_control()) {
        Err("the name starts with '@' or has a control character, which SAM cannot hold; rename the read".into())
    } else {
        Ok(())
    }
}

/// Replaces each letter with its standard spelling, or says which is not a nucleotide.
#[inline(always)]
pub fn standardise_letters(letters: &mut [u8]) -> std::result::Result<(), String> {
    if !letters.iter().fold(true, |all, &letter| all & dna::is_base(letter)) {
        for letter in letters {
            *letter = dna::standard_letter(*letter).ok_or_else(|| dna::explain_letter(*letter))?;
        }
    }
    Ok(())
}

/// Refuses characters that are not qualities, and converts Phred+64 to Phred+33.
#[inline(always)]
pub fn check_qualities(qualities: &mut [u8], phred64: bool) -> std::result::Result<(), String> {
    let lowest = if phred64 { PHRED64_LOWEST } else { b'!' };
    let is_wrong = |quality: u8| quality.wrapping_sub(lowest) > b'~' - lowest;
    if qualities.iter().fold(false, |any, &quality| any | is_wrong(quality)) {
        let wrong = qualities.iter().copied().find(|&quality| is_wrong(quality)).unwrap_or_default();
        let cause =
            if wrong.is_ascii_graphic() { "is not Phred+64; leave out --phred64" } else { "is not a quality value" };
        return Err(format!("the quality line has '{}', which {cause}", wrong.escape_ascii()));
    }
    if phred64 {
        qualities.iter_mut().for_each(|quality| *quality = (*quality - PHRED64_SHIFT).max(b'!'));
    }
    Ok(())
}
