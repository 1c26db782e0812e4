//! `--clip-adapters` and `--coverage`, and what the figures and the report say of a finished run.

use std::collections::BTreeMap;

use crate::sam::Record;
use crate::workspace::{Workspace, reverse_complement, with_mismatches};

/// Each operation of a record, as its length and its letter.
fn ops(record: &Record) -> Vec<(usize, char)> {
    let ops =
        record.cigar.split_inclusive(char::is_alphabetic).filter(|op| *op != "*").map(|op| op.split_at(op.len() - 1));
    ops.map(|(length, letter)| (length.parse().unwrap(), letter.parse().unwrap())).collect()
}

/// The offsets in the contig at which a record has a base.
fn covered(record: &Record) -> Vec<usize> {
    let (mut offsets, mut offset) = (Vec::new(), record.position - 1);
    for (length, letter) in ops(record).into_iter().filter(|(_, letter)| "MD".contains(*letter)) {
        offsets.extend((offset..offset + length).filter(|_| letter == 'M'));
        offset += length;
    }
    offsets
}

/// The score that a record's own CIGAR and NM imply.
fn score(record: &Record) -> String {
    let ops = ops(record);
    let sum = |letters: &str| {
        ops.iter().filter(|(_, letter)| letters.contains(*letter)).map(|&(length, _)| length).sum::<usize>()
    };
    let gaps = ops.iter().filter(|(_, letter)| "ID".contains(*letter)).count();
    let mismatches = record.tags["NM"].parse::<usize>().unwrap() - sum("ID");
    (sum("M") - 5 * mismatches - 6 * gaps - sum("ID")).to_string()
}

#[test]
fn adapters_are_clipped_however_well_they_match() {
    let mut space = Workspace::new();
    let (mut pairs, mut fragments) = (Vec::new(), Vec::new());
    for i in 0..200 {
        let (start, size) = (100 + 190 * i, space.rng.usize(70..100));
        // The adapters are random, or the reference itself: exactly, with mismatches, or after a gap.
        let adapter = |space: &mut Workspace, flank: String| match i % 5 {
            0 => space.dna(40),
            1 => flank,
            2 => with_mismatches(&flank, 6),
            3 => flank[2..].into(),
            _ => format!("T{flank}"),
        };
        let mut insert = with_mismatches(&space.piece(0, start, size), 50);
        if i % 3 == 0 {
            insert.replace_range(30..32, ["", "GGCA"][i % 2]);
        }
        let flanks = [space.piece(0, start + size, 40), reverse_complement(&space.piece(0, start - 40, 40))];
        let [after, before] = flanks.map(|flank| adapter(&mut space, flank));
        let mut pair =
            [insert.clone() + &after, reverse_complement(&insert) + &before].map(|read| read[..100].to_string());
        pair.rotate_left(i % 2);
        pairs.push(pair);
        fragments.push(start..start + size);
    }
    space.write_pairs(100, &pairs);
    let (plain, clipped) =
        (space.records("map ref.fa 1.fq 2.fq"), space.records("map ref.fa 1.fq 2.fq --clip-adapters --stats s.json"));
    assert!(plain[..200] == clipped[..200] && plain.len() == 600);
    for (i, (old, new)) in plain.iter().zip(&clipped).enumerate().skip(200) {
        let mut inside = covered(old);
        inside.retain(|offset| fragments[i / 2 - 100].contains(offset));
        assert_eq!((covered(new), new.tags["AS"].clone()), (inside, score(new)), "{old:?} {new:?}");
        let mate = &clipped[i ^ 1];
        assert_eq!((new.mate_position, &new.tags["MC"], new.length), (mate.position, &mate.cigar, old.length));
    }
    let changed = plain.iter().zip(&clipped).filter(|(old, new)| old.cigar != new.cigar).count();
    assert!(changed > 200 && space.text("s.json").contains(&format!("\"adapters_clipped\": {changed}")), "{changed}");
}

