//! `redpoll map`.

use std::path::PathBuf;

use clap::ValueEnum;

use super::finishing::FinishingArguments;
use super::scores::ScoreArguments;
use super::{Common, values};
use crate::api::options::HIGHEST_MIN_SCORE;
use crate::api::{InsertSize, Options};
use crate::error::{Error, Result};
use crate::formats::cram;
use crate::formats::genes::Strandedness;
use crate::formats::sam::new_header;
use crate::formats::writing::alignments::Format;
use crate::map::{Library, Preset};
use crate::mapped::difference_tags::CsForm;
use crate::memory::Bytes;
use crate::run::map::Job;

/// Map reads to a reference
#[derive(clap::Args)]
#[command(disable_help_flag = true)]
#[command(after_help = r"Examples:
  redpoll map ref.fa r1.fq.gz r2.fq.gz > out.sam
  redpoll map -R '@RG\tID:L1\tSM:s1' --sort -o out.bam ref.fa r1.fq.gz r2.fq.gz
  redpoll map ref.fa --lanes sheet.csv --sort --mark-duplicates -o out.cram
  redpoll map --sort -o out.bam ref.fa hifi.bam
  redpoll map --genes genes.gtf.gz --sort -o out.bam ref.fa r1.fq.gz r2.fq.gz
  redpoll map --meth --sort --cpg-counts out.cov.gz -o out.bam ref.fa r1.fq.gz r2.fq.gz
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

    /// Write here; the ending chooses the format [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Sort by coordinate, and index a BAM or CRAM file
    #[arg(long)]
    sort: bool,
    /// Read group line, such as '@RG\tID:L1\tSM:s1'
    #[arg(short = 'R', long, value_name = "LINE", value_parser = new_header::read_group)]
    read_group: Option<String>,
    /// Map all lanes of a sample, from a table with the columns reads, mates, sample, library and lane
    #[arg(long, value_name = "SHEET", conflicts_with_all = ["reads", "read_group"])]
    lanes: Option<PathBuf>,
    /// Neighbours in READS that share a name are a pair
    #[arg(short = 'p', long, conflicts_with = "mates")]
    interleaved: bool,
    /// The reads are from bisulfite or enzymatic conversion, in a library of this kind [default: directional]
    #[arg(long, value_name = "LIBRARY", num_args = 0..=1, require_equals = true, default_missing_value = "directional", ignore_case = true)]
    meth: Option<Library>,
    /// The reads are of RNA, and may be spliced
    #[arg(long)]
    rna: bool,
    /// The same, with the known genes as GTF or GFF3
    #[arg(long, value_name = "FILE")]
    genes: Option<PathBuf>,
    /// The reads are of amplicons; soft-clip their primers, which this BED file lists
    #[arg(long, value_name = "BED")]
    primers: Option<PathBuf>,
    /// Write a report as one HTML page
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Ceiling on resident memory beside the index, for sorting, marking and building a missing index
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
    /// Print help
    #[arg(short, long, action = clap::ArgAction::HelpShort)]
    help: Option<bool>,

    /// Name the sample in a read group; with --lanes, take only its lanes
    #[arg(long, value_name = "NAME", value_parser = new_header::sample_name, help_heading = "Input")]
    sample: Option<String>,
    /// The qualities are Phred+64
    #[arg(long, help_heading = "Input")]
    phred64: bool,
    /// Map only part I of N, from 1/N to N/N
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Input")]
    shard: Option<(u64, u64)>,
    /// Insert size of facing mates [default: learned]
    #[arg(short = 'I', long, value_name = "MEAN[,SD[,MAX[,MIN]]]", value_parser = values::insert_size, help_heading = "Input")]
    insert_size: Option<InsertSize>,
    /// Treat the contigs in REF.alt like any other
    #[arg(long, help_heading = "Input")]
    ignore_alt: bool,
    /// Copy the index into huge pages, for file systems whose cache has none
    #[arg(long, help_heading = "Input")]
    copy_index: bool,

    /// The format [default: by the ending, or sam]
    #[arg(long, ignore_case = true, help_heading = "Output")]
    format: Option<Format>,
    /// Compression level of BAM and CRAM, 0 to 12 [default: 5]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=12), help_heading = "Output")]
    level: Option<u8>,
    /// The version of CRAM; 3.1 is smaller, and needs htslib 1.12 or later to read
    #[arg(long, value_name = "VERSION", default_value = "3.0", help_heading = "Output")]
    cram_version: cram::Version,
    /// Where sorting spills [default: $TMPDIR or /tmp]
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    temp_dir: Option<PathBuf>,
    /// Copy the SAM tags in FASTQ comments
    #[arg(short = 'C', long, help_heading = "Records")]
    comments: bool,
    /// Soft-clip supplementary and secondary records
    #[arg(short = 'Y', long, help_heading = "Records")]
    soft_clips: bool,
    /// Write = and X in CIGARs, in place of M
    #[arg(long, help_heading = "Records")]
    eqx: bool,
    /// Write the differences from the reference in the tag cs
    #[arg(long, value_name = "FORM", num_args = 0..=1, require_equals = true, default_missing_value = "short", help_heading = "Records")]
    cs: Option<CsForm>,
    /// Write the gap-compressed divergence in the tag de
    #[arg(long, help_heading = "Records")]
    de: bool,
    /// Write up to N other close alignments as secondary records, in place of the XA tag
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Records")]
    secondary: usize,
    /// Leave out a read if neither it nor its mate is mapped
    #[arg(long, help_heading = "Records")]
    mapped_only: bool,
    /// Write the reads of which neither mate is mapped as FASTQ, interleaved or to two files; .gz compresses
    #[arg(long, value_name = "FILE", num_args = 1..=2, action = clap::ArgAction::Set, help_heading = "Output")]
    unmapped_reads: Vec<PathBuf>,
    /// Write the run's figures as JSON; MultiQC finds names that end in _mqc.json
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    stats: Option<PathBuf>,
    /// Write the introns that reads of RNA cross, in the form of STAR's SJ.out.tab
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    junctions: Option<PathBuf>,
    /// Write the depth of each amplicon as a table
    #[arg(long, value_name = "FILE", requires = "primers", help_heading = "Output")]
    amplicons: Option<PathBuf>,
    /// Write the fragments of each gene, as `count` does
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    counts: Option<PathBuf>,
    /// For those, the strand of the RNA that first reads have [default: found]
    #[arg(long, value_name = "KIND", ignore_case = true, requires = "counts", help_heading = "Output")]
    strandedness: Option<Strandedness>,
    /// Tell on standard error how the reads of this name are searched for, and what makes their MAPQ
    #[arg(long, value_name = "NAME", help_heading = "Output")]
    trace: Option<String>,

    #[command(flatten)]
    finishing: FinishingArguments,

    /// The kind of reads, which chooses the scores for long ones [default: learned]
    #[arg(short = 'x', long, value_name = "KIND", ignore_case = true, help_heading = "Scores")]
    preset: Option<Preset>,
    /// Least score of an alignment [default: 30, or 20 in a proper pair]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=i64::from(HIGHEST_MIN_SCORE)), help_heading = "Scores")]
    min_score: Option<u32>,
    #[command(flatten)]
    scores: ScoreArguments,
    #[command(flatten)]
    common: Common,
}

