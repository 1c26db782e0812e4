//! Reads that are easily lost or overrated: from panels of strains, very short, of low complexity, or beside ALT contigs.

use crate::sam::{self, Record, places};
use crate::workspace::{Workspace, fasta, fastq, named, reverse_complement, with_mismatches};

fn changed_at(bases: &str, offsets: &[usize]) -> String {
    let other = |base: char| reverse_complement(&base.to_string());
    bases.char_indices().map(|(i, base)| if offsets.contains(&i) { other(base) } else { base.into() }).collect()
}

fn mismatches(a: &str, b: &str) -> usize {
    a.bytes().zip(b.bytes()).filter(|(a, b)| a != b).count()
}

/// Makes the genome a panel of strains, which each differ from their ancestor in so many bases.
fn index_panel(space: &mut Workspace, strains: usize, length: usize, changes: usize) {
    let ancestor = space.dna(length);
    let strain = |_| changed_at(&ancestor, &(0..changes).map(|_| space.rng.usize(..length)).collect::<Vec<_>>());
    space.genome = named(&(0..strains).map(strain).collect::<Vec<_>>());
    space.index();
}

/// Reads of 120 bases with so many errors, and their offsets.
fn panel_reads(space: &mut Workspace, count: usize, errors: usize) -> (Vec<String>, Vec<usize>) {
    let read = |_| {
        let (strain, start) = (space.rng.usize(..space.genome.len()), space.rng.usize(..space.genome[0].1.len() - 120));
        let offsets: Vec<_> = (0..errors).map(|_| space.rng.usize(8..112)).collect();
        (changed_at(&space.piece(strain, start, 120), &offsets), start)
    };
    (0..count).map(read).unzip()
}

#[test]
fn a_panel_of_strains_loses_no_read_and_gives_no_tie_a_mapq() {
    let mut space = Workspace::new();
    index_panel(&mut space, 400, 600, 1);
    for errors in [1, 2] {
        let (reads, starts) = panel_reads(&mut space, 1500, errors);
        for ((record, read), start) in space.map("map", &reads).iter().zip(&reads).zip(starts) {
            assert_eq!(record.position, start + 1, "{record:?}");
            // What a mismatch costs at each of the four qualities that the reads have in turn.
            let distance = |strain: &str| -> usize {
                let pairs = strain[start..].bytes().zip(read.bytes()).zip([16, 13, 8, 16].into_iter().cycle());
                pairs.filter(|((ours, theirs), _)| ours != theirs).map(|(_, cost)| cost).sum()
            };
            let distances: Vec<_> = space.genome.iter().map(|(_, strain)| distance(strain)).collect();
            let own = distances[record.contig[1..].parse::<usize>().unwrap()];
            assert!(record.mapq < 10 || distances.iter().filter(|&&other| other <= own).count() == 1, "{record:?}");
        }
    }
}

#[test]
fn all_close_strains_are_listed_on_request() {
    let mut space = Workspace::new();
    index_panel(&mut space, 30, 2000, 8);
    let (reads, starts) = panel_reads(&mut space, 100, 0);
    for command in ["mem -a", "map --secondary 100"] {
        let records = space.map(command, &reads);
        for (number, (read, &start)) in reads.iter().zip(&starts).enumerate() {
            for (name, _) in space.genome.iter().filter(|(_, strain)| mismatches(&strain[start..], read) <= 2) {
                assert!(records.iter().any(|record| record.name == format!("x{number}") && &record.contig == name));
            }
        }
    }
}

#[test]
fn a_low_complexity_tail_is_no_evidence_and_no_part() {
    let mut space = Workspace::new();
    let tails = ["G".repeat(70), "TA".repeat(35), "CAG".repeat(24)];
    for (number, tail) in tails.iter().enumerate() {
        let contig = space.dna(300) + &tail[..60] + &space.dna(300);
        space.genome.push((format!("simple{number}"), contig));
    }
    space.index();
    for tail in tails {
        let (foreign, genomic) = (space.dna(80) + &tail, space.piece(0, 700, 45) + &tail);
        let records = space.map("map", &[foreign, genomic]);
        assert!(records.len() == 2 && records[0].mapq < 3, "{records:?}");
        assert_eq!(space.map("map", &[space.piece(0, 700, 900) + &tail + &tail + &tail + &tail]).len(), 1);
        assert!(records[1].contig == "plain" && records[1].position == 701 && records[1].mapq >= 30, "{records:?}");
    }
}

