//! `redpoll map`.

use std::path::PathBuf;

use super::job::{Finishing, Job};
use super::{Common, values};
use crate::align::{Gap, Scoring};
use crate::error::Result;
use crate::map::insert::InsertModel;
use crate::map::{Library, Options, Preset};
use crate::memory::Bytes;
use crate::output::cram;
use crate::output::difference_tags::{CsForm, DifferenceTags};
use crate::output::record::Style;
use crate::pipeline::sink::Format;

/// Map reads to a reference
#[derive(clap::Args)]
#[command(after_help = r"Examples:
  redpoll map ref.fa r1.fq.gz r2.fq.gz > out.sam
  redpoll map -R '@RG\tID:L1\tSM:s1' --sort -o out.bam ref.fa r1.fq.gz r2.fq.gz
  redpoll map ref.fa --lanes sheet.csv --sort --mark-duplicates --coverage depth.bedgraph -o out.cram
  redpoll map --unmapped-reads clean_1.fq.gz clean_2.fq.gz -o /dev/null host.fa r1.fq.gz r2.fq.gz")]
pub struct Arguments {
    /// An index, a FASTA file or a prefix; a missing index is built
    #[arg(value_name = "REF")]
    reference: PathBuf,
    /// FASTQ, FASTA, BAM or CRAM, plain or compressed; - for standard input
    #[arg(required_unless_present = "lanes")]
    reads: Option<PathBuf>,
    /// The second read of each pair
    mates: Option<PathBuf>,

    /// Map all lanes of a sample, from a table with the columns reads, mates, sample, library and lane
    #[arg(long, value_name = "SHEET", conflicts_with_all = ["reads", "read_group"], help_heading = "Input")]
    lanes: Option<PathBuf>,
    /// Take only this sample's lanes from the sheet, or name its sample
    #[arg(long, value_name = "NAME", value_parser = values::sample, conflicts_with = "reads", help_heading = "Input")]
    sample: Option<String>,
    /// Neighbours in READS that share a name are a pair
    #[arg(short = 'p', long, conflicts_with = "mates", help_heading = "Input")]
    interleaved: bool,
    /// The reads are from bisulfite or enzymatic conversion, in a library of this kind [default: directional]
    #[arg(long, value_name = "LIBRARY", num_args = 0..=1, require_equals = true, default_missing_value = "directional", ignore_case = true, help_heading = "Input")]
    meth: Option<Library>,
    /// The qualities are Phred+64
    #[arg(long, help_heading = "Input")]
    phred64: bool,
    /// Map only part I of N, from 1/N to N/N
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Input")]
    shard: Option<(u64, u64)>,
    /// Insert size of facing mates [default: learned]
    #[arg(short = 'I', long, value_name = "MEAN[,SD[,MAX[,MIN]]]", value_parser = values::insert_model, help_heading = "Input")]
    insert_size: Option<InsertModel>,
    /// Treat the contigs in REF.alt like any other
    #[arg(long, help_heading = "Input")]
    ignore_alt: bool,
    /// Copy the index into huge pages, for file systems whose cache has none
    #[arg(long, help_heading = "Input")]
    copy_index: bool,

