//! Tables of patterns as people export them.

use crate::workspace::Workspace;

const ONE: &str = "GACCTGAATCGGTTACAGCA";
const TWO: &str = "TTGCAGGACTAACCGTATGC";

/// Writes a table in which `$1` and `$2` stand for two primers.
fn write(space: &Workspace, table: &str) {
    space.write("table", table.replace("$1", ONE).replace("$2", TWO));
}

/// Each pattern's name and its number of places, in a genome that has the first primer once and the second twice.
fn counts(space: &Workspace, table: &str) -> String {
    write(space, table);
    space.succeed("find --count --forward ref.fa -f table").trim_end().replace('\t', "=").replace('\n', " ")
}

fn space() -> Workspace {
    let mut space = Workspace::new();
    space.genome = vec![("a".into(), [ONE, TWO, TWO].join("N"))];
    space.index();
    space
}

#[test]
fn the_column_of_sequences_is_found_by_its_content() {
    let space = space();
    let tables = [
        "id,gRNA\na,$1\nb,$2\n",
        "ID;DNA\na;$1\nb;$2\n",
        "Wer|Was\na|$1\nb|$2\n",
        "name,strand,sequence\na,sense,$1\nb,antisense,$2\n",
        "name,gene,PAM,spacer,Tm,GC\na,KRAS,TGG,$1,60,50\nb,ACTB,AGG,$2,61,50\n",
        "Primer,5'->3',Sequence length\na,$1,20\nb,$2,20\n",
        ",Sequence,Name\n0,$1,a\n1,$2,b\n",
        ";;\n;Guides, March\n;;\n;name;oligo\n;a;$1\n;;\n;b;$2\n",
        "A list of data\n\nname\tseq\tnote\na\t$1\t\"two\n\nlines, \"\"quoted\"\"\"\nb\t$2\t5\" gel\n",
        "name,seq\na,$1\nname,seq\nb,$2\n",
        "a   $1\nb   $2\n",
        "a, $1\nb, $2\n",
    ];
    for table in tables {
        assert_eq!(counts(&space, table), "a=1 b=2", "{table}");
    }
    assert_eq!(counts(&space, "gRNA\n$1\n"), format!("{ONE}=1"));
    assert_eq!(counts(&space, "$1\t7\n"), format!("{ONE}=1"));
    assert_eq!(counts(&space, "KRAS\tGAYC\nMYC\tTTGC\n"), "KRAS=1 MYC=2");
    assert_eq!(counts(&space, "GAC CTG AAT\n"), "GACCTGAAT=1");
}

#[test]
fn every_column_of_sequences_is_taken() {
    let space = space();
    let table = "Name,Forward primer,Reverse primer,Probe\np,$1,$2,-\nq,,$1,$2\n";
    assert_eq!(counts(&space, table), "p_forward_primer=1 p_reverse_primer=2 q_reverse_primer=1 q_probe=2");
    space.says("find ref.fa -f table", 0, &["column 2 ('Forward primer') and column 3", "from line 2"]);
    assert_eq!(space.succeed("kmers -k 20 --forward --query table ref.fa"), format!("{ONE}\t1\n{TWO}\t2\n"));
    assert_eq!(counts(&space, "p $1 $2\n"), "p_1=1 p_2=2");
    assert_eq!(counts(&space, "F name,F seq,R name,R seq\nf,$1,r,$2\n"), "f=1 r=2");
}

#[test]
fn no_row_or_column_is_lost_in_silence() {
    let space = space();
    let tables = [
        ("GATA,GGCC\nTATA,CCGG\n", "column 1 and column 2 could each"),
        ("a,$1J\nb,$2\n", "line 1, column 2"),
        ("GAATTJ\nGAATTC\n", "line 1, column 1"),
        ("name,seq\na,to order\nb,$2\n", "line 2, column 2"),
        ("name,F,probe\na,$1,FAM-$2-BHQ1\n", "line 2, column 3"),
        ("a,$1,soon\nb,$1,soon\nc,$1,$2\n", "line 1, column 3"),
        ("a\t$1\nMYC\t\n", "line 2, column 2 (''): the row has no pattern"),
        ("a,$1,\"open\nb,$2\n", "line 1: a quotation mark"),
        ("name,sequence,tm\n", "no pattern"),
    ];
    for (table, cause) in tables {
        write(&space, table);
        space.says("find ref.fa -f table", 1, &["table: ", cause]);
    }
}
