//! The native base of `redpoll.Aligner`, which `_aligner.py` documents and gives its threads.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use redpoll::{CsForm, InsertSize, Library, Options, Preset, Records};

use crate::errors::exception;
use crate::hit::{Header, Hit};
use crate::index::Index;
use crate::reads::{Batch, Read};

const PRESETS: [(&str, Preset); 3] = [("short", Preset::Short), ("hifi", Preset::Hifi), ("ont", Preset::Ont)];
const LIBRARIES: [(&str, Library); 3] =
    [("directional", Library::Directional), ("pbat", Library::Pbat), ("non-directional", Library::NonDirectional)];
const CS_FORMS: [(&str, CsForm); 2] = [("short", CsForm::Short), ("long", CsForm::Long)];

type PairHits = (Vec<Hit>, Vec<Hit>);

#[derive(FromPyObject)]
enum OneOrTwo {
    One(u32),
    Two([u32; 2]),
}

impl OneOrTwo {
    fn both(self) -> [u32; 2] {
        match self {
            Self::One(one) => [one; 2],
            Self::Two(two) => two,
        }
    }
}

fn choice<T: Copy>(option: &str, given: Option<&str>, choices: &[(&str, T)]) -> PyResult<Option<T>> {
    let Some(given) = given else { return Ok(None) };
    let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(given));
    let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>();
    let wrong = || PyValueError::new_err(format!("{option} must be one of {:?}, not {given:?}", names()));
    Ok(Some(found.ok_or_else(wrong)?.1))
}

#[pyclass(frozen, subclass, module = "redpoll._native")]
pub struct Aligner {
    inner: redpoll::Aligner<'static>,
    header: Arc<Header>,
    keeps_unmapped: bool,
    /// What a whole job needs.
    pub index: Arc<redpoll::Index>,
    pub options: Options,
}

