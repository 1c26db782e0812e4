//! End-to-end tests of the binary. They are one program, which links faster than many.

mod bwa;
mod calling;
mod cluster;
mod cram;
mod duplicates;
mod files;
mod finishing;
mod formats;
mod hard_reads;
mod index;
mod inflating;
mod lanes;
mod long_reads;
mod mapping;
mod mates;
mod options;
mod outputs;
mod pairs;
mod promises;
mod queries;
mod sam;
mod slips;
mod streams;
mod tables;
mod tags;
mod workspace;
