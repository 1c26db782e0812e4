//! Which reads are mates.

use crate::workspace::{Reads, Workspace, fastq};

fn changed(reads: &Reads, ending: &str, length: usize) -> Reads {
    reads.iter().map(|(name, bases)| (format!("{name}{ending}"), bases[..length].into())).collect()
}

fn interleaved(first: &Reads, second: &Reads) -> String {
    fastq(&first.iter().zip(second).flat_map(|(a, b)| [a.clone(), b.clone()]).collect::<Vec<_>>())
}

#[test]
fn any_read_number_after_a_slash_is_removed() {
    let mut space = Workspace::new();
    let mates = space.pairs(40, 300..=400);
    space.write("both.fq", interleaved(&mates[0], &mates[1]));
    let expected = space.records("map -p ref.fa both.fq");
    for endings in [["/1", "/3"], ["/1", "/4"]] {
        let [first, second] = [0, 1].map(|i| changed(&mates[i], endings[i], 100));
        space.write("1.fq", fastq(&first));
        space.write("2.fq", fastq(&second));
        space.write("both.fq", interleaved(&first, &second));
        assert!(
            space.records("map ref.fa 1.fq 2.fq") == expected && space.records("mem -p ref.fa both.fq") == expected
        );
    }
}

#[test]
fn a_copy_of_the_first_reads_gets_one_warning() {
    let mut space = Workspace::new();
    let [first, second] = space.pairs(5000, 300..=400);
    let warnings = |reads: &str| space.messages(&format!("map ref.fa {reads}")).matches("same bases").count();
    space.write("1.fq", fastq(&first));
    space.write("2.fq", fastq(&second));
    space.write("copy.fq", fastq(&first));
    space.write("trimmed.fq", fastq(&changed(&first, "/2", 80)));
    space.write("twice.fq", interleaved(&first, &first));
    space.write("dark.fq", fastq(&[("dark".into(), "G".repeat(100))]));
    let later_lane = "<(cat 1.fq 1.fq) <(cat 2.fq 1.fq)";
    assert_eq!(["1.fq copy.fq", "1.fq trimmed.fq", "-p twice.fq", later_lane].map(warnings), [1; 4]);
    assert_eq!(["1.fq 2.fq", "twice.fq", "dark.fq <(cat dark.fq)"].map(warnings), [0; 3]);
}