#[test]
fn coverage_counts_the_aligned_bases_of_all_but_duplicates() {
    let mut space = Workspace::new();
    let last = space.genome[2].1.len() - 100;
    let gapped = [
        space.piece(2, 100, 50) + &space.piece(2, 160, 50),
        space.piece(2, 300, 50) + "TTT" + &space.piece(2, 350, 50),
    ];
    let more = [gapped.clone(), gapped, [space.piece(0, 0, 80) + &space.piece(2, last + 30, 70), space.dna(100)]];
    space.write_pairs(3000, &more);
    let records =
        space.records("map ref.fa 1.fq 2.fq --sort --mark-duplicates --coverage c.bg --stats s.json --report r.html");
    let mut depths: BTreeMap<&str, Vec<u64>> =
        space.genome.iter().map(|(name, bases)| (&**name, vec![0; bases.len()])).collect();
    for record in records.iter().filter(|record| record.flags & 0x704 == 0) {
        covered(record).into_iter().for_each(|offset| depths.get_mut(&*record.contig).unwrap()[offset] += 1);
    }
    let mut expected = String::new();
    for (name, _) in &space.genome {
        let mut start = 0;
        for run in depths[&**name].chunk_by(|a, b| a == b) {
            expected.extend((run[0] > 0).then(|| format!("{name}\t{start}\t{}\t{}\n", start + run.len(), run[0])));
            start += run.len();
        }
    }
    assert!(space.text("c.bg") == expected);
    space.succeed("map ref.fa 1.fq 2.fq --sort --remove-duplicates --coverage c.bg.gz -o out.bam");
    assert!(space.shell("gzip -dc c.bg.gz") == expected);

    let stats: serde_json::Value = serde_json::from_str(&space.text("s.json")).unwrap();
    let all = depths.values().flatten().copied().collect();
    for (row, mut depths) in
        [(&stats["data"]["1.fq"], all), (&stats["coverage_by_contig"]["plain"], depths["plain"].clone())]
    {
        depths.sort_unstable();
        let length = depths.len() as f64;
        let figures = [
            ("mean_depth", depths.iter().sum::<u64>() as f64 / length),
            ("median_depth", depths[(depths.len() - 1) / 2] as f64),
            ("covered_10x_percent", 100.0 * depths.iter().filter(|&&depth| depth >= 10).count() as f64 / length),
        ];
        figures
            .into_iter()
            .for_each(|(key, value)| assert!((row[key].as_f64().unwrap() - value).abs() < 0.01, "{key}"));
    }
    let duplicates = records.iter().filter(|record| record.flags & 0xd04 == 0x400).count() as u64;
    assert!(duplicates > 0 && stats["data"]["1.fq"]["duplicates"] == duplicates);
    assert_eq!(space.text("r.html").matches("<svg").count(), 11);
}

#[test]
fn names_stay_text_and_no_reads_are_no_fault() {
    let mut space = Workspace::new();
    space.genome[0].0 = "<b>plain".into();
    space.index();
    let pair = [space.piece(0, 0, 100), reverse_complement(&space.piece(0, 200, 100))];
    space.write_pairs(20, &[pair.clone(), pair]);
    space.write("none.fq", "");
    let all = "--sort --mark-duplicates --clip-adapters --duplicate-metrics d.txt --coverage c.bg --report r.html";
    space.write("sheet.csv", "sample,library,reads,mates\n<i>s,<q>one,1.fq,2.fq\n<i>s,<q>two,none.fq,\n");
    space.says(&format!("map ref.fa --lanes sheet.csv {all}"), 0, &["the lane <i>s.L2 has no reads"]);
    let page = space.text("r.html");
    for tag in ["i>s", "q>one", "b>plain"] {
        assert!(
            !page.contains(&format!("<{tag}")) && page.contains(&format!("&#60;{}", tag.replace('>', "&#62;"))),
            "{tag}"
        );
    }
    assert!(space.records(&format!("map ref.fa none.fq {all}")).is_empty());
    assert!(space.text("c.bg").is_empty() && !space.text("r.html").contains("NaN"));
}
