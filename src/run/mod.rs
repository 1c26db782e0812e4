//! Whole jobs, from files to finished files. The command line and the library both start them from here.

pub mod call;
pub mod core;
pub mod count;
pub mod coverage;
pub mod depth;
pub mod lanes;
pub mod list;
pub mod map;
mod mate_files;
pub mod motifs;
pub mod options;
pub mod paths;
pub mod peaks;
pub mod sheet;
pub mod tree;
