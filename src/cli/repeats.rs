//! `redpoll repeats`.

use std::io::Write;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::{Common, Resources, contig_axis, open_reference};
use crate::dna::Strand;
use crate::error::{Error, Result};
use crate::formats::bed::{push_interval, push_numbers};
use crate::index::doubled::{Doubled, Layout};
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::workers::write_each;
use crate::plot::{DotPlot, Labels};
use crate::query::repeats::{Pair, local, longest, pairs, regions};
use crate::run::paths::{Content, Paths};

/// From this many pairs on, the user is told before they are listed.
const MANY_PAIRS: f64 = 1e8;
/// The positions of one task, when they are scanned.
const STRETCH: u64 = 1 << 20;

/// Find exact repeats: maximal pairs as BEDPE, repeated regions, tandem arrays or palindromes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  redpoll repeats ref.fa --min-length 100 --plot self.svg > pairs.bedpe
  redpoll repeats ref.fa --min-length 100 --merge > repeated.bed
  redpoll repeats ref.fa --min-length 20 --tandem > arrays.bed")]
#[command(group(clap::ArgGroup::new("mode").args(["longest", "regions", "tandem", "palindromes"])))]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// The least length of a copy, a tandem array or a palindrome [default with --top: 1]
    #[arg(long, value_name = "L", required_unless_present = "longest")]
    min_length: Option<NonZeroU32>,
    /// Only copies on the same strand
    #[arg(long, conflicts_with = "palindromes")]
    forward: bool,
    /// Only the N longest pairs, longest first
    #[arg(long = "top", visible_alias = "longest", value_name = "N")]
    longest: Option<NonZeroUsize>,
    /// The merged intervals that pairs cover, as BED
    #[arg(long = "merge", visible_alias = "regions")]
    regions: bool,
    /// Tandem arrays: contig, start, end, period, copies, unit
    #[arg(long)]
    tandem: bool,
    /// Reverse-complement palindromes, and inverted pairs with a short spacer
    #[arg(long)]
    palindromes: bool,
    /// The longest spacer [default: 0]
    #[arg(long, value_name = "G", requires = "palindromes")]
    max_gap: Option<u32>,
    /// Draw the pairs as a dot plot in SVG
    #[arg(long, value_name = "FILE", conflicts_with_all = ["regions", "tandem"])]
    plot: Option<PathBuf>,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        if self.max_gap.is_some() && !self.palindromes {
            return Err(Error::usage("--max-gap goes with --palindromes"));
        }
        let progress = self.common.start()?;
        let paths = Paths::to(&self.output, Content::Intervals).outputs(&self.plot, Content::Svg);
        let index = open_reference(&self.reference, paths, self.resources.memory, &progress)?;
        let reference = index.reference();
        let least = self.min_length.map_or(1, |length| length.get().into());
        let mut output = Output::create(self.output.as_deref())?;
        let plot_file = Output::create_if(self.plot.as_deref())?;
        let layout = Layout::new(&reference, self.forward && !self.tandem);
        let reserved = if self.regions { regions::reserved_memory(reference.positions()) } else { 0 };
        let doubled = layout.text(&index, self.resources.memory, reserved)?;
        let plot =
            self.plot.as_ref().map(|_| Mutex::new(DotPlot::new([contig_axis(&reference), contig_axis(&reference)])));
        let lines = |pairs: Vec<Pair>| {
            let mut text = Vec::new();
            pairs.iter().for_each(|pair| pair.write(&reference, &mut text));
            if let Some(mut plot) = plot.as_ref().map(|plot| plot.lock().unwrap_or_else(PoisonError::into_inner)) {
                for Pair { starts: [a, b], strand, length } in pairs {
                    [[a, b], [b, a]].into_iter().for_each(|starts| plot.add(starts, length, strand));
                }
            }
            text
        };
        if self.regions {
            write_regions(&doubled, least, &progress, &mut output)?;
        } else if self.tandem {
            write_arrays(&doubled, least, &progress, &mut output)?;
        } else if self.palindromes {
            progress.stage("scanning", Some(reference.positions()));
            let spans = (0..reference.contigs().len()).map(|contig| reference.span(contig));
            let stretches = spans.flat_map(|span| {
                span.clone()
                    .step_by(STRETCH as usize)
                    .map(move |start| (start..span.end.min(start + STRETCH), span.end))
            });
            let work = |(stretch, end): (std::ops::Range<u64>, u64), text: &mut Vec<u8>| {
                progress.reach(stretch.start);
                *text = lines(local::palindromes(&doubled, stretch, end, least, self.max_gap.unwrap_or(0).into()));
                Ok(())
            };
            write_each(stretches, work, |text| output.put(text))?;
        } else if let Some(count) = self.longest {
            output.put(&lines(longest::find(&doubled, least, count.get(), &progress)?))?;
        } else {
            let expected = pairs::estimate(&index, least, self.forward);
            if expected >= MANY_PAIRS {
                let remedy = "--regions, --longest N, --tandem or a higher --min-length give less";
                progress.warn(format!("this will list roughly {:.1} billion pairs; {remedy}", expected / 1e9));
            }
            pairs::for_each(&doubled, least, &progress, lines, |text| output.put(&text))?;
        }
        if let Some(mut plot) = plot.map(|plot| plot.into_inner().unwrap_or_else(PoisonError::into_inner)) {
            plot.add([0, 0], reference.positions(), Strand::Forward);
            let title = format!("Exact repeats of {least} bases or more");
            Output::finish_with(plot_file, || plot.svg(&Labels { title: &title, x: "reference", y: "reference" }))?;
        }
        output.finish()
    }
}

fn write_regions(doubled: &Doubled<'_>, least: u64, progress: &Progress, output: &mut Output) -> Result<()> {
    let mut text = Vec::new();
    regions::for_each(doubled, least, progress, |region| {
        push_interval(&mut text, &doubled.reference, region);
        text.push(b'\n');
        if text.len() > 1 << 20 { output.put(&std::mem::take(&mut text)) } else { Ok(()) }
    })?;
    output.put(&text)
}

fn write_arrays(doubled: &Doubled<'_>, least: u64, progress: &Progress, output: &mut Output) -> Result<()> {
    let reference = &doubled.reference;
    progress.stage("scanning", Some(reference.positions()));
    // A task has the runs of bases that start in a stretch.
    let work = |start: u64, text: &mut Vec<u8>| {
        let runs =
            reference.holes().runs(start..start + STRETCH).filter(|run| reference.holes().bases_before(run.start) == 0);
        for array in runs.flat_map(|run| {
            local::arrays(doubled, run.start..run.start + reference.holes().bases_from(run.start), least)
        }) {
            push_interval(text, reference, array.start..array.end);
            push_numbers(text, [array.period]);
            let _ = write!(text, "\t{:.2}\t", (array.end - array.start) as f64 / array.period as f64);
            doubled.extend_letters(array.start, array.period, text);
            text.push(b'\n');
        }
        progress.advance(STRETCH);
        Ok(())
    };
    write_each((0..reference.positions()).step_by(STRETCH as usize), work, |text| output.put(text))
}
