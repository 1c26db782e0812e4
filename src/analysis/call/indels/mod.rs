//! Judging indels by aligning the reads to the haplotypes that they suggest, as Dindel does (Albers et al. 2011).
//!
//! `locus` gathers neighbouring candidates and lists their haplotypes, `realign` scores each read against each, and
//! `verdict` turns the scores into evidence for the sites. SNPs beside a called indel are judged with it.

mod locus;
mod realign;
mod verdict;

use std::ops::Range;

use self::locus::Locus;
pub use self::realign::Realigner;
use self::verdict::Verdict;
use super::edit::Edit;
use super::genotype::Model;
use super::site::Site;
use super::tuning::ROUNDS;
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::window::Window;
use crate::index::Reference;

/// What the indels of a window have settled.
pub struct Judged {
    /// The sites of the loci in which a sample has an indel.
    pub sites: Vec<Site>,
    /// The spans of those loci, sorted.
    pub spans: Vec<Range<Position>>,
    /// For each read of each sample, the positions at which its alignment still holds.
    pub trusted: Vec<Vec<Range<Position>>>,
}

/// Judges the indels among a window's sorted candidates.
pub fn judge(
    reference: &Reference<'_>,
    window: &Window,
    bases: &Bases,
    candidates: &[Edit],
    model: Model,
    realigner: &mut Realigner,
) -> Judged {
    let trusted = window.samples.iter().map(|reads| reads.iter().map(|read| read.span.clone()).collect()).collect();
    let mut judged = Judged { sites: Vec::new(), spans: Vec::new(), trusted };
    for span in locus::spans(candidates, bases) {
        let mut locus = Locus::new(span, candidates, window, bases);
        for round in 0.. {
            let scores = realigner.scores(reference, window.contig, &locus);
            let samples = locus.samples.iter().zip(&scores);
            let verdicts: Vec<_> = samples.map(|(reads, scores)| Verdict::new(&locus, reads, scores, model)).collect();
            let mut called: Vec<_> = verdicts.iter().flat_map(|verdict| verdict.best).collect();
            called.sort_unstable();
            called.dedup();
            if called.iter().all(|&haplotype| locus.indels_of(&locus.haplotypes[haplotype]).next().is_none()) {
                break;
            }
            match locus.with_neighbours(&called, bases).filter(|_| round < ROUNDS) {
                Some(haplotypes) => locus.haplotypes = haplotypes,
                None => {
                    judged.add(&locus, &verdicts, bases);
                    break;
                }
            }
        }
    }
    judged
}

impl Judged {
    fn add(&mut self, locus: &Locus<'_>, verdicts: &[Verdict<'_>], bases: &Bases) {
        for edits in locus.sites() {
            let mut site = Site::new(edits.iter().map(|&edit| locus.edits[edit].clone()).collect(), bases);
            site.samples.extend(verdicts.iter().map(|verdict| verdict.evidence(&edits)));
            self.sites.push(site);
        }
        for (verdict, trusted) in verdicts.iter().zip(&mut self.trusted) {
            verdict.misaligned().for_each(|read| keep_longer_side(&mut trusted[read], &locus.span));
        }
        self.spans.push(locus.span.clone());
    }
}

/// A read that lacks its indel is out of step on one side of it, and the mapper will have kept the longer in step.
fn keep_longer_side(trusted: &mut Range<Position>, locus: &Range<Position>) {
    if locus.start - trusted.start >= trusted.end - locus.end {
        trusted.end = trusted.end.min(locus.start);
    } else {
        trusted.start = trusted.start.max(locus.end);
    }
}
