//! The native part of the Python package. Its doc comments are the docstrings.
#![cfg(feature = "extension")]

// Each module uses only those above it.
mod errors;

mod background;
mod reads;

mod index;
mod kmers;

mod hit;

mod aligner;

mod jobs;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("LEARNED_BASES", redpoll::Aligner::LEARNED_BASES)?;
    module.add("FileError", module.py().get_type::<errors::FileError>())?;
    module.add_class::<index::Index>()?;
    module.add_class::<reads::Batch>()?;
    module.add_class::<hit::Hit>()?;
    module.add_class::<aligner::Aligner>()?;
    module.add_function(wrap_pyfunction!(jobs::map_files, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::call, module)?)?;
    module.add_function(wrap_pyfunction!(jobs::_status_of, module)?)?;
    module.add_function(wrap_pyfunction!(kmers::count_kmers, module)?)
}
