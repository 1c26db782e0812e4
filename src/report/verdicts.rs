//! What looks wrong with a run of the mapper, and what to do. These head its page.

use super::{Report, amplicons, gc, percent, rna};

/// Fewer reads are a trial, whose shares say little.
const LEAST_READS: u64 = 1000;
/// In per cent. Good libraries of short reads have over 95% of their mapped reads in proper pairs, and 99% identity.
const LEAST_PROPER: f64 = 80.0;
const LEAST_IDENTITY: f64 = 97.5;
/// Libraries with PCR commonly have up to 20% duplicates.
const MOST_DUPLICATES: f64 = 40.0;
/// At the last cycle, a tenth of the reads are clipped in a good run at most.
const MOST_CLIPPED: f64 = 25.0;
/// ENCODE's least rate of conversion.
const LEAST_CONVERSION: f64 = 98.0;
/// A cycle of short reads with a lower mean quality has an error in more than one read of a hundred.
const LEAST_QUALITY: f64 = 20.0;
/// Windows with less of the mean coverage than this lose variants.
const LEAST_GC_COVERAGE: f64 = 0.4;
/// More reads of RNA than this percentage between the genes are not explained by unknown genes.
const MOST_INTERGENIC: f64 = 30.0;
/// The last third of intact transcripts has at most so many times the reads of the first.
const MOST_3_PRIME_BIAS: f64 = 3.0;

/// All that applies, the gravest first.
pub(super) fn of(report: &Report<'_>) -> Vec<String> {
    let mut verdicts = Vec::from_iter(report.warning());
    verdicts.extend(amplicons::warnings(report));
    verdicts.extend(report.depth.warnings());
    if report.stats.mapped() >= LEAST_READS {
        let checks = [pairs, duplicates, identity, qualities, clipping, conversion, gc_bias, genomic_dna, degradation];
        verdicts.extend(checks.into_iter().filter_map(|check| check(report)));
    }
    verdicts
}

fn pairs(report: &Report<'_>) -> Option<String> {
    let stats = report.stats;
    let mapped_mates = (stats.paired as f64 * stats.mapped() as f64 / stats.reads as f64) as u64;
    let proper = percent(stats.proper, mapped_mates);
    (mapped_mates >= LEAST_READS && proper < LEAST_PROPER).then(|| {
        format!("only {proper:.0}% of the mapped mates are in proper pairs; check that the reference is of this species, and whole")
    })
}

fn duplicates(report: &Report<'_>) -> Option<String> {
    let total = report.duplicates?.total();
    let share = percent(total.duplicates(), total.mapped());
    let usual =
        || format!("{share:.0}% of the mapped reads are duplicates; for more depth, make a library from more DNA");
    report.duplicates_warning().or_else(|| (share > MOST_DUPLICATES && report.splicing.is_none()).then(usual))
}

fn identity(report: &Report<'_>) -> Option<String> {
    let identity = report.stats.identity_percent().filter(|_| !report.stats.has_long_reads())?;
    (identity < LEAST_IDENTITY).then(|| {
        format!("the reads equal the reference at only {identity:.1}% of their bases; if their qualities are good, seek a closer reference")
    })
}

fn qualities(report: &Report<'_>) -> Option<String> {
    let first_poor = |(mate, cycles): (usize, &crate::mapped::stats::Cycles)| {
        let cycle = cycles.mean_qualities().iter().position(|&mean| mean < LEAST_QUALITY)? + 1;
        if cycles.lengths_with_qualities.from(cycle) < LEAST_READS {
            return None;
        }
        Some(format!(
            "the mean base quality of read {} falls below {LEAST_QUALITY} at cycle {cycle}; the caller allows for that, \
             but tell the sequencing facility",
            mate + 1
        ))
    };
    report.stats.cycles.iter().enumerate().filter(|_| !report.stats.has_long_reads()).find_map(first_poor)
}

fn clipping(report: &Report<'_>) -> Option<String> {
    let stats = report.stats;
    let cycles = &stats.cycles[0];
    let last = cycles.lengths.0.len().checked_sub(2)?;
    let reaching = cycles.lengths.from(last + 1);
    let clipped = percent(cycles.clipped.0.get(last).copied()?, reaching);
    let is_meant = stats.has_long_reads() || report.scheme.is_some();
    (clipped > MOST_CLIPPED && reaching >= LEAST_READS && !is_meant).then(|| {
        format!("{clipped:.0}% of the reads are clipped at their end, as when they run into the adapter; select longer fragments")
    })
}

fn conversion(report: &Report<'_>) -> Option<String> {
    let converted = report.stats.calls.conversion_percent()?;
    (converted < LEAST_CONVERSION).then(|| {
        format!(
            "only {converted:.1}% of the cytosines outside CpGs are converted, so methylation may be overstated; for \
             plants and neurons, check a spike-in instead"
        )
    })
}

fn gc_bias(report: &Report<'_>) -> Option<String> {
    let [gc, coverage] = gc::bias(report).into_iter().min_by(|one, other| one[1].total_cmp(&other[1]))?;
    (coverage < LEAST_GC_COVERAGE).then(|| {
        format!(
            "places with {gc:.0}% of G and C have {coverage:.2} of the mean coverage; unless the library is enriched on \
             purpose, use fewer cycles of PCR"
        )
    })
}

fn genomic_dna(report: &Report<'_>) -> Option<String> {
    let regions =
        report.stats.rna.as_ref().filter(|_| report.splicing.is_some_and(|known| known.is_annotated()))?.regions;
    let between = percent(regions[2], regions.iter().sum());
    (between > MOST_INTERGENIC).then(|| {
        format!("{between:.0}% of the reads lie between the genes; check that the annotation is of this build, and the RNA free of DNA")
    })
}

fn degradation(report: &Report<'_>) -> Option<String> {
    let coverage = rna::relative_coverage(report.stats.rna.as_ref()?)?;
    let third = coverage.len() / 3;
    let [first, last] = [&coverage[..third], &coverage[coverage.len() - third..]].map(|part| part.iter().sum::<f64>());
    (last > MOST_3_PRIME_BIAS * first).then(|| {
        "the reads crowd at the 3' ends of the transcripts; unless the protocol does that, the RNA was degraded".into()
    })
}
