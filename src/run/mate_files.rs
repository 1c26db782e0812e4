//! Files of reads on a command line, as a shell's `*.fastq.gz` gives them: each alone, or with the file of its mates.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use super::lanes::Lane;
use crate::io::bytes::input::Input;

/// How the name of a first mates' file is marked. That of the second has a 2 in its place.
const MARKS: [&str; 4] = ["_R1", ".R1", "_1.", ".1."];

/// Whether a path is a regular file of FASTQ.
pub fn is_fastq(path: &Path) -> bool {
    let input = path.is_file().then(|| Input::open(path).ok()).flatten();
    input.is_some_and(|mut input| input.fill_buf().is_ok_and(|head| head.trim_ascii_start().starts_with(b"@")))
}

/// A lane for each path but those of second mates.
pub fn lanes_of(paths: &[PathBuf]) -> Vec<Lane> {
    let mates_of = |path: &PathBuf| {
        let name = path.file_name()?.to_str()?;
        let second = |mark: &&str| {
            let (before, after) = name.rsplit_once(mark)?;
            Some(path.with_file_name([before, &mark.replace('1', "2"), after].concat()))
        };
        MARKS.iter().filter_map(second).find(|mates| paths.contains(mates) && is_fastq(path) && is_fastq(mates))
    };
    let lane_of = |path: &PathBuf| Lane { mates: mates_of(path), ..Lane::of_file(path) };
    let mut lanes: Vec<_> = paths.iter().map(lane_of).collect();
    let seconds: Vec<_> = lanes.iter().filter_map(|lane| lane.mates.clone()).collect();
    lanes.retain(|lane| !seconds.contains(&lane.reads));
    lanes
}
