//! Pairs and libraries.

use crate::sam::places;
use crate::workspace::{Reads, Workspace, fastq, named, reverse_complement, with_mismatches};

fn proper_share(space: &Workspace, options: &str, mates: [Reads; 2]) -> f64 {
    space.write("1.fq", fastq(&mates[0]));
    space.write("2.fq", fastq(&mates[1]));
    let records = space.records(&format!("map {options} ref.fa 1.fq 2.fq"));
    records.iter().filter(|record| record.flags & 2 != 0).count() as f64 / records.len() as f64
}

#[test]
fn mate_fields_are_those_of_fixmate() {
    let mut space = Workspace::new();
    let second = reverse_complement(&(with_mismatches(&space.piece(0, 1240, 10), 1) + &space.piece(0, 1250, 90)));
    let records = space.map_pair("map", [space.piece(0, 1000, 100), second]);
    assert_eq!(places(&records), ["99 plain:1001 100M", "147 plain:1251 10S90M"]);
    assert_eq!(
        records.iter().map(|record| (record.mate_position, record.length)).collect::<Vec<_>>(),
        [(1251, 340), (1001, -340)]
    );
    // The qualities are 40, 20, 10 and 37 in turn, and 10 does not count.
    assert_eq!(["MC", "MQ", "ms"].map(|tag| records[0].tag(tag).unwrap()), ["10S90M", "60", "2425"]);
}

#[test]
fn a_mate_settles_a_repeat_and_a_seedless_mate_is_rescued() {
    let mut space = Workspace::new();
    let records = space.map_pair("map", [space.piece(1, 4300, 100), reverse_complement(&space.piece(1, 4550, 100))]);
    assert_eq!((records[1].place(), records[1].mapq), ("147 copies:4551 100M".into(), 40));
    let pair = [space.piece(0, 1000, 100), reverse_complement(&with_mismatches(&space.piece(0, 1250, 100), 11))];
    assert_eq!(space.map_pair("map", pair.clone())[1].place(), "147 plain:1251 100M");
    assert_eq!(space.map_pair("mem -S", pair)[1].flags, 133);
}

#[test]
fn an_unmapped_mate_sits_by_the_other() {
    let mut space = Workspace::new();
    for mate in [space.dna(100), String::new()] {
        let records = space.map_pair("map", [space.piece(0, 1000, 100), mate]);
        assert_eq!(places(&records), ["73 plain:1001 100M", "133 plain:1001 *"]);
        assert_eq!((records[0].tag("MC"), records[0].length, records[1].tag("MC")), (None, 0, Some("100M")));
    }
}

#[test]
fn mates_may_overlap_read_through_or_lie_apart() {
    let mut space = Workspace::new();
    let insert = space.piece(0, 1000, 70);
    let adapters = [
        with_mismatches(&space.piece(0, 1070, 30), 1),
        reverse_complement(&with_mismatches(&space.piece(0, 970, 30), 1)),
    ];
    let records =
        space.map_pair("map -I 100,30", [insert.clone() + &adapters[0], reverse_complement(&insert) + &adapters[1]]);
    assert_eq!(
        (places(&records), records[0].length),
        (["99 plain:1001 70M30S", "147 plain:1001 30S70M"].map(String::from).to_vec(), 70)
    );
    let records = space.map_pair("map", [space.piece(0, 39_800, 100), reverse_complement(&space.piece(1, 50, 100))]);
    assert_eq!(
        (places(&records), records[0].length),
        (["97 plain:39801 100M", "145 copies:51 100M"].map(String::from).to_vec(), 0)
    );
}

#[test]
fn each_kind_of_library_is_learned() {
    let mut space = Workspace::new();
    let (common, rare) = (space.pairs(950, 150..=150), space.pairs(50, 320..=320));
    assert_eq!(proper_share(&space, "", [0, 1].map(|i| [&common[i][..], &rare[i]].concat())), 1.0);
    let turned = |reads: Reads| reads.into_iter().map(|(name, bases)| (name, reverse_complement(&bases))).collect();
    let outward = space.pairs(200, 2500..=3500).map(turned);
    assert_eq!(proper_share(&space, "", outward), 1.0);
    space.says("map ref.fa 1.fq 2.fq", 0, &["(RF)"]);
    let few = space.pairs(3, 300..=900);
    assert_eq!(proper_share(&space, "", few.clone()), 1.0);
    space.says("map ref.fa 1.fq 2.fq", 0, &["too few pairs"]);
    assert_eq!(proper_share(&space, "-I 2000,50", few), 0.0);
}

#[test]
fn pairs_that_are_slow_to_gather_give_the_same_sizes_on_any_threads() {
    let mut space = Workspace::new();
    for (mate, reads) in space.pairs(4000, 300..=400).into_iter().enumerate() {
        let among_blanks = reads.into_iter().flat_map(|read| [vec![read], named(&["N"; 5])].concat());
        space.write(&format!("{}.fq", mate + 1), fastq(&among_blanks.collect::<Vec<_>>()));
    }
    let means = [1, 7].map(|threads| {
        space.succeed(&format!("map -t {threads} --stats stats.json -o out.sam ref.fa 1.fq 2.fq"));
        let stats: serde_json::Value = serde_json::from_str(&space.text("stats.json")).unwrap();
        stats["data"]["1.fq"]["insert_mean"].as_f64().unwrap()
    });
    assert_eq!(means[0], means[1]);
    assert!((345.0..355.0).contains(&means[0]));
}

#[test]
fn shards_together_are_the_whole_run() {
    let mut space = Workspace::new();
    space.write_pairs(7000, &[]);
    let sorted = |text: String| {
        let mut lines: Vec<String> = text.lines().filter(|line| !line.starts_with('@')).map(Into::into).collect();
        lines.sort();
        lines
    };
    let shards = [1, 2, 3].map(|i| space.succeed(&format!("map --shard {i}/3 ref.fa 1.fq 2.fq")));
    assert!(shards.iter().all(|shard| shard.lines().count() > 1000));
    assert!(sorted(shards.concat()) == sorted(space.succeed("map ref.fa 1.fq 2.fq")));
    space.says("map --shard 0/3 ref.fa 1.fq", 2, &["I/N"]);
}
