//! `redpoll.map_files` and `redpoll.call`: whole jobs, from files to finished files.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use redpoll::{CallJob, MapJob, Task};

use crate::aligner::Aligner;
use crate::background::{self, Resources};
use crate::errors::require_existing;
use crate::index::Index;

#[derive(FromPyObject)]
pub enum OneOrMore {
    One(PathBuf),
    More(Vec<PathBuf>),
}

impl OneOrMore {
    fn all(self) -> Vec<PathBuf> {
        match self {
            Self::One(one) => vec![one],
            Self::More(more) => more,
        }
    }
}

/// Does a job, and passes its warnings on to Python's.
fn run<T: Send + 'static>(
    py: Python<'_>,
    resources: Resources,
    progress: Option<Py<PyAny>>,
    job: impl FnOnce(&Task) -> redpoll::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (summary, warnings) = background::run_watched(py, resources, progress, job)?;
    for warning in warnings {
        py.import("warnings")?.call_method1("warn", (warning,))?;
    }
    Ok(summary)
}

/// Maps files of reads to a finished file, with the aligner's options and the results of `redpoll map`.
///
/// Give `reads`, perhaps with `mates`, or else the sheet of `lanes`. The ending of `output` chooses the format. The
/// other arguments are options of the command. About twenty times a second, `progress` is called with the stage
/// and its share that is done, or None. If it raises, the job stops and leaves no file.
#[pyfunction]
#[pyo3(signature = (
    aligner, output, reads=None, mates=None, *, lanes=None, sample=None, interleaved=false, sort=false,
    mark_duplicates=false, remove_duplicates=false, optical_distance=None, umi=None, duplicate_metrics=None,
    coverage=None, cpg_counts=None, stats=None, report=None, junctions=None, primers=None, temp_dir=None,
    memory=None, threads=None, progress=None
))]
#[expect(clippy::too_many_arguments, reason = "Python's callers name them")]
pub fn map_files<'py>(
    py: Python<'py>,
    aligner: &Aligner,
    output: PathBuf,
    reads: Option<PathBuf>,
    mates: Option<PathBuf>,
    lanes: Option<PathBuf>,
    sample: Option<String>,
    interleaved: bool,
    sort: bool,
    mark_duplicates: bool,
    remove_duplicates: bool,
    optical_distance: Option<u32>,
    umi: Option<String>,
    duplicate_metrics: Option<PathBuf>,
    coverage: Option<PathBuf>,
    cpg_counts: Option<PathBuf>,
    stats: Option<PathBuf>,
    report: Option<PathBuf>,
    junctions: Option<PathBuf>,
    primers: Option<PathBuf>,
    temp_dir: Option<PathBuf>,
    memory: Option<u64>,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    [&reads, &mates, &lanes].into_iter().flatten().try_for_each(|path| require_existing(py, path))?;
    let mut job = match (reads, mates, lanes) {
        (Some(reads), None, None) => MapJob::reads(reads, output),
        (Some(reads), Some(mates), None) => MapJob::pairs(reads, mates, output),
        (None, None, Some(sheet)) => MapJob::lanes(sheet, output),
        _ => return Err(PyValueError::new_err("give reads, reads and mates, or lanes")),
    };
    job.options = aligner.options.clone();
    job.sample = sample;
    job.junctions = junctions;
    job.primers = primers;
    job.interleaved = interleaved;
    job.sort = sort;
    job.mark_duplicates = mark_duplicates;
    job.remove_duplicates = remove_duplicates;
    job.optical_distance = optical_distance;
    job.umi = umi;
    job.duplicate_metrics = duplicate_metrics;
    job.coverage = coverage;
    job.cpg_counts = cpg_counts;
    job.stats = stats;
    job.report = report;
    job.temp_dir = temp_dir;
    let index = Arc::clone(&aligner.index);
    let found = run(py, Resources { memory, threads }, progress, move |task| task.map(&index, &job))?;
    let fields = (found.reads, found.mapped, found.properly_paired, found.duplicates, found.mean_depth);
    py.import("redpoll._types")?.call_method1("MapSummary", fields)
}

/// Calls the genotypes in one or more sorted BAM or CRAM files, with the VCF file of `redpoll call`.
///
/// An `output` that ends in .gz is compressed and indexed. `regions` are BED files, or texts such as "chr1:1-1000".
/// The other arguments are options of the command, with its defaults, and `progress` is as for `map_files`.
#[pyfunction]
#[pyo3(signature = (
    index, output, alignments, *, ploidy=None, pcr_free=false, regions=None, consensus=None, min_depth=None,
    min_mapq=None, max_depth=None, gvcf=false, min_af=None, threads=None, progress=None
))]
#[expect(clippy::too_many_arguments, reason = "Python's callers name them")]
pub fn call<'py>(
    py: Python<'py>,
    index: &Index,
    output: PathBuf,
    alignments: OneOrMore,
    ploidy: Option<u32>,
    pcr_free: bool,
    regions: Option<OneOrMore>,
    consensus: Option<PathBuf>,
    min_depth: Option<u32>,
    min_mapq: Option<u8>,
    max_depth: Option<u32>,
    gvcf: bool,
    min_af: Option<f64>,
    threads: Option<usize>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyAny>> {
    let alignments = alignments.all();
    alignments.iter().try_for_each(|path| require_existing(py, path))?;
    let mut job = CallJob::new(alignments, output);
    job.ploidy = ploidy.unwrap_or(job.ploidy);
    job.pcr_free = pcr_free;
    job.regions = regions.map(OneOrMore::all).unwrap_or_default();
    job.consensus = consensus;
    job.gvcf = gvcf;
    job.min_af = min_af;
    job.min_depth = min_depth.unwrap_or(job.min_depth);
    job.min_mapq = min_mapq.unwrap_or(job.min_mapq);
    job.max_depth = max_depth.unwrap_or(job.max_depth);
    let index = Arc::clone(&index.inner);
    let found = run(py, Resources { memory: None, threads }, progress, move |task| task.call(&index, &job))?;
    let fields = (found.samples, found.snps, found.insertions, found.deletions, found.filtered_sites);
    py.import("redpoll._types")?.call_method1("CallSummary", fields)
}

/// Runs a command line as the one job of this process, and gives its exit status.
#[pyfunction]
pub fn _status_of(arguments: Vec<std::ffi::OsString>) -> u8 {
    redpoll::cli_status_of(arguments)
}
