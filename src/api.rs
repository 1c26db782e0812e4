//! The public interface: plain values in and out, over the private modules.

use std::path::{Path, PathBuf};

use crate::dna::Strand;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::index::build::{Settings, build};
use crate::index::doubled::Layout;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::io::records::batch::{Batch, Origin, Read, Role};
use crate::io::records::fastx::MAX_READ_LENGTH;
use crate::io::records::patterns;
use crate::kmers::files::Counter;
use crate::kmers::table::Listing;
use crate::map::insert::InsertModel;
use crate::map::mappings::Mappings;
use crate::map::{self, Options};
use crate::output::record::{push_cigar, with_clips};
use crate::repeats::pairs;
use crate::search::find::Finder;
use crate::simd::Backend;

/// One sequence of a reference.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Contig {
    /// Its name.
    pub name: String,
    /// Its letters, N included.
    pub length: u64,
}

/// A stretch of a contig, on one strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The index of the contig in [`Index::contigs`].
    pub contig: usize,
    /// The first offset.
    pub start: u64,
    /// The offset after the last.
    pub end: u64,
    /// The strand.
    pub strand: Strand,
}

/// Two places with the same bases, which cannot be extended together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repeat {
    /// The earlier, on the forward strand.
    pub first: Place,
    /// The other. A palindrome has the same stretch twice.
    pub second: Place,
}

/// One part of a read, aligned.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Alignment {
    /// The aligned stretch of the reference.
    pub place: Place,
    /// As in SAM, with soft clips.
    pub cigar: String,
    /// The score.
    pub score: i32,
    /// Mismatched, inserted and deleted bases.
    pub edit_distance: u32,
    /// The mapping quality, from 0 to 60.
    pub mapq: u8,
}

/// A mapped pair.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// For each mate, what [`Mapper::map`] gives for a read.
    pub mates: [Vec<Alignment>; 2],
    /// Whether the mates lie at a proper distance.
    pub is_proper: bool,
}

impl Index {
    /// Builds the index of a FASTA file, which may be compressed, at `target`, and opens it.
    pub fn build(fasta: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<Self> {
        if crate::io::path::is_same_file(fasta.as_ref(), target.as_ref()) {
            return Err(Error::in_file(target.as_ref().display(), "the index would overwrite its reference"));
        }
        build(fasta.as_ref(), target.as_ref(), &Settings::within(None), &Progress::silent())?;
        Self::open(target)
    }

    /// The contigs, in the order of the FASTA file.
    pub fn contigs(&self) -> Vec<Contig> {
        let reference = self.reference();
        let contigs = reference.contigs().iter().enumerate();
        contigs
            .map(|(i, contig)| Contig {
                name: String::from_utf8_lossy(reference.name(i)).into(),
                length: contig.length.into(),
            })
            .collect()
    }

    /// The number of places that [`Index::locate`] gives, without locating them.
    pub fn count(&self, pattern: &[u8]) -> Result<u64> {
        Ok(Finder::new(self, 0, false).count(&patterns::pattern(b"", pattern).map_err(Error::new)?.letters))
    }

    /// Every place of a pattern of bases and IUPAC letters, on both strands, in order.
    pub fn locate(&self, pattern: &[u8]) -> Result<Vec<Place>> {
        let letters = patterns::pattern(b"", pattern).map_err(Error::new)?.letters;
        let hits = Finder::new(self, 0, false).find(&letters);
        Ok(hits.into_iter().map(|hit| self.place(hit.position, letters.len() as u64, hit.strand)).collect())
    }

    /// Calls `visit` with every maximal repeat pair of at least `min_length` bases, on both strands.
    pub fn repeats(&self, min_length: u32, mut visit: impl FnMut(Repeat)) -> Result<()> {
        let layout = Layout::new(&self.reference(), false);
        let take = |pairs: Vec<crate::repeats::Pair>| {
            for pair in pairs {
                let [first, second] = [(0, Strand::Forward), (1, pair.strand)]
                    .map(|(i, strand)| self.place(pair.starts[i], pair.length, strand));
                visit(Repeat { first, second });
            }
            Ok(())
        };
        pairs::for_each(
            &layout.text(self, None, 0)?,
            min_length.max(1).into(),
            &Progress::silent(),
            |pairs| pairs,
            take,
        )
    }

    fn place(&self, position: u64, length: u64, strand: Strand) -> Place {
        let (contig, start) = self.reference().place(position);
        Place { contig, start, end: start + length, strand }
    }
}

/// Maps one read or pair at a time, with the default scores. The command is several times faster, since it maps
/// thousands together.
#[derive(Clone)]
pub struct Mapper<'a> {
    index: &'a Index,
    model: InsertModel,
}

