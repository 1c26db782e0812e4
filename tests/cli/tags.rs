//! The tags that reads bring with them.

use crate::sam::{Record, as_bam};
use crate::workspace::{Workspace, reverse_complement};

/// The records that come of mapping a BAM file with one record.
fn remapped(space: &Workspace, header: &str, flags: u16, bases: &str, qualities: &str, tags: &str) -> Vec<Record> {
    let place = if flags & 4 == 0 { format!("old\t1\t60\t{}M", bases.len()) } else { "*\t0\t0\t*".into() };
    let tags = tags.replace(' ', "\t");
    space.write("in.bam", as_bam(&format!("{header}r\t{flags}\t{place}\t*\t0\t0\t{bases}\t{qualities}\t{tags}\n")));
    space.records("map ref.fa in.bam")
}

const ALIGNED: &str = "@SQ\tSN:old\tLN:999\n";

#[test]
fn only_the_tags_of_the_old_alignment_are_dropped() {
    let space = Workspace::new();
    let copied = |header: &str, flags: u16, tags: &str| {
        let records = remapped(&space, header, flags, &space.piece(0, 0, 50), "*", tags);
        let names = records[0].tags.keys().filter(|name| !["NM", "MD", "AS", "XS"].contains(&name.as_str()));
        names.cloned().collect::<Vec<_>>().join(" ")
    };
    let of_the_read = "OA:Z:old,1,+,50M,60,0; RX:Z:ACGT XC:Z:AAAA XM:Z:TTGG XT:i:30 pa:B:i,1,2";
    assert_eq!(copied(ALIGNED, 0, of_the_read), "OA RX XC XM XT pa");
    let of_the_alignment = "NH:i:2 XM:i:1 XT:A:U TS:A:+ PQ:i:3 tp:A:P pa:f:0.5 BC:Z:AC XB:Z:old,+9,50M,0,50,0;";
    assert_eq!([0, 4].map(|flags| copied(ALIGNED, flags, of_the_alignment)), ["BC"; 2]);
    assert_eq!(copied(ALIGNED, 0, "XM:Z:..z.H XR:Z:CT XG:Z:GA"), "");
    assert_eq!(copied("@HD\tVN:1.6\n", 4, "XM:i:1 XN:i:2"), "XM XN");
}

#[test]
fn values_for_each_base_follow_seq_and_qual() {
    let space = Workspace::new();
    let split = space.piece(0, 0, 50) + &reverse_complement(&space.piece(0, 9000, 40));
    let qualities: String = (b'#'..).take(split.len()).map(char::from).collect();
    for (flags, bases) in
        [0, 16, 4].into_iter().flat_map(|flags| [(flags, split.clone()), (flags, reverse_complement(&split))])
    {
        let tags = format!("OQ:Z:{qualities} BI:Z:{qualities} E2:Z:{bases} CO:Z:{qualities} U2:Z:short");
        let records = remapped(&space, ALIGNED, flags, &bases, &qualities, &tags);
        assert!(
            records.len() == 2 && records[1].cigar.contains('H') && (records[0].flags ^ records[1].flags) & 16 != 0
        );
        for record in records {
            let expected = [&*record.qualities, &record.qualities, &record.bases, &qualities, "short"];
            assert_eq!(["OQ", "BI", "E2", "CO", "U2"].map(|tag| record.tag(tag).unwrap()), expected);
        }
    }
    space.write("x.fq", format!("@r OQ:Z:{qualities}\n{split}\n+\n{qualities}\n"));
    let follows = |record: &Record| record.tag("OQ") == Some(&record.qualities);
    assert_eq!(space.records("mem -C ref.fa x.fq").iter().map(follows).collect::<Vec<_>>(), [true, true]);
}

#[test]
fn copied_tags_that_do_not_fit_get_a_warning() {
    let space = Workspace::new();
    for (tags, words) in [("RG:Z:a", "read group 'a', which the header lacks"), ("MM:Z:C+m,1;\tMN:i:60", "tag MN")] {
        space.write("x.fa", format!(">r {tags}\n{}\n", space.piece(0, 0, 50)));
        space.says("map -C ref.fa x.fa", 0, &[words]);
        assert!(!space.messages("map ref.fa x.fa").contains("warning"));
    }
    space.write("x.fa", format!(">r RG:Z:a\tMN:i:50\n{}\n", space.piece(0, 0, 50)));
    for option in ["-R", "-H"] {
        assert!(!space.messages(&format!("mem -C {option} '@RG\\tID:a' ref.fa x.fa")).contains("warning"));
    }
}
