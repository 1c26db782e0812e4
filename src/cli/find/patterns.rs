//! Fixed patterns, with mismatches.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::{Arguments, STRETCH, lies_in, push_count, push_place};
use crate::error::{Error, Result, quoted};
use crate::formats::bed::push_numbers;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::workers::write_each;
use crate::query::search::find::{Finder, Hit, base_sets};
use crate::query::search::scan::Scanner;
use crate::reads::patterns;
use crate::reads::stretches::{self, NamedSequence};

/// Memory accesses, for one pattern and for all, past which a search is refused.
const MOST_WORK: [f64; 2] = [4e8, 1e12];
/// Places checked for each base, past which a scan is refused.
const MOST_CHECKS: f64 = 200.0;

fn push_hit(out: &mut Vec<u8>, contig: &[u8], offset: u64, pattern: &NamedSequence, hit: Hit) {
    push_place(out, contig, offset..offset + pattern.letters.len() as u64, &pattern.name);
    push_numbers(out, [hit.mismatches.into()]);
    out.extend_from_slice(&[b'\t', hit.strand.sign(), b'\n']);
}

pub(super) fn find(arguments: &Arguments, progress: &Progress) -> Result<()> {
    let given = arguments.patterns.iter().map(|text| {
        patterns::pattern(b"", text.as_bytes())
            .map_err(|cause| Error::usage(format!("pattern {}: {cause}; give a file with -f", quoted(text.as_bytes()))))
    });
    let mut patterns: Vec<_> = given.collect::<Result<_>>()?;
    arguments.file.iter().try_for_each(|path| patterns::read(path, progress).map(|more| patterns.extend(more)))?;
    if let Some(pattern) = patterns.iter().find(|pattern| pattern.letters.len() <= arguments.mismatches as usize) {
        return Err(too_much(&format!("pattern {} would match everywhere", quoted(&pattern.name))));
    }
    if arguments.scan { scan(arguments, &patterns, progress) } else { look_up(arguments, &patterns, progress) }
}

fn look_up(arguments: &Arguments, patterns: &[NamedSequence], progress: &Progress) -> Result<()> {
    let index = arguments.open_index(progress)?;
    let reference = index.reference();
    let runs = (!arguments.regions.is_empty()).then(|| arguments.runs(&reference, progress)).transpose()?;
    let finder = || Finder::new(&index, arguments.mismatches, arguments.forward);
    let is_free = |pattern: &NamedSequence| {
        arguments.count
            && runs.is_none()
            && arguments.mismatches == 0
            && pattern.letters.iter().filter(|&&letter| !crate::dna::is_base(letter)).count() < 10
    };
    let cost = |finder: &mut Finder<'_>, pattern: &NamedSequence| {
        if is_free(pattern) { 50.0 } else { finder.plan(&base_sets(&pattern.letters, Default::default())).1 }
    };
    let costs: Vec<f64> = patterns.par_iter().map_init(finder, cost).collect();
    if let Some((pattern, _)) = patterns.iter().zip(&costs).find(|&(_, &cost)| cost > MOST_WORK[0]) {
        return Err(too_much(&format!("pattern {} would have too many places to try", quoted(&pattern.name))));
    } else if costs.iter().sum::<f64>() > MOST_WORK[1] {
        return Err(too_much("these patterns together would take many hours"));
    }
    let mut output = Output::create(arguments.output.as_deref())?;
    progress.stage("finding", Some(patterns.len() as u64));
    let size = (1e6 / costs.iter().copied().fold(1.0, f64::max)).clamp(1.0, 64.0) as usize;
    let work = |some: &[NamedSequence], out: &mut Vec<u8>| {
        let mut finder = finder();
        for pattern in some {
            if arguments.count && runs.is_none() {
                push_count(out, &pattern.name, finder.count(&pattern.letters));
                continue;
            }
            let mut hits = finder.find(&pattern.letters);
            if let Some(runs) = &runs {
                hits.retain(|hit| lies_in(runs, hit.position..hit.position + pattern.letters.len() as u64));
            }
            if arguments.count {
                push_count(out, &pattern.name, hits.len() as u64);
                continue;
            }
            for hit in hits {
                let (contig, offset) = reference.place(hit.position);
                push_hit(out, reference.name(contig), offset, pattern, hit);
            }
        }
        progress.advance(some.len() as u64);
        Ok(())
    };
    write_each(patterns.chunks(size), work, |text| output.put(text))?;
    output.finish()
}

fn scan(arguments: &Arguments, patterns: &[NamedSequence], progress: &Progress) -> Result<()> {
    let scanner =
        Scanner::new(patterns.iter().map(|pattern| &pattern.letters[..]), arguments.mismatches, arguments.forward)?;
    if scanner.checks_per_base > MOST_CHECKS {
        return Err(too_much("a scan for these patterns would check every place hundreds of times"));
    }
    let longest = patterns.iter().map(|pattern| pattern.letters.len()).max().unwrap_or(0);
    let mut output = Output::create(arguments.output.as_deref())?;
    let counts: Vec<AtomicU64> = patterns.iter().map(|_| 0.into()).collect();
    progress.stage("scanning", None);
    let work = |records: Result<Vec<NamedSequence>>, out: &mut Vec<u8>| {
        for NamedSequence { name, letters } in records? {
            let scan = |start: usize| scanner.scan(&letters, start..letters.len().min(start + STRETCH), longest);
            let hits = if letters.len() > STRETCH {
                (0..letters.len()).into_par_iter().step_by(STRETCH).flat_map_iter(scan).collect()
            } else {
                scan(0)
            };
            for (hit, number) in hits {
                if arguments.count {
                    _ = counts[number].fetch_add(1, Ordering::Relaxed)
                } else {
                    push_hit(out, &name, hit.position, &patterns[number], hit)
                }
            }
        }
        progress.advance(1);
        Ok(())
    };
    write_each(stretches::sequences(&arguments.reference, STRETCH), work, |text| output.put(text))?;
    let mut text = Vec::new();
    patterns
        .iter()
        .zip(counts)
        .filter(|_| arguments.count)
        .for_each(|(pattern, count)| push_count(&mut text, &pattern.name, count.into_inner()));
    output.put(&text)?;
    output.finish()
}

fn too_much(cause: &str) -> Error {
    Error::new(format!("{cause}; allow fewer --mismatches, or give longer or fewer patterns"))
}
