//! Which reads are mates.

use crate::bed::{Bed, Reads, fastq};

fn changed(reads: &Reads, ending: &str, length: usize) -> Reads {
    reads.iter().map(|(name, bases)| (format!("{name}{ending}"), bases[..length].into())).collect()
}

fn interleaved(first: &Reads, second: &Reads) -> String {
    fastq(&first.iter().zip(second).flat_map(|(a, b)| [a.clone(), b.clone()]).collect::<Vec<_>>())
}

#[test]
fn any_read_number_after_a_slash_is_removed() {
    let mut bed = Bed::new();
    let mates = bed.pairs(40, 300..=400);
    bed.write("both.fq", interleaved(&mates[0], &mates[1]));
    let expected = bed.records("map -p ref.fa both.fq");
    for endings in [["/1", "/3"], ["/1", "/4"]] {
        let [first, second] = [0, 1].map(|i| changed(&mates[i], endings[i], 100));
        bed.write("1.fq", fastq(&first));
        bed.write("2.fq", fastq(&second));
        bed.write("both.fq", interleaved(&first, &second));
        assert!(bed.records("map ref.fa 1.fq 2.fq") == expected && bed.records("mem -p ref.fa both.fq") == expected);
    }
}

#[test]
fn a_copy_of_the_first_reads_gets_one_warning() {
    let mut bed = Bed::new();
    let [first, second] = bed.pairs(5000, 300..=400);
    let warnings = |reads: &str| bed.messages(&format!("map ref.fa {reads}")).matches("same bases").count();
    bed.write("1.fq", fastq(&first));
    bed.write("2.fq", fastq(&second));
    bed.write("copy.fq", fastq(&first));
    bed.write("trimmed.fq", fastq(&changed(&first, "/2", 80)));
    bed.write("twice.fq", interleaved(&first, &first));
    bed.write("dark.fq", fastq(&[("dark".into(), "G".repeat(100))]));
    let later_lane = "<(cat 1.fq 1.fq) <(cat 2.fq 1.fq)";
    assert_eq!(["1.fq copy.fq", "1.fq trimmed.fq", "-p twice.fq", later_lane].map(warnings), [1; 4]);
    assert_eq!(["1.fq 2.fq", "twice.fq", "dark.fq <(cat dark.fq)"].map(warnings), [0; 3]);
}
