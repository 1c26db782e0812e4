//! `redpoll mem`: the mapper behind the options of `bwa mem`.

mod numbers;

use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::Common;
use super::scores::ScoreArguments;
use crate::api::InsertSize;
use crate::api::options::HIGHEST_MIN_SCORE;
use crate::api::scores::Scores;
use crate::engine::Settings;
use crate::error::{Error, Result};
use crate::formats::sam::new_header;
use crate::index::resolve::shell_word;
use crate::io::bytes::input::Input;
use crate::io::progress::Progress;
use crate::map::{Parameters, Preset};
use crate::mapped::records::Style;
use crate::run::map::Job;

/// A wider band than this would gain nothing for a short read.
const WIDEST_BAND: usize = 500;

/// Map reads with the options of `bwa mem`
#[derive(clap::Args)]
#[command(disable_help_flag = true, args_override_self = true, mut_args(numbers::as_in_bwa))]
#[command(after_help = r"Accepted without effect, since they steer only bwa's own heuristics:
  -K -d -r -y -c -D -W -m -s -G -N -Q -X -F -1

Examples:
  redpoll mem -K 100000000 -Y -R '@RG\tID:L1\tSM:s' -t 8 ref.fa r1.fq.gz r2.fq.gz > out.sam
  redpoll mem -5SP -T0 ref.fa r1.fq.gz r2.fq.gz > hic.sam")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// FASTQ, FASTA, BAM or CRAM, plain or compressed; - for standard input
    reads: PathBuf,
    /// The second read of each pair; ignored with -p
    mates: Option<PathBuf>,
    /// Neighbours in READS that share a name are a pair
    #[arg(short = 'p')]
    interleaved: bool,
    /// Read group line, such as '@RG\tID:L1\tSM:s1'
    #[arg(short = 'R', value_name = "LINE", value_parser = new_header::read_group)]
    read_group: Option<String>,
    /// A header line, or a file of them
    #[arg(short = 'H', value_name = "LINE|FILE")]
    header: Vec<String>,
    /// Write here; the ending chooses the format [default: standard output]
    #[arg(short = 'o', short_alias = 'f', value_name = "FILE")]
    output: Option<PathBuf>,
    /// Copy the SAM tags in FASTQ comments
    #[arg(short = 'C')]
    comments: bool,
    /// Soft-clip supplementary and secondary records
    #[arg(short = 'Y')]
    soft_clips: bool,
    /// Flag the further parts of a split read as secondary
    #[arg(short = 'M')]
    parts_as_secondary: bool,
    /// Write the close rivals of single and unpaired reads as secondary records
    #[arg(short = 'a')]
    all: bool,
    /// List rivals in XA if there are at most so many; the second number counts those on ALT contigs [default: 5,200]
    #[arg(short = 'h', value_name = "N[,N]", value_parser = numbers::counts, allow_negative_numbers = true)]
    alternatives: Option<[usize; 2]>,
    /// List a rival if it has this share of the best score [default: 0.8]
    #[arg(short = 'z', value_name = "SHARE", value_parser = numbers::share, allow_negative_numbers = true)]
    listed_share: Option<f32>,
    /// List the rivals in XB instead of XA, with their score and MAPQ
    #[arg(short = 'u')]
    scored_alternatives: bool,
    /// Write the comment of the contig's FASTA header in XR
    #[arg(short = 'V')]
    contig_comments: bool,
    /// Least score of an alignment that is not in a proper pair [default: 30]
    #[arg(short = 'T', value_name = "N", value_parser = numbers::count, allow_negative_numbers = true)]
    min_score: Option<usize>,
    /// Least length of a seed, where that is shorter than the genome's size suggests
    #[arg(short = 'k', value_name = "N", value_parser = numbers::count)]
    seed_length: Option<usize>,
    /// Longest gap in a short read
    #[arg(short = 'w', value_name = "N", default_value_t = 100, value_parser = numbers::count)]
    band: usize,
    /// Insert size of facing mates [default: learned]
    #[arg(short = 'I', value_name = "MEAN[,SD[,MAX[,MIN]]]", value_parser = numbers::insert_size)]
    insert_size: Option<InsertSize>,
    /// The primary part of a split read is the one nearest its 5' end; implies -q
    #[arg(short = '5')]
    five_prime: bool,
    /// A supplementary part keeps its own MAPQ
    #[arg(short = 'q')]
    own_mapq: bool,
    /// No mate rescue
    #[arg(short = 'S')]
    no_rescue: bool,
    /// No pairing
    #[arg(short = 'P')]
    no_pairing: bool,
    /// Treat the contigs in REF.alt like any other
    #[arg(short = 'j')]
    ignore_alt: bool,
    /// 1: errors, 2: warnings too, 3: progress too
    #[arg(short = 'v', value_name = "N", default_value_t = 3, value_parser = numbers::count, allow_negative_numbers = true)]
    verbosity: usize,
    /// Preset: pacbio or ont2d for noisy long reads, intractg for contigs
    #[arg(short = 'x', value_name = "TYPE")]
    preset: Option<String>,
    #[arg(short = 'K', short_aliases = ['d', 'r', 'y', 'c', 'D', 'W', 'm', 's', 'G', 'N', 'Q', 'X', 'F'], hide = true)]
    #[arg(value_parser = numbers::ignored, allow_negative_numbers = true)]
    _heuristics: Vec<()>,
    #[arg(short = '1', hide = true)]
    _one_reader: bool,
    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,
    #[command(flatten)]
    scores: ScoreArguments,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(mut self) -> Result<()> {
        let scores = Scores::from(self.scores);
        let usual = match self.preset.as_deref() {
            None => scores.options(None),
            Some("intractg") => scores.options_for_contigs(),
            Some("pacbio" | "pbref" | "ont2d") => scores.options(Some(Preset::Ont)),
            Some(other) => {
                let unknown = || format!("-x {other} is not a preset; give pacbio, ont2d, intractg, or no -x");
                scores.options(Some(Preset::from_str(other, true).map_err(|_| Error::usage(unknown()))?))
            }
        };
        [&self.reads].into_iter().chain(&self.mates).try_for_each(|path| refuse_command_or_url(path))?;
        self.header.retain(|text| !text.is_empty());
        let common =
            Common { quiet: self.common.quiet || self.verbosity < 3, silent: self.verbosity < 2, ..self.common };
        if self.interleaved && self.mates.take().is_some() && !common.silent {
            Progress::new(true).warn("with -p, the second file of reads is ignored");
        }
        let min_score = self.min_score.map_or(usual.min_score, |score| score.min(HIGHEST_MIN_SCORE as usize) as i32);
        let mapping = Parameters {
            min_score,
            min_mate_score: usual.min_mate_score.min(min_score),
            band: self.band.min(WIDEST_BAND),
            alternatives: self.alternatives.unwrap_or(usual.alternatives),
            listed_share: self.listed_share.unwrap_or(usual.listed_share),
            seed_length: self.seed_length,
            secondary: if self.all { usize::MAX } else { 0 },
            secondary_in_pairs: false,
            rescue: !self.no_rescue,
            pairing: !self.no_pairing,
            five_prime_primary: self.five_prime,
            free_supplementary_mapq: self.five_prime || self.own_mapq,
            ..usual
        };
        let settings = Settings {
            mapping,
            style: Style {
                scored_alternatives: self.scored_alternatives,
                copy_comments: self.comments,
                soft_clips: self.soft_clips,
                parts_as_secondary: self.parts_as_secondary,
                ..Style::default()
            },
            insert_model: self.insert_size.map(InsertSize::model),
            read_group: self.read_group,
            ignore_alt: self.ignore_alt,
            contig_comments: self.contig_comments,
            ..Settings::default()
        };
        let job = Job {
            reference: self.reference,
            reads: self.reads,
            mates: self.mates,
            interleaved: self.interleaved,
            settings,
            header_lines: self.header.iter().map(|text| header_lines(text)).collect::<Result<Vec<_>>>()?.concat(),
            output: self.output,
            header_files: self.header.iter().filter(|text| !text.starts_with('@')).map(Into::into).collect(),
            ..Job::default()
        };
        job.run(&common.start()?)
    }
}

