//! `core`, `tree` and `align --multiple`.

use crate::workspace::{Workspace, fasta, fastq, named, reverse_complement};

/// `plain` with SNPs at some thousands.
fn strain(space: &Workspace, thousands: impl IntoIterator<Item = usize>) -> String {
    let mut genome = space.genome[0].1.clone();
    for place in thousands.into_iter().map(|thousand| 1000 * thousand) {
        genome.replace_range(place..=place, &reverse_complement(&space.piece(0, place, 1)));
    }
    genome
}

/// Pairs at a depth of 20, from each of some genomes in turn.
fn write_pairs(space: &Workspace, name: &str, genomes: &[String]) {
    let fragments: Vec<_> =
        (0..39_700).step_by(10).map(|start| &genomes[start / 10 % genomes.len()][start..start + 300]).collect();
    let firsts: Vec<_> = fragments.iter().map(|fragment| &fragment[..100]).collect();
    let seconds: Vec<_> = fragments.iter().map(|fragment| reverse_complement(&fragment[200..])).collect();
    space.write(&format!("{name}_R1.fq"), fastq(&named(&firsts)));
    space.write(&format!("{name}_R2.fq"), fastq(&named(&seconds)));
}

#[test]
fn isolates_of_any_kind_get_their_true_distances() {
    let mut space = Workspace::new();
    space.genome.truncate(1);
    space.index();
    write_pairs(&space, "a", &[strain(&space, [1, 2])]);
    write_pairs(&space, "b", &[strain(&space, [1, 3, 4])]);
    write_pairs(&space, "c", &[strain(&space, 5..30)]);
    write_pairs(&space, "mixed", &[strain(&space, [1, 2]), strain(&space, 5..30)]);
    space.write("d.fa", fasta(&named(&[strain(&space, 5..31)])));
    space.write("sheet.csv", "sample,reads,mates\r\nb (ward 2),b_R1.fq,b_R2.fq\r\n");
    space.succeed("map ref.fa c_R1.fq c_R2.fq --sort -o c.cram");
    space.says("core ref.fa a_R?.fq sheet.csv c.cram mixed_R?.fq -o out", 0, &["mixed"]);

    let stored = || space.shell("stat -c '%n %y' out/isolates/*");
    let before = stored();
    space.succeed("core ref.fa a_R?.fq sheet.csv c.cram mixed_R?.fq d.fa -o out --mask plain:5001-5001");
    assert!(before.lines().all(|line| stored().contains(line)));
    let rows = space.shell("tail -n +2 out/distances.tsv");
    assert_eq!(rows, "a\t0\t3\t26\t27\nb_(ward_2)\t3\t0\t27\t28\nc\t26\t27\t0\t1\nd\t27\t28\t1\t0\n");
    assert!(space.text("out/tree.nwk").contains("'b_(ward_2)'"));
    assert_eq!(space.shell("grep -vc '^#' out/core.vcf"), "29\n");

    let lines: String = space.genome[0]
        .1
        .to_lowercase()
        .as_bytes()
        .chunks(60)
        .map(|line| format!("  1 {}\n", str::from_utf8(line).unwrap()))
        .collect();
    space.write("ref.gbk", format!("LOCUS       plain 40000 bp DNA\nORIGIN\n{lines}//\n"));
    space.shell("mkdir other; echo mine > other/reference.fa");
    space.succeed("core ref.gbk a_R?.fq sheet.csv c.cram d.fa -o other --mask plain:5001-5001");
    assert_eq!(space.text("other/core.aln"), space.text("out/core.aln"));
    assert_eq!(space.text("other/reference.fa"), "mine\n");

    // A sample without a sure base is 0 SNPs from all, and must not join their clusters.
    space.write("failed.fq", "");
    space.succeed("core ref.fa a_R?.fq sheet.csv c.cram d.fa failed.fq -o out --keep-flagged");
    let clusters = space.shell("tail -n +2 out/clusters.tsv | cut -f 2,3");
    assert_eq!(clusters, "1\tb_(ward_2)\n1\ta\n2\td\n2\tc\nnone\ta\n");

    space.shell("cp a_R1.fq twice_R1.fq; cp a_R1.fq twice_R2.fq");
    space.says("core ref.fa twice_R?.fq c.cram -o out", 0, &["in mapping 'twice': both mates have the same bases"]);

    space.shell("for lane in 1 2; do cp a_R1.fq a_L00$lane.fq; done");
    space.says("core ref.fa a_L001.fq a_L002.fq c.cram -o out", 2, &["both of the sample", "sheet"]);
    space.write("wards.csv", "isolate,reads\none,a_R1.fq\nother,b_R1.fq\n");
    space.says("core ref.fa wards.csv c.cram -o out", 1, &["wards.csv", "line 3", "another sample"]);
    space.write("reads.fa", ">read\nACGTACGTAC\n");
    space.says("core ref.fa reads.fa c.cram -o out", 1, &["reads.fa", "no assembly"]);
}

#[test]
fn sequences_are_aligned_and_joined_into_their_tree() {
    let space = Workspace::new();
    let mut genes = [vec![1, 2, 3], vec![1, 2, 4], vec![5, 6, 7], vec![5, 6, 8]]
        .map(|snps| strain(&space, snps)[..9000].to_owned());
    genes[0].replace_range(500..530, "");
    space.write("genes.fa", fasta(&named(&genes)));
    space.succeed("align --multiple genes.fa -o genes.aln");
    assert_eq!(space.text("genes.aln").matches('-').count(), 30);
    for input in [
        "genes.aln --distances table.tsv",
        "genes.aln --method parsimony",
        "table.tsv --method upgma",
        "genes.fa --sketch --sketch-size 9000",
    ] {
        let shape: String = space
            .succeed(&format!("tree {input}"))
            .split('x')
            .map(|part| part.replace(|c: char| !"()".contains(c), ""))
            .collect();
        assert_eq!(shape, "(()())", "{input}");
        let order: String = space.succeed(&format!("tree {input}")).split('x').skip(1).map(|part| &part[..1]).collect();
        assert!(["01", "10", "23", "32"].contains(&&order[..2]), "{input}: {order}");
    }

    space.says("tree genes.fa", 1, &["genes.fa", "x1"]);
    space.says(r"tree <(printf '>a\nAC\n>a\nAC\n>b\nAC\n')", 1, &["repeated"]);
    space.says(r"tree <(printf '>a\nAC\n>b\nAC\n')", 1, &["three"]);
    space.says(r"tree <(printf ',a,b,c\na,0,1,2\nb,1,0,3\nc,2,4,0\n')", 1, &["symmetric"]);
}
