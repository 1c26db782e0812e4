//! `redpoll.count_kmers`.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::background::{Resources, Stream};
use crate::errors::require_existing;

/// Yields each canonical k-mer of one or more FASTA or FASTQ files with its count, in alphabetical order.
///
/// `k` is 1 to 128. `memory` is a ceiling in bytes; what does not fit goes to a temporary file.
#[pyfunction]
#[pyo3(signature = (paths, k, *, min_count=1, memory=None, threads=None))]
pub fn count_kmers(
    paths: &Bound<'_, PyAny>,
    k: usize,
    min_count: u64,
    memory: Option<u64>,
    threads: Option<usize>,
) -> PyResult<Kmers> {
    let py = paths.py();
    let paths: Vec<PathBuf> = paths.extract().map(|one| vec![one]).or_else(|_| paths.extract())?;
    paths.iter().try_for_each(|path| require_existing(py, path))?;
    let mut stream = Stream::start(Resources { memory, threads }, move |task, give| {
        task.count_kmers(&paths, k, |kmer, count| {
            if count >= min_count {
                give((kmer.to_owned(), count));
            }
        })
    })?;
    stream.wait(py).map(|()| Kmers(stream))
}

#[pyclass(module = "redpoll._native")]
pub struct Kmers(Stream<(String, u64)>);

#[pymethods]
impl Kmers {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<(String, u64)>> {
        self.0.take(py)
    }
}
