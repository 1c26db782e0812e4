//! The command line: arguments in, a library call, an exit status out.

mod align;
pub mod allocator;
mod call;
mod core;
mod count;
mod coverage;
mod depth;
mod extract;
mod find;
mod finishing;
mod help;
mod index;
mod info;
mod kmers;
mod lanes;
mod manual;
mod map;
mod mappability;
mod matches;
mod mem;
mod motifs;
mod peaks;
mod repeats;
mod scores;
mod search;
mod tree;
mod values;
mod verify;

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{Error, Kind, Result};
use crate::index::build::Settings;
use crate::index::{Index, Reference, guard, resolve};
use crate::io::files::spill::Spill;
use crate::io::files::{atomic, interrupt};
use crate::io::progress::Progress;
use crate::memory::{self, Bytes};
use crate::run::paths::Paths;
use crate::simd::Backend;

/// More threads than any machine has cores would only exhaust memory.
const MOST_THREADS: usize = 1024;

/// A fast read mapper that goes on to genotypes, counts, peaks and trees, all from one index
#[derive(Parser)]
#[command(name = "redpoll", version, max_term_width = 110)]
// Pipelines read bwa's version from the bare command. Some take all that follows `Version: `, so it comes last.
#[command(after_help = concat!(
    "Example:\n  redpoll index ref.fa\n  redpoll map ref.fa r1.fq.gz r2.fq.gz > out.sam\n\n",
    "redpoll COMMAND --help lists the options of a command, with examples.\n\nVersion: ",
    env!("CARGO_PKG_VERSION")
))]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Index(index::Arguments),
    Map(Box<map::Arguments>),
    Mem(Box<mem::Arguments>),
    Call(call::Arguments),
    Count(Box<count::Arguments>),
    Coverage(Box<coverage::Arguments>),
    Peaks(peaks::Arguments),
    Motifs(motifs::Arguments),
    Tree(tree::Arguments),
    Core(core::Arguments),
    Kmers(kmers::Arguments),
    Repeats(repeats::Arguments),
    Mappability(mappability::Arguments),
    Find(find::Arguments),
    Matches(matches::Arguments),
    Search(search::Arguments),
    Align(align::Arguments),
    Lanes(lanes::Arguments),
    Info(info::Arguments),
    Verify(verify::Arguments),
    Extract(extract::Arguments),
    #[command(hide = true)]
    Manual(manual::Arguments),
}

/// The options of every command.
#[derive(Args, Clone, Default)]
struct Common {
    /// Threads [default: all available]
    #[arg(short, long, value_name = "N", help_heading = None::<&str>)]
    threads: Option<usize>,
    /// Show no progress and no summary
    #[arg(long, help_heading = None::<&str>)]
    quiet: bool,
    /// Show no warnings either.
    #[arg(skip)]
    silent: bool,
}

impl Common {
    /// Starts the threads and the progress display.
    fn start(&self) -> Result<Progress> {
        let threads = self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.clamp(1, MOST_THREADS)).build_global();
        pool.map_err(|error| Error::new(format!("cannot start {threads} threads: {error}; lower -t")))?;
        Ok(if self.silent { Progress::silent() } else { Progress::new(self.quiet) })
    }
}

/// The options of the commands that work through a whole genome or sequencing run.
#[derive(Args)]
#[command(next_help_heading = "Resources")]
struct Resources {
    /// Ceiling on resident memory beside the index, such as 4G [default: 7/8 of what is available]
    #[arg(long, value_name = "SIZE")]
    memory: Option<Bytes>,
    /// Where what does not fit goes [default: $TMPDIR or /tmp]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl Resources {
    fn spill(&self) -> Result<Spill> {
        Spill::new(self.temp_dir.as_deref())
    }
}

/// Checks a command's other files against one another and against `REF`, and opens that.
fn open_reference(reference: &Path, paths: Paths, memory: Option<Bytes>, progress: &Progress) -> Result<Index> {
    paths.reference(reference).check(progress)?;
    resolve::existing_or_built(reference, &Settings::within(memory), progress)
}

/// The contigs as the axis of a dot plot, on which a position is an offset.
fn contig_axis(reference: &Reference<'_>) -> Vec<(String, u64)> {
    let contigs = reference.contigs().iter().enumerate();
    contigs
        .map(|(i, contig)| (String::from_utf8_lossy(reference.name(i)).into(), u64::from(contig.length) + 1))
        .collect()
}

fn run(command: Command) -> Result<()> {
    Backend::requested()?;
    memory::limits::restrain_allocator();
    interrupt::install().map_err(|error| Error::new(format!("cannot watch for signals: {error}")))?;
    match command {
        Command::Index(arguments) => arguments.run(),
        Command::Map(arguments) => arguments.run(),
        Command::Mem(arguments) => arguments.run(),
        Command::Call(arguments) => arguments.run(),
        Command::Count(arguments) => arguments.run(),
        Command::Coverage(arguments) => arguments.run(),
        Command::Peaks(arguments) => arguments.run(),
        Command::Motifs(arguments) => arguments.run(),
        Command::Tree(arguments) => arguments.run(),
        Command::Core(arguments) => arguments.run(),
        Command::Kmers(arguments) => arguments.run(),
        Command::Repeats(arguments) => arguments.run(),
        Command::Mappability(arguments) => arguments.run(),
        Command::Find(arguments) => arguments.run(),
        Command::Matches(arguments) => arguments.run(),
        Command::Search(arguments) => arguments.run(),
        Command::Align(arguments) => arguments.run(),
        Command::Lanes(arguments) => arguments.run(),
        Command::Info(arguments) => arguments.run(),
        Command::Verify(arguments) => arguments.run(),
        Command::Extract(arguments) => arguments.run(),
        Command::Manual(arguments) => arguments.run(),
    }
}

fn command() -> clap::Command {
    help::grouped(Cli::command())
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    status_of(std::env::args_os()).into()
}

/// Runs a command line as the one job of this process, and gives its exit status.
pub fn status_of(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    crate::formats::reading::silence_guarded_panics();
    let cli = Cli::from_arg_matches_mut(&mut command().get_matches_from(arguments));
    let outcome = run(cli.unwrap_or_else(|error| error.exit()).command);
    // A changed index explains any other failure.
    match guard::check().and(outcome) {
        Err(error) if error.kind() != Kind::ClosedPipe => {
            let _ = writeln!(std::io::stderr(), "redpoll: error: {error}");
            if error.kind() == Kind::Usage { 2 } else { 1 }
        }
        Err(_) if atomic::has_discarded_a_file() => {
            let _ = writeln!(
                std::io::stderr(),
                "redpoll: warning: the pipe was closed, so the other outputs are not written"
            );
            0
        }
        _ => 0,
    }
}
