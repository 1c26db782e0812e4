//! Slips on the command line: each gets a clear answer, and none destroys a file.

use crate::workspace::Workspace;

#[test]
fn no_slip_destroys_a_file() {
    let mut space = Workspace::new();
    space.write_pairs(20, &[]);
    space.write("lines", "@CO\tx\n");
    space.write("other.fa", ">other\nACGT\n");
    space.succeed("map ref.fa 1.fq -o old.bam; cp old.bam protected.bam; chmod a-w protected.bam");
    let state = || space.files().into_iter().map(|name| (space.read(&name), name)).collect::<Vec<_>>();
    let before = state();
    let slips = [
        ("kmers -k 21 --plot 1.fq 2.fq", 2, "holds sequences"),
        ("map ref.fa --stats 1.fq 2.fq", 2, "holds sequences"),
        ("map -p --unmapped-reads un.fq ref.fa 1.fq 2.fq", 2, "would overwrite ref.fa"),
        ("map ref.fa --unmapped-reads un.fq 1.fq -p 2.fq", 2, "would overwrite 1.fq"),
        ("extract ref.fa.rpi plain:1-10 -o ref.fa", 2, "is an input"),
        ("index other.fa -o ref.fa", 2, "holds sequences"),
        ("kmers -k 3 1.fq -o ref.fa.rpi", 2, "is an index"),
        ("map ref.fa - -o 1.fq < 1.fq", 2, "is an input"),
        ("map ref.fa 1.fq >> 1.fq", 2, "goes to the input 1.fq"),
        ("mem -H lines -o lines ref.fa 1.fq", 2, "is an input"),
        ("map ref.fa 1.fq --sort -o x.bam --stats x.bam.bai", 2, "two outputs"),
        ("map typo.fa 1.fq -o old.bam", 1, "typo.fa: cannot open"),
        ("map 1.fq ref.fa -o old.bam", 1, "reference comes first"),
        ("map --sort --memory 1M ref.fa 1.fq -o old.bam", 1, "--memory"),
        ("map ref.fa 1.fq -o protected.bam", 1, "write-protected"),
        ("extract ref.fa -o ref.fa.gz", 2, "not be compressed"),
        ("map ref.fa 1.fq --unmapped-reads un.fq.zst", 2, "not be compressed"),
        ("find GAATTC ref.fa", 1, "GAATTC: cannot open"),
        ("info other.fa", 1, "redpoll index other.fa"),
        ("index other.fa -p ./", 2, "only a folder"),
        ("map -p ref.fa 1.fq", 0, "all reads are single"),
    ];
    for (arguments, status, words) in slips {
        space.says(arguments, status, &[words]);
        assert!(state() == before, "{arguments}");
    }
}

#[test]
fn what_is_outdated_or_missing_does_not_pass_unnoticed() {
    let mut space = Workspace::new();
    space.write_pairs(2000, &[]);
    space.succeed("map ref.fa 1.fq --sort -o out.bam && test -f out.bam.bai && \"$R\" map ref.fa 1.fq -o out.bam");
    space.says("map ref.fa 1.fq 2.fq --stats s.json | head -1", 0, &["other outputs are not written"]);
    assert_eq!(space.files(), ["1.fq", "2.fq", "out.bam", "ref.fa", "ref.fa.rpi"]);
    space.says("align ACGTACGTACGTE ACGTACGTACGT", 0, &["count as proteins"]);
    space.succeed("align ACGT ACGT -o pair.sam");
    assert!(space.text("pair.sam").starts_with("@HD"));
    space.says("align ACGT ACGT --format text -o other.sam", 0, &["other.sam: it is written as text"]);
    space.says("map ref.fa 1.fq --format cram -o out.bam", 0, &["out.bam: it is written as cram"]);
    assert!(space.read("out.bam").starts_with(b"CRAM"));
    space.says("map ref.fa 1.fq --eqx -o out.cram", 0, &["CRAM keeps no = or X"]);
    space.write("long.fa", format!(">long\n{}\n", space.piece(0, 0, 30_000)));
    space.says("map --meth ref.fa long.fa", 0, &["do not look converted"]);
}
