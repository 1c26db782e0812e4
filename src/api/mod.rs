//! Every public type of the library: plain values in and out, over the private modules.

mod aligner;
mod index;
mod jobs;
mod mapper;
pub mod options;
mod reads;
mod records;
pub mod scores;
mod task;

pub use self::aligner::Aligner;
pub use self::index::Contig;
pub use self::jobs::{CallJob, CallSummary, MapJob, MapSummary};
pub use self::mapper::{Alignment, Mapper, Pair};
pub use self::options::{InsertSize, Options};
pub use self::reads::Read;
pub use self::records::{Place, Record, Records, Tag};
pub use self::scores::Scores;
pub use self::task::{Repeat, Task, count_kmers};
