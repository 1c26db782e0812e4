//! The summary and the page of a comparison of isolates.

use super::html::{Cell, Page, grouped, table, wide_figure};
use crate::analysis::isolates::verdict::{Comparison, Origin, Sample, Standing, Verdict};
use crate::error::quoted;
use crate::io::progress::counted;
use crate::plot::{HeatMap, TreePlot};

/// A heat map of more samples would be too large for a browser.
const MOST_IN_HEAT_MAP: usize = 500;
/// A smaller share of the reference in the core hides many SNPs.
const SMALL_CORE: f64 = 0.7;

/// A comparison with what it was made from.
pub struct Isolates<'a> {
    pub samples: &'a [Sample],
    pub comparison: &'a Comparison,
    /// The bases of the reference.
    pub length: u64,
    /// The most SNPs of a link in a cluster.
    pub threshold: u32,
}

impl Isolates<'_> {
    fn core_share(&self) -> f64 {
        self.comparison.core_size as f64 / self.length as f64
    }

    fn cluster_count(&self) -> u64 {
        self.comparison.clusters.iter().flatten().max().map_or(0, |&number| number as u64)
    }

    pub fn summary(&self) -> String {
        format!(
            "{} of {} compared at {:.1}% of the reference; {}; {} at up to {}",
            self.comparison.names.len(),
            counted(self.samples.len() as u64, "sample"),
            100.0 * self.core_share(),
            counted(self.comparison.variable.positions.len() as u64, "variable site"),
            counted(self.cluster_count(), "cluster"),
            counted(self.threshold.into(), "SNP")
        )
    }

    pub fn warnings(&self) -> Vec<String> {
        let flagged =
            self.samples.iter().zip(&self.comparison.standings).filter(|(_, own)| own.verdict != Verdict::Good);
        let describe = |(sample, standing): (&Sample, &Standing)| {
            let fate = match (standing.row, standing.verdict) {
                (None, Verdict::Mixed) => "It is left out; sequence a single colony".into(),
                (None, Verdict::Thin) => "It is left out; sequence it again".into(),
                (None, _) => "It is left out; check its species".into(),
                (Some(_), Verdict::Mixed) => "Its distances are too low".into(),
                (Some(_), _) => format!("It is compared at {:.1}% of the core", 100.0 * standing.share_of_core),
            };
            format!("{} is {}: {}. {fate}", quoted(sample.name.as_bytes()), standing.verdict.name(), standing.reason)
        };
        let mut warnings: Vec<_> = flagged.map(describe).collect();
        if self.core_share() < SMALL_CORE {
            let percent = 100.0 * self.core_share();
            warnings
                .push(format!("the core is only {percent:.1}% of the reference, so SNPs are missed; use a closer one"));
        }
        warnings
    }

    pub fn html(&self) -> String {
        let Comparison { names, variable, .. } = self.comparison;
        let cards = vec![
            (format!("{} of {}", names.len(), self.samples.len()), "samples compared"),
            (format!("{:.1}%", 100.0 * self.core_share()), "of the reference in the core"),
            (grouped(variable.positions.len() as u64), "variable sites"),
            (self.cluster_count().to_string(), if self.cluster_count() == 1 { "cluster" } else { "clusters" }),
        ];
        let mut sections = vec![("Tree", self.tree())];
        if names.len() <= MOST_IN_HEAT_MAP {
            sections.push(("Distances", self.heat_map()));
        }
        sections.push(("Samples", self.verdicts()));
        let title = counted(self.samples.len() as u64, "isolate");
        Page { kind: "Core genome", title: &title, warnings: self.warnings(), cards, sections }.html()
    }

    fn tree(&self) -> String {
        let Comparison { names, tree, clusters, .. } = self.comparison;
        let label = |(name, cluster): (&String, &Option<usize>)| match cluster {
            Some(number) => format!("{name} (cluster {number})"),
            None => name.clone(),
        };
        let labels: Vec<_> = names.iter().zip(clusters).map(label).collect();
        let plot =
            TreePlot { title: "Neighbour joining", tree, names: &labels, support: &[], groups: clusters, unit: "SNPs" };
        let caption = format!(
            "The root is at the midpoint. The samples of a cluster are linked by steps of at most {}.",
            counted(self.threshold.into(), "SNP")
        );
        wide_figure(&plot.svg(), &caption)
    }

    fn heat_map(&self) -> String {
        let Comparison { names, tree, distances, .. } = self.comparison;
        let map = HeatMap { title: "SNPs between samples", names, values: distances, decimals: 0, tree };
        wide_figure(&map.svg(), "Two samples are compared wherever both have a sure base in the core.")
    }

    fn verdicts(&self) -> String {
        let Comparison { names, clusters, standings, .. } = self.comparison;
        let row_of = |(sample, standing): (&Sample, &Standing)| {
            let text = |text: &str| Cell::Text(text.into());
            let fate = if standing.row.is_some() { "" } else { ", left out" };
            let nearest = standing.row.map(|row| self.comparison.nearest(row));
            vec![
                text(&sample.name),
                Cell::Text(format!("{}{fate}", standing.verdict.name())),
                if sample.origin == Origin::Reads { Cell::Count(sample.isolate.depth.into()) } else { text("") },
                Cell::Percent(100.0 * standing.share_of_core),
                Cell::Count(sample.isolate.snps.len() as u64),
                Cell::Count(standing.mixed_places as u64),
                standing.row.and_then(|row| clusters[row]).map_or(text(""), |number| Cell::Count(number as u64)),
                text(nearest.map_or("", |(row, _)| &names[row])),
                nearest.map_or(text(""), |(_, snps)| Cell::Count(snps as u64)),
            ]
        };
        let headings = [
            "Sample",
            "Verdict",
            "Median depth",
            "Of the core",
            "SNPs from the reference",
            "Mixed places",
            "Cluster",
            "Nearest",
            "SNPs from that",
        ];
        table(&headings, self.samples.iter().zip(standings).map(row_of))
    }
}
