//! Reads in the forms that Python programs have them, held so that they can be mapped without the GIL.

use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::{PyIterator, PyList, PyString, PyTuple};

/// Reads without bases must end a batch too.
const MOST_READS: usize = 1 << 16;

/// A `str` or `bytes` without a copy, or a name with its comment.
pub enum Text {
    Str(PyBackedStr),
    Bytes(PyBackedBytes),
    Joined(Vec<u8>),
}

impl Text {
    pub fn of(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::or_wrong_type(value, "expected str or bytes")
    }

    fn or_wrong_type(value: &Bound<'_, PyAny>, expected: &str) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            return value.extract().map(Self::Str);
        }
        value.extract().map(Self::Bytes).map_err(|_| wrong_type(expected, value))
    }

    fn or_none(value: &Bound<'_, PyAny>) -> PyResult<Option<Self>> {
        (!value.is_none()).then(|| Self::of(value)).transpose()
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Str(text) => text.as_bytes(),
            Self::Bytes(bytes) => bytes,
            Self::Joined(bytes) => bytes,
        }
    }
}

fn wrong_type(expected: &str, value: &Bound<'_, PyAny>) -> PyErr {
    PyTypeError::new_err(format!("{expected}, not {}", value.get_type()))
}

pub struct Read {
    name: Option<Text>,
    bases: Text,
    qualities: Option<Text>,
}

impl Read {
    pub fn of(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        const FORMS: &str =
            "a read is its bases, (name, bases), (name, bases, qualities) or a record of pysam.FastxFile";
        if let Ok(tuple) = value.cast::<PyTuple>() {
            let qualities = match tuple.len() {
                2 => None,
                3 => Text::or_none(&*tuple.get_borrowed_item(2)?)?,
                count => return Err(PyTypeError::new_err(format!("{FORMS}, not a tuple of {count}"))),
            };
            let name = tuple.get_borrowed_item(0)?;
            let bases = tuple.get_borrowed_item(1)?;
            return Ok(Self { name: Text::or_none(&name)?, bases: Text::of(&bases)?, qualities });
        }
        let py = value.py();
        if value.is_instance_of::<PyString>() || !value.hasattr(intern!(py, "sequence"))? {
            let bases = Text::or_wrong_type(value, FORMS)?;
            return Ok(Self { name: None, bases, qualities: None });
        }
        let optional = |name| value.getattr_opt(name)?.map_or(Ok(None), |field| Text::or_none(&field));
        let name = match (optional(intern!(py, "name"))?, optional(intern!(py, "comment"))?) {
            (Some(name), Some(comment)) => Some(Text::Joined([name.bytes(), b" ", comment.bytes()].concat())),
            (name, _) => name,
        };
        Ok(Self {
            name,
            bases: Text::of(&value.getattr(intern!(py, "sequence"))?)?,
            qualities: optional(intern!(py, "quality"))?,
        })
    }

    pub fn borrowed(&self) -> redpoll::Read<'_> {
        let [name, qualities] = [&self.name, &self.qualities].map(|text| text.as_ref().map_or(&[][..], Text::bytes));
        redpoll::Read::new(name, self.bases.bytes()).with_qualities(qualities)
    }
}

/// The next reads or pairs of an iterator, up to a number of bases.
#[pyclass(frozen, module = "redpoll._native")]
pub struct Batch {
    /// Mates follow each other.
    pub reads: Vec<Read>,
    mates: usize,
    /// The number of reads or pairs that the iterator gave before.
    pub earlier: usize,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(fragments: Bound<'_, PyIterator>, mates: usize, bases: usize, earlier: usize) -> PyResult<Self> {
        let mut reads = Vec::new();
        let mut taken_bases = 0;
        let is_paired = mates == 2;
        for fragment in fragments {
            let fragment = fragment?;
            let first = reads.len();
            if !is_paired {
                reads.push(Read::of(&fragment)?);
            } else if (fragment.is_instance_of::<PyTuple>() || fragment.is_instance_of::<PyList>())
                && fragment.len()? == 2
            {
                reads.extend([Read::of(&fragment.get_item(0)?)?, Read::of(&fragment.get_item(1)?)?]);
            } else {
                return Err(PyTypeError::new_err("each pair must be a tuple of exactly two reads"));
            }
            taken_bases += reads[first..].iter().map(|read| read.bases.bytes().len()).sum::<usize>();
            if taken_bases >= bases || reads.len() >= MOST_READS {
                break;
            }
        }
        Ok(Self { reads, mates: 1 + usize::from(is_paired), earlier })
    }

    pub fn __len__(&self) -> usize {
        self.reads.len() / self.mates
    }
}
