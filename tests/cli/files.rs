//! Files as users really have them, and files that must be refused.

use std::io::Write;

use crate::sam::places;
use crate::workspace::{Workspace, fasta, fastq, named};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn compressed_forms(bytes: &[u8]) -> Vec<(&'static str, Vec<u8>)> {
    let mut bgzf = noodles::bgzf::io::Writer::new(Vec::new());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    let mut long = zstd::Encoder::new(Vec::new(), 1).unwrap();
    long.window_log(28).unwrap();
    bgzf.write_all(bytes).and(bzip2.write_all(bytes)).and(long.write_all(bytes)).unwrap();
    vec![
        ("gzip", gzip(bytes)),
        ("bgzf", bgzf.finish().unwrap()),
        ("bzip2", bzip2.finish().unwrap()),
        ("xz", liblzma::encode_all(bytes, 1).unwrap()),
        ("zstd", zstd::encode_all(bytes, 1).unwrap()),
        ("zstd --long", long.finish().unwrap()),
    ]
}

/// The forms that any text file may have.
pub fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (head, tail) = text.as_bytes().split_at(text.len() / 3);
    let joined = compressed_forms(head)
        .into_iter()
        .zip(compressed_forms(tail))
        .map(|((name, a), (_, b))| (name, [a, b].concat()));
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(order).collect()
    };
    let edited = [
        ("gzip twice", gzip(&gzip(text.as_bytes()))),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16LE", utf16(u16::to_le_bytes)),
        ("UTF-16BE", utf16(u16::to_be_bytes)),
        ("blank lines", format!("\n{text}\n\n").into()),
        ("no last newline", text.trim_end().into()),
        ("trailing spaces", text.replace('\n', " \n").into()),
    ];
    compressed_forms(text.as_bytes()).into_iter().chain(joined).chain(edited).collect()
}

#[test]
fn every_form_of_reads_gives_the_same_records() {
    let mut space = Workspace::new();
    let [mut reads, _] = space.pairs(50, 300..=400);
    reads.push(("gap".into(), format!("{}N{}", space.piece(0, 0, 50), space.piece(0, 51, 49))));
    let text = fastq(&reads);
    let respelled = |change: fn(&str) -> String| {
        fastq(&reads.iter().map(|(name, bases)| (name.clone(), change(bases))).collect::<Vec<_>>())
    };
    let wrapped = text
        .lines()
        .map(|line| if line.len() > 70 { format!("{}\n{}\n", &line[..70], &line[70..]) } else { format!("{line}\n") });
    let mut forms = saved_forms(&text);
    forms.extend([
        ("lower case", respelled(str::to_lowercase).into()),
        ("RNA", respelled(|bases| bases.replace('T', "U")).into()),
        ("dots", respelled(|bases| bases.replace('N', ".")).into()),
        ("wrapped", wrapped.collect::<String>().into()),
    ]);
    space.write("clean", &text);
    let expected = space.records("map ref.fa clean");
    for (name, bytes) in forms {
        space.write("reads", bytes);
        assert!(space.records("map ref.fa reads") == expected, "{name}");
    }
    assert!(space.records("map ref.fa - < clean") == expected);
    space.write("reads", fasta(&reads));
    let records = space.records("map ref.fa reads");
    assert_eq!((places(&records), &*records[0].qualities), (places(&expected), "*"));
}

#[test]
fn every_form_of_a_reference_gives_the_same_index() {
    let space = Workspace::new();
    let (text, expected) = (fasta(&space.genome), space.succeed("info ref.fa"));
    let mut forms = saved_forms(&text);
    forms.extend([
        ("comments", text.replace(">plain", "> plain\tcomment").into()),
        ("gaps", text.replace("\n>", "\n\n>").into()),
    ]);
    for (name, bytes) in forms {
        space.write("other", bytes);
        space.succeed("index other");
        assert!(space.succeed("info other") == expected && space.succeed("extract other") == text, "{name}");
    }
}

#[test]
fn mates_may_be_named_and_delivered_in_many_ways() {
    let mut space = Workspace::new();
    let mates = space.pairs(40, 300..=400);
    let write = |ends: [&str; 2]| {
        let renamed = [0, 1].map(|i| {
            mates[i].iter().map(|(name, bases)| (format!("{name}{}", ends[i]), bases.clone())).collect::<Vec<_>>()
        });
        (0..2).for_each(|i| space.write(&format!("{}.fq", i + 1), fastq(&renamed[i])));
        space.write(
            "both.fq",
            fastq(&renamed[0].iter().zip(&renamed[1]).flat_map(|(a, b)| [a.clone(), b.clone()]).collect::<Vec<_>>()),
        );
    };
    write(["", ""]);
    let expected = space.records("map ref.fa 1.fq 2.fq");
    assert!(space.records("map ref.fa <(cat 1.fq) <(cat 2.fq)") == expected);
    for ends in [["/1", "/2"], [".1 a", ".2 b"], ["/1 1:N:0:A", "/2 2:N:0:A"], [" 1", " 2"]] {
        write(ends);
        assert!(
            space.records("map ref.fa 1.fq 2.fq") == expected && space.records("map -p ref.fa both.fq") == expected,
            "{ends:?}"
        );
    }
    space.write("run.fq", "@SRR1.1\nA\n+\nI\n@SRR1.2\nA\n+\nI\n");
    assert_eq!(
        space.records("map ref.fa run.fq").iter().map(|record| &*record.name).collect::<Vec<_>>(),
        ["SRR1.1", "SRR1.2"]
    );
}

