//! What a user is told of a set of calls: a few lines, warnings, JSON and a page.

use serde_json::{Map, Value, json};

use super::html::{Cell, Page, code, figure, grouped, table};
use super::{multiqc_table, percent, rounded};
use crate::analysis::call::report::summary::{
    Alleles, DEEPEST, HIGHEST_QUALITY, LONGEST_INDEL, SampleSummary, Summary, Tally,
};
use crate::analysis::call::site::Filter;
use crate::dna::LETTERS;
use crate::error::quoted;
use crate::formats::sam::new_header::command_line;
use crate::io::progress::counted;
use crate::plot::{Labels, bar_chart, line_chart};

/// A pure sample has hardly any mixed site far from all others. From so many, it may hold two close strains.
const MIXTURE_SITES: u64 = 10;
/// Distant strains differ in clusters, but then at more than one in so many of its variant sites.
const SITES_FOR_A_MIXED_ONE: u64 = 5;

/// A finished run of the caller.
pub struct Calls<'a> {
    /// The names of its samples.
    pub samples: &'a [String],
    /// Its figures.
    pub summary: &'a Summary,
    /// Whether no genotype can be heterozygous.
    pub are_haploid: bool,
}

fn ratio(one: u64, other: u64) -> String {
    if other == 0 { format!("{one}/0") } else { format!("{:.2}", one as f64 / other as f64) }
}

fn ts_tv(alleles: &Alleles) -> String {
    ratio(alleles.transitions, alleles.transversions)
}