impl<'a> Mapper<'a> {
    /// A mapper for which facing mates up to 1,000 bases apart are proper.
    pub fn new(index: &'a Index) -> Self {
        Self { index, model: InsertModel::default() }
    }

    /// Makes facing mates proper if their insert size is within four deviations of the mean.
    pub fn with_insert_size(self, mean: u16, deviation: u16) -> Self {
        let [middle, reach] = [i64::from(mean), 4 * i64::from(deviation)];
        Self {
            model: InsertModel::facing(
                mean.into(),
                deviation.into(),
                (middle - reach).max(1)..=(middle + reach).max(1),
            ),
            ..self
        }
    }

    /// The primary alignment of a read and then its supplementary ones; none if it is unmapped. The name breaks ties.
    pub fn map(&self, name: &[u8], bases: &[u8]) -> Result<Vec<Alignment>> {
        Ok(alignments(&self.run(name, &[(bases, Role::Single)])?, 0))
    }

    /// The alignments of two mates.
    pub fn map_pair(&self, name: &[u8], first: &[u8], second: &[u8]) -> Result<Pair> {
        let mappings = self.run(name, &[(first, Role::First), (second, Role::Second)])?;
        Ok(Pair { mates: [0, 1].map(|read| alignments(&mappings, read)), is_proper: mappings.is_proper(0) })
    }

    fn run(&self, name: &[u8], reads: &[(&[u8], Role)]) -> Result<Mappings> {
        let (mut batch, mut mappings) = (Batch::default(), Mappings::default());
        for (record, &(bases, role)) in (1..).zip(reads) {
            if bases.len().max(name.len()) > MAX_READ_LENGTH {
                return Err(Error::new(format!("a read is longer than the limit of {MAX_READ_LENGTH} bases")));
            }
            batch.push(Read { name, bases, role, ..Read::default() }, Origin { file: 0, record });
        }
        batch.check(false)?;
        map::Mapper::new(self.index, &Options::default(), std::slice::from_ref(&self.model), Backend::current())
            .map(&batch, &mut mappings);
        Ok(mappings)
    }
}

fn alignments(mappings: &Mappings, read: usize) -> Vec<Alignment> {
    let parts = mappings.of(read).iter().filter(|placement| placement.is_part()).map(|part| {
        let mut cigar = Vec::new();
        push_cigar(&mut cigar, with_clips(part, mappings, crate::align::OpKind::SoftClip));
        let place = Place {
            contig: part.contig as usize,
            start: part.span.start.into(),
            end: part.span.end.into(),
            strand: part.strand,
        };
        Alignment {
            place,
            cigar: String::from_utf8_lossy(&cigar).into(),
            score: part.score,
            edit_distance: part.edits,
            mapq: part.mapq,
        }
    });
    parts.collect()
}

/// Calls `visit` with each canonical k-mer of some FASTA or FASTQ files and its count, in order. `k` is 1 to 128.
///
/// ```
/// let mut counts = Vec::new();
/// redpoll::count_kmers(&["testdata/lambda.fa"], 1, |kmer, count| counts.push((kmer.to_owned(), count)))?;
/// assert_eq!(counts, [("A".into(), 24_320), ("C".into(), 24_182)]);
/// # Ok::<(), redpoll::Error>(())
/// ```
pub fn count_kmers(paths: &[impl AsRef<Path>], k: usize, mut visit: impl FnMut(&str, u64)) -> Result<()> {
    let paths: Vec<PathBuf> = paths.iter().map(|path| path.as_ref().into()).collect();
    let (listing, counter) = (
        Listing { counts: 1..=u64::MAX, top: None },
        Counter { paths: &paths, k, is_forward_only: false, progress: &Progress::silent() },
    );
    counter.count(&listing, None, Spill::new(None)?, &mut |part| {
        let lines = std::mem::take(part).lines;
        let lines = String::from_utf8_lossy(&lines);
        lines
            .lines()
            .filter_map(|line| line.split_once('\t'))
            .for_each(|(kmer, count)| visit(kmer, count.parse().unwrap_or_default()));
        Ok(())
    })
}
