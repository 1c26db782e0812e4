//! What the page shows of a run.

use std::cmp::Reverse;

use super::html::{Cell, Page, code, figure, grouped, table};
use super::{Report, amplicons, gc, main_peak, percent, rna, verdicts};
use crate::analysis::duplicates::metrics::{Counts, Metrics};
use crate::formats::sam::new_header::command_line;
use crate::mapped::methylation::Calls;
use crate::mapped::stats::{CONFIDENT, Cycles, Histogram, Stats};
use crate::plot::{Labels, bar_chart, line_chart};

/// The page lists this many contigs: those with the most reads.
const MOST_CONTIGS: usize = 50;
/// Larger sets of duplicates share one bar.
const LARGEST_SET: u64 = 10;
/// The yield of a library is drawn for up to so many times its pairs.
const MOST_MULTIPLE: u32 = 10;

pub(super) fn of(report: &Report<'_>) -> String {
    let sections = [
        ("Mapping", Some(mapping(report.stats) + &base_qualities(report.stats) + &gc_bias(report))),
        ("Lanes", (!report.lanes.is_empty()).then(|| lanes(report.lanes))),
        ("Methylation", report.stats.calls.conversion_percent().map(|_| methylation(&report.stats.calls))),
        ("RNA", rna::section(report)),
        ("Amplicons", amplicons::section(report)),
        ("Duplicates", report.duplicates.map(duplicates)),
        ("Targets", report.depth.targets_section()),
        ("Coverage", report.depth.section()),
        ("Contigs", Some(contigs(report))),
        ("Run", Some(code(&command_line()) + &code(&report.summary()))),
    ];
    let sections = sections.into_iter().filter_map(|(heading, parts)| Some((heading, parts?))).collect();
    Page { kind: "Mapping", title: report.sample, warnings: verdicts::of(report), cards: cards(report), sections }
        .html()
}

fn cards(report: &Report<'_>) -> Vec<(String, &'static str)> {
    let (stats, share) = (report.stats, |part, whole| format!("{:.2}%", percent(part, whole)));
    let cards = [
        Some((grouped(stats.reads), "reads")),
        Some((share(stats.mapped(), stats.reads), "mapped")),
        (stats.paired > 0).then(|| (share(stats.proper, stats.paired), "properly paired")),
        main_peak(stats)
            .filter(|_| report.lanes.len() < 2)
            .map(|peak| (format!("{:.0}", peak.mean.abs()), "insert size")),
        stats.has_long_reads().then(|| (grouped(stats.n50() as u64), "read N50")),
        stats.identity_percent().filter(|_| stats.has_long_reads()).map(|share| (format!("{share:.2}%"), "identity")),
        stats.calls.conversion_percent().map(|share| (format!("{share:.2}%"), "conversion rate")),
        report.duplicates.map(Metrics::total).map(|all| (share(all.duplicates(), all.mapped()), "duplicates")),
    ];
    cards.into_iter().flatten().chain(report.depth.cards()).collect()
}

fn mapping(stats: &Stats) -> String {
    let rates = [
        ("Mapped", Some(stats.mapped())),
        ("MAPQ 20 or more", Some(stats.mapq.from(CONFIDENT))),
        ("Properly paired", (stats.paired > 0).then_some(stats.proper)),
        ("Split", Some(stats.split)),
        ("Shortened by --clip-adapters", stats.adapters),
    ];
    let rows = rates.into_iter().filter_map(|(name, count)| {
        Some(vec![Cell::Text(name.into()), Cell::Count(count?), Cell::Percent(percent(count?, stats.reads))])
    });
    let mut parts = table(&["Reads", "Count", "Share of all reads"], rows);
    if stats.proper > 0 {
        let points = (0..).zip(&stats.inserts.0).map(|(size, &count)| [f64::from(size), count as f64]).collect();
        let labels = Labels { title: "Insert sizes", x: "bases", y: "proper pairs" };
        parts += &figure(&line_chart(&labels, [false; 2], &[("", points)]), "The distance between the mates' 5' ends.");
    }
    let bars: Vec<_> = stats.mapq.0.iter().enumerate().map(|(mapq, &reads)| (mapq.to_string(), reads)).collect();
    parts += &figure(
        &bar_chart(&Labels { title: "Mapping quality", x: "MAPQ", y: "reads" }, &bars),
        "A read with MAPQ 0 fits another place equally well.",
    );
    parts += &figure(
        &by_cycle(stats, "Mismatches by cycle", |cycles| &cycles.mismatched),
        "These are both sequencing errors and the sample's variants.",
    );
    parts += &figure(
        &by_cycle(stats, "Clipping by cycle", |cycles| &cycles.clipped),
        "A rise towards the end points to adapters or to poor last cycles.",
    );
    parts
}