#[test]
fn ends_are_clipped_where_that_saves_a_read() {
    let space = Workspace::new();
    let damaged = [[0, 35], [1, 34]].map(|ends| changed_at(&space.piece(0, 500, 36), &ends));
    assert_eq!(places(&space.map("map", &damaged)), ["0 plain:502 1S34M1S", "0 plain:503 2S32M2S"]);
    let with_adapter = space.piece(0, 500, 70) + &with_mismatches(&space.piece(0, 570, 80), 1);
    assert_eq!(places(&space.map("mem -L 10000", &[with_adapter])), ["0 plain:501 70M80S"]);
}

#[test]
fn mates_too_short_to_stand_alone_are_placed_together() {
    let mut space = Workspace::new();
    for (mate, reads) in space.pairs(200, 200..=260).into_iter().enumerate() {
        let short: Vec<_> = reads.into_iter().map(|(name, bases)| (name, bases[..24].to_owned())).collect();
        space.write(&format!("{}.fq", mate + 1), fastq(&short));
    }
    assert!(space.records("map ref.fa 1.fq 2.fq").iter().all(|record| record.flags & 2 != 0 && record.mapq >= 20));
    assert!(space.records("map ref.fa 1.fq").iter().all(|record| record.flags == 4));
}

#[test]
fn shorter_seeds_find_small_rnas_with_a_mismatch() {
    let space = Workspace::new();
    let reads: Vec<_> = (0..200).map(|i| changed_at(&space.piece(0, 100 * i, 20), &[9 + i % 2])).collect();
    let found = |command: &str| {
        space.map(command, &reads).iter().enumerate().filter(|(i, record)| record.position == 100 * i + 1).count()
    };
    assert!(found("mem -k 9 -T 15") == 200 && found("mem -T 15") < 100);
}

#[test]
fn xs_belongs_to_the_part_that_is_written() {
    let mut space = Workspace::new();
    let unique = space.piece(0, 3000, 45);
    index_panel(&mut space, 50, 300, 12);
    space.genome.push(("unique".into(), unique.clone()));
    space.index();
    let records = space.map("mem -5", &[unique + &space.piece(7, 100, 110)]);
    assert_eq!((&*records[0].contig, records[0].tag("XS")), ("unique", Some("0")));
    assert!(records[1].tag("XS").unwrap().parse::<i32>().unwrap() > 60);
}

#[test]
fn an_alt_contig_is_no_rival_and_draws_no_mate() {
    let mut space = Workspace::new();
    let (inserted, shared) = (space.dna(400), space.piece(0, 3000, 1000));
    space.genome.push(("alt".into(), inserted.clone() + &shared));
    space.index();
    space.write("ref.fa.alt", "alt\n");
    assert_eq!(space.map("map", &[&shared[..100]])[0].tag("XS"), Some("0"));
    let mates = [inserted[200..300].to_owned(), reverse_complement(&shared[50..150])];
    for side in 0..2 {
        let records = space.map_pair("map", [mates[side].clone(), mates[1 - side].clone()]);
        let contigs: Vec<_> = records.iter().map(|record| (&*record.contig, record.flags & 2)).collect();
        assert_eq!([contigs[side], contigs[1 - side]], [("alt", 0), ("plain", 0)]);
    }
}

#[test]
fn a_rival_that_differs_at_a_poor_base_is_nearly_a_tie() {
    let mut space = Workspace::new();
    let read = space.piece(0, 5000, 100);
    space.genome.extend(named(&[changed_at(&read, &[50])]));
    space.index();
    let mapq = |qualities: String| {
        space.write("x.fq", format!("@x\n{read}\n+\n{qualities}\n"));
        space.records("map ref.fa x.fq")[0].mapq
    };
    let with_middle = |quality: &str| "F".repeat(50) + quality + &"F".repeat(49);
    for (quality, expected) in [("I", 27), ("5", 22), ("+", 13), ("#", 8)] {
        assert!(mapq(with_middle(quality)).abs_diff(expected) <= 1, "{quality}");
    }
    // Qualities that are all the same are made up.
    assert_eq!(mapq("#".repeat(100)), mapq("I".repeat(100)));
}