impl Calls<'_> {
    fn each_sample(&self) -> impl Iterator<Item = (&String, &SampleSummary)> {
        self.samples.iter().zip(&self.summary.samples)
    }

    fn total(&self, count: fn(&SampleSummary) -> u64) -> u64 {
        self.summary.samples.iter().map(count).sum()
    }

    /// A line on each consensus, and last one on all variants.
    pub fn notes(&self) -> Vec<String> {
        let Summary { alleles, minor_alleles, filtered, .. } = self.summary;
        let mut notes = Vec::new();
        for (name, sample) in self.each_sample() {
            let Some((letters, unknown)) = sample.consensus else { continue };
            let whose = if self.samples.len() > 1 { format!(" of {name}") } else { String::new() };
            notes.push(format!("the consensus{whose} has {letters} bases, of which {unknown} are N"));
        }
        let counts = [(alleles.snps, "SNP"), (alleles.insertions, "insertion"), (alleles.deletions, "deletion")];
        let mut variants = counts.map(|(count, noun)| counted(count, noun)).join(", ");
        if *minor_alleles > 0 {
            variants += &format!(", with {} among them", counted(*minor_alleles, "minor allele"));
        }
        let mut line = format!("{variants}; {} filtered; Ts/Tv {}", counted(*filtered, "more site"), ts_tv(alleles));
        if !self.are_haploid {
            line +=
                &format!(", het/hom {}", ratio(self.total(|own| own.heterozygous), self.total(|own| own.homozygous)));
        }
        let mixed = self.total(|own| own.mixed);
        if mixed > 0 {
            line +=
                &format!("; {}", counted(mixed, if self.samples.len() > 1 { "mixed genotype" } else { "mixed site" }));
        }
        notes.push(line);
        notes
    }

    /// What looks wrong.
    pub fn warnings(&self) -> Vec<String> {
        let is_mixture = |(_, sample): &(&String, &SampleSummary)| {
            let is_common = sample.mixed >= MIXTURE_SITES && SITES_FOR_A_MIXED_ONE * sample.mixed > sample.homozygous;
            sample.mixed_alone >= MIXTURE_SITES || is_common
        };
        let warning = |(name, sample): (&String, &SampleSummary)| {
            format!(
                "{} has two alleles at {} sites, {} of them far from any other; it may be a mixture of strains",
                quoted(name.as_bytes()),
                sample.mixed,
                sample.mixed_alone
            )
        };
        self.each_sample().filter(is_mixture).map(warning).collect()
    }

    fn mean_depth(&self, sample: &SampleSummary) -> f64 {
        sample.depths as f64 / self.summary.sites.max(1) as f64
    }

    fn substitutions(&self) -> Vec<(String, u64)> {
        let pairs = (0..4).flat_map(|from| (0..4).map(move |to| (from, to))).filter(|(from, to)| from != to);
        let name = |from: usize, to: usize| format!("{}>{}", char::from(LETTERS[from]), char::from(LETTERS[to]));
        pairs.map(|(from, to)| (name(from, to), self.summary.substitutions[from][to])).collect()
    }

    /// MultiQC's custom content, with the distributions as further keys.
    pub fn json(&self) -> String {
        let summary = self.summary;
        let row_of = |(name, sample): (&String, &SampleSummary)| {
            let Alleles { snps, transitions, transversions, insertions, deletions } = sample.alleles;
            let mut row = json!({
                "snps": snps,
                "insertions": insertions,
                "deletions": deletions,
                "ts_tv": (transversions > 0).then(|| rounded(transitions as f64 / transversions as f64)),
                "heterozygous": sample.heterozygous,
                "homozygous": sample.homozygous,
                "missing": sample.missing,
                "mixed": sample.mixed,
                "mean_depth": rounded(self.mean_depth(sample)),
            });
            sample
                .consensus
                .inspect(|&(letters, unknown)| row["consensus_n_percent"] = percent(unknown, letters).into());
            (name.clone(), row)
        };
        let rows: Map<String, Value> = self.each_sample().map(row_of).collect();
        let mut whole =
            multiqc_table("redpoll_call", "genotypes", "Each sample at the sites that pass the filters.", rows);
        whole["sites"] = summary.sites.into();
        whole["filtered_sites"] = summary.filtered.into();
        whole["filters"] = Filter::ALL.into_iter().map(Filter::name).zip(summary.filters).collect();
        whole["substitutions"] = self.substitutions().into_iter().collect();
        let tallies = [
            ("indel_lengths", &summary.indel_lengths),
            ("qualities", &summary.qualities),
            ("depths", &summary.depths),
            ("allele_frequencies", &summary.frequencies),
        ];
        for (key, tally) in tallies {
            whole[key] = tally.iter().map(|(value, &count)| (value.to_string(), count)).collect();
        }
        format!("{whole:#}\n")
    }

    /// The page.
    pub fn html(&self) -> String {
        let alleles = &self.summary.alleles;
        let cards = vec![
            (grouped(alleles.snps), "SNPs"),
            (grouped(alleles.insertions + alleles.deletions), "indels"),
            (ts_tv(alleles), "Ts/Tv"),
            (grouped(self.summary.filtered), "filtered sites"),
        ];
        let filters = Filter::ALL.into_iter().zip(self.summary.filters).map(|(filter, sites)| {
            vec![Cell::Text(filter.name().into()), Cell::Text(filter.description()), Cell::Count(sites)]
        });
        let sections = vec![
            ("Samples", self.table_of_samples()),
            ("Variants", self.charts()),
            ("Filters", table(&["Filter", "Means", "Sites"], filters)),
            ("Run", code(&command_line())),
        ];
        let title = if let [only] = self.samples { only.clone() } else { counted(self.samples.len() as u64, "sample") };
        Page { kind: "Calling", title: &title, warnings: self.warnings(), cards, sections }.html()
    }

    fn table_of_samples(&self) -> String {
        let rows = self.each_sample().map(|(name, sample)| {
            vec![
                Cell::Text(name.clone()),
                Cell::Count(sample.alleles.snps),
                Cell::Count(sample.alleles.insertions + sample.alleles.deletions),
                Cell::Text(ts_tv(&sample.alleles)),
                if self.are_haploid {
                    Cell::Count(sample.mixed)
                } else {
                    Cell::Text(ratio(sample.heterozygous, sample.homozygous))
                },
                Cell::Text(format!("{:.1}", self.mean_depth(sample))),
                Cell::Percent(percent(sample.missing, self.summary.sites)),
            ]
        });
        let zygosity = if self.are_haploid { "Mixed sites" } else { "Het/hom" };
        table(&["Sample", "SNPs", "Indels", "Ts/Tv", zygosity, "Mean depth", "No genotype"], rows)
    }

    fn charts(&self) -> String {
        let summary = self.summary;
        let line = |labels: Labels<'_>, tally: &Tally, step: usize| {
            let values = (0..=tally.keys().next_back().copied().unwrap_or(0)).step_by(step);
            let points = values.map(|value| [value as f64, tally.get(&value).copied().unwrap_or(0) as f64]).collect();
            line_chart(&labels, [false; 2], &[("", points)])
        };
        let lengths = (-LONGEST_INDEL..=LONGEST_INDEL)
            .map(|length| (length.to_string(), summary.indel_lengths.get(&length).copied().unwrap_or(0)));
        let mut charts = figure(
            &bar_chart(&Labels { title: "Substitutions", x: "SNP", y: "alleles" }, &self.substitutions()),
            "Transitions are about twice as common as all transversions in a human genome. Errors have no such preference.",
        );
        charts += &figure(
            &bar_chart(&Labels { title: "Lengths of indels", x: "bases", y: "alleles" }, &lengths.collect::<Vec<_>>()),
            "Deletions are on the left. The outer bars also have all longer indels.",
        );
        charts += &figure(
            &line(Labels { title: "Quality of the sites", x: "QUAL", y: "sites" }, &summary.qualities, 10),
            &format!("All above {HIGHEST_QUALITY} are counted there."),
        );
        charts += &figure(
            &line(Labels { title: "Depth of the genotypes", x: "fragments", y: "genotypes" }, &summary.depths, 1),
            &format!(
                "All above {DEEPEST} are counted there. A second peak at twice the usual depth points to collapsed copies."
            ),
        );
        if self.samples.len() > 1 {
            let tenths = (0..=10).map(|tenth| {
                (
                    format!("{}", 10 * tenth),
                    summary.frequencies.range(10 * tenth..10 * tenth + 10).map(|(_, count)| count).sum(),
                )
            });
            charts += &figure(
                &bar_chart(
                    &Labels { title: "Frequencies of the alleles", x: "% of the copies, at least", y: "alleles" },
                    &tenths.collect::<Vec<_>>(),
                ),
                "In unrelated samples, most alleles are rare.",
            );
        }
        charts
    }
}