fn base_qualities(stats: &Stats) -> String {
    let points_of =
        |cycles: &Cycles| (1..).zip(cycles.mean_qualities()).map(|(cycle, mean)| [f64::from(cycle), mean]).collect();
    let mut series: Vec<(_, Vec<_>)> =
        ["read 1", "read 2"].into_iter().zip(stats.cycles.iter().map(points_of)).collect();
    series.retain(|(_, points)| !points.is_empty());
    if series.is_empty() {
        return String::new();
    }
    let labels = Labels { title: "Base qualities by cycle", x: "cycle", y: "mean quality" };
    figure(&line_chart(&labels, [false; 2], &series), "These are of all reads. At 30, one base in a thousand is wrong.")
}

fn gc_bias(report: &Report<'_>) -> String {
    let points = gc::bias(report);
    if points.len() < 2 {
        return String::new();
    }
    let labels = Labels { title: "Bias by GC", x: "% G and C in 100 bases", y: "multiple of the mean coverage" };
    figure(&line_chart(&labels, [false; 2], &[("", points)]), "An even library stays near 1. PCR loses both extremes.")
}

fn by_cycle(stats: &Stats, title: &str, counts: fn(&Cycles) -> &Histogram) -> String {
    let mates = ["read 1", "read 2"].into_iter().zip(&stats.cycles).filter(|(_, cycles)| !cycles.lengths.0.is_empty());
    let series = mates.map(|(name, cycles)| {
        let count = |cycle: usize| counts(cycles).0.get(cycle - 1).copied().unwrap_or(0);
        let share = |cycle: usize| 100.0 * count(cycle) as f64 / cycles.lengths.from(cycle) as f64;
        (name, (1..cycles.lengths.0.len()).map(|cycle| [cycle as f64, share(cycle)]).collect())
    });
    line_chart(&Labels { title, x: "cycle", y: "% of mapped reads" }, [false; 2], &series.collect::<Vec<_>>())
}

fn methylation(calls: &Calls) -> String {
    let rows = Calls::NAMES.into_iter().zip(calls.counts).map(|(name, [unmethylated, methylated])| {
        let all = unmethylated + methylated;
        vec![Cell::Text(name.into()), Cell::Count(all), Cell::Percent(percent(methylated, all))]
    });
    let series: Vec<_> = calls
        .bias()
        .map(|(name, levels)| {
            (name, (1..).zip(levels).filter_map(|(cycle, level)| Some([f64::from(cycle), level?])).collect())
        })
        .collect();
    let labels = Labels { title: "M-bias", x: "cycle", y: "% methylated" };
    table(&["Context", "Calls", "Methylated"], rows)
        + &figure(
            &line_chart(&labels, [false; 2], &series),
            "The lines should be flat. Cycles that stray, as the first of read 2 often do, are best trimmed before mapping.",
        )
}

