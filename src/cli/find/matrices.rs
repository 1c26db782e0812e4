//! Weight matrices. The lines follow the positions, whether they come from the index or from a scan.

use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Arguments, STRETCH, lies_in, push_count, push_place};
use crate::dna;
use crate::error::{Error, Result, quoted};
use crate::formats::motifs::{self, Column, Matrix, shares};
use crate::index::{Index, Reference};
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::workers::{Spares, write_each};
use crate::query::motifs::scan::{Buffers, Plan, Scanner};
use crate::query::motifs::walk::Walk;
use crate::query::motifs::{Probes, Site, composition, composition_of};
use crate::query::search::strands;
use crate::reads::stretches::{self, NamedSequence};
use crate::run::paths::is_stream;

/// A file is scanned as if it had so many bases.
const USUAL_FILE: u64 = 100_000_000;

/// Writes or counts the sites.
struct Listing<'a> {
    matrices: &'a [Matrix],
    probes: &'a Probes,
    /// For each matrix, if only those are wanted.
    counts: Option<Vec<AtomicU64>>,
}

impl Listing<'_> {
    fn width(&self, site: Site) -> u64 {
        self.probes.probes[site.probe as usize].weights.width() as u64
    }

    fn take(&self, out: &mut Vec<u8>, contig: &[u8], offset: u64, site: Site) {
        let probe = &self.probes.probes[site.probe as usize];
        if let Some(counts) = &self.counts {
            counts[probe.matrix].fetch_add(1, Ordering::Relaxed);
            return;
        }
        let matrix = &self.matrices[probe.matrix];
        let score = probe.weights.score(site.loss);
        let strand = char::from(probe.strand.sign());
        let pvalue = self.probes.tails[probe.matrix].pvalue(site.loss);
        push_place(out, contig, offset..offset + self.width(site), matrix.id.as_bytes());
        let _ = writeln!(out, "\t{score:.3}\t{strand}\t{pvalue:.3e}\t{}", matrix.title());
    }

    /// For a site whose start counts from a position.
    fn take_in(&self, out: &mut Vec<u8>, reference: &Reference<'_>, origin: u64, site: Site) {
        let (contig, offset) = reference.place(origin + site.start);
        self.take(out, reference.name(contig), offset, site);
    }
}

pub(super) fn find(arguments: &Arguments, progress: &Progress) -> Result<()> {
    let mut matrices = Vec::new();
    for path in &arguments.motifs {
        matrices.extend(motifs::read(Input::open(path)?)?);
    }
    let given = given_background(arguments)?;
    let index = (!arguments.scan).then(|| arguments.open_index(progress)).transpose()?;
    let background = match (given, &index) {
        (Some(given), _) => given,
        (None, Some(index)) => composition_of(index),
        (None, None) => composition_of_file(&arguments.reference)?,
    };
    let probes = Probes::new(&matrices, background, strands(arguments.forward), |_| arguments.pvalue);
    let hopeless: Vec<_> = matrices.iter().zip(&probes.tails).filter(|(_, tail)| tail.most_loss().is_none()).collect();
    if let Some((first, _)) = hopeless.first() {
        progress.warn(format!(
            "{} of the {} matrices, such as {}, are too short for any place to have so low a p-value; raise --pvalue for those",
            hopeless.len(),
            matrices.len(),
            quoted(first.id.as_bytes())
        ));
    }

    let counts = arguments.count.then(|| matrices.iter().map(|_| 0.into()).collect());
    let listing = Listing { matrices: &matrices, probes: &probes, counts };
    let mut output = Output::create(arguments.output.as_deref())?;
    match &index {
        Some(index) => {
            in_genome(index, &arguments.runs(&index.reference(), progress)?, &listing, &mut output, progress)?
        }
        None => in_file(&arguments.reference, &listing, &mut output, progress)?,
    }
    let mut text = Vec::new();
    for (matrix, count) in matrices.iter().zip(listing.counts.into_iter().flatten()) {
        push_count(&mut text, matrix.id.as_bytes(), count.into_inner());
    }
    output.put(&text)?;
    output.finish()
}

/// `None` for the genome's.
fn given_background(arguments: &Arguments) -> Result<Option<Column>> {
    let text = arguments.background.to_string_lossy().to_lowercase();
    let share = |word: &str| word.trim().parse().ok().filter(|share: &f64| (1e-6..1e12).contains(share));
    let numbers: Option<Vec<f64>> = text.split(',').map(share).collect();
    match numbers.and_then(|numbers| Column::try_from(numbers).ok()) {
        Some(numbers) => Ok(Some(shares(numbers))),
        None if text == "genome" => Ok(None),
        None if text == "uniform" => Ok(Some([0.25; 4])),
        None if Path::new(&arguments.background).exists() => {
            motifs::read_background(Input::open(arguments.background.as_ref())?).map(Some)
        }
        None => Err(Error::usage(format!(
            "--background {}: give genome, uniform, the shares of A, C, G and T such as 0.3,0.2,0.2,0.3, or a file",
            quoted(text.as_bytes())
        ))),
    }
}