#[test]
fn a_diverged_sample_is_searched_to_the_end_and_a_foreign_read_is_not() {
    let mut space = Workspace::new();
    let large = space.dna(1_100_000);
    space.genome.push(("large".into(), large));
    space.index();
    let diverged = |start: usize, period: usize| with_mismatches(&space.piece(3, start, 150), period);
    // No l-mer of the last read is whole, and its runs of 17 are seeds only for backward search.
    let last = with_mismatches(&space.piece(3, 499_930, 70), 1) + &with_mismatches(&space.piece(3, 500_000, 80), 18);
    let is_last_found = |period: usize| {
        let reads: Vec<_> = (0..50).map(|i| diverged(1000 * i, period)).chain([last.clone()]).collect();
        space.write("x.fa", fasta(&named(&reads)));
        space.records("map ref.fa x.fa")[50].flags == 0
    };
    assert_eq!([200, 30].map(is_last_found), [false, true]);
    // A short insert has no whole l-mer either, and adapter after it.
    space.write(
        "x.fa",
        fasta(&named(&[diverged(9000, 18)[..53].to_owned() + &with_mismatches(&space.piece(3, 9053, 97), 1)])),
    );
    assert_eq!(space.records("map ref.fa x.fa")[0].position, 9001);
    let insert = with_mismatches(&space.piece(3, 9000, 53), 18);
    for (name, start) in [("1.fa", insert.clone()), ("2.fa", reverse_complement(&insert))] {
        let read = start + &space.dna(97);
        space.write(name, fasta(&named(&[read])));
    }
    assert!(space.records("map ref.fa 1.fa 2.fa").iter().all(|record| record.flags & 4 == 0));
}

#[test]
fn a_trace_tells_how_one_read_was_placed() {
    let space = Workspace::new();
    let records: Vec<Record> = space.map("map", &[&space.piece(0, 100, 100), &space.repeat[..100]]);
    let words =
        ["trace of x1", "complete seeds", "candidate copies:2001+", "verdict: Unique", "MAPQ 0", "seen rivals 2.0e0"];
    space.says("map --quiet --trace x1 ref.fa x.fq", 0, &words);
    space.says("map --trace x9 ref.fa x.fq", 0, &["no read is named", "x9"]);
    assert!(sam::parse(&space.succeed("map --trace x0 ref.fa x.fq")) == records);
}

#[test]
fn a_copy_is_not_lost_for_needing_other_gaps_than_its_rival() {
    let mut space = Workspace::new();
    for copies in [1, 12] {
        let own = space.dna(400);
        let others = (0..copies).map(|_| format!("{}{}", &own[..250], &own[252..]));
        space.genome = named(&[own.clone()].into_iter().chain(others).collect::<Vec<_>>());
        space.index();
        let reads: Vec<_> = (150..240).map(|gap| format!("{}{}", &own[130..gap], &own[gap + 1..281])).collect();
        assert!(space.map("map", &reads).iter().all(|record| record.contig == "x0" && record.tag("NM") == Some("1")));
    }
}

#[test]
fn a_mate_in_a_large_array_takes_no_confidence_from_a_read_that_lies_elsewhere() {
    let mut space = Workspace::new();
    let unit = space.dna(100);
    let array: String = (0..190).map(|_| unit.clone() + &space.dna(900)).collect();
    space.genome.push(("array".into(), array));
    space.index();
    let records = space.map_pair("map", [space.piece(0, 1000, 100), unit]);
    assert_eq!((records[0].position, records[0].mapq, records[1].mapq), (1001, 60, 0));
}

#[test]
fn dear_clipping_takes_no_alignment_out_of_its_contig() {
    let mut space = Workspace::new();
    space.genome = named(&(0..20).map(|_| space.dna(60)).collect::<Vec<_>>());
    space.index();
    let read = |i: usize| space.dna(i % 70) + &space.piece(i % 20, i % 30, 30) + &space.dna(i % 90);
    let reads: Vec<_> = (0..1000).map(read).collect();
    // Reading the records checks each against its contig.
    let mapped: Vec<_> =
        space.map("mem -T 0 -L 200", &reads).into_iter().filter(|record| record.flags & 4 == 0).collect();
    assert!(mapped.len() > 10 && mapped.iter().all(|record| record.position <= 60), "{}", mapped.len());
}