    /// Write here; the ending chooses the format [default: standard output]
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// The format [default: by the ending, or sam]
    #[arg(long, ignore_case = true, help_heading = "Output")]
    format: Option<Format>,
    /// Compression level of BAM and CRAM, 0 to 12 [default: 5]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=12), help_heading = "Output")]
    level: Option<u8>,
    /// The version of CRAM; 3.1 is smaller, and needs htslib 1.12 or later to read
    #[arg(long, value_name = "VERSION", default_value = "3.0", help_heading = "Output")]
    cram_version: cram::Version,
    /// Sort by coordinate, and index a BAM or CRAM file
    #[arg(long, help_heading = "Output")]
    sort: bool,
    /// Ceiling on resident memory beside the index, for sorting, marking and building a missing index
    #[arg(long, value_name = "SIZE", help_heading = "Output")]
    memory: Option<Bytes>,
    /// Where sorting spills [default: $TMPDIR or /tmp]
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    temp_dir: Option<PathBuf>,
    /// Read group line, such as '@RG\tID:L1\tSM:s1'
    #[arg(short = 'R', long, value_name = "LINE", value_parser = values::read_group, help_heading = "Output")]
    read_group: Option<String>,
    /// Copy the SAM tags in FASTQ comments
    #[arg(short = 'C', long, help_heading = "Output")]
    comments: bool,
    /// Soft-clip supplementary and secondary records
    #[arg(short = 'Y', long, help_heading = "Output")]
    soft_clips: bool,
    /// Write = and X in CIGARs, in place of M
    #[arg(long, help_heading = "Output")]
    eqx: bool,
    /// Write the differences from the reference in the tag cs
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "short", help_heading = "Output")]
    cs: Option<CsForm>,
    /// Write the gap-compressed divergence in the tag de
    #[arg(long, help_heading = "Output")]
    de: bool,
    /// Write up to N close rivals as secondary records, in place of the XA tag
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Output")]
    secondary: usize,
    /// Leave out a read if neither it nor its mate is mapped
    #[arg(long, help_heading = "Output")]
    mapped_only: bool,
    /// Write those reads as FASTQ, interleaved or to two files; .gz compresses
    #[arg(long, value_name = "FILE", num_args = 1..=2, action = clap::ArgAction::Set, help_heading = "Output")]
    unmapped_reads: Vec<PathBuf>,
    /// Write the run's figures as JSON; MultiQC finds names that end in _mqc.json
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    stats: Option<PathBuf>,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
    /// Tell on standard error how the reads of this name are searched for, and what makes their MAPQ
    #[arg(long, value_name = "NAME", help_heading = "Output")]
    trace: Option<String>,

    #[command(flatten)]
    finishing: Finishing,

    /// The kind of reads, which chooses the scores for long ones [default: learned]
    #[arg(long, value_name = "KIND", ignore_case = true, help_heading = "Scores")]
    preset: Option<Preset>,
    /// Least score of an alignment [default: 30, or 20 in a proper pair]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i32).range(0..1 << 28), help_heading = "Scores")]
    min_score: Option<i32>,
    #[command(flatten)]
    scores: Scores,
    #[command(flatten)]
    common: Common,
}

/// The scores, with bwa's letters. A match score scales each one that is not given.
#[derive(clap::Args)]
#[command(next_help_heading = "Scores")]
pub struct Scores {
    /// Score of a match; scales the defaults of the other scores [default: 1]
    #[arg(short = 'A', long = "match", value_name = "N", value_parser = clap::value_parser!(i32).range(1..=i64::from(Scoring::MAX_MATCH)))]
    matched: Option<i32>,
    /// Penalty for a mismatch [default: 4]
    #[arg(short = 'B', long, value_name = "N", value_parser = clap::value_parser!(i32).range(0..))]
    mismatch: Option<i32>,
    /// Penalty for opening a deletion and an insertion [default: 6]
    #[arg(short = 'O', long, value_name = "N[,N]", value_parser = values::one_or_two)]
    gap_open: Option<[i32; 2]>,
    /// Penalty for each base of them [default: 1]
    #[arg(short = 'E', long, value_name = "N[,N]", value_parser = values::one_or_two)]
    gap_extend: Option<[i32; 2]>,
    /// Penalty for clipping the 5' and the 3' end [default: 5]
    #[arg(short = 'L', long, value_name = "N[,N]", value_parser = values::one_or_two)]
    clip: Option<[i32; 2]>,
    /// Penalty for mates that are no proper pair [default: 17]
    #[arg(short = 'U', long, value_name = "N", value_parser = clap::value_parser!(i32).range(0..))]
    unpaired: Option<i32>,
}