fn composition_of_file(path: &Path) -> Result<Column> {
    if is_stream(path) {
        return Err(Error::usage("the bases of a stream cannot be counted before it is scanned; give --background"));
    }
    let mut counts = [0; 5];
    stretches::for_each_piece(path, |_, letters, _| {
        letters.iter().for_each(|&letter| counts[usize::from(dna::code(letter))] += 1);
        true
    })?;
    Ok(composition([0, 1, 2, 3].map(|code| counts[code])))
}

/// Each task of a run of bases: the positions that it reads, and how many of them its own sites may start at.
fn tasks_of(run: Range<u64>, length: usize, widest: usize) -> impl Iterator<Item = (Range<u64>, usize)> {
    run.clone().step_by(length).map(move |start| (start..run.end.min(start + (length + widest) as u64), length))
}

fn in_genome(
    index: &Index,
    runs: &[Range<u64>],
    listing: &Listing<'_>,
    output: &mut Output,
    progress: &Progress,
) -> Result<()> {
    /// The sites that one task spells.
    const SPELLED_TOGETHER: usize = 10_000;
    let reference = index.reference();
    let bases = runs.iter().map(|run| run.end - run.start).sum();
    let plan = Plan::new(listing.probes, bases);
    let walk = Walk::new(index, listing.probes);
    progress.stage("finding", Some(bases));
    if let Some(mut sites) = (walk.nanoseconds() < plan.nanoseconds).then(|| walk.sites()).flatten() {
        sites.retain(|&site| lies_in(runs, site.start..site.start + listing.width(site)));
        let spell = |sites: &[Site], out: &mut Vec<u8>| {
            sites.iter().for_each(|&site| listing.take_in(out, &reference, 0, site));
            Ok(())
        };
        return write_each(sites.chunks(SPELLED_TOGETHER), spell, |text| output.put(text));
    }

    let scanner = Scanner::new(listing.probes, plan);
    let widest = listing.probes.widest();
    let spares = Spares::<(Buffers, Vec<u8>)>::default();
    let scan = |(positions, own_starts): (Range<u64>, usize), out: &mut Vec<u8>| {
        let (mut buffers, mut codes) = spares.take();
        codes.clear();
        reference.extend_codes(positions.clone(), &mut codes);
        for site in scanner.sites(&codes, own_starts, &mut buffers) {
            listing.take_in(out, &reference, positions.start, site);
        }
        progress.advance(own_starts.min(codes.len()) as u64);
        spares.give_back((buffers, codes));
        Ok(())
    };
    let tasks = runs.iter().flat_map(|run| tasks_of(run.clone(), scanner.task_length(), widest));
    write_each(tasks, scan, |text| output.put(text))
}

fn in_file(path: &Path, listing: &Listing<'_>, output: &mut Output, progress: &Progress) -> Result<()> {
    let scanner = Scanner::new(listing.probes, Plan::new(listing.probes, USUAL_FILE));
    let widest = listing.probes.widest();
    let spares = Spares::<Buffers>::default();
    progress.stage("scanning", None);
    for records in stretches::sequences(path, 16 * STRETCH) {
        let mut records = records?;
        records.iter_mut().flat_map(|record| &mut record.letters).for_each(|letter| *letter = dna::code(*letter));
        let mut tasks = Vec::new();
        for record in &records {
            for run in dna::runs_of_bases(&record.letters) {
                let own = tasks_of(run.start as u64..run.end as u64, scanner.task_length(), widest);
                tasks.extend(own.map(|task| (record, task)));
            }
        }
        // Short reads are taken many at a time.
        let together = (scanner.task_length() * tasks.len() / (16 * STRETCH)).max(1);
        let scan = |tasks: &[(&NamedSequence, (Range<u64>, usize))], out: &mut Vec<u8>| {
            let mut buffers = spares.take();
            for (record, (offsets, own_starts)) in tasks {
                let codes = &record.letters[offsets.start as usize..offsets.end as usize];
                for site in scanner.sites(codes, *own_starts, &mut buffers) {
                    listing.take(out, &record.name, offsets.start + site.start, site);
                }
            }
            spares.give_back(buffers);
            Ok(())
        };
        let is_short = records.iter().all(|record| record.letters.len() < scanner.task_length());
        write_each(tasks.chunks(if is_short { together } else { 1 }), scan, |text| output.put(text))?;
        progress.advance(1);
    }
    Ok(())
}