#[test]
fn old_qualities_are_noticed_and_converted() {
    let space = Workspace::new();
    space.write("old.fq", "@a\nACGT\n+\nhhB@\n");
    space.says("map ref.fa old.fq", 0, &["warning", "--phred64"]);
    assert_eq!(space.records("map --phred64 ref.fa old.fq")[0].qualities, "II#!");
    space.write("new.fq", "@a\nACGT\n+\nII#!\n");
    space.says("map --phred64 ref.fa new.fq", 1, &["record 1", "leave out --phred64"]);
}

#[test]
fn no_reads_give_a_header() {
    let space = Workspace::new();
    let text = space.succeed("map ref.fa /dev/null");
    assert_eq!(text.lines().map(|line| &line[..3]).collect::<Vec<_>>(), ["@HD", "@SQ", "@SQ", "@SQ", "@PG"]);
}

#[test]
fn damaged_reads_are_refused_and_leave_no_output() {
    let mut space = Workspace::new();
    let text = fastq(&space.pairs(200, 300..=400)[0]);
    let mut tar = b"r.fq".to_vec();
    tar.resize(257, 0);
    let mut cases: Vec<(Vec<u8>, &str)> = vec![
        (text[..text.len() - 20].into(), "record 200"),
        (text.replacen("\n+\n", "\n", 1).into(), "record 1"),
        (text.replacen("@p7\n", "p7\n", 1).into(), "should start with '@'"),
        (b"@a\nACGT\n+\nIIIII\n".into(), "4 bases but 5"),
        (b"@a\nAC-T\n+\nIIII\n".into(), "not a nucleotide"),
        (b"@a\nACGT\n+\nI II\n".into(), "not a quality"),
        (fastq(&[("n".repeat(255), "A".into())]).into(), "254"),
        (b"<!DOCTYPE html><html>404</html>".into(), "web page"),
        (gzip(&[&tar[..], b"ustar\0"].concat()), "tar archive"),
        (zstd::encode_all(&[b"@a\n", &vec![b'A'; 30 << 20][..]].concat()[..], 1).unwrap(), "limit"),
        (zstd::encode_all(&vec![b'@'; 30 << 20][..], 1).unwrap(), "limit"),
    ];
    for (_, mut bytes) in compressed_forms(text.as_bytes()) {
        cases.push((bytes[..bytes.len() - 3].into(), "again"));
        bytes[12] ^= 0xff;
        bytes[40..50].fill(0x55);
        cases.push((bytes, "bad.fq"));
    }
    for (bytes, cause) in cases {
        space.write("bad.fq", bytes);
        space.write("out.sam", "an older result");
        space.says("map ref.fa bad.fq -o out.sam", 1, &["bad.fq", cause]);
        assert_eq!(space.files(), ["bad.fq", "ref.fa", "ref.fa.rpi"]);
    }
}

#[test]
fn mate_files_that_do_not_fit_are_refused() {
    let mut space = Workspace::new();
    let [first, second] = space.pairs(30, 300..=400);
    space.write("1.fq", fastq(&first));
    space.write("short.fq", fastq(&second[..29]));
    space.write("shifted.fq", fastq(&[&second[..9], &second[10..]].concat()));
    space.says("map ref.fa 1.fq short.fq", 1, &["short.fq", "fewer"]);
    space.says("map ref.fa short.fq 1.fq", 1, &["short.fq", "fewer"]);
    space.says("map ref.fa 1.fq shifted.fq", 1, &["record 10", "p9", "p10"]);
    space.says("map ref.fa 1.fq 1.fq", 2, &["both mate files"]);
}

#[test]
fn wrong_references_are_refused() {
    let space = Workspace::new();
    let cases = [
        (">twin\nACGT\n>twin\nACGT\n", "twin"),
        (">p\nMKVLEEQFP\n", "protein"),
        ("@r\nACGT\n+\nIIII\n", "reference comes first"),
        ("", "no sequence"),
        (">\nACGT\n", "no name"),
    ];
    for (text, cause) in cases {
        space.write("bad.fa", text);
        space.says("map bad.fa ref.fa", 1, &["bad.fa", cause]);
        assert_eq!(space.files(), ["bad.fa", "ref.fa", "ref.fa.rpi"]);
    }
}

#[test]
fn trouble_with_the_output_gets_the_right_status() {
    let space = Workspace::new();
    space.write("x.fq", fastq(&named(&Vec::from_iter((0..5000).map(|start| space.piece(0, start, 100))))));
    space.says("map ref.fa x.fq > /dev/full", 1, &["space"]);
    space.says("map ref.fa absent.fq", 1, &["absent.fq"]);
    space.says("map ref.fa x.fq -o absent/out.sam", 1, &["absent/out.sam", "folder"]);
    space.says("map ref.fa x.fq -o ./x.fq", 2, &["overwritten"]);
    space.says("map ref.fa x.fq -o ref.fa.rpi", 2, &["overwritten"]);
    space.says("map ref.fa x.fq --sotr", 2, &["--sort"]);
    let closed = space.run("map ref.fa x.fq | head -1");
    assert_eq!((closed.status.code(), closed.stderr), (Some(0), Vec::new()));
}
