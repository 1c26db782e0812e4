use super::alignment::{Alignment, Format};
use super::distances::Distances;
use crate::error::Result;
use crate::io::bytes::input::Input;

fn alignment(text: &str) -> Result<Alignment> {
    let mut input = Input::from_bytes("file", text.into())?;
    let format = Format::of(&mut input)?.unwrap();
    Alignment::read(input, format, 1000)
}

fn distances(text: &str) -> Result<Distances> {
    Distances::read(Input::from_bytes("file", text.into())?, 5)
}

#[test]
fn each_layout_of_an_alignment_gives_the_same_rows() {
    let expected = Alignment {
        names: vec!["first".into(), "tenletters".into()],
        rows: vec![b"ACGTAC-T".to_vec(), b"ACGAACGT".to_vec()],
    };
    for text in [
        ">first one\r\nacgt\r\nAC-T\r\n>tenletters\r\nACGAACGT",
        " 2 8\nfirst ACGTAC-T\ntenletters ...A..G.\n",
        "2 8 I\nfirst     AC GT\ntenlettersAC GA\n\nAC-T\nACGT\n",
        "2 8\nfirst  ACGT\nAC-T\ntenletters  ACGA\nACGT\n",
        "CLUSTAL W (1.83)\n\nfirst ACGT 4\ntenletters ACGA 4\n     *** \n\nfirst AC-T\ntenletters ACGT\n",
    ] {
        assert_eq!(alignment(text).unwrap(), expected, "{text}");
    }
}

#[test]
fn each_layout_of_a_table_gives_the_same_distances() {
    let expected = Distances {
        names: vec!["a".into(), "b 2".into(), "3".into()],
        values: vec![vec![0.0, 1.5, 2.0], vec![1.5, 0.0, 3.0], vec![2.0, 3.0, 0.0]],
    };
    for text in [
        "snp-dists 0.8.2\ta\tb 2\t3\na\t0\t1.5\t2\nb 2\t1.5\t0\t3\n3\t2\t3\t0\n",
        "Distances;;;\n;a;b 2;3\na;0;1,5;2\n3;2;3;0\nb 2;1,5;0;3\n;;;\n",
        "\"a\",\"b 2\",\"3\"\n\"a\",,,\n\"b 2\",1.5,,\n\"3\",2,3,\n",
        "#query\ta\tb 2\t3\na\t\t1.5\t2e0\nb 2\t\t\t3\n3\t\t\t0\n",
        "  3\na 0 1.5\n 2\nb 2 1.5 0 3\n3 2 3 0\n",
        "\t3\na\nb 2\t1.5\n3\t2\t3\n",
        "one,other,snps\na,b 2,1.5\na,3,2\n3,b 2,3\n",
    ] {
        assert_eq!(distances(text).unwrap(), expected, "{text}");
    }
}

#[test]
fn faults_are_named() {
    for (text, words) in [
        (",a,b\na,0,1\nb,2,0\n", "not symmetric: 'a' to 'b' is 1"),
        (",a,a\na,0,1\na,1,0\n", "'a' is repeated"),
        (",a,b\na,0,x\nb,1,0\n", "line 2, column 3"),
        (";a;b\na;0;1,234\nb;1,234;0\n", "thousands"),
        (",a,b\na,100,1\nb,1,100\n", "similarities"),
        (",a,b,c\na,0\nb,1,0\nc,2\n", "between 'b' and 'c'"),
        ("9\na\n", "more than 5"),
        ("3\na 0 1 2\n", "only 1 of the 3"),
        ("hello\n", "no table"),
    ] {
        let message = distances(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    for (text, words) in
        [(">a\nAC\n>a\nAC\n", "repeated"), ("2 4\na ACGT\nb ACG\n", "'b' has 3"), (">a\nA1\n", "column 2")]
    {
        let message = alignment(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn dots_repeat_the_first_row_only_if_most_letters_are_dots() {
    assert_eq!(alignment(">a\nACGT\n>b\n..T.\n").unwrap().rows[1], b"ACTT");
    assert_eq!(alignment(">a\nACGT\n>b\nAC.T\n").unwrap().rows[1], b"AC.T");
}
