//! `redpoll search`.

use std::io::Write;
use std::path::PathBuf;

use super::{Common, open_reference, values};
use crate::align::OpKind;
use crate::error::{Error, Result, quoted};
use crate::formats::bed::push_numbers;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::workers::write_each;
use crate::query::search::local::{Alignment, Search};
use crate::query::search::statistics::Scheme;
use crate::reads::stretches::{self, NamedSequence};
use crate::run::paths::{Content, Paths};

/// Chance word hits of one record, past which a search is refused.
const MOST_HITS: f64 = 2e10;

/// Find the local alignments of a query, in BLAST's 12-column table
#[derive(clap::Args)]
#[command(after_help = "Example:\n  redpoll search ref.fa genes.fa --evalue 1e-10 > hits.tsv")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// FASTA or FASTQ
    query: PathBuf,
    /// The highest E-value
    #[arg(long, value_name = "E", default_value = "10", value_parser = values::evalue)]
    evalue: f64,
    /// Start alignments in stretches of low complexity too
    #[arg(long)]
    no_mask: bool,
    /// The length of the exact words that start an alignment
    #[arg(long, value_name = "N", default_value_t = 11, value_parser = clap::value_parser!(u8).range(7..=40))]
    word_size: u8,
    /// Score of a match; the four scores must be 2,3,5,2 or 1,2,2,2 or 1,3,2,2, whose statistics are known
    #[arg(short = 'A', long = "match", value_name = "N", default_value_t = 2)]
    matched: u32,
    /// Penalty for a mismatch
    #[arg(short = 'B', long, value_name = "N", default_value_t = 3)]
    mismatch: u32,
    /// Penalty for opening a gap
    #[arg(short = 'O', long, value_name = "N", default_value_t = 5)]
    gap_open: u32,
    /// Penalty for each base of a gap
    #[arg(short = 'E', long, value_name = "N", default_value_t = 2)]
    gap_extend: u32,
    /// All four at once
    #[arg(long, value_name = "A,B,O,E", value_parser = Scheme::parse)]
    #[arg(conflicts_with_all = ["matched", "mismatch", "gap_open", "gap_extend"])]
    scores: Option<Scheme>,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let scores = format!("{},{},{},{}", self.matched, self.mismatch, self.gap_open, self.gap_extend);
        let scheme = self.scores.map_or_else(|| Scheme::parse(&scores), Ok);
        let scheme = scheme.map_err(|cause| Error::usage(format!("the scores {scores}: {cause}")))?;
        let progress = self.common.start()?;
        let paths = Paths::to(&self.output, Content::Text).inputs([&self.query]);
        let index = open_reference(&self.reference, paths, None, &progress)?;
        let search =
            Search { index: &index, scheme, word: self.word_size.into(), evalue: self.evalue, masks: !self.no_mask };
        let mut output = Output::create(self.output.as_deref())?;
        progress.stage("searching", None);
        let work = |records: Result<Vec<NamedSequence>>, out: &mut Vec<u8>| {
            for query in records? {
                if search.expected_hits(query.letters.len()) > MOST_HITS {
                    let cause = format!(
                        "{} would take hours; raise --word-size, or use `redpoll matches`",
                        quoted(&query.name)
                    );
                    return Err(Error::in_file(self.query.display(), cause));
                }
                search.run(&query.letters).iter().for_each(|found| {
                    push_row(out, &query, &index.reference(), found, scheme.bits(found.path.objective))
                });
                progress.advance(1);
            }
            Ok(())
        };
        write_each(stretches::sequences(&self.query, 1 << 14), work, |text| output.put(text))?;
        output.finish()
    }
}

/// Coordinates count from 1 and include their ends. On the reverse strand, the subject's run backwards.
fn push_row(out: &mut Vec<u8>, query: &NamedSequence, reference: &Reference<'_>, found: &Alignment, bits: f64) {
    let path = &found.path;
    let length = query.letters.len();
    let (contig, start) = reference.place(path.target.start as u64);
    let of_kind = |is_match: bool| {
        path.ops.iter().filter(move |op| (op.kind() == OpKind::Match) == is_match).map(|op| op.length())
    };
    let pairs = of_kind(true).sum::<usize>();
    let gaps = of_kind(false);
    let columns = pairs + gaps.clone().sum::<usize>();
    let first = start as usize + 1;
    let last = start as usize + path.target.len();
    let ends = if found.strand.is_reverse() {
        [length - path.query.end + 1, length - path.query.start, last, first]
    } else {
        [path.query.start + 1, path.query.end, first, last]
    };
    out.extend([&query.name[..], reference.name(contig)].join(&b'\t'));
    let _ = write!(out, "\t{:.3}", 100.0 * found.identities as f64 / columns as f64);
    push_numbers(
        out,
        [columns, pairs - found.identities, gaps.count()].into_iter().chain(ends).map(|number| number as u64),
    );
    let evalue = match found.evalue {
        ..1e-180 => "0.0".into(),
        small @ ..9e-4 => format!("{small:.2e}")
            .split_once("e-")
            .map(|(digits, power)| format!("{digits}e-{power:0>2}"))
            .unwrap_or_default(),
        large => format!("{large:.*}", [0.1, 1.0, 10.0].iter().filter(|&&bound| large < bound).count()),
    };
    let bits = match bits {
        ..=99.9 => format!("{bits:.1}"),
        ..=99_999.0 => (bits as u64).to_string(),
        _ => format!("{bits:.3e}").replace('e', "e+0"),
    };
    let _ = writeln!(out, "\t{evalue}\t{bits}");
}
