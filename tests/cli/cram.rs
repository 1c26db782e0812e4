//! CRAM output, as noodles reads it. `.ci/cram.sh` reads it with samtools.

use noodles::sam::alignment::RecordBuf;
use noodles::sam::alignment::record::data::field::Tag;

use crate::outputs::{decoded, varied_pairs};
use crate::sam::{as_bam, differences};
use crate::workspace::Workspace;

/// A record with the MD that the file leaves to its reader, which noodles does not rebuild.
pub fn with_md(mut record: RecordBuf, space: &Workspace) -> RecordBuf {
    if !record.flags().is_unmapped() && record.data().get(&Tag::MISMATCHED_POSITIONS).is_none() {
        let (_, md) = differences(&record, &space.genome);
        record.data_mut().insert(Tag::MISMATCHED_POSITIONS, md.into());
    }
    record
}

#[test]
fn each_version_holds_the_records_in_the_same_bytes_for_any_threads() {
    let mut space = Workspace::new();
    varied_pairs(&mut space);
    for order in ["", "--sort"] {
        let expected = space.records(&format!("map {order} ref.fa 1.fq 2.fq"));
        let sizes = [("", 0), ("--cram-version 3.1", 1), ("--level 0", 0)].map(|(option, minor_version)| {
            // The header holds the command line, so it is left out of the comparison.
            let [one, three] = [1, 3].map(|threads| {
                space.succeed(&format!("map {order} {option} -t {threads} ref.fa 1.fq 2.fq -o out.cram"));
                let file = space.read("out.cram");
                assert_eq!(file[..6], [b'C', b'R', b'A', b'M', 3, minor_version]);
                let mut reader = noodles::cram::io::Reader::new(&file[..]);
                reader.read_header().unwrap();
                reader.into_inner().to_vec()
            });
            assert!(one == three && decoded(&space, "out.cram", None) == expected, "{order} {option}");
            one.len()
        });
        assert!(sizes[1] < sizes[0] && 4 * sizes[0] < sizes[2], "{sizes:?}");
    }
}

#[test]
fn version_3_1_serves_as_input() {
    let mut space = Workspace::new();
    varied_pairs(&mut space);
    space.succeed("map --cram-version 3.1 ref.fa 1.fq 2.fq -o out.cram");
    assert!(space.records("map ref.fa out.cram") == space.records("map ref.fa 1.fq 2.fq"));
}

#[test]
fn reads_keep_their_groups_whether_or_not_the_header_lists_them() {
    let space = Workspace::new();
    let mut text = "@RG\tID:b\n@RG\tID:a\n".to_string();
    for (i, group) in ["\tRG:Z:a", "\tRG:Z:b", "", "\tRG:Z:unlisted", "\tRG:Z:a"].into_iter().enumerate() {
        text += &format!("r{i}\t4\t*\t0\t0\t*\t*\t0\t0\t{}\t{}{group}\n", space.piece(0, 100 * i, 80), "I".repeat(80));
    }
    space.write("in.bam", as_bam(&text));
    space.succeed("map ref.fa in.bam -o out.cram");
    let records = decoded(&space, "out.cram", None);
    let groups: Vec<_> = records.iter().map(|record| record.tag("RG")).collect();
    assert_eq!(groups, [Some("a"), Some("b"), None, Some("unlisted"), Some("a")]);
}
