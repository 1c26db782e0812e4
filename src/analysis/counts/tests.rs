//! Counting held against plain rules, on records that are written by hand or drawn at random.

use std::collections::BTreeSet;

use super::*;
use crate::formats::reading::AlignmentFile;
use crate::io::bytes::input::Input;
use crate::io::files::spill::Spill;
use crate::io::progress::Progress;
use crate::testing::{Genome, random_codes};

const LENGTH: usize = 60_000;
/// A transcript: its gene, its strand and its exons.
type Planted<'a> = (usize, char, &'a [Range<u64>]);

/// Counts the lines of a SAM file.
fn counted(transcripts: &[Planted<'_>], lines: &[String], strandedness: Option<Strandedness>) -> Sample {
    let genome = Genome::new(&[random_codes(&mut fastrand::Rng::with_seed(1), LENGTH)]);
    let reference = genome.index.reference();
    let mut gtf = String::new();
    for (number, (gene, strand, exons)) in transcripts.iter().enumerate() {
        for Range { start, end } in *exons {
            gtf += &format!(
                "c0\t.\texon\t{}\t{end}\t.\t{strand}\t.\tgene_id g{gene}; transcript_id t{number}\n",
                start + 1
            );
        }
    }
    let input = |text: String| Input::from_bytes("file", text.into()).unwrap();
    let genes = Genes::from_input(input(gtf), &reference, &Progress::silent()).unwrap();
    let model = Model::new(Arc::new(genes), Rules { strandedness, ..Rules::default() }, true);
    let tally = Tally::new(&model);
    let sam = AlignmentFile::open(input(format!("@SQ\tSN:c0\tLN:{LENGTH}\n{}", lines.concat()))).unwrap();
    file::count_file(sam, reference, &tally, Spill::new(None).unwrap(), &Progress::silent()).unwrap();
    tally.finish("sample".into())
}

/// The record of a read with these positions.
fn line(name: usize, flags: u16, positions: &[u64], mate_start: u64, tags: &str) -> String {
    let mut cigar = String::new();
    let mut end = positions[0];
    for run in positions.chunk_by(|a, b| a + 1 == *b) {
        cigar += &if run[0] > end { format!("{}N{}M", run[0] - end, run.len()) } else { format!("{}M", run.len()) };
        end = run[run.len() - 1] + 1;
    }
    format!("r{name}\t{flags}\tc0\t{}\t60\t{cigar}\t=\t{}\t0\t*\t*\t{tags}\n", positions[0] + 1, mate_start + 1)
}

/// A pair whose first read is on the left and forward, or else on the right and reverse.
fn pair(name: usize, reads: [&[u64]; 2], is_forward: bool, extra_flags: u16, tags: &str) -> [String; 2] {
    let [left, right] = if is_forward { [99, 147] } else { [163, 83] }.map(|flags| flags | extra_flags);
    [line(name, left, reads[0], reads[1][0], tags), line(name, right, reads[1], reads[0][0], tags)]
}

fn positions(exons: &[Range<u64>]) -> Vec<u64> {
    exons.iter().cloned().flatten().collect()
}

fn fragments(sample: &Sample) -> Vec<f64> {
    sample.estimates.as_ref().unwrap().transcripts.iter().map(|own| own.fragments).collect()
}

#[test]
fn genes_get_the_fragments_that_a_count_of_bases_gives_them_in_any_order() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut two_blocks = |size: u64| {
        let start = rng.u64(..8000);
        let second = start + size + rng.u64(20..300);
        [start..start + rng.u64(1..size), second..second + rng.u64(1..size)]
    };
    let exons: Vec<_> = (0..40).map(|_| two_blocks(150)).collect();
    let transcripts: Vec<_> =
        exons.iter().enumerate().map(|(n, own)| (n / 2, ['+', '-', '.'][n % 7 % 3], &own[..])).collect();
    // These fill three chunks.
    let pairs: Vec<_> = (0..40_000).map(|_| [(); 2].map(|()| positions(&two_blocks(12)))).collect();
    let is_forward = |name: usize| name.is_multiple_of(3);
    let records = pairs.iter().enumerate().flat_map(|(name, [a, b])| pair(name, [a, b], is_forward(name), 0, "NH:i:1"));
    let mut lines: Vec<_> = records.collect();
    for strandedness in Strandedness::ALL {
        let mut expected = vec![0; 20];
        for (name, reads) in pairs.iter().enumerate() {
            let genes_of = |read: &Vec<u64>| -> BTreeSet<usize> {
                let touches = |(_, strand, exons): &&Planted<'_>| {
                    let is_sense = (*strand != '.').then_some((*strand == '+') == is_forward(name));
                    strandedness.allows(is_sense) && exons.iter().any(|exon| read.iter().any(|at| exon.contains(at)))
                };
                transcripts.iter().filter(touches).map(|own| own.0).collect()
            };
            let [first, second] = reads.each_ref().map(genes_of);
            let best = if first.is_disjoint(&second) { &first | &second } else { &first & &second };
            if let [gene] = best.into_iter().collect::<Vec<_>>()[..] {
                expected[gene] += 1;
            }
        }
        let before = counted(&transcripts, &lines, Some(strandedness));
        rng.shuffle(&mut lines);
        let after = counted(&transcripts, &lines, Some(strandedness));
        assert_eq!((&before.counts.genes, before.fragments()), (&expected, 40_000));
        assert!(before.counts == after.counts && before.estimates == after.estimates);
    }
}