impl Scores {
    /// The default options with these scores. Long reads take the others from the preset, if one is named.
    pub fn options(&self, preset: Option<Preset>) -> Options {
        let mut options = self.scaled_options(self.matched.unwrap_or(1));
        let is_any_given = self.matched.or(self.mismatch).is_some() || self.gap_open.or(self.gap_extend).is_some();
        if let Some(preset) = preset.or(is_any_given.then_some(Preset::Short)) {
            preset.apply(&mut options);
            if is_any_given {
                let usual = preset.scores().scoring;
                options.long_scores =
                    Some(self.scoring(usual, self.matched.map_or(1, |own| (own / usual.matched).max(1))).into());
            }
        }
        options
    }

    /// The options of bwa's preset for contigs of the same species, under which a match score scales nothing.
    pub fn options_for_contigs(mut self) -> Options {
        self.mismatch.get_or_insert(9);
        self.gap_open.get_or_insert([16; 2]);
        let options = self.scaled_options(1);
        Options { long_scores: Some(options.scoring.into()), ..options }
    }

    /// These scores, and a multiple of the usual ones for those that are not given.
    fn scoring(&self, usual: Scoring, scale: i32) -> Scoring {
        let open = self.gap_open.unwrap_or([usual.deletion.open * scale; 2]);
        let extend = self.gap_extend.unwrap_or([usual.deletion.extend * scale; 2]);
        let [deletion, insertion] = [0, 1].map(|i| Gap { open: open[i], extend: extend[i] });
        let mismatch = self.mismatch.unwrap_or(usual.mismatch * scale);
        Scoring { matched: self.matched.unwrap_or(usual.matched), mismatch, deletion, insertion }
    }

    fn scaled_options(&self, scale: i32) -> Options {
        let usual = Options::default();
        Options {
            scoring: self.scoring(usual.scoring, scale),
            clips: self.clip.unwrap_or(usual.clips.map(|clip| clip * scale)),
            unpaired: self.unpaired.unwrap_or(usual.unpaired * scale),
            min_score: usual.min_score * scale,
            min_mate_score: usual.min_mate_score * scale,
            ..usual
        }
    }
}

fn shard(text: &str) -> std::result::Result<(u64, u64), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(number, count)| Some((number.parse::<u64>().ok()?.checked_sub(1)?, count.parse().ok()?)));
    numbers.filter(|(number, count)| number < count).ok_or("expected I/N with I from 1 to N, such as 2/8".into())
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let mut options = Options {
            library: self.meth,
            secondary: self.secondary,
            trace: self.trace.map(String::into_bytes),
            ..self.scores.options(self.preset)
        };
        if let Some(score) = self.min_score {
            (options.min_score, options.min_mate_score) = (score, score);
        }
        let job = Job {
            reference: self.reference,
            reads: self.reads.unwrap_or_default(),
            mates: self.mates,
            sheet: self.lanes,
            sample: self.sample,
            interleaved: self.interleaved,
            phred64: self.phred64,
            shard: self.shard,
            options,
            model: self.insert_size,
            ignore_alt: self.ignore_alt,
            contig_comments: false,
            style: Style {
                copy_comments: self.comments,
                soft_clips: self.soft_clips,
                mapped_only: self.mapped_only,
                difference_tags: DifferenceTags { cs: self.cs, de: self.de },
                tells_mismatches: self.eqx,
                ..Style::default()
            },
            read_group: self.read_group,
            header_lines: Vec::new(),
            header_files: Vec::new(),
            output: self.output,
            format: self.format,
            level: self.level,
            cram_version: self.cram_version,
            sort: self.sort,
            finishing: self.finishing,
            memory: self.memory,
            temp_dir: self.temp_dir,
            unmapped_reads: self.unmapped_reads,
            stats: self.stats,
            report: self.report,
            copy_index: self.copy_index,
            common: self.common,
        };
        job.run()
    }
}