fn lanes(lanes: &[(String, Stats)]) -> String {
    let rows = lanes.iter().map(|(id, stats)| {
        vec![
            Cell::Text(id.clone()),
            Cell::Count(stats.reads),
            Cell::Percent(percent(stats.mapped(), stats.reads)),
            if stats.paired > 0 { Cell::Percent(percent(stats.proper, stats.paired)) } else { Cell::Text("".into()) },
            Cell::Text(main_peak(stats).map(ToString::to_string).unwrap_or_default()),
        ]
    });
    table(&["Read group", "Reads", "Mapped", "Properly paired", "Insert size"], rows)
}

fn duplicates(metrics: &Metrics) -> String {
    let rows = metrics.libraries().map(|(name, counts)| {
        vec![
            Cell::Text(name.into()),
            Cell::Count(counts.mapped()),
            Cell::Percent(percent(counts.duplicates(), counts.mapped())),
            Cell::Percent(percent(2 * counts.optical_duplicates, counts.mapped())),
            counts.library_size().map_or(Cell::Text("unknown".into()), Cell::Count),
        ]
    });
    let mut parts =
        table(&["Library", "Mapped reads", "Duplicates", "Optical duplicates", "Estimated molecules"], rows);
    let sets = &metrics.set_sizes.all;
    if !sets.is_empty() {
        let small = (1..LARGEST_SET).map(|size| (size.to_string(), sets.get(&size).copied().unwrap_or(0)));
        let large = (format!("{LARGEST_SET}+"), sets.range(LARGEST_SET..).map(|(_, count)| count).sum());
        let labels = Labels { title: "Sets of duplicates", x: "pairs in the set", y: "sets" };
        parts += &figure(
            &bar_chart(&labels, &small.chain([large]).collect::<Vec<_>>()),
            "One pair of each set is kept. A set of one has no duplicate.",
        );
    }
    let yield_of = |counts: &Counts| -> Option<Vec<[f64; 2]>> {
        let multiples = (0..=10 * MOST_MULTIPLE).map(|tenths| f64::from(tenths) / 10.0);
        multiples.map(|multiple| Some([multiple, counts.expected_distinct_pairs(multiple)?])).collect()
    };
    let series: Vec<_> = metrics.libraries().filter_map(|(name, counts)| Some((name, yield_of(counts)?))).collect();
    if !series.is_empty() {
        let labels = Labels { title: "Yield of more sequencing", x: "multiple of this run", y: "distinct pairs" };
        parts += &figure(
            &line_chart(&labels, [false; 2], &series),
            "This is an estimate, for up to five libraries. A flat curve means that a library is used up.",
        );
    }
    parts
}

fn contigs(report: &Report<'_>) -> String {
    let mut contigs: Vec<_> = report.stats.contigs.iter().map(|(&contig, &reads)| (contig as usize, reads)).collect();
    contigs.sort_by_key(|&(_, reads)| Reverse(reads));
    let rest = contigs.split_off(contigs.len().min(MOST_CONTIGS));
    contigs.sort_unstable();
    let row = |name: String, reads: u64| {
        vec![Cell::Text(name), Cell::Count(reads), Cell::Percent(percent(reads, report.stats.reads))]
    };
    let depths = |contig: usize| {
        let covered = &report.depth.summary?.contigs;
        let (_, figures) = covered[covered.binary_search_by_key(&contig, |&(contig, _)| contig).ok()?];
        let share = Cell::Percent(percent(figures.covered[0], figures.length));
        Some([Cell::Text(format!("{:.2}", figures.mean)), Cell::Count(figures.median), share])
    };
    let named = contigs.iter().map(|&(contig, reads)| {
        row(report.contig_name(contig), reads).into_iter().chain(depths(contig).into_iter().flatten()).collect()
    });
    let others = (!rest.is_empty())
        .then(|| row(format!("{} other contigs", rest.len()), rest.iter().map(|(_, reads)| reads).sum()));
    let mut headings = vec!["Contig", "Reads", "Share of all reads"];
    headings.extend(report.depth.summary.iter().flat_map(|_| ["Mean depth", "Median depth", "Covered"]));
    table(&headings, named.chain(others))
}