/// Whether a record starts at an offset of the first contig, but for a few bases that match by chance.
fn starts_near(record: &Record, start: usize) -> bool {
    record.contig == "plain" && record.position.abs_diff(start + 1) <= 15
}

fn gaps(record: &Record) -> usize {
    record.cigar.matches(['I', 'D']).count()
}

#[test]
fn a_run_with_inverted_or_foreign_middles_keeps_both_flanks_and_gets_no_false_gaps() {
    const READS: usize = 20;
    let space = Workspace::new();
    for (flank, middle) in [(50, 50), (100, 100), (233, 233), (300, 100), (60, 300), (400, 400)] {
        for is_inverted in [true, false] {
            let starts = |number: usize| {
                let left = 500 * number;
                [left, if is_inverted { left + flank } else { left + 27_000 }, left + flank + middle]
            };
            let read = |number: usize| {
                let [left, inner, right] = starts(number);
                let inner = space.piece(0, inner, middle);
                let inner = if is_inverted { reverse_complement(&inner) } else { inner };
                let read = space.piece(0, left, flank) + &inner + &space.piece(0, right, flank);
                if number.is_multiple_of(2) { read } else { reverse_complement(&read) }
            };
            let reads: Vec<_> = (0..READS).map(read).collect();
            for command in ["map", "map --preset ont"] {
                let records = space.map(command, &reads);
                assert_eq!(records.len(), 3 * READS, "{command} {flank} {middle} {is_inverted}");
                for (number, parts) in records.chunks(3).enumerate() {
                    let is_found = |start: usize| parts.iter().any(|part| starts_near(part, start));
                    assert!(starts(number).into_iter().all(is_found), "{command} {parts:?}");
                }
                assert!(records.iter().map(gaps).sum::<usize>() <= READS / 2, "{command} {flank} {middle}");
            }
        }
    }
}

#[test]
fn each_flank_of_a_foreign_middle_gets_its_own_gap() {
    let mut space = Workspace::new();
    let left = space.piece(0, 1000, 70) + &space.piece(0, 1072, 70);
    let right = space.piece(0, 1242, 40) + &space.piece(0, 1284, 40);
    for middle in [80, 100, 130] {
        let read = left.clone() + &space.dna(middle) + &right;
        let records = space.map("map", &[read]);
        assert!(records.len() == 2 && starts_near(&records[0], 1000) && starts_near(&records[1], 1242), "{records:?}");
        assert!(records.iter().all(|record| gaps(record) == 1), "{records:?}");
    }
}

#[test]
fn a_mate_with_a_foreign_middle_keeps_both_flanks_and_its_pair() {
    let mut space = Workspace::new();
    let damaged = space.piece(0, 1000, 50) + &space.dna(50) + &space.piece(0, 1100, 50);
    let records = space.map_pair("map", [damaged, reverse_complement(&space.piece(0, 1250, 150))]);
    assert!(records.len() == 3 && records.iter().all(|record| record.flags & 2 != 0), "{records:?}");
    assert!([1000, 1100].into_iter().all(|start| records.iter().any(|record| starts_near(record, start))));
}

#[test]
fn long_gaps_unknown_letters_and_clustered_variants_split_no_read() {
    let mut space = Workspace::new();
    let inserted = space.dna(70);
    let piece = |start: usize, length: usize| space.piece(0, start, length);
    let reads = [
        piece(0, 120) + &piece(200, 120),
        piece(0, 120) + &inserted + &piece(120, 120),
        piece(0, 120) + &piece(160, 40) + &piece(240, 120),
        piece(0, 120) + &piece(121, 60) + "A" + &piece(181, 120),
        piece(0, 120) + &"N".repeat(60) + &piece(180, 120),
        piece(0, 120) + &with_mismatches(&piece(120, 12), 1) + &piece(132, 120),
        piece(0, 120) + &with_mismatches(&piece(120, 100), 4) + &piece(220, 120),
    ];
    let records = space.map("map --preset short", &reads);
    assert!(records.len() == reads.len() && records.iter().all(|record| !record.cigar.contains('S')), "{records:?}");
}
