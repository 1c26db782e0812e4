use super::*;
use crate::io::bytes::input::Input;

fn parse(text: &str) -> crate::Result<Vec<Matrix>> {
    read(Input::from_bytes("motifs", text.into())?)
}

#[test]
fn each_format_gives_the_same_counts() {
    let columns = [[10.0, 5.0, 5.0, 0.0], [0.0, 0.0, 0.0, 20.0], [1.0, 15.0, 2.0, 2.0]];
    let rows = "0.5 0.25 0.25 0\n0 0 0 1\n0.05 0.75 0.1 0.1\n";
    let forms = [
        ">M1\tMax\nA  [ 10 0 1 ]\nC  [ 5 0 15 ]\nG [5 0 2]\nT [ 0 20 2 ]\n".to_owned(),
        "\u{feff}>M1 Max\r\nT: 0 20 2\r\nG: 5 0 2\r\nC: 5 0 15\r\nA: 10 0 1\r\n\r\n".into(),
        "> M1 Max\n10 0 1\n5 0 15\n5 0 2\n0 20 2\n".into(),
        format!(
            "MEME version 4\nALPHABET= ACGT\nMOTIF M1 Max\n\nletter-probability matrix: alength= 4 w= 3\n{rows}URL x\n"
        ),
        "VV 1\n//\nAC M1\nXX\nID Max\nPO A C T G\n01 10 5 0 5 A\n02 0 0 20 0 T\n03 1 15 2 2 C\nXX\n//\n".into(),
        meme_text(
            [0.25; 4],
            [(&Matrix { id: "M1".into(), name: "Max".into(), columns: columns.into() }, 3.0)].into_iter(),
        ),
        format!(">ATC\tMax(bHLH)/K562\t5.1\t-100\n{rows}"),
    ];
    for form in forms {
        let matrices = parse(&form.repeat(2)).unwrap();
        assert_eq!((matrices.len(), matrices[1].title()), (2, "Max"), "{form}");
        let found = matrices[1].columns.as_flattened();
        assert!(
            found.len() == 12 && found.iter().zip(columns.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-9),
            "{form}"
        );
    }
}

#[test]
fn a_faulty_matrix_is_refused_with_its_line() {
    let faults = [
        ("", "no matrix"),
        (">chr1\nACGTACGT\n", "line 2: 'ACGTACGT' is not a count"),
        (">M\nA 1 2\nC 1 2\nG 1\nT 1 2\n", "line 1: a matrix needs four rows"),
        (">M\nA 1 2\nC 1 2\nG 1 2\nG 1 2\n", "four rows"),
        (">M\nA 0 2\nC 0 2\nG 0 2\nT 0 2\n", "only zeros in column 1"),
        (">M\nA -1\nC 1\nG 1\nT nan\n", "not log odds"),
        (">M\n", "has no counts"),
        ("MOTIF M\nletter-probability matrix: alength= 4 w= 2\n1 0 0 0\n", "truncated"),
        ("MOTIF M\nletter-probability matrix:\n1 0 0 0 0\n", "line 3: it has 5 numbers"),
    ];
    for (text, words) in faults {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn tiny_numbers_keep_their_digits() {
    assert_eq!([0.0, 2.0, 400.5, 1.000_1].map(scientific), ["1.0e0", "1.0e-2", "3.2e-401", "1.0e-1"]);
}

#[test]
fn joined_formats_and_a_cut_record_are_refused() {
    let transfac = "AC M\nP0 A C G T\n01 9 0 0 1\n";
    for (text, words) in [
        (format!("{transfac}//\n>M1 a\nA 9\nC 0\nG 0\nT 1\n"), "line 5: another format"),
        (format!("{transfac}//\n{transfac}"), "truncated"),
    ] {
        let message = parse(&text).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}
