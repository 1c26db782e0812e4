//! Reading SAM back with noodles, and recomputing what the records say from the reference.

use std::collections::BTreeMap;

use noodles::sam::alignment::RecordBuf;
use noodles::sam::alignment::record::cigar::op::Kind;

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub name: String,
    pub flags: u16,
    pub contig: String,
    pub position: usize,
    pub mapq: u8,
    pub cigar: String,
    pub mate_position: usize,
    pub length: i64,
    pub bases: String,
    pub qualities: String,
    pub tags: BTreeMap<String, String>,
}

impl Record {
    pub fn place(&self) -> String {
        format!("{} {}:{} {}", self.flags, self.contig, self.position, self.cigar)
    }

    pub fn tag(&self, name: &str) -> Option<&str> {
        self.tags.get(name).map(String::as_str)
    }
}

pub fn places(records: &[Record]) -> Vec<String> {
    records.iter().map(Record::place).collect()
}

pub fn parse(text: &str) -> Vec<Record> {
    let record = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        Record {
            name: fields[0].into(),
            flags: fields[1].parse().unwrap(),
            contig: fields[2].into(),
            position: fields[3].parse().unwrap(),
            mapq: fields[4].parse().unwrap(),
            cigar: fields[5].into(),
            mate_position: fields[7].parse().unwrap(),
            length: fields[8].parse().unwrap(),
            bases: fields[9].into(),
            qualities: fields[10].into(),
            tags: fields[11..].iter().map(|tag| (tag[..2].into(), tag[5..].into())).collect(),
        }
    };
    text.lines().filter(|line| !line.starts_with('@')).map(record).collect()
}

/// The records, once noodles has read them and their NM and MD have been recomputed.
#[track_caller]
pub fn checked(text: &str, genome: &[(String, String)]) -> Vec<Record> {
    let mut reader = noodles::sam::io::Reader::new(text.as_bytes());
    let (header, records) = (reader.read_header().unwrap(), parse(text));
    let strict: Vec<RecordBuf> = reader.record_bufs(&header).collect::<Result<_, _>>().unwrap();
    assert_eq!(strict.len(), records.len());
    for (strict, record) in strict.iter().zip(&records).filter(|(strict, _)| !strict.flags().is_unmapped()) {
        let (edits, md) = differences(strict, genome);
        assert_eq!([record.tag("NM"), record.tag("MD")], [Some(&*edits.to_string()), Some(&*md)]);
    }
    records
}

/// NM and MD of a mapped record.
pub fn differences(record: &RecordBuf, genome: &[(String, String)]) -> (usize, String) {
    let mut target =
        genome[record.reference_sequence_id().unwrap()].1[record.alignment_start().unwrap().get() - 1..].chars();
    let (mut read, mut edits, mut md, mut run) =
        (str::from_utf8(record.sequence().as_ref()).unwrap().chars(), 0, String::new(), 0);
    for op in record.cigar().as_ref() {
        if op.kind() == Kind::Deletion {
            md += &format!("{}^{}", std::mem::take(&mut run), target.by_ref().take(op.len()).collect::<String>());
        }
        if op.kind() == Kind::Skip {
            target.nth(op.len() - 1);
        }
        for _ in 0..op.len() {
            let ours = op.kind().consumes_read().then(|| read.next().unwrap());
            let theirs = (op.kind().consumes_read() && op.kind().consumes_reference()).then(|| target.next().unwrap());
            assert_ne!(op.kind(), if ours == theirs { Kind::SequenceMismatch } else { Kind::SequenceMatch });
            match theirs {
                Some(letter) if ours == theirs && letter != 'N' => run += 1,
                Some(letter) => (md, edits) = (format!("{md}{}{letter}", std::mem::take(&mut run)), edits + 1),
                None => edits += usize::from(matches!(op.kind(), Kind::Insertion | Kind::Deletion)),
            }
        }
    }
    assert_eq!(read.next(), None);
    (edits, format!("{md}{run}"))
}

/// The same records as a BAM file.
pub fn as_bam(text: &str) -> Vec<u8> {
    use noodles::sam::alignment::io::Write;
    let mut reader = noodles::sam::io::Reader::new(text.as_bytes());
    let (header, mut writer) = (reader.read_header().unwrap(), noodles::bam::io::Writer::new(Vec::new()));
    writer.write_header(&header).unwrap();
    reader.records().for_each(|record| writer.write_alignment_record(&header, &record.unwrap()).unwrap());
    writer.into_inner().finish().unwrap()
}