fn shard(text: &str) -> std::result::Result<(u64, u64), String> {
    let numbers = text
        .split_once('/')
        .and_then(|(number, count)| Some((number.parse::<u64>().ok()?.checked_sub(1)?, count.parse().ok()?)));
    numbers.filter(|(number, count)| number < count).ok_or("expected I/N with I from 1 to N, such as 2/8".into())
}

impl Arguments {
    /// An optional value needs its `=`, or it is taken for a file.
    fn refuse_detached_value(&self) -> Result<()> {
        let files = [&self.reference].into_iter().chain(&self.reads).chain(&self.mates);
        for word in files.filter(|path| !path.exists()).filter_map(|path| path.to_str()) {
            let option = match () {
                () if self.meth.is_some() && Library::from_str(word, true).is_ok() => "--meth",
                () if self.cs.is_some() && CsForm::from_str(word, true).is_ok() => "--cs",
                () => continue,
            };
            return Err(Error::usage(format!("{word}: there is no such file; did you mean {option}={word}?")));
        }
        Ok(())
    }

    pub fn run(self) -> Result<()> {
        self.refuse_detached_value()?;
        let options = Options {
            preset: self.preset,
            methylation: self.meth,
            rna: self.rna,
            genes: self.genes,
            scores: self.scores.into(),
            min_score: self.min_score,
            insert_size: self.insert_size,
            secondary: self.secondary,
            ignore_alt: self.ignore_alt,
            phred64: self.phred64,
            clip_adapters: self.finishing.clip_adapters,
            read_group: None,
            comments: self.comments,
            soft_clips: self.soft_clips,
            eqx: self.eqx,
            cs: self.cs,
            de: self.de,
            mapped_only: self.mapped_only,
        };
        let mut settings = options.settings()?;
        // The parser has checked this line and undone its escapes, which must not be done twice.
        settings.read_group = self.read_group;
        settings.primers = self.primers;
        settings.mapping.trace = self.trace.map(String::into_bytes);
        let progress = self.common.start()?;
        let format = values::output_format(self.format, self.output.as_deref(), &progress);
        let job = Job {
            reference: self.reference,
            reads: self.reads.unwrap_or_default(),
            mates: self.mates,
            sheet: self.lanes,
            sample: self.sample,
            interleaved: self.interleaved,
            shard: self.shard,
            settings,
            header_lines: Vec::new(),
            header_files: Vec::new(),
            output: self.output,
            format,
            level: self.level,
            cram_version: self.cram_version,
            sort: self.sort,
            finishing: self.finishing.finishing()?,
            memory: self.memory,
            temp_dir: self.temp_dir,
            unmapped_reads: self.unmapped_reads,
            stats: self.stats,
            report: self.report,
            junctions: self.junctions,
            amplicons: self.amplicons,
            counts: self.counts,
            strandedness: self.strandedness,
            copy_index: self.copy_index,
        };
        job.run(&progress)
    }
}
