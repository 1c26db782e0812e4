//! redpoll maps short reads to a reference genome, counts k-mers and finds repeats, all from one index file.
//!
//! This library is the small, stable part of what the `redpoll` command does. Coordinates count from 0 and exclude
//! their end. Work runs on the current rayon pool, and nothing is printed.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("lambda.rpi");
//! let index = redpoll::Index::build("testdata/lambda.fa", path)?;
//! assert_eq!(index.count(b"GAATTC")?, 10);
//!
//! let alignments = redpoll::Mapper::new(&index).map(b"read1", b"GGGCGGCGACCTCGCGGGTTTTCGCTATTTATGAAAATTT")?;
//! assert_eq!((alignments[0].place.start, alignments[0].cigar.as_str()), (0, "40M"));
//! # Ok(())
//! # }
//! ```

// Each module uses only those above it.
mod error;

mod simd;

mod dna;

mod memory;

mod io;

mod plot;

mod tally;

mod suffix;

mod index;

mod align;

mod pileup;

mod map;

mod output;

mod pipeline;

mod call;
mod kmers;
mod repeats;
mod search;

mod api;
mod cli;

#[cfg(test)]
mod testing;

pub use api::{Alignment, Contig, Mapper, Pair, Place, Repeat, count_kmers};
#[doc(hidden)]
pub use cli::main as cli_main;
pub use dna::Strand;
pub use error::{Error, Result};
pub use index::Index;

/// Private parts, for this repository's benchmarks and fuzzers alone. Any release may change them.
#[cfg(feature = "internals")]
#[doc(hidden)]
#[allow(missing_docs)]
pub mod internals;
