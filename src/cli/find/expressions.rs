//! Regular expressions. Each strand of each run of bases is searched by itself, and the lines follow the positions.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Arguments, STRETCH, push_count, push_place};
use crate::dna::{self, Strand};
use crate::error::{Error, Result};
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::workers::{Spares, with_workers, write_each};
use crate::query::search::expression::{Caches, Expression};
use crate::query::search::strands;
use crate::reads::stretches::{self, NamedSequence};

/// The matches of one run of bases are held until they are sorted, and so many take 400 MB.
const MOST_MATCHES: usize = 1 << 24;

/// A match among the forward strand's offsets in a run, and the number of its expression.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Match {
    start: usize,
    end: usize,
    number: u32,
    strand: Strand,
}

struct Search<'a> {
    arguments: &'a Arguments,
    expressions: Vec<Expression>,
    names: Vec<String>,
    counts: Vec<AtomicU64>,
    /// For each expression.
    caches: Spares<Vec<Caches>>,
}

impl Search<'_> {
    /// The matches in a run of so many bases, in order. There are none if they are only counted.
    fn matches(&self, length: usize, mut code_at: impl FnMut(usize) -> u8) -> Result<Vec<Match>> {
        let mut caches = self.caches.take();
        caches.extend(self.expressions[caches.len()..].iter().map(Expression::caches));
        let mut matches = Vec::new();
        for (number, (expression, caches)) in self.expressions.iter().zip(&mut caches).enumerate() {
            let mut count = 0;
            let mut take = |Range { start, end }, strand| {
                count += 1;
                if !self.arguments.count && matches.len() <= MOST_MATCHES {
                    matches.push(Match { start, end, number: number as u32, strand });
                }
            };
            for &strand in strands(self.arguments.forward) {
                if strand.is_reverse() {
                    let turned_at = |offset: usize| 3 - code_at(length - 1 - offset);
                    expression.for_each_match(length, turned_at, caches, |own| {
                        take(length - own.end..length - own.start, strand)
                    })?;
                } else {
                    expression.for_each_match(length, &mut code_at, caches, |own| take(own, strand))?;
                }
            }
            self.counts[number].fetch_add(count, Ordering::Relaxed);
        }
        self.caches.give_back(caches);
        if matches.len() > MOST_MATCHES {
            return Err(Error::new(format!(
                "one contig has more than {MOST_MATCHES} matches; give a stricter pattern, --regions or --count"
            )));
        }
        matches.sort_unstable();
        Ok(matches)
    }

    /// For matches in a run that starts at an offset of its contig.
    fn push_lines(&self, out: &mut Vec<u8>, contig: &[u8], origin: u64, matches: &[Match]) {
        for &Match { start, end, number, strand } in matches {
            push_place(out, contig, origin + start as u64..origin + end as u64, self.names[number as usize].as_bytes());
            out.extend_from_slice(&[b'\t', b'0', b'\t', strand.sign(), b'\n']);
        }
    }

    fn in_genome(&self, reference: Reference<'_>, output: &mut Output, progress: &Progress) -> Result<()> {
        let runs = self.arguments.runs(&reference, progress)?;
        progress.stage("finding", Some(runs.iter().map(|run| run.end - run.start).sum()));
        let search = |run: Range<u64>| {
            let mut block = usize::MAX;
            let mut codes = [0; 64];
            let code_at = |offset: usize| {
                if offset / 64 != block {
                    block = offset / 64;
                    codes = dna::unpack_codes(reference.word_at(run.start as i64 + 64 * block as i64));
                }
                codes[offset % 64] & 3
            };
            let matches = self.matches((run.end - run.start) as usize, code_at)?;
            progress.advance(run.end - run.start);
            Ok((run.start, matches))
        };
        with_workers(|workers| {
            let mut text = Vec::new();
            for found in workers.map(runs.into_iter().map(Ok), &search) {
                let (position, matches) = found?;
                let (contig, origin) = reference.place(position);
                for some in matches.chunks(STRETCH) {
                    text.clear();
                    self.push_lines(&mut text, reference.name(contig), origin, some);
                    output.put(&text)?;
                }
            }
            Ok(())
        })
    }

    fn in_file(&self, output: &mut Output, progress: &Progress) -> Result<()> {
        progress.stage("scanning", None);
        let search = |records: Result<Vec<NamedSequence>>, out: &mut Vec<u8>| {
            for NamedSequence { name, letters } in records? {
                let codes: Vec<_> = letters.into_iter().map(dna::code).collect();
                for run in dna::runs_of_bases(&codes) {
                    let matches = self.matches(run.len(), |offset| codes[run.start + offset])?;
                    self.push_lines(out, &name, run.start as u64, &matches);
                }
            }
            progress.advance(1);
            Ok(())
        };
        write_each(stretches::sequences(&self.arguments.reference, STRETCH), search, |text| output.put(text))
    }
}

pub(super) fn find(arguments: &Arguments, progress: &Progress) -> Result<()> {
    let search = Search {
        arguments,
        expressions: arguments.regex.iter().map(|text| Expression::new(text)).collect::<Result<_>>()?,
        names: arguments.regex.iter().map(|text| text.split_whitespace().collect()).collect(),
        counts: arguments.regex.iter().map(|_| 0.into()).collect(),
        caches: Spares::default(),
    };
    let index = (!arguments.scan).then(|| arguments.open_index(progress)).transpose()?;
    let mut output = Output::create(arguments.output.as_deref())?;
    match &index {
        Some(index) => search.in_genome(index.reference(), &mut output, progress)?,
        None => search.in_file(&mut output, progress)?,
    }
    if arguments.count {
        let mut text = Vec::new();
        for (name, count) in search.names.iter().zip(search.counts) {
            push_count(&mut text, name.as_bytes(), count.into_inner());
        }
        output.put(&text)?;
    }
    output.finish()
}
