//! `redpoll.Index`.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyDict, PyType};
use redpoll::{Contig, Place, Repeat, Strand};

use crate::background::{self, Resources, Stream};
use crate::errors::{exception, require_existing};
use crate::reads::Text;

/// A reference genome and its index, as one file that is used in place. Make it with `Index.build` or `Index.open`.
#[pyclass(frozen, module = "redpoll")]
pub struct Index {
    pub inner: Arc<redpoll::Index>,
    path: PathBuf,
    contigs: Vec<Contig>,
    numbers: HashMap<String, usize>,
}

pub fn sign(strand: Strand) -> &'static str {
    if strand == Strand::Forward { "+" } else { "-" }
}

impl Index {
    fn new(inner: redpoll::Index, path: PathBuf) -> Self {
        let contigs = inner.contigs();
        let numbers = contigs.iter().enumerate().map(|(number, contig)| (contig.name.clone(), number)).collect();
        Self { inner: Arc::new(inner), path: std::path::absolute(&path).unwrap_or(path), contigs, numbers }
    }

    fn place<'py>(&self, py: Python<'py>, place: Place) -> PyResult<Bound<'py, PyAny>> {
        static PLACE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let fields = (&self.contigs[place.contig].name, place.start, place.end, sign(place.strand));
        PLACE.import(py, "redpoll._types", "Place")?.call1(fields)
    }

    /// A pattern of plain bases is answered at once. One with many ambiguous letters may take long.
    fn search<T: Send + 'static>(
        &self,
        pattern: &Bound<'_, PyAny>,
        work: impl FnOnce(&redpoll::Index, &[u8]) -> redpoll::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let py = pattern.py();
        let letters = Text::of(pattern)?.bytes().to_vec();
        let index = Arc::clone(&self.inner);
        if letters.iter().all(|letter| b"ACGTacgt".contains(letter)) {
            return py.detach(|| work(&index, &letters)).map_err(exception);
        }
        background::run(py, Resources { threads: Some(1), memory: None }, move |_| work(&index, &letters))
    }
}

#[pymethods]
impl Index {
    /// Opens a file that `Index.build` or `redpoll index` has made.
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        require_existing(py, &path)?;
        Ok(Self::new(py.detach(|| redpoll::Index::open(&path)).map_err(exception)?, path))
    }

    /// Builds the index of a FASTA file, which may be compressed, and opens it.
    ///
    /// `path` defaults to the FASTA file's with ".rpi" added. `converted` builds the index for methylation reads, by
    /// default with ".meth.rpi". `memory` is a ceiling in bytes.
    #[staticmethod]
    #[pyo3(signature = (fasta, path=None, *, converted=false, memory=None, threads=None))]
    fn build(
        py: Python<'_>,
        fasta: PathBuf,
        path: Option<PathBuf>,
        converted: bool,
        memory: Option<u64>,
        threads: Option<usize>,
    ) -> PyResult<Self> {
        require_existing(py, &fasta)?;
        let path = path.unwrap_or_else(|| fasta.with_added_extension(if converted { "meth.rpi" } else { "rpi" }));
        let target = path.clone();
        let inner = background::run(py, Resources { memory, threads }, move |task| match converted {
            true => task.build_converted_index(fasta, target),
            false => task.build_index(fasta, target),
        })?;
        Ok(Self::new(inner, path))
    }

    /// The length of each contig by its name, in the order of the FASTA file.
    #[getter]
    fn contigs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.contigs.iter().map(|contig| (&contig.name, contig.length)).into_py_dict(py)
    }

    /// Whether it is an index for methylation reads, which serves only to map them and to fetch sequence.
    #[getter]
    fn is_converted(&self) -> bool {
        self.inner.is_converted()
    }

    /// The letters of a contig from `start` up to `end`, as the FASTA file had them. An end past the contig's is cut.
    #[pyo3(signature = (contig, start=0, end=None))]
    fn fetch(&self, py: Python<'_>, contig: &str, start: i64, end: Option<i64>) -> PyResult<String> {
        let &number = self.numbers.get(contig).ok_or_else(|| PyKeyError::new_err(contig.to_owned()))?;
        let (Ok(start), Ok(end)) = (u64::try_from(start), u64::try_from(end.unwrap_or(i64::MAX))) else {
            return Err(PyValueError::new_err("start and end count from 0, and cannot be negative"));
        };
        let letters = py.detach(|| self.inner.fetch(number, start..end.min(self.contigs[number].length)));
        Ok(String::from_utf8_lossy(&letters.map_err(exception)?).into())
    }

    /// The number of places of a pattern of bases and IUPAC letters, on both strands.
    fn count(&self, pattern: &Bound<'_, PyAny>) -> PyResult<u64> {
        self.search(pattern, redpoll::Index::count)
    }

    /// Those places, in order. If they are more than `limit`, it raises ValueError rather than fill the memory.
    #[pyo3(signature = (pattern, *, limit=10_000_000))]
    fn locate<'py>(&self, pattern: &Bound<'py, PyAny>, limit: u64) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let py = pattern.py();
        let count = self.count(pattern)?;
        if count > limit {
            return Err(PyValueError::new_err(format!("the pattern has {count} places; raise the limit of {limit}")));
        }
        let places = self.search(pattern, redpoll::Index::locate)?;
        places.into_iter().map(|place| py.check_signals().and_then(|()| self.place(py, place))).collect()
    }

    /// Yields the two places of every maximal exact repeat of at least `min_length` bases, on both strands.
    #[pyo3(signature = (min_length, *, memory=None, threads=None))]
    fn repeats(
        this: Bound<'_, Self>,
        min_length: u32,
        memory: Option<u64>,
        threads: Option<usize>,
    ) -> PyResult<Repeats> {
        if min_length == 0 {
            return Err(PyValueError::new_err("min_length must be at least 1"));
        }
        let index = Arc::clone(&this.get().inner);
        let mut stream =
            Stream::start(Resources { memory, threads }, move |task, give| task.repeats(&index, min_length, give))?;
        stream.wait(this.py())?;
        Ok(Repeats { index: this.unbind(), stream })
    }

    /// Checks every byte of the file against its checksums, and raises FileError if it is damaged.
    #[pyo3(signature = (*, threads=None))]
    fn verify(&self, py: Python<'_>, threads: Option<usize>) -> PyResult<()> {
        let index = Arc::clone(&self.inner);
        background::run(py, Resources { memory: None, threads }, move |_| index.verify())
    }

    /// Another process opens the same file.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (PathBuf,))> {
        Ok((py.get_type::<Self>().getattr("open")?, (self.path.clone(),)))
    }

    /// Its file.
    #[getter]
    fn path(&self) -> PathBuf {
        self.path.clone()
    }

    fn __repr__(&self) -> String {
        format!("<redpoll.Index of {} contigs at {}>", self.contigs.len(), self.path.display())
    }
}

#[pyclass(module = "redpoll._native")]
struct Repeats {
    index: Py<Index>,
    stream: Stream<Repeat>,
}

#[pymethods]
impl Repeats {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<(Bound<'py, PyAny>, Bound<'py, PyAny>)>> {
        let Some(Repeat { first, second, .. }) = self.stream.take(py)? else { return Ok(None) };
        Ok(Some((self.index.get().place(py, first)?, self.index.get().place(py, second)?)))
    }
}