/// bwa runs a name that starts with `<` as a command, and downloads a URL. Here the shell does that.
fn refuse_command_or_url(reads: &Path) -> Result<()> {
    let name = reads.to_string_lossy();
    let command = match name.trim_start().strip_prefix('<') {
        _ if reads.exists() => return Ok(()),
        Some(command) => command.trim().into(),
        None if ["http://", "ftp://"].iter().any(|scheme| name.starts_with(scheme)) => {
            format!("curl -f {}", shell_word(reads))
        }
        None => return Ok(()),
    };
    Err(Error::usage(format!("{name}: redpoll runs no commands and opens no URLs; write <({command}) in its place")))
}

/// The lines of one `-H`. As in bwa, those of a file that do not start with `@` are passed over.
fn header_lines(argument: &str) -> Result<Vec<String>> {
    if argument.starts_with('@') {
        return new_header::parse_lines(argument).map_err(|cause| Error::usage(format!("-H: {cause}")));
    }
    let mut input = Input::open(Path::new(argument))?;
    let mut line = Vec::new();
    let mut lines = Vec::new();
    while input.line(&mut line, 1 << 20).map_err(|error| Error::in_file(argument, error))? {
        if !line.starts_with(b"@") {
            continue;
        }
        lines.extend(
            new_header::parse_lines(&String::from_utf8_lossy(&line))
                .map_err(|cause| Error::in_file(argument, cause))?,
        );
    }
    Ok(lines)
}