#[pymethods]
impl Aligner {
    #[new]
    #[pyo3(signature = (
        index, *, preset=None, methylation=None, insert_size=None, min_score=None, secondary=0, keep_unmapped=false,
        read_group=None, cs=None, r#match=None, mismatch=None, gap_open=None, gap_extend=None, clip=None, unpaired=None,
        ignore_alt=false, phred64=false, clip_adapters=false, comments=false, soft_clips=false, eqx=false, de=false,
        rna=false, genes=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "Python's callers name them")]
    fn new(
        py: Python<'_>,
        index: &Index,
        preset: Option<&str>,
        methylation: Option<&str>,
        insert_size: Option<[f64; 2]>,
        min_score: Option<u32>,
        secondary: usize,
        keep_unmapped: bool,
        read_group: Option<String>,
        cs: Option<&str>,
        r#match: Option<u32>,
        mismatch: Option<u32>,
        gap_open: Option<OneOrTwo>,
        gap_extend: Option<OneOrTwo>,
        clip: Option<OneOrTwo>,
        unpaired: Option<u32>,
        ignore_alt: bool,
        phred64: bool,
        clip_adapters: bool,
        comments: bool,
        soft_clips: bool,
        eqx: bool,
        de: bool,
        rna: bool,
        genes: Option<PathBuf>,
    ) -> PyResult<Self> {
        if methylation.is_some() && !index.inner.is_converted() {
            return Err(PyValueError::new_err("methylation reads need Index.build(..., converted=True)"));
        }
        let mut options = Options::default();
        options.preset = choice("preset", preset, &PRESETS)?;
        options.methylation = choice("methylation", methylation, &LIBRARIES)?
            .or(index.inner.is_converted().then_some(Library::Directional));
        options.cs = choice("cs", cs, &CS_FORMS)?;
        options.insert_size = insert_size.map(|[mean, deviation]| InsertSize::new(mean, deviation));
        options.min_score = min_score;
        options.secondary = secondary;
        options.read_group = read_group;
        options.ignore_alt = ignore_alt;
        options.phred64 = phred64;
        options.clip_adapters = clip_adapters;
        options.comments = comments;
        options.soft_clips = soft_clips;
        options.eqx = eqx;
        options.de = de;
        options.rna = rna;
        options.genes = genes;
        let scores = &mut options.scores;
        scores.matched = r#match;
        scores.mismatch = mismatch;
        scores.unpaired = unpaired;
        [scores.gap_open, scores.gap_extend, scores.clip] =
            [gap_open, gap_extend, clip].map(|given| given.map(OneOrTwo::both));
        let inner = redpoll::Aligner::shared(Arc::clone(&index.inner), &options).map_err(exception)?;
        let header = Arc::new(Header::new(py, &inner.sam_header().map_err(exception)?));
        Ok(Self { inner, header, keeps_unmapped: keep_unmapped, index: Arc::clone(&index.inner), options })
    }

    /// The hits of one read, the primary one first; none if it is unmapped.
    ///
    /// A read is its bases, (name, bases), (name, bases, qualities), or a record of `pysam.FastxFile`.
    fn map(&self, read: &Bound<'_, PyAny>) -> PyResult<Vec<Hit>> {
        let py = read.py();
        let read = Read::of(read)?;
        let records = py.detach(|| self.inner.map(&[read.borrowed()])).map_err(exception)?;
        Ok(self.by_read(&records, 1, 1).pop().unwrap_or_default())
    }

    /// The hits of each of two mates. Until an insert size is given or learned, up to 1,000 bases are proper.
    fn map_pair(&self, first: &Bound<'_, PyAny>, second: &Bound<'_, PyAny>) -> PyResult<PairHits> {
        let mates = [Read::of(first)?, Read::of(second)?];
        let records = first.py().detach(|| self.inner.map_pairs(&[mates.each_ref().map(Read::borrowed)]));
        Ok(self.by_pair(&records.map_err(exception)?, 1).pop().unwrap_or_default())
    }

    /// The mean and the deviation of the insert size, once it is given or learned.
    #[getter]
    fn insert_size(&self) -> Option<(f64, f64)> {
        self.inner.insert_size().map(|size| (size.mean, size.deviation))
    }

    /// The SAM header of its hits.
    #[getter]
    fn sam_header(&self) -> &Py<PyString> {
        &self.header.text
    }

    /// The same as a `pysam.AlignmentHeader`.
    #[getter]
    fn pysam_header<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.header.for_pysam(py)
    }

    fn _is_rna(&self) -> bool {
        self.options.rna || self.options.genes.is_some()
    }

    fn _learn(&self, py: Python<'_>, batches: Vec<Py<Batch>>) -> PyResult<()> {
        py.detach(|| self.inner.learn(&reads_of(&batches))).map_err(exception)
    }

    fn _learn_pairs(&self, py: Python<'_>, batches: Vec<Py<Batch>>) -> PyResult<()> {
        py.detach(|| self.inner.learn_pairs(reads_of(&batches).as_chunks().0)).map_err(exception)
    }

    fn _map_batch(&self, py: Python<'_>, batch: Py<Batch>) -> PyResult<Vec<Vec<Hit>>> {
        let count = batch.get().__len__();
        let batches = [batch];
        let hits = py.detach(|| self.inner.map(&reads_of(&batches)).map(|records| self.by_read(&records, count, 1)));
        hits.map_err(|error| in_batch(error, batches[0].get()))
    }

    fn _map_pair_batch(&self, py: Python<'_>, batch: Py<Batch>) -> PyResult<Vec<PairHits>> {
        let count = batch.get().__len__();
        let batches = [batch];
        let records = || self.inner.map_pairs(reads_of(&batches).as_chunks().0);
        let hits = py.detach(|| records().map(|records| self.by_pair(&records, count)));
        hits.map_err(|error| in_batch(error, batches[0].get()))
    }
}

impl Aligner {
    /// The hits of each read of so many fragments of so many mates.
    fn by_read(&self, records: &Records, fragments: usize, mates: usize) -> Vec<Vec<Hit>> {
        let mut hits: Vec<Vec<Hit>> = std::iter::repeat_with(Vec::new).take(fragments * mates).collect();
        for record in records.iter().filter(|record| self.keeps_unmapped || record.is_mapped()) {
            let read = mates * record.input_index() + usize::from(record.is_second_mate());
            hits[read].push(Hit { record: record.into_owned(), header: Arc::clone(&self.header) });
        }
        hits
    }

    fn by_pair(&self, records: &Records, pairs: usize) -> Vec<PairHits> {
        let mut hits = self.by_read(records, pairs, 2).into_iter();
        std::iter::from_fn(|| hits.next().zip(hits.next())).collect()
    }
}

fn reads_of(batches: &[Py<Batch>]) -> Vec<redpoll::Read<'_>> {
    batches.iter().flat_map(|batch| &batch.get().reads).map(Read::borrowed).collect()
}

/// The library numbers a faulty read from the start of its call, and the user from the start of the iterable.
fn in_batch(error: redpoll::Error, batch: &Batch) -> PyErr {
    let message = error.to_string();
    let renumbered = message.split_once("record ").filter(|_| error.is_usage()).and_then(|(before, rest)| {
        let (number, after) = rest.split_once(' ')?;
        Some(format!("{before}record {} {after}", batch.earlier + number.parse::<usize>().ok()?))
    });
    renumbered.map_or_else(|| exception(error), PyValueError::new_err)
}
