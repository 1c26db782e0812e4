//! Values along the reference: as bedGraph, plain or in BGZF, or as bigWig.

use std::io::Write;
use std::path::Path;

use super::bigwig::BigWigFile;
use super::text::TextFile;
use crate::dna::Interval;
use crate::error::Result;
use crate::formats::bed::push_numbers;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::path::ending;
use crate::io::workers::Workers;

/// The endings of the names of bigWig files.
pub const BIGWIG_ENDINGS: [&str; 2] = ["bw", "bigwig"];

/// How a track is spelled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TrackFormat {
    /// As lines.
    Plain,
    /// The same in BGZF.
    Compressed,
    /// In binary, with an index.
    BigWig,
}

/// Some values in a track's format.
pub enum Piece {
    /// Of bedGraph.
    Lines(Vec<u8>),
    /// For bigWig.
    Values(Vec<(Interval, f32)>),
}

/// An output that is open, in the format that its name asks for.
pub struct TrackOutput {
    output: Output,
    /// Its format.
    pub format: TrackFormat,
}

/// A track that is being written.
pub enum TrackFile<'env> {
    /// bedGraph.
    Text(TextFile<'env>),
    /// bigWig.
    Big(BigWigFile),
}

impl TrackFormat {
    /// Spells some values, which are in order. Workers do that.
    pub fn piece(self, reference: &Reference<'_>, values: impl Iterator<Item = (Interval, f64)>) -> Piece {
        if self == Self::BigWig {
            return Piece::Values(values.map(|(interval, value)| (interval, value as f32)).collect());
        }
        let mut text = Vec::new();
        for (Interval { contig, start, end }, value) in values {
            text.extend_from_slice(reference.name(contig));
            push_numbers(&mut text, [start.into(), end.into()]);
            if value as u64 as f64 == value {
                push_numbers(&mut text, [value as u64]);
            } else {
                let _ = write!(text, "\t{}", value as f32);
            }
            text.push(b'\n');
        }
        Piece::Lines(text)
    }
}

impl TrackOutput {
    /// Opens a file, or standard output.
    pub fn create(path: Option<&Path>, reference: &Reference<'_>) -> Result<Self> {
        let format = match path.and_then(ending).as_deref() {
            Some("gz" | "bgz") => TrackFormat::Compressed,
            Some(ending) if BIGWIG_ENDINGS.contains(&ending) => TrackFormat::BigWig,
            _ => TrackFormat::Plain,
        };
        let output = Output::create(path)?;
        if format == TrackFormat::BigWig {
            BigWigFile::check(&output, reference)?;
        }
        Ok(Self { output, format })
    }

    /// Starts it as a file of any lines.
    pub fn start_text<'env>(self, reference: Reference<'env>, workers: &Workers<'env>) -> Result<TextFile<'env>> {
        match self.format {
            TrackFormat::Compressed => TextFile::compressed_track(self.output, reference, workers),
            TrackFormat::Plain | TrackFormat::BigWig => Ok(TextFile::plain(self.output)),
        }
    }

    /// Starts it for values that are about so many bases wide.
    pub fn start<'env>(
        self,
        reference: Reference<'env>,
        workers: &Workers<'env>,
        width: u32,
    ) -> Result<TrackFile<'env>> {
        match self.format {
            TrackFormat::BigWig => BigWigFile::new(self.output, &reference, width).map(TrackFile::Big),
            TrackFormat::Plain | TrackFormat::Compressed => self.start_text(reference, workers).map(TrackFile::Text),
        }
    }
}

impl TrackFile<'_> {
    /// Adds the next piece, which is in its format.
    pub fn put(&mut self, piece: Piece) -> Result<()> {
        match (self, piece) {
            (Self::Text(file), Piece::Lines(text)) => file.put(text.into()),
            (Self::Big(file), Piece::Values(values)) => {
                file.put(values);
                Ok(())
            }
            _ => Err(crate::error::Error::internal()),
        }
    }

    /// Declares it whole.
    pub fn finish(self) -> Result<()> {
        match self {
            Self::Text(file) => file.finish(),
            Self::Big(file) => file.finish(),
        }
    }
}
