//! The library's aligner against the command, and its refusals.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use noodles::sam::alignment::io::Write;
use redpoll::{Aligner, CsForm, Index, InsertSize, Options, Preset, Read, Records, Strand, Task};

use crate::sam;
use crate::workspace::{Workspace, fastq, named, reverse_complement, with_mismatches};

fn open(space: &Workspace) -> Index {
    Index::open(space.folder.path().join("ref.fa.rpi")).unwrap()
}

fn reads(fastq: &str) -> Vec<Read<'_>> {
    let lines: Vec<_> = fastq.lines().collect();
    lines.chunks(4).map(|record| Read::new(&record[0][1..], record[1]).with_qualities(record[3])).collect()
}

fn pairs<'a>(first: &'a str, second: &'a str) -> Vec<[Read<'a>; 2]> {
    reads(first).into_iter().zip(reads(second)).map(Into::into).collect()
}

fn text(records: &Records) -> String {
    str::from_utf8(records.as_sam()).unwrap().into()
}

fn without(prefix: &str, sam: &str) -> String {
    sam.split_inclusive('\n').filter(|line| !line.starts_with(prefix)).collect()
}

/// Ordinary pairs, and then split, repeated, diverged, unmapped and read-through ones.
fn write_mixed_pairs(space: &mut Workspace, count: usize) -> [String; 2] {
    let (fragment, noise) = (space.piece(0, 9000, 80), space.dna(100));
    let odd = [
        [space.piece(0, 100, 60) + &space.piece(1, 100, 50), reverse_complement(&space.piece(0, 350, 100))],
        [space.repeat[..100].into(), reverse_complement(&space.repeat[250..350])],
        [with_mismatches(&space.piece(0, 5000, 100), 25), noise.clone()],
        [noise.clone(), reverse_complement(&noise)],
        [space.piece(0, 9000, 84), reverse_complement(&fragment) + "AGATCGGAAGAGC"],
    ];
    space.write_pairs(count, &odd);
    ["1.fq", "2.fq"].map(|name| space.text(name))
}

#[test]
fn the_aligner_writes_what_the_command_writes_under_each_option() {
    let mut space = Workspace::new();
    let [first, second] = write_mixed_pairs(&mut space, 60).map(|text| text.replace("@p1\n", "@p1 BC:Z:AC\n"));
    space.write("1.fq", &first);
    space.write("2.fq", &second);
    type Change = fn(&mut Options);
    let cases: [(&str, Change); 9] = [
        ("", |_| {}),
        ("-I 900,20", |options| options.insert_size = Some(InsertSize::new(900.0, 20.0))),
        ("--secondary 2 -Y", |options| (options.secondary, options.soft_clips) = (2, true)),
        ("--eqx --cs --de", |options| (options.eqx, options.cs, options.de) = (true, Some(CsForm::Short), true)),
        ("-A 2 -B 3", |options| (options.scores.matched, options.scores.mismatch) = (Some(2), Some(3))),
        ("--min-score 90 --mapped-only", |options| (options.min_score, options.mapped_only) = (Some(90), true)),
        ("--clip-adapters", |options| options.clip_adapters = true),
        ("-C", |options| options.comments = true),
        (r"-R '@RG\tID:a\tSM:b'", |options| options.read_group = Some(r"@RG\tID:a\tSM:b".into())),
    ];
    let (index, mut seen) = (open(&space), std::collections::HashSet::new());
    for (flags, change) in cases {
        let mut options = Options::default();
        change(&mut options);
        let (aligner, expected) =
            (Aligner::new(&index, &options).unwrap(), space.succeed(&format!("map {flags} ref.fa 1.fq 2.fq")));
        let header = String::from_utf8(aligner.sam_header().unwrap()).unwrap();
        let ours = without("@PG", &header) + &text(&aligner.map_pairs(&pairs(&first, &second)).unwrap());
        assert_eq!(ours, without("@PG", &expected), "{flags}");
        assert!(seen.insert(ours), "{flags} changes nothing");
    }
}

