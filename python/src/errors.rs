//! The library's errors as Python's exceptions.

use std::path::Path;

use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(redpoll, FileError, PyOSError, "A file is damaged, of the wrong kind, or cannot be written.");

pub fn exception(error: redpoll::Error) -> PyErr {
    match error.is_usage() {
        true => PyValueError::new_err(error.to_string()),
        false => FileError::new_err(error.to_string()),
    }
}

/// Raises what `open` would for a path that leads nowhere, such as `FileNotFoundError`.
pub fn require_existing(py: Python<'_>, path: &Path) -> PyResult<()> {
    py.import("os")?.call_method1("stat", (path.as_os_str(),)).map(drop)
}
