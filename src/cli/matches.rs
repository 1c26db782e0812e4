//! `redpoll matches`.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::{Common, contig_axis, open_reference};
use crate::error::{Error, Result, quoted};
use crate::formats::paf::{Side, push_columns};
use crate::io::files::output::Output;
use crate::io::workers::write_each;
use crate::plot::{DotPlot, Labels};
use crate::query::search::matches;
use crate::reads::stretches::{self, NamedSequence};
use crate::run::paths::{Content, Paths};

/// Chance matches of one record, past which a search is refused.
const MOST_MATCHES: f64 = 2e8;

/// Find the maximal exact matches of a query with the reference, as PAF
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  redpoll matches ref.fa other.fa --min-length 50 --unique --plot dots.svg > mums.paf\n  redpoll matches ref.fa gene.fa --longest"
)]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// FASTA or FASTQ
    query: PathBuf,
    /// The least length of a match [default: 20, or 1 with --longest]
    #[arg(long, value_name = "L")]
    min_length: Option<NonZeroU32>,
    /// Only the forward strand of the query
    #[arg(long)]
    forward: bool,
    /// Only matches that occur once in the reference and once in their query record
    #[arg(long)]
    unique: bool,
    /// Only the longest match of each query record
    #[arg(long, conflicts_with = "unique")]
    longest: bool,
    /// Draw the matches as a dot plot in SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        const NO_QUALITY: u64 = 255;
        let progress = self.common.start()?;
        let paths = Paths::to(&self.output, Content::Paf).inputs([&self.query]).outputs(&self.plot, Content::Svg);
        let index = open_reference(&self.reference, paths, None, &progress)?;
        let reference = index.reference();
        let least = self.min_length.map_or(if self.longest { 1 } else { 20 }, |length| length.get() as usize);
        let mut output = Output::create(self.output.as_deref())?;
        let plot_file = Output::create_if(self.plot.as_deref())?;
        let plotted = Mutex::new(Vec::new());
        progress.stage("matching", None);
        let work = |(group, records): (usize, Result<Vec<NamedSequence>>), out: &mut Vec<u8>| {
            for (number, NamedSequence { name, letters }) in records?.into_iter().enumerate() {
                let mut found = match self.longest {
                    true => Vec::from_iter(matches::longest(&index, &letters, least, self.forward)),
                    false if matches::expected(&index, letters.len(), least) <= MOST_MATCHES => {
                        matches::all(&index, &letters, least, self.forward)
                    }
                    false => {
                        return Err(Error::in_file(
                            self.query.display(),
                            format!("{} would have too many chance matches; raise --min-length", quoted(&name)),
                        ));
                    }
                };
                if self.unique {
                    matches::keep_unique(&mut found);
                }
                for found in &found {
                    let (contig, start) = reference.place(found.position);
                    let query = Side {
                        name: &[&name],
                        length: letters.len() as u64,
                        part: found.offset..found.offset + found.length,
                    };
                    let target = Side {
                        name: &[reference.name(contig)],
                        length: reference.contigs()[contig].length.into(),
                        part: start..start + found.length,
                    };
                    push_columns(out, query, found.strand, target, [found.length, found.length, NO_QUALITY]);
                    out.push(b'\n');
                }
                if self.plot.is_some() {
                    let axis = (String::from_utf8_lossy(&name).into_owned(), letters.len() as u64);
                    plotted.lock().unwrap_or_else(PoisonError::into_inner).push(((group, number), axis, found));
                }
                progress.advance(1);
            }
            Ok(())
        };
        write_each(stretches::sequences(&self.query, 1 << 18).enumerate(), work, |text| output.put(text))?;
        Output::finish_with(plot_file, || {
            let mut records = plotted.into_inner().unwrap_or_else(PoisonError::into_inner);
            records.sort_unstable_by_key(|(order, ..)| *order);
            let mut plot =
                DotPlot::new([contig_axis(&reference), records.iter().map(|(_, axis, _)| axis.clone()).collect()]);
            let mut start = 0;
            for (_, (_, length), found) in records {
                found
                    .iter()
                    .for_each(|found| plot.add([found.position, start + found.offset], found.length, found.strand));
                start += length;
            }
            plot.svg(&Labels { title: &format!("Exact matches of {least} bases or more"), x: "reference", y: "query" })
        })?;
        output.finish()
    }
}