#[test]
fn threads_that_share_an_aligner_give_the_commands_records() {
    let mut space = Workspace::new();
    let [first, second] = write_mixed_pairs(&mut space, 6000);
    let (all, aligner) =
        (pairs(&first, &second), Aligner::shared(Arc::new(open(&space)), &Options::default()).unwrap());
    assert_eq!(aligner.insert_size(), None);
    aligner.learn_pairs(&all).unwrap();
    assert!((348.0..352.0).contains(&aligner.insert_size().unwrap().mean));
    let parts: Vec<String> = std::thread::scope(|scope| {
        let threads: Vec<_> =
            all.chunks(1201).map(|part| scope.spawn(|| text(&aligner.map_pairs(part).unwrap()))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    let expected = without("@", &space.succeed("map ref.fa 1.fq 2.fq"));
    assert!(parts.concat() == expected);
    let at_once = Aligner::new(aligner.index(), &Options::default()).unwrap().map_pairs(&all).unwrap();
    assert!(text(&at_once) == expected);
    assert_eq!(at_once.iter().last().unwrap().input_index(), all.len() - 1);
}

#[test]
fn single_reads_of_any_length_get_the_commands_records() {
    let space = Workspace::new();
    let with_gap = space.piece(0, 1000, 3000) + &space.piece(0, 4500, 3000);
    let sequences: Vec<_> = (0..12).map(|i| space.piece(0, 900 * i, 200 * i)).chain([with_gap]).collect();
    let (file, index) = (fastq(&named(&sequences)), open(&space));
    space.write("x.fq", &file);
    for (flags, preset) in [("", None), ("--preset ont", Some(Preset::Ont))] {
        let mut options = Options::default();
        options.preset = preset;
        let ours = text(&Aligner::new(&index, &options).unwrap().map(&reads(&file)).unwrap());
        assert!(ours.contains("M500D") && ours == without("@", &space.succeed(&format!("map {flags} ref.fa x.fq"))));
    }
}

#[test]
fn the_fields_of_a_record_are_those_of_its_line_and_of_noodles() {
    let mut space = Workspace::new();
    let ([first, second], index) = (write_mixed_pairs(&mut space, 20), open(&space));
    let aligner = Aligner::new(&index, &Options::default()).unwrap();
    let (records, header) = (aligner.map_pairs(&pairs(&first, &second)).unwrap(), aligner.noodles_header().unwrap());
    let mut rewritten = noodles::sam::io::Writer::new(Vec::new());
    assert_eq!((records.len(), records.iter().filter(|record| record.is_primary()).count()), (51, 50));
    for (record, line) in records.iter().zip(sam::parse(&text(&records))) {
        let theirs = record.to_noodles(&header).unwrap();
        rewritten.write_alignment_record(&header, &theirs).unwrap();
        assert_eq!((record.flags(), record.mapq(), record.template_length()), (line.flags, line.mapq, line.length));
        let texts = [&line.name, &line.bases, &line.qualities].map(String::as_bytes);
        assert_eq!([record.name(), record.bases(), record.qualities()], texts);
        assert_eq!(record.mate_start().map_or(0, |(_, start)| start as usize + 1), line.mate_position);
        assert_eq!(record.score().map(|score| score.to_string()).as_deref(), line.tag("AS"));
        assert_eq!((record.tags().count(), record.is_mapped()), (line.tags.len(), line.cigar != "*"));
        let Some(place) = record.place() else { continue };
        assert_eq!((Some(place.contig), place.start as usize + 1), (theirs.reference_sequence_id(), line.position));
        assert_eq!((place.end as usize, record.cigar()), (theirs.alignment_end().unwrap().get(), &*line.cigar));
        assert_eq!(place.strand == Strand::Reverse, theirs.flags().is_reverse_complemented());
    }
    assert_eq!(str::from_utf8(rewritten.get_ref()).unwrap(), text(&records));
}

#[test]
fn wrong_reads_and_options_are_refused_and_leave_the_aligner_usable() {
    let space = Workspace::new();
    let (index, good, long) = (open(&space), space.piece(0, 70, 80), vec![b'A'; (1 << 22) + 1]);
    let aligner = Aligner::new(&index, &Options::default()).unwrap();
    let wrong = [
        (Read::new("a", "AC!T"), "'!'"),
        (Read::new("a", "ACGT").with_qualities("II"), "2 qualities"),
        (Read::new("a", "ACGT").with_qualities("II\tI"), "not a quality"),
        (Read::new("a b\nc", "ACGT"), "one line"),
        (Read::new("@a", "ACGT"), "rename"),
        (Read::new("a", &long), "limit"),
    ];
    for (read, words) in wrong {
        let error = aligner.map(&[Read::new("good", &good), read]).unwrap_err();
        assert!(
            error.is_usage() && [words, "record 2"].iter().all(|words| error.to_string().contains(words)),
            "{error}"
        );
    }
    let mates = |names: [&'static str; 2]| aligner.map_pairs(&[names.map(|name| Read::new(name, &good))]);
    assert!(mates(["a", "b"]).unwrap_err().to_string().contains("one name"));
    assert_eq!(mates(["a/1", "a/2"]).unwrap().iter().next().unwrap().name(), b"a");
    assert!(aligner.map(&[]).unwrap().is_empty());

    let changes: [fn(&mut Options); 5] = [
        |options| options.scores.matched = Some(0),
        |options| options.scores.gap_extend = Some([1, 0]),
        |options| options.insert_size = Some(InsertSize::new(f64::NAN, 1.0)),
        |options| options.read_group = Some("ID:a".into()),
        |options| options.methylation = Some(redpoll::Library::Pbat),
    ];
    for change in changes {
        let mut options = Options::default();
        change(&mut options);
        assert!(Aligner::new(&index, &options).is_err(), "{options:?}");
    }
}

#[test]
fn a_damaged_or_cut_index_gives_an_error() {
    let space = Workspace::new();
    let (mut bytes, read) = (space.read("ref.fa.rpi"), space.piece(0, 70, 80));
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    space.write("ref.fa.rpi", &bytes);
    let index = open(&space);
    let aligner = Aligner::new(&index, &Options::default()).unwrap();
    for _ in 0..2 {
        assert!(!aligner.map(&[Read::new("a", &read)]).unwrap_err().is_usage());
    }
    space.write("ref.fa.rpi", "");
    let outcomes =
        [aligner.map(&[]).err(), index.fetch(0, 0..9).err(), index.count(b"ACGT").err(), index.verify().err()];
    assert!(outcomes.iter().all(|error| error.as_ref().unwrap().to_string().contains("has been cut")));
}

#[test]
fn an_index_replaces_neither_sequences_nor_alignments() {
    let mut space = Workspace::new();
    space.write_pairs(5, &[]);
    space.succeed("map ref.fa 1.fq -o out.bam");
    for name in ["1.fq", "out.bam"] {
        let (before, folder) = (space.read(name), space.folder.path());
        assert!(Index::build(folder.join("ref.fa"), folder.join(name)).is_err_and(|error| error.is_usage()));
        space.says(&format!("index ref.fa -o {name}"), 2, &["would be lost"]);
        assert_eq!(space.read(name), before);
    }
}

#[test]
fn sequence_is_fetched_and_a_stopped_task_leaves_no_file() {
    let space = Workspace::new();
    let index = open(&space);
    assert_eq!(index.fetch(2, 990..3100).unwrap(), space.piece(2, 990, 2110).as_bytes());
    assert!(index.fetch(0, 0..40_001).is_err() && index.fetch(3, 0..1).is_err());
    let (task, fasta, before) = (Task::default(), space.folder.path().join("ref.fa"), space.files());
    task.stop.store(true, Ordering::Relaxed);
    let outcomes = [
        task.build_index(&fasta, space.folder.path().join("new.rpi")).err(),
        task.count_kmers(&[&fasta], 5, |_, _| ()).err(),
        task.repeats(&index, 20, drop).err(),
    ];
    assert!(outcomes.iter().all(|error| error.as_ref().unwrap().to_string().contains("stopped")));
    assert_eq!(space.files(), before);
}
