//! The public functions beside the aligner: plain values in and out, over the private modules.

mod index;
mod mapper;
mod task;

pub use self::index::Contig;
pub use self::mapper::{Alignment, Mapper, Pair};
pub use self::task::{Repeat, Task, count_kmers};
