//! `redpoll align`.

mod multiple;

use std::collections::HashSet;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::Common;
use crate::align::Gap;
use crate::align::linear::{Mode, PairAligner};
use crate::align::matrix::{MAX_SCORE, Matrix};
use crate::dna;
use crate::error::{Error, Result, quoted};
use crate::formats::pairwise::Pairwise;
use crate::io::bytes::input::{self, Input};
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::workers::write_each;
use crate::reads::fastx::Parser;
use crate::reads::names::split_header;
use crate::reads::stretches::NamedSequence;
use crate::run::paths::{Content, Paths};
use crate::tree::columns::are_proteins;

/// Cells, past which a run is refused.
const MOST_CELLS: f64 = 2e12;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Sam,
    Paf,
}

/// Align DNA or proteins: two sequences optimally, or many with --multiple
#[derive(clap::Args)]
#[command(
    after_help = "A gap of n letters costs OPEN + n * EXTEND. With --multiple, the defaults are 14 and 1, for proteins 9 and 0.75,\nand bases score 5, or -1 for a transition and -4 for a transversion.\n\nExamples:\n  redpoll align a.fa b.fa --mode local\n  redpoll align HEAGAWGHEE PAWHEAE --matrix BLOSUM50 --gap-open 0 --gap-extend 8\n  redpoll align read.fa locus.fa -O 4 -E 2 --long-gap 24,1\n  redpoll align --multiple family.fa > family.aln"
)]
pub struct Arguments {
    /// The queries: a FASTA or FASTQ file, or the letters of one
    #[arg(value_name = "A")]
    queries: PathBuf,
    /// The targets, likewise; each query is aligned with each target
    #[arg(value_name = "B", required_unless_present = "multiple")]
    targets: Option<PathBuf>,
    /// Align all sequences of A with one another, and write FASTA
    #[arg(long, conflicts_with_all = ["targets", "mode", "paired", "long_gap", "format"])]
    multiple: bool,
    /// Which parts are aligned
    #[arg(long, default_value = "global")]
    mode: Mode,
    /// Align the first query with the first target, the second with the second, and so on
    #[arg(long)]
    paired: bool,
    /// BLOSUM62, BLOSUM50, PAM250 or a file in NCBI's format [default for proteins: BLOSUM62]
    #[arg(long, value_name = "NAME|FILE", conflicts_with_all = ["matched", "mismatch"])]
    matrix: Option<PathBuf>,
    /// Score of equal bases [default: 2]
    #[arg(short = 'A', long = "match", value_name = "N", value_parser = score())]
    matched: Option<i32>,
    /// Penalty for different bases [default: 3]
    #[arg(short = 'B', long, value_name = "N", value_parser = score())]
    mismatch: Option<i32>,
    /// Penalty for opening a gap; 0 gives linear gaps [default: 5, for proteins 11]
    #[arg(short = 'O', long, value_name = "OPEN", value_parser = score())]
    gap_open: Option<i32>,
    /// Penalty for each letter of a gap [default: 2, for proteins 1]
    #[arg(short = 'E', long, value_name = "EXTEND", value_parser = score())]
    gap_extend: Option<i32>,
    /// A second cost for gaps, of which each pays the lesser; it keeps a long gap in one piece
    #[arg(long, value_name = "OPEN,EXTEND", value_parser = long_gap)]
    long_gap: Option<Gap>,
    /// The format [default: by the ending, or text]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn score() -> impl clap::builder::TypedValueParser<Value = i32> {
    clap::value_parser!(i32).range(0..=i64::from(MAX_SCORE))
}

fn long_gap(text: &str) -> std::result::Result<Gap, String> {
    let number = |text: &str| text.parse().ok().filter(|number| (0..=MAX_SCORE).contains(number));
    let gap =
        text.split_once(',').and_then(|(open, extend)| Some(Gap { open: number(open)?, extend: number(extend)? }));
    gap.ok_or(format!("expected two numbers up to {MAX_SCORE}, such as 24,1"))
}

/// The codes of some sequences, which an argument has given.
fn encode(matrix: &Matrix, sequences: &[NamedSequence], argument: &Path) -> Result<Vec<Vec<u8>>> {
    let unknown = |sequence: &NamedSequence, letter: u8| {
        let name = quoted(&sequence.name);
        let letter = letter.escape_ascii();
        let cause = format!("{name} has '{letter}', for which there is no score; remove it, or give a --matrix");
        Error::in_file(input::display_name(argument), cause)
    };
    let codes_of = |sequence: &NamedSequence| {
        sequence.letters.iter().map(|&letter| matrix.code(letter).ok_or_else(|| unknown(sequence, letter))).collect()
    };
    sequences.iter().map(codes_of).collect()
}

/// The letters that an argument is, if it names no file.
fn literal(argument: &Path) -> Option<&str> {
    argument
        .to_str()
        .filter(|text| !argument.exists() && text.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'*'))
}

