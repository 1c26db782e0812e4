//! `redpoll.Hit`: a record whose fields become Python objects only when they are asked for.

use std::borrow::Cow;
use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString};
use redpoll::{Record, Strand};

use crate::index::sign;

/// The bit of FLAG for the reverse strand.
const REVERSE: u16 = 0x10;

/// The header of an aligner's records. They all share one string, which a pickle of many then holds once.
pub struct Header {
    pub text: Py<PyString>,
}

impl Header {
    pub fn new(py: Python<'_>, text: &[u8]) -> Self {
        Self { text: PyString::new(py, &string(text)).unbind() }
    }

    pub fn for_pysam<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        static PARSE: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        PARSE.import(py, "redpoll._pysam", "header_of")?.call1((&self.text,))
    }
}

fn string(text: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(text)
}

/// One alignment of a read, with all that its SAM record has. `str(hit)` is that record's line.
#[pyclass(frozen, module = "redpoll")]
pub struct Hit {
    pub record: Record<'static>,
    pub header: Arc<Header>,
}

impl Hit {
    /// The unaligned bases at the start of the read as it was sequenced, and the aligned ones.
    fn read_lengths(&self) -> (u32, u32) {
        let clip = |end: Option<(u32, u8)>| end.filter(|(_, letter)| b"SH".contains(letter)).map_or(0, |(n, _)| n);
        let mut operations = self.record.operations();
        let first = if self.flag() & REVERSE == 0 { operations.next() } else { operations.last() };
        let aligned = self.record.operations().filter(|(_, letter)| b"MI=X".contains(letter));
        (clip(first), aligned.map(|(length, _)| length).sum())
    }
}

#[pymethods]
impl Hit {
    /// The name of the read.
    #[getter]
    fn name(&self) -> Cow<'_, str> {
        string(self.record.name())
    }

    /// The name of the contig; "*" if the read is unmapped.
    #[getter]
    fn contig(&self) -> Cow<'_, str> {
        string(self.record.contig_name().filter(|_| self.is_mapped()).unwrap_or(b"*"))
    }

    /// The first aligned offset in the contig, from 0; -1 if the read is unmapped.
    #[getter]
    fn start(&self) -> i64 {
        self.record.place().map_or(-1, |place| place.start as i64)
    }

    /// The offset after the last aligned one; -1 if the read is unmapped.
    #[getter]
    fn end(&self) -> i64 {
        self.record.place().map_or(-1, |place| place.end as i64)
    }

    /// "+" or "-".
    #[getter]
    fn strand(&self) -> &'static str {
        sign(if self.flag() & REVERSE == 0 { Strand::Forward } else { Strand::Reverse })
    }

    /// The mapping quality, from 0 to 60.
    #[getter]
    fn mapq(&self) -> u8 {
        self.record.mapq()
    }

    /// The CIGAR as text, such as "5S95M"; empty if the read is unmapped.
    #[getter]
    fn cigar(&self) -> &str {
        self.record.cigar()
    }

    /// The first aligned offset in the read as it was given, whatever the strand.
    #[getter]
    fn read_start(&self) -> u32 {
        self.read_lengths().0
    }

    /// The offset after the last aligned one in the read as it was given.
    #[getter]
    fn read_end(&self) -> u32 {
        let (clipped, aligned) = self.read_lengths();
        clipped + aligned
    }

    /// SAM's FLAG.
    #[getter]
    fn flag(&self) -> u16 {
        self.record.flags()
    }

    /// False only for the hit that `keep_unmapped` gives an unmapped read.
    #[getter]
    fn is_mapped(&self) -> bool {
        self.record.is_mapped()
    }

    /// Whether it is neither secondary nor supplementary. A read's first hit always is.
    #[getter]
    fn is_primary(&self) -> bool {
        self.record.is_primary()
    }

    /// Whether the read and its mate lie at a proper distance.
    #[getter]
    fn is_proper_pair(&self) -> bool {
        self.record.is_proper_pair()
    }

    /// The score of the alignment (AS); 0 if the read is unmapped.
    #[getter]
    fn score(&self) -> i32 {
        self.record.score().unwrap_or(0)
    }

    /// The mismatched, inserted and deleted bases (NM); 0 if the read is unmapped.
    #[getter]
    fn edit_distance(&self) -> u32 {
        self.record.edit_distance().unwrap_or(0)
    }

    /// The contig and the start of the mate, as in SAM's RNEXT and PNEXT but from 0; None without.
    #[getter]
    fn mate(&self) -> Option<(Cow<'_, str>, u64)> {
        self.record.mate_start().map(|(contig, start)| (string(contig), start))
    }

    /// SAM's TLEN.
    #[getter]
    fn template_length(&self) -> i64 {
        self.record.template_length()
    }

    /// SAM's SEQ: the bases on the forward strand of the reference, without those that are hard-clipped.
    #[getter]
    fn sequence(&self) -> Cow<'_, str> {
        string(self.record.bases())
    }

    /// SAM's QUAL as letters; None if the read has none.
    #[getter]
    fn qualities(&self) -> Option<Cow<'_, str>> {
        Some(self.record.qualities()).filter(|letters| !letters.is_empty()).map(string)
    }

    /// The optional fields by name. Those of the types i and f are numbers, and all others text.
    #[getter]
    fn tags<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let tags = PyDict::new(py);
        for tag in self.record.tags() {
            let name = string(&tag.name);
            let value = string(tag.value);
            match tag.kind {
                b'i' => tags.set_item(name, value.parse::<i64>()?)?,
                b'f' => tags.set_item(name, value.parse::<f64>()?)?,
                _ => tags.set_item(name, value)?,
            }
        }
        Ok(tags)
    }

    /// Its line of SAM, without the line end.
    #[getter]
    fn sam(&self) -> Cow<'_, str> {
        string(self.record.as_sam())
    }

    /// The hit as a `pysam.AlignedSegment`, under `header` or else the aligner's `pysam_header`.
    #[pyo3(signature = (header=None))]
    fn to_pysam<'py>(&self, py: Python<'py>, header: Option<Bound<'py, PyAny>>) -> PyResult<Bound<'py, PyAny>> {
        let header = header.map_or_else(|| self.header.for_pysam(py), Ok)?;
        // pysam parses the text in place, so it gets a new string each time.
        py.import("pysam")?.getattr("AlignedSegment")?.call_method1("fromstring", (self.sam(), header))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let state = (self.record.as_sam(), &self.header.text);
        (py.get_type::<Self>().getattr("_unpickled")?, state).into_bound_py_any(py)
    }

    #[staticmethod]
    fn _unpickled(line: Vec<u8>, header: Py<PyString>) -> Self {
        Self { record: Record::unpickled(line), header: Arc::new(Header { text: header }) }
    }

    fn __str__(&self) -> Cow<'_, str> {
        self.sam()
    }

    fn __repr__(&self) -> String {
        if !self.is_mapped() {
            return "<redpoll.Hit unmapped>".into();
        }
        let contig = self.contig();
        let start = self.start();
        let end = self.end();
        let strand = self.strand();
        format!("<redpoll.Hit {contig}:{start}-{end} {strand} mapq={} {:.60}>", self.mapq(), self.cigar())
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.record.as_sam() == other.record.as_sam()
    }
}
