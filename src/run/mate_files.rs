//! Files of reads on a command line, as a shell's `*.fastq.gz` gives them: each alone, or with the file of its mates.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use super::lanes::{Lane, MATE_MARKS};
use crate::io::bytes::input::Input;
use crate::reads::fastx::Parser;
use crate::reads::names::{shared_name, split_header, without_read_number};

/// Whether a path is a regular file of FASTQ.
pub fn is_fastq(path: &Path) -> bool {
    let input = path.is_file().then(|| Input::open(path).ok()).flatten();
    input.is_some_and(|mut input| input.fill_buf().is_ok_and(|head| head.trim_ascii_start().starts_with(b"@")))
}

/// The name of the first read of a regular FASTQ or FASTA file, without the number of its mate.
pub(super) fn first_name(path: &Path) -> Option<Vec<u8>> {
    let mut parser = Parser::new(Input::open(path).ok()?);
    parser.next_record(|record| without_read_number(split_header(record.header).0).to_vec()).ok()?
}

/// The names of files do not tell: `barcode_1.fastq` and `barcode_2.fastq` are two samples.
fn start_with_mates(one: &Path, other: &Path) -> bool {
    let name_in = |path| is_fastq(path).then(|| first_name(path)).flatten();
    name_in(one).zip(name_in(other)).is_some_and(|(one, other)| shared_name(&one, &other).is_some())
}

/// A lane for each path but those of second mates.
pub fn lanes_of(paths: &[PathBuf]) -> Vec<Lane> {
    let mates_of = |path: &PathBuf| {
        let name = path.file_name()?.to_str()?;
        let numbered = |mark: &str, number: &str| {
            let (before, after) = name.rsplit_once(&mark.replace('#', "1"))?;
            let other = path.with_file_name([before, &mark.replace('#', number), after].concat());
            paths.contains(&other).then_some(other)
        };
        // Where a third file follows, the numbers are those of samples.
        let second = |mark: &&str| numbered(mark, "2").filter(|_| numbered(mark, "3").is_none());
        MATE_MARKS.iter().filter_map(second).find(|mates| start_with_mates(path, mates))
    };
    let lane_of = |path: &PathBuf| Lane { mates: mates_of(path), ..Lane::of_file(path) };
    let mut lanes: Vec<_> = paths.iter().map(lane_of).collect();
    let seconds: Vec<_> = lanes.iter().filter_map(|lane| lane.mates.clone()).collect();
    lanes.retain(|lane| !seconds.contains(&lane.reads));
    lanes
}

/// The name of a sample without the number of a lane, which Illumina's software appends as `_L001`.
pub fn without_lane(name: &str) -> &str {
    match name.rsplit_once("_L00") {
        Some((sample, lane)) if matches!(lane.as_bytes(), [b'1'..=b'8']) => sample,
        _ => name,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_mates_only_if_their_reads_are() {
        let folder = tempfile::tempdir().unwrap();
        let files = [
            ("a-R1.fq", "x/1"),
            ("a-R2.fq", "x/2"),
            ("b_L001_R1_001.fq", "y 1:N"),
            ("b_L001_R2_001.fq", "y 2:N"),
            ("barcode_1.fq", "one"),
            ("barcode_2.fq", "other"),
            ("c_1.fq", "z"),
            ("c_2.fq", "z"),
            ("c_3.fq", "z"),
            ("d_R1_val_1.fq", "w/1"),
            ("d_R2_val_2.fq", "w/2"),
        ];
        let paths = files.map(|(file, read)| {
            let path = folder.path().join(file);
            std::fs::write(&path, format!("@{read}\nACGT\n+\nIIII\n")).unwrap();
            path
        });
        let names: Vec<_> = lanes_of(&paths).iter().map(|lane| lane.sample(&[])).collect();
        assert_eq!(names, ["a", "b_L001", "barcode_1", "barcode_2", "c_1", "c_2", "c_3", "d"]);
        assert_eq!(without_lane(&names[1]), "b");
    }
}