fn read(argument: &Path, role: &str) -> Result<Vec<NamedSequence>> {
    let sequence = |name: &[u8], letters: &[u8]| NamedSequence {
        name: if name.is_empty() { role.into() } else { name.into() },
        letters: letters.to_ascii_uppercase(),
    };
    if let Some(text) = literal(argument) {
        return Ok(vec![sequence(b"", text.as_bytes())]);
    }
    let mut parser = Parser::new(Input::open(argument)?);
    let all: Vec<_> = std::iter::from_fn(|| {
        parser.next_record(|record| sequence(split_header(record.header).0, record.bases)).transpose()
    })
    .collect::<Result<_>>()?;
    if all.is_empty() { Err(parser.error("it holds no sequence")) } else { Ok(all) }
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        match &self.targets {
            Some(targets) => self.align_pairs(targets, &progress),
            None => self.align_all(&progress),
        }
    }

    fn align_pairs(&self, target_file: &Path, progress: &Progress) -> Result<()> {
        let arguments = [self.queries.as_path(), target_file];
        let format =
            super::values::output_format(self.format, self.output.as_deref(), progress).unwrap_or(Format::Text);
        Paths::to(&self.output, if format == Format::Text { Content::Text } else { Content::Alignments })
            .inputs(arguments.into_iter().filter(|argument| literal(argument).is_none()))
            .inputs(self.matrix.iter().filter(|path| path.exists()))
            .check(progress)?;

        let [queries, targets] = [read(&self.queries, "query")?, read(target_file, "target")?];
        let mut letters = queries.iter().chain(&targets).flat_map(|sequence| &sequence.letters);
        let is_protein = letters.any(|&letter| letter.is_ascii_alphabetic() && dna::standard_letter(letter).is_none());
        let matrix = self.matrix(is_protein)?;
        let rows = queries.iter().chain(&targets).map(|sequence| &sequence.letters[..]);
        if self.matrix.is_none() && matrix.is_protein() && !are_proteins(rows) {
            progress.warn(
                "a few letters of amino acids make these sequences count as proteins; if they are DNA, remove those",
            );
        }
        let (open, extend) = if matrix.is_protein() { (11, 1) } else { (5, 2) };
        let gap = Gap { open: self.gap_open.unwrap_or(open), extend: self.gap_extend.unwrap_or(extend) };
        let gaps: Vec<_> = [gap].into_iter().chain(self.long_gap).collect();
        let aligner = PairAligner { matrix: &matrix, gaps: &gaps };
        let codes = [encode(&matrix, &queries, &self.queries)?, encode(&matrix, &targets, target_file)?];
        let partners = |i: usize| if self.paired { i..i + 1 } else { 0..targets.len() };
        let total = |some: &[Vec<u8>]| some.iter().map(|codes| codes.len() as f64 + 10.0).sum::<f64>();
        if self.paired && queries.len() != targets.len() {
            return Err(Error::new(format!(
                "--paired needs as many queries as targets, but there are {} and {}",
                queries.len(),
                targets.len()
            )));
        }
        let cells = if self.paired {
            (0..queries.len()).map(|i| total(&codes[0][i..=i]) * total(&codes[1][i..=i])).sum()
        } else {
            total(&codes[0]) * total(&codes[1])
        };
        if cells > MOST_CELLS {
            return Err(Error::new(
                "aligning these optimally would take hours; use `redpoll matches` or `redpoll search`",
            ));
        }

        let mut output = Output::create(self.output.as_deref())?;
        if format == Format::Sam {
            output.put(&sam_header(&targets, target_file)?)?;
        }
        let mark =
            |a: u8, b: u8| match matrix.code(a).zip(matrix.code(b)).filter(|&(a, b)| matrix.row(a)[usize::from(b)] > 0)
            {
                Some((a, b)) if a == b => b'|',
                Some(_) => b':',
                None => b' ',
            };
        progress.stage("aligning", Some((0..queries.len()).map(|i| partners(i).len() as u64).sum()));
        let work = |(i, j): (usize, usize), out: &mut Vec<u8>| {
            let path = aligner
                .align(&codes[0][i], &codes[1][j], self.mode)
                .ok_or_else(|| Error::new("the score could overflow 32 bits; use smaller scores"))?;
            let pairwise = Pairwise { query: &queries[i], target: &targets[j], path: &path, mark: &mark };
            match format {
                Format::Text => pairwise.text(out),
                Format::Sam => pairwise.sam(j == partners(i).start, out),
                Format::Paf => pairwise.paf(out),
            }
            progress.advance(1);
            Ok(())
        };
        write_each((0..queries.len()).flat_map(|i| partners(i).map(move |j| (i, j))), work, |text| output.put(text))?;
        output.finish()
    }

    fn matrix(&self, is_protein: bool) -> Result<Matrix> {
        let usual = (is_protein && self.matched.or(self.mismatch).is_none()).then_some(Path::new("BLOSUM62"));
        let Some(path) = self.matrix.as_deref().or(usual) else {
            return Ok(Matrix::nucleotides(self.matched.unwrap_or(2), self.mismatch.unwrap_or(3)));
        };
        path.to_str().and_then(Matrix::named).map(Ok).unwrap_or_else(|| {
            let mut text = Vec::new();
            Input::open(path)?
                .take(1 << 20)
                .read_to_end(&mut text)
                .map_err(|error| Error::in_file(path.display(), error))?;
            Matrix::parse(&text).map_err(|cause| Error::in_file(path.display(), cause))
        })
    }
}

fn sam_header(targets: &[NamedSequence], path: &Path) -> Result<Vec<u8>> {
    let mut text = b"@HD\tVN:1.6\tSO:unsorted\n".to_vec();
    let mut names = HashSet::new();
    for target in targets.iter().filter(|target| !target.letters.is_empty()) {
        if !names.insert(&target.name) {
            return Err(Error::in_file(
                path.display(),
                format!("SAM cannot hold two targets named {}; rename one", quoted(&target.name)),
            ));
        }
        text.extend([b"@SQ\tSN:", &target.name[..], format!("\tLN:{}\n", target.letters.len()).as_bytes()].concat());
    }
    Ok(text)
}
