//! What the commands do for long reads.

use crate::sam::{as_bam, places};
use crate::workspace::{Workspace, reverse_complement, with_mismatches};

/// 3,000 bases with a mismatch, an insertion of `TTT` or `AAA`, and a deletion of 200 bases.
fn edited(space: &Workspace) -> String {
    let inserted = if space.piece(0, 1999, 2).contains('T') { "AAA" } else { "TTT" };
    let first = with_mismatches(&space.piece(0, 0, 1000), 1000) + &space.piece(0, 1000, 1000);
    first + inserted + &space.piece(0, 2000, 500) + &space.piece(0, 2700, 500)
}

/// The reference and the read that a long `cs` tag spells.
fn spelled(cs: &str) -> [String; 2] {
    let (mut sides, mut kind, mut seen) = ([String::new(), String::new()], '=', 0);
    for letter in cs.chars() {
        match (letter, kind) {
            ('=' | '*' | '+' | '-', _) => (kind, seen) = (letter, 0),
            (_, '=') => sides.iter_mut().for_each(|side| side.push(letter)),
            _ => {
                sides[usize::from(kind == '+' || (kind == '*' && seen == 1))].push(letter.to_ascii_uppercase());
                seen += 1;
            }
        }
    }
    sides
}

#[test]
fn cs_de_and_eqx_describe_the_alignment_on_both_strands() {
    let space = Workspace::new();
    let (read, origin) = (edited(&space), space.piece(0, 0, 3200));
    let reads = [read.clone(), reverse_complement(&read)];
    for record in space.map("map --cs=long --de --eqx", &reads) {
        assert!(record.cigar.starts_with("999=1X") && !record.cigar.contains('M'), "{}", record.cigar);
        assert_eq!(spelled(record.tag("cs").unwrap()), [origin.clone(), read.clone()]);
        // Three differences in 3,000 aligned bases and two gaps.
        assert_eq!(record.tag("de"), Some("0.0010"));
    }
    let mismatch = [&origin[999..1000], &read[999..1000]].concat().to_lowercase();
    let short = space.map("map --cs", &reads)[1].tags["cs"].clone();
    assert!(short.starts_with(&format!(":999*{mismatch}:")), "{short}");
    let paf = space.succeed("map --format paf --cs --de ref.fa x.fq");
    assert!(paf.starts_with("x0\t3003\t0\t3003\t+\tplain\t40000\t0\t3200\t2999\t3203\t60\t"), "{paf}");
    assert!(paf.ends_with(&format!("\tde:f:0.0010\tcs:Z:{short}\n")), "{paf}");
    assert!(space.map("map", &reads).iter().all(|record| record.tag("cs").or(record.tag("de")).is_none()));
}

#[test]
fn presets_and_given_scores_replace_the_learned_ones() {
    let space = Workspace::new();
    let score =
        |command: &str| space.map(command, &[with_mismatches(&space.piece(0, 0, 1100), 1000)])[0].tags["AS"].clone();
    let commands =
        ["map", "map --preset hifi", "map --preset short", "map --preset ont", "mem -x ont2d", "mem -x pacbio"];
    assert_eq!(commands.map(score), ["1095", "1095", "1095", "2194", "2194", "2194"]);
    assert_eq!(["map -B 9", "map -A 3", "map --preset ont -B 9"].map(score), ["1090", "3285", "2189"]);
}

#[test]
fn one_file_may_mix_all_lengths() {
    let space = Workspace::new();
    let lengths = [36, 150, 299, 302, 500, 699, 700, 701, 1024, 1025, 2000, 39_000];
    let reads = lengths.map(|length| with_mismatches(&space.piece(0, 500, length), 97));
    assert_eq!(places(&space.map("map", &reads)), lengths.map(|length| format!("0 plain:501 {length}M")));
    assert_eq!(places(&space.map("map --preset ont", &reads)), lengths.map(|length| format!("0 plain:501 {length}M")));
    assert!(space.messages("map --stats s.json ref.fa x.fq").contains("read N50 39000, identity 98.98%"));
    assert!(space.text("s.json").contains("\"read_n50\": 39000"));
}

#[test]
fn sa_stays_short_however_many_parts_a_read_has() {
    let space = Workspace::new();
    let piece = |i: usize| space.piece(0, 39_000 - 300 * i, 100) + &space.piece(0, 39_103 - 300 * i, 100);
    let records = space.map("map", &[(0..120).map(piece).collect::<String>()]);
    assert_eq!(records.len(), 120);
    for record in &records[1..] {
        let listed: Vec<Vec<_>> =
            record.tags["SA"].split_terminator(';').map(|part| part.split(',').collect()).collect();
        assert_eq!((listed.len(), listed[0][1]), (50, &*records[0].position.to_string()));
        assert!(listed.iter().all(|part| part[3].contains('D') && part[3].matches('M').count() == 1), "{listed:?}");
    }
}

#[test]
fn base_modifications_stay_with_the_records_that_hold_the_whole_read() {
    let space = Workspace::new();
    let read = reverse_complement(&space.piece(0, 0, 3000)) + &space.piece(0, 30_000, 1000);
    let tags = "MM:Z:C+m?,1,2;\tML:B:C,200,7\tMN:i:4000";
    space.write("in.bam", as_bam(&format!("@HD\tVN:1.6\nr\t4\t*\t0\t0\t*\t*\t0\t0\t{read}\t*\t{tags}\n")));
    let has_them = |options: &str| {
        let records = space.records(&format!("map {options} ref.fa in.bam"));
        assert_eq!(records.iter().map(|record| record.flags).collect::<Vec<_>>(), [16, 2048]);
        records.iter().map(|record| ["MM", "ML", "MN"].map(|tag| record.tags.get(tag).cloned())).collect::<Vec<_>>()
    };
    let whole = ["C+m?,1,2;", "C,200,7", "4000"].map(|value| Some(value.to_string()));
    assert_eq!(has_them(""), [whole.clone(), Default::default()]);
    assert_eq!(has_them("-Y"), [whole.clone(), whole]);
}
