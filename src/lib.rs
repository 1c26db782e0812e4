//! redpoll
pub mod align;
mod cli;
pub mod dna;
pub mod error;
pub mod index;
pub mod io;
pub mod map;
pub mod memory;
pub mod output;
pub mod pipeline;
pub mod simd;
pub mod suffix;
#[doc(hidden)]
pub use cli::main as cli_main;
pub mod plot;
#[cfg(test)]
mod testing;
pub use index::Index;
pub mod kmers;
pub mod repeats;
pub mod tally;
