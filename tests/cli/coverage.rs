//! `coverage`, held against a count at each base.

use crate::sam::Record;
use crate::workspace::Workspace;

const LENGTH: usize = 40_000;

/// A sorted file of several chunks, in which many mates overlap, and its records.
fn sample() -> (Workspace, Vec<Record>) {
    let mut space = Workspace::new();
    for (mate, reads) in (1..).zip(space.pairs(12_000, 120..=400)) {
        space.write(&format!("{mate}.fq"), crate::workspace::fastq(&reads));
    }
    space.succeed("map ref.fa 1.fq 2.fq --sort -o in.bam");
    let records = space.records("map ref.fa 1.fq 2.fq");
    (space, records)
}

/// The value at each base of `plain`.
fn by_base(track: &str) -> Vec<f64> {
    let mut values = vec![0.0; LENGTH];
    for line in track.lines().filter(|line| line.starts_with("plain\t")) {
        let numbers: Vec<f64> = line.split('\t').skip(1).map(|field| field.parse().unwrap()).collect();
        values[numbers[0] as usize..numbers[1] as usize].fill(numbers[2]);
    }
    values
}

fn depths(places: impl IntoIterator<Item = usize>) -> Vec<f64> {
    let mut depths = vec![0.0; LENGTH];
    places.into_iter().filter(|&place| place < LENGTH).for_each(|place| depths[place] += 1.0);
    depths
}

fn span(record: &Record) -> std::ops::Range<usize> {
    assert_eq!(record.cigar, "100M");
    record.position - 1..record.position + 99
}

fn is_reverse(record: &Record) -> bool {
    record.flags & 0x10 != 0
}

#[test]
fn each_kind_of_track_equals_a_count_at_each_base() {
    let (space, records) = sample();
    let pairs = || records.chunks(2).map(|pair| [span(&pair[0]), span(&pair[1])]);
    let fragments = || pairs().map(|[one, other]| one.start.min(other.start)..one.end.max(other.end));
    let good_bases = |record: &Record| {
        span(record).zip(record.qualities.clone().into_bytes()).filter(|&(_, quality)| quality >= b'5')
    };
    let cut_site = |record: &Record| if is_reverse(record) { span(record).end - 5 } else { span(record).start + 4 };
    let forward_pairs = records.chunks(2).filter(|pair| !is_reverse(&pair[0])).flatten();
    let cases = [
        ("", depths(records.iter().flat_map(span))),
        ("--min-base-quality 20", depths(records.iter().flat_map(good_bases).map(|(place, _)| place))),
        (
            "--mates-once",
            depths(pairs().flat_map(|[one, other]| one.clone().chain(other.filter(move |at| !one.contains(at))))),
        ),
        ("--fragments", depths(fragments().flatten())),
        (
            "--fragments --exclude plain:5001-5002",
            depths(fragments().filter(|own| own.end <= 5000 || own.start >= 5002).flatten()),
        ),
        ("--cut-sites", depths(records.iter().map(cut_site))),
        ("--strand forward", depths(forward_pairs.flat_map(span))),
        (
            "--bin-size 70",
            depths(records.iter().map(span).flat_map(|own| own.start / 70 * 70..own.end.next_multiple_of(70))),
        ),
        (
            "--exclude plain:1001-9000",
            depths(records.iter().map(span).filter(|own| own.end <= 1000 || own.start >= 9000).flatten()),
        ),
    ];
    for (options, expected) in &cases {
        let track = space.succeed(&format!("coverage ref.fa in.bam -t 1 {options}"));
        assert!(by_base(&track) == *expected, "{options}");
        space.succeed(&format!("map ref.fa 1.fq 2.fq --sort -t 5 -o other.cram --coverage track.txt {options}"));
        assert!(space.text("track.txt") == track, "{options}");
    }
    for (options, factor) in [("cpm", 1e6 / 24_000.0), ("rpgc --genome-size 4.8e6", 2.0)] {
        let scaled = by_base(&space.succeed(&format!("coverage ref.fa in.bam --normalize {options}")));
        assert!(
            scaled.iter().zip(&cases[0].1).all(|(value, depth)| (value - factor * depth).abs() <= 1e-6 * value),
            "{options}"
        );
    }
    space.shell(r#"for t in 1 7; do "$R" coverage ref.fa in.bam -t $t -o $t.bw; done; cmp 1.bw 7.bw"#);
}

#[test]
fn each_target_has_the_figures_of_its_bases() {
    let (space, records) = sample();
    let depths = depths(records.iter().flat_map(span));
    let targets = [("late", 34_000..37_000), ("=wide", 10..33_000), ("inner", 500..501)];
    space.write(
        "targets.bed",
        targets.iter().map(|(name, own)| format!("plain\t{}\t{}\t{name}\r\n", own.start, own.end)).collect::<String>(),
    );
    let options = "--targets targets.bed --padding 10 --thresholds 60 --min-depth 1";
    let table = space.succeed(&format!("coverage ref.fa in.bam {options} --thin thin.bed --report r.html"));
    for (line, (name, own)) in table.lines().skip(1).zip(&targets) {
        let mut own = depths[own.start - 10..own.end + 10].to_vec();
        own.sort_by(f64::total_cmp);
        let mean = own.iter().sum::<f64>() / own.len() as f64;
        let reaching = 100.0 * own.iter().filter(|&&depth| depth >= 60.0).count() as f64 / own.len() as f64;
        let expected = format!("{name}\t{mean:.2}\t{}\t{}\t{reaching:.2}", own[(own.len() - 1) / 2], own[0]);
        assert!(line.ends_with(&expected), "{line} {expected}");
    }
    assert_eq!(table.lines().count(), 4);
    let last = records.iter().map(|record| span(record).end).max().unwrap();
    assert!(space.text("thin.bed").ends_with(&format!("plain\t{last}\t37010\tlate\n")));
    space.succeed(&format!("map ref.fa 1.fq 2.fq --sort -o other.bam {options} --target-table table.tsv"));
    assert_eq!(space.text("table.tsv"), table);

    space.write("insertion.bed", "plain\t100\t200\nplain\t500\t500\n");
    assert!(space.succeed("coverage ref.fa in.bam --targets insertion.bed").contains("plain\t499\t501\t"));

    space.write("long.bed", format!("plain\t100\t{LENGTH}\nplain\t100\t{}\n", LENGTH + 1));
    space.says("coverage ref.fa in.bam --targets long.bed", 0, &["long.bed: 1 region had to be cut"]);

    space.write("sites.list", "plain:39001\nplain:39501\n");
    for open in ["plain:39001", "sites.list"] {
        let messages = space.messages(&format!("coverage ref.fa in.bam --targets {open}"));
        assert!(messages.contains("write 39001-39001") && !messages.contains("39501"), "{messages}");
    }
    for ending in ["gz", "bgz"] {
        space.succeed(&format!("coverage ref.fa in.bam -o depth.bedgraph.{ending}"));
    }
    assert_eq!(space.read("depth.bedgraph.bgz"), space.read("depth.bedgraph.gz"));

    space.write("other.bed", "chr1\t5\t9\n");
    space.says("coverage ref.fa in.bam --targets other.bed", 1, &["other.bed", "line 1", "chr1"]);
    space.says("map ref.fa 1.fq --min-mapq 5", 2, &["leaves the records as they are"]);
}
