//! From the reads of ChIP to peaks and their motif, and the places of matrices and expressions.

use crate::workspace::{Workspace, fastq, named, reverse_complement};

const MOTIF: &str = "TGACGCAATC";

fn jaspar(heading: &str, word: &str) -> String {
    let row = |base: char| word.chars().map(|own| if own == base { " 20" } else { " 1" }).collect::<String>();
    format!(">{heading}\n{}", "ACGT".chars().map(|base| format!("{base} [{} ]\n", row(base))).collect::<String>())
}

fn column(table: &str, index: usize) -> Vec<usize> {
    table.lines().map(|line| line.split('\t').nth(index).unwrap().parse().unwrap()).collect()
}

/// Maps single reads of fragments of 150 bases with these starts.
fn library(space: &mut Workspace, name: &str, starts: &[usize]) {
    let mut reads = Vec::new();
    for &start in starts {
        let fragment = space.piece(0, start, 150);
        reads.push(if space.rng.bool() { fragment } else { reverse_complement(&fragment) }[..40].to_owned());
    }
    space.write("x.fq", fastq(&named(&reads)));
    space.succeed(&format!("map ref.fa x.fq --sort -o {name}.bam"));
}

/// Sixty bound sites, a domain, and a hot spot and a gain that the control has too.
fn experiment() -> (Workspace, Vec<usize>) {
    let mut space = Workspace::new();
    let sites: Vec<_> = (1..=60).map(|number| 5000 * number).collect();
    let mut genome = space.dna(900_000);
    sites.iter().for_each(|&site| genome.replace_range(site - 5..site + 5, MOTIF));
    space.genome = vec![("one".into(), genome)];
    space.index();
    for name in ["control", "treated", "domain"] {
        let mut draw = |count: usize, starts: std::ops::Range<usize>| {
            (0..count).map(|_| space.rng.usize(starts.clone())).collect::<Vec<_>>()
        };
        let mut starts = [draw(18_000, 0..899_000), draw(100, 400_000..400_150), draw(1000, 500_000..550_000)].concat();
        match name {
            "treated" => sites.iter().for_each(|&site| starts.extend(draw(40, site - 150..site))),
            "domain" => starts.extend(draw(1200, 700_000..750_000)),
            _ => {}
        }
        library(&mut space, name, &starts);
    }
    (space, sites)
}

#[test]
fn peaks_lie_at_the_bound_sites_and_show_their_motif() {
    let (space, sites) = experiment();
    let peaks = space.succeed("peaks ref.fa treated.bam --control control.bam -t 1 --report peaks.html");
    let summits: Vec<_> =
        column(&peaks, 1).into_iter().zip(column(&peaks, 9)).map(|(start, offset)| start + offset).collect();
    assert!(
        summits.len() == sites.len() && summits.iter().zip(&sites).all(|(summit, site)| summit.abs_diff(*site) < 30),
        "{peaks}"
    );
    assert_eq!(space.succeed("peaks ref.fa treated.bam --control control.bam -t 7"), peaks);
    assert_eq!(space.succeed("peaks ref.fa control.bam --control treated.bam"), "");
    let domains = space.succeed("peaks ref.fa domain.bam --control control.bam --broad");
    assert!(
        matches!([&column(&domains, 1)[..], &column(&domains, 2)], [[697_000..=703_000], [747_000..=753_000]]),
        "{domains}"
    );

    space.write("peaks.narrowPeak", peaks);
    space.write("known.txt", jaspar("M1 other", "GGGGTTTACC") + &jaspar("M2 <b>", &reverse_complement(MOTIF)));
    let motifs = space
        .succeed("motifs ref.fa peaks.narrowPeak --known known.txt --known-table known.tsv --report motifs.html -t 1");
    let names: Vec<_> = motifs.lines().filter(|line| line.starts_with("MOTIF")).collect();
    assert!(names.len() == 1 && names[0].ends_with(" <b>"), "{motifs}");
    assert!(
        space.text("known.tsv").lines().nth(1).unwrap().starts_with("M2\t")
            && !space.text("motifs.html").contains("<b><b>")
    );
    assert_eq!(space.succeed("motifs ref.fa peaks.narrowPeak --known known.txt -t 7"), motifs);
    space.write("found.meme", motifs);
    assert_eq!(space.succeed("find ref.fa --motifs found.meme --pvalue 2e-6 -r peaks.narrowPeak").lines().count(), 60);

    space.says("motifs ref.fa <(head -3 peaks.narrowPeak)", 1, &["3 distinct sequences", "give 20"]);
    space.write("other.fa", format!(">two\n{}\n", space.piece(0, 0, 5000)));
    space.succeed("map other.fa x.fq --sort -o other.bam");
    space.says("peaks ref.fa treated.bam --control other.bam", 1, &["other.bam", "two"]);
}

#[test]
fn each_kind_of_find_has_the_same_places_in_regions_and_in_a_scan() {
    let space = Workspace::new();
    let word = space.piece(1, 2100, 12);
    space.write("word.txt", jaspar("M", &word));
    let places = |options: &str| space.shell(&format!(r#""$R" find ref.fa {options} | cut -f 1-3,6"#));
    let all = "copies\t2100\t2112\t+\ncopies\t4600\t4612\t+\ncopies\t7388\t7400\t-\n";
    for kind in [word.clone(), format!("--regex {word}"), "--motifs word.txt --pvalue 1e-7".into()] {
        assert_eq!(places(&kind), all, "{kind}");
        assert_eq!(places(&format!("{kind} --scan")), all, "{kind}");
        assert_eq!(places(&format!("{kind} -r copies:2102-7399")), "copies\t4600\t4612\t+\n", "{kind}");
        assert!(space.succeed(&format!("find ref.fa {kind} --count --forward -r copies")).ends_with("\t2\n"), "{kind}");
    }
    let many = "find ref.fa --motifs word.txt --pvalue 0.2";
    assert!(space.succeed(many) == space.succeed(&format!("{many} --scan")));
    let runs = space.shell(r#""$R" find ref.fa --regex N+ --forward -r holes | cut -f 2,3"#);
    assert_eq!(runs, "0\t1000\n1500\t2500\n2501\t3000\n3001\t5026\n");
}
