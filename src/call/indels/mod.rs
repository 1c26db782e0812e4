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
use super::genotype::Ploidy;
use super::site::Site;
use crate::index::Reference;
use crate::pileup::Position;
use crate::pileup::bases::Bases;
use crate::pileup::window::Window;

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
    ploidy: Ploidy,
    realigner: &mut Realigner,
) -> Judged {
    let trusted = window.samples.iter().map(|reads| reads.iter().map(|read| read.span.clone()).collect()).collect();
    let mut judged = Judged { sites: Vec::new(), spans: Vec::new(), trusted };
    for span in locus::spans(candidates, bases) {
        let locus = Locus::new(span, candidates, window, bases);
        let scores = realigner.scores(reference, window.contig, &locus);
        let verdicts: Vec<_> = locus
            .samples
            .iter()
            .zip(&scores)
            .map(|(reads, scores)| Verdict::new(&locus, reads, scores, ploidy))
            .collect();
        if !verdicts.iter().any(Verdict::has_indel) {
            continue;
        }
        for edits in locus.sites() {
            let samples = verdicts.iter().map(|verdict| verdict.evidence(&edits)).collect();
            judged.sites.push(Site { edits: edits.iter().map(|&edit| locus.edits[edit].clone()).collect(), samples });
        }
        for (verdict, trusted) in verdicts.iter().zip(&mut judged.trusted) {
            verdict.misaligned().for_each(|read| keep_longer_side(&mut trusted[read], &locus.span));
        }
        judged.spans.push(locus.span.clone());
    }
    judged
}

/// A read that lacks its indel is out of step on one side of it, and the mapper will have kept the longer in step.
fn keep_longer_side(trusted: &mut Range<Position>, locus: &Range<Position>) {
    if locus.start - trusted.start >= trusted.end - locus.end {
        trusted.end = trusted.end.min(locus.start);
    } else {
        trusted.start = trusted.start.max(locus.end);
    }
}
