//! One isolate's genome, as its differences from the reference.

use std::ops::Range;

use super::tuning::{DEPTH_OF_COPIES, IMPURE_SHARE, LEAST_MIXED_READS, LEAST_RELATIVE_DEPTH};
use crate::analysis::call::caller::Called;
use crate::analysis::call::genotype::Ploidy;
use crate::analysis::call::ploidies::Ploidies;
use crate::analysis::call::site::{Filter, Variant};
use crate::analysis::call::{Calling, USUAL_MAX_DEPTH};
use crate::analysis::pileup::input::Inputs;
use crate::analysis::runs::runs_where;
use crate::error::Result;
use crate::formats::regions;
use crate::index::Reference;
use crate::io::progress::Progress;

/// The least depth of a base, unless the user gives another. Three reads hardly share an error, and at 12x only one place
/// in a thousand has fewer.
pub const USUAL_MIN_DEPTH: u32 = 3;

/// All positions are those of the index, and all lists are in order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Isolate {
    /// Where it has no sure base, or the reference has none. No two touch.
    pub unsure: Vec<Range<u32>>,
    /// Where it has a sure base that is not the reference's, with that base's code.
    pub snps: Vec<(u32, u8)>,
    /// Where it has two alleles at an ordinary depth. These are unsure too.
    pub mixed: Vec<u32>,
    /// The median of the depths above 0.
    pub depth: u32,
    /// The positions that no read is on.
    pub uncovered: u32,
    /// The records of its files, and those of them that were used.
    pub records: u64,
    pub used: u64,
}

/// What the reads show at a site of the caller.
#[derive(Clone, Copy)]
enum Finding {
    Reference,
    Snp(u8),
    Unsure,
    Mixed,
}

/// What is kept of a window.
struct Digest {
    start: usize,
    depths: Vec<u32>,
    findings: Vec<(u32, Finding)>,
}

fn finding(variant: &Variant) -> Finding {
    /// One read may disagree with so many.
    const OUTVOTING: u32 = 3;
    let call = &variant.calls[0];
    let Some([allele, _]) = call.genotype else { return Finding::Unsure };
    let agreeing = call.evidence.fragments(allele);
    let others = call.evidence.depth - agreeing;
    let is_pure =
        f64::from(others) <= IMPURE_SHARE * f64::from(call.evidence.depth) || (others == 1 && agreeing >= OUTVOTING);
    let common_alleles =
        (0..=variant.site.edits.len()).filter(|&own| call.evidence.fragments(own) >= LEAST_MIXED_READS);
    match allele.checked_sub(1) {
        None if is_pure => Finding::Reference,
        Some(edit) if is_pure && variant.is_trusted() => Finding::Snp(variant.site.edits[edit].added[0]),
        _ if common_alleles.count() > 1 && !variant.filters.contains(&Filter::StrandBias) => Finding::Mixed,
        _ => Finding::Unsure,
    }
}

fn digest(mut called: Called) -> Digest {
    let judged = called.own_variants().map(|variant| (variant.site.position() as u32, finding(variant)));
    let plain = called.plain_snps.iter().map(|&(position, code)| (position as u32, Finding::Snp(code)));
    let mut findings: Vec<_> = judged.chain(plain).collect();
    findings.sort_by_key(|&(position, _)| position);
    Digest { start: called.core.start as usize, depths: called.depths.swap_remove(0), findings }
}

impl Isolate {
    /// Calls the only sample of some inputs.
    pub fn call<'a>(reference: Reference<'a>, inputs: Inputs<'a>, min_depth: u32, progress: &Progress) -> Result<Self> {
        let calling = Calling {
            reference,
            regions: &regions::contigs(&reference),
            sites: None,
            ploidies: &Ploidies::uniform(Ploidy::Haploid),
            is_pcr_free: false,
            minor_share: Some(IMPURE_SHARE),
            max_depth: USUAL_MAX_DEPTH,
            min_depth,
            is_gvcf: false,
            is_bgzf: false,
            progress,
        };
        let mut depths = vec![0_u16; reference.positions() as usize];
        let mut findings = Vec::new();
        let counts = calling.scan_snps(inputs, digest, |window| {
            for (own, depth) in depths[window.start..].iter_mut().zip(window.depths) {
                *own = depth.min(u16::MAX.into()) as u16;
            }
            findings.extend(window.findings);
        })?;
        let isolate = Self { records: counts.records, used: counts.used, ..Self::default() };
        Ok(isolate.with_bases(&reference, &depths, &findings, min_depth))
    }

    /// The reference itself.
    pub fn of_reference(reference: &Reference<'_>) -> Self {
        Self::default().with_bases(reference, &vec![1; reference.positions() as usize], &[], 1)
    }

    fn with_bases(
        mut self,
        reference: &Reference<'_>,
        depths: &[u16],
        findings: &[(u32, Finding)],
        min_depth: u32,
    ) -> Self {
        self.depth = median_above_zero(depths);
        let least = min_depth.max((LEAST_RELATIVE_DEPTH * f64::from(self.depth)) as u32);
        let mut is_sure = vec![false; depths.len()];
        for run in reference.holes().runs(0..reference.positions()) {
            for position in run.start as usize..run.end as usize {
                is_sure[position] = u32::from(depths[position]) >= least;
                self.uncovered += u32::from(depths[position] == 0);
            }
        }
        for &(position, finding) in findings {
            let index = position as usize;
            match finding {
                _ if !is_sure[index] => {}
                Finding::Reference => {}
                Finding::Snp(code) => self.snps.push((position, code)),
                Finding::Mixed if f64::from(depths[index]) <= DEPTH_OF_COPIES * f64::from(self.depth) => {
                    self.mixed.push(position);
                    is_sure[index] = false;
                }
                Finding::Mixed | Finding::Unsure => is_sure[index] = false,
            }
        }
        self.unsure = runs_where(&is_sure, |is_sure| !is_sure);
        self
    }

    pub fn is_unsure(&self, position: u32) -> bool {
        self.unsure.get(self.unsure.partition_point(|run| run.end <= position)).is_some_and(|run| run.start <= position)
    }

    /// The number of the positions that have a sure base, out of so many.
    pub fn sure(&self, positions: u64) -> u64 {
        positions - self.unsure.iter().map(|run| run.len() as u64).sum::<u64>()
    }
}

fn median_above_zero(depths: &[u16]) -> u32 {
    let mut counts = vec![0_usize; 1 << 16];
    depths.iter().for_each(|&depth| counts[usize::from(depth)] += 1);
    let half = (depths.len() - counts[0]).div_ceil(2);
    let mut seen = 0;
    let mut depth = 0;
    while seen < half {
        depth += 1;
        seen += counts[depth];
    }
    depth as u32
}