#[test]
fn each_kind_of_record_has_its_status() {
    let transcripts: [Planted<'_>; 2] = [(0, '+', &[100..200, 220..230]), (1, '+', &[300..400, 420..430])];
    let [inside, other, outside] = [110, 310, 900].map(|start: u64| (start..start + 30).collect::<Vec<_>>());
    let mut lines = vec![line(0, 4, &inside, 0, ""), line(1, 0, &outside, 0, ""), line(2, 73, &inside, 110, "NH:i:1")];
    lines.extend(pair(3, [&inside, &other], true, 0, "NH:i:1"));
    lines.extend(pair(4, [&inside, &inside], true, 0, "NH:i:2\tHI:i:1"));
    lines.extend(pair(4, [&other, &other], true, flag::SECONDARY, "NH:i:2\tHI:i:2"));
    // A chimeric read, and two pairs of one name.
    lines.extend([line(5, 0, &inside, 0, ""), line(5, flag::SUPPLEMENTARY, &other, 0, "")]);
    lines.extend([&inside, &other].into_iter().flat_map(|read| pair(6, [read, read], true, 0, "")));
    let sample = counted(&transcripts, &lines, None);
    assert_eq!(sample.counts, GeneCounts { genes: vec![3, 2], statuses: [5, 1, 0, 0, 1, 1, 1] });
}

/// Pairs of a reverse-stranded library, so many from each of some molecules on the forward strand.
fn library(molecules: &[(&[Range<u64>], usize)]) -> Vec<String> {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut lines = Vec::new();
    for &(exons, count) in molecules {
        let molecule = positions(exons);
        for _ in 0..count {
            let length = rng.usize(150..250);
            let fragment = &molecule[rng.usize(..=molecule.len() - length)..][..length];
            lines.extend(pair(lines.len(), [&fragment[..60], &fragment[length - 60..]], false, 0, "NH:i:1"));
        }
    }
    lines
}

#[test]
fn isoforms_are_told_apart_and_unspliced_rna_and_unknown_genes_count_for_none() {
    let whole = [1000..1800, 2500..2600, 3200..4000];
    let skipping = [1000..1800, 3200..4000];
    let antisense = [3500..3700, 3800..4500];
    let transcripts: [Planted<'_>; 3] = [(0, '+', &whole), (0, '+', &skipping), (1, '-', &antisense)];
    let unknown = [9000..9500, 9900..10_500];
    let precursor = std::slice::from_ref(&(1000..4000));
    let lines = library(&[(&whole, 6000), (&skipping, 3000), (precursor, 5000), (&unknown, 1000)]);
    let sample = counted(&transcripts, &lines, None);
    assert_eq!(sample.strandedness, Strandedness::Reverse);
    let estimates = sample.estimates.as_ref().unwrap();
    let found = fragments(&sample).into_iter().chain([estimates.unspliced]);
    for (found, expected) in found.zip([6000.0, 3000.0, 0.0, 5000.0]) {
        assert!((found - expected).abs() <= 0.07 * expected, "{found} for {expected}");
    }
    assert!((estimates.transcripts[1].effective_length - 1402.0).abs() < 4.0, "{estimates:?}");
}

#[test]
fn a_fragment_that_fits_better_outside_the_annotation_counts_for_no_transcript() {
    let [inside, outside] = [110, 900].map(|start: u64| (start..start + 30).collect::<Vec<_>>());
    let places = |name: usize, score: u8| {
        [
            line(name, 0, &outside, 0, "NH:i:2\tAS:i:30"),
            line(name, flag::SECONDARY, &inside, 0, &format!("NH:i:2\tAS:i:{score}")),
        ]
    };
    let lines = [places(0, 25), places(1, 30), places(2, 30)].concat();
    assert_eq!(fragments(&counted(&[(0, '+', &[100..200, 205..230])], &lines, None)), [2.0]);
}

#[test]
fn a_long_read_is_one_molecule_whatever_its_length() {
    let long = [1000..2000, 2500..3000, 3200..6000];
    let short = [2500..3000, 3200..6000];
    let reads =
        [(&long[..], 100), (&short[..], 300)].into_iter().flat_map(|(exons, count)| vec![positions(exons); count]);
    let lines: Vec<_> = reads.enumerate().map(|(name, read)| line(name, 0, &read, 0, "")).collect();
    let sample = counted(&[(0, '+', &long), (0, '+', &short)], &lines, None);
    assert!((fragments(&sample)[0] - 100.0).abs() < 1.0, "{:?}", fragments(&sample));
    assert_eq!(sample.estimates.unwrap().mean_fragment, None);
}
