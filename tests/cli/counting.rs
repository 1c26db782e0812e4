//! `count`, and `map --counts`.

use crate::rna::{with_gene, write_library};
use crate::workspace::Workspace;

const COUNT: &str = "count --genes genes.gtf ref.fa";

/// A gene, and a library of it. The pairs that lie wholly in its twin also fit there, but the annotation decides.
fn with_library(count: usize) -> Workspace {
    let (mut space, rna) = with_gene();
    write_library(&mut space, &rna, count);
    space
}

#[test]
fn reads_and_each_format_of_their_alignments_give_the_same_tables_for_any_threads() {
    let space = with_library(12_000);
    let tables = |inputs: &str| {
        let genes = space.succeed(&format!("{COUNT} {inputs} --sample s --transcripts quant.sf --summary x.summary"));
        [genes, space.text("quant.sf"), space.text("x.summary")]
    };
    let expected = tables("1.fq 2.fq -t 1");
    assert_eq!(expected[0], "gene_id\ts\ng\t12000\n");
    assert!(expected[1].starts_with("Name\tLength\tEffectiveLength\tTPM\tNumReads\nt\t906\t657.0"), "{}", expected[1]);
    assert!(expected[2].starts_with("Status\ts\nAssigned\t12000\nUnassigned_Unmapped\t0\n"));
    assert_eq!(tables("1.fq 2.fq -t 5"), expected);
    for output in ["x.sam", "x.bam --sort", "x.cram --sort"] {
        space.succeed(&format!("map --genes genes.gtf ref.fa 1.fq 2.fq --sample s --counts own.tsv -o {output}"));
        assert_eq!(space.text("own.tsv"), expected[0]);
        assert_eq!(tables(&format!("{} -t 3", output.split(' ').next().unwrap())), expected, "{output}");
    }
    assert_eq!(space.shell(&format!("sed 's/$/\r/' x.sam | gzip | \"$R\" {COUNT} -")), expected[0]);
}

#[test]
fn each_sample_gets_its_strandedness_and_a_disagreement_is_named() {
    let space = with_library(300);
    space.shell("cp 1.fq 3.fq; cp 2.fq 4.fq; cat 1.fq 2.fq > 5.fq; cat 2.fq 1.fq > 6.fq");
    space.write("sheet.csv", "sample,fastq_1,fastq_2\nb,1.fq,2.fq\na,4.fq,3.fq\nc,5.fq,6.fq\n");
    let words =
        ["b: 300 fragments", "strandedness reverse", "strandedness unstranded", "'b' is reverse, and 'a' is forward"];
    space.says(&format!("{COUNT} --lanes sheet.csv -o x.tsv --tpm tpm.tsv --fpkm fpkm.tsv"), 0, &words);
    assert_eq!(space.text("x.tsv"), "gene_id\tb\ta\tc\ng\t300\t300\t600\n");
    assert!(space.text("tpm.tsv").ends_with("\t1000000.0000\n"));
    assert!(space.text("fpkm.tsv").ends_with(&format!("\t{:.4}\n", 1e9 / 906.0)));
    space.says(
        &format!("{COUNT} 1.fq 2.fq --strandedness forward -o x.tsv"),
        0,
        &["counted as forward, but looks reverse"],
    );
    assert_eq!(space.text("x.tsv"), "gene_id\t1\ng\t0\n");
}

#[test]
fn names_stay_text_and_never_leave_the_folder() {
    let space = with_library(300);
    space.shell("cp 1.fq 3.fq; cp 2.fq 4.fq");
    let second_gene = "gene\t.\texon\t1\t1300\t.\t-\t.\tID=e;Parent=<i>%09\n";
    space.write("genes.gtf", space.text("genes.gtf").replace("\"g\"", "\"=1+1\"") + second_gene);
    space.write("sheet.csv", "sample,reads,mates\n../<script>,1.fq,2.fq\n@x,3.fq,4.fq\n");
    let outputs = "--transcripts quant --transcript-genes of.tsv --report x.html --strandedness unstranded";
    let table = space.succeed(&format!("{COUNT} --lanes sheet.csv {outputs}"));
    assert!(table.starts_with("gene_id\t../<script>\t'@x\n'=1+1\t") && table.contains("\n<i>_\t"), "{table}");
    assert_eq!(space.text("of.tsv"), "transcript_id\tgene_id\nt\t'=1+1\n<i>_\t<i>_\n");
    assert_eq!(space.text("quant/.._<script>/quant.sf"), space.text("quant/@x/quant.sf"));
    assert!(!space.text("x.html").contains("<script") && space.text("x.html").contains("&#60;script"));
}

#[test]
fn a_slip_or_a_damaged_file_gets_its_remedy_and_leaves_no_table() {
    let space = with_library(50);
    space.succeed("map --rna ref.fa 1.fq 2.fq -o x.sam");
    let sam = space.text("x.sam");
    space.write("cut.sam", &sam[..sam.rfind("\t=\t").unwrap()]);
    space.write("cigar.sam", sam.replace("100M\t", "100Q\t"));
    space.write("other.sam", sam.replace("SN:twin", "SN:chrtwin"));
    let cases: [(&str, i32, &[&str]); 7] = [
        ("cut.sam", 1, &["cut.sam: record 1", "11 columns"]),
        ("cigar.sam", 1, &["its CIGAR, '100Q'"]),
        ("other.sam", 1, &["'chrtwin' is not in the index, which has 'twin'"]),
        ("x.sam x.sam", 2, &["given twice"]),
        ("x.sam 1.fq", 2, &["1.fq", "--lanes"]),
        ("1.fq 1.fq", 2, &["both mate files"]),
        ("x.sam cut.sam --sample s", 2, &["--sample names one"]),
    ];
    for (inputs, status, words) in cases {
        space.says(&format!("{COUNT} {inputs} -o x.tsv"), status, words);
        assert!(!space.files().contains(&"x.tsv".into()));
    }
    space.says("map --rna ref.fa 1.fq --counts x.tsv", 2, &["add --genes"]);
}

#[test]
fn counts_that_are_probably_not_meant_so_get_a_warning() {
    let space = with_library(50);
    space.write("sheet.csv", "sample,reads\na,1.fq\na,2.fq\n");
    space.says(&format!("{COUNT} --lanes sheet.csv"), 0, &["line 3: its first read has the name of line 2's"]);
    space.says(&format!("{COUNT} 1.fq 2.fq --ignore-duplicates"), 0, &["--mark-duplicates"]);
    let sam = space.succeed("map --rna ref.fa 1.fq 2.fq --sample a");
    space.write("two.sam", sam.replacen("@RG", "@RG\tID:b\tSM:b\n@RG", 1));
    space.says(&format!("{COUNT} two.sam"), 0, &["two.sam: the samples 'b' and 'a' are counted as one"]);
}
