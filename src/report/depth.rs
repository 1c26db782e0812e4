//! The depth of a whole reference and of its targets, as `map` and `coverage` both report it.

use serde_json::{Map, Value, json};

use super::html::{Cell, Page, figure, grouped, table, wide_figure};
use super::{multiqc_table, percent, rounded};
use crate::analysis::coverage::summary::{Depths, Figures, Summary, THRESHOLDS, depth_reached_by};
use crate::analysis::coverage::targets::{OnTargets, Panel, TargetFigures};
use crate::index::Reference;
use crate::io::progress::counted;
use crate::plot::{Labels, line_chart, profile_chart};

/// The charts of depth end where one covered position in so many is deeper, since collapsed repeats go on much further.
const DEEPEST_ONE_IN: u64 = 200;
/// They have about so many points at most.
const MOST_DEPTH_POINTS: u64 = 250;
/// The page lists so many targets: the thinnest.
const MOST_TARGETS: usize = 20;
/// A capture that has worked has more than this share of its bases on or near the targets. Most have twice that.
const LEAST_SELECTED: f64 = 0.3;
/// Laboratories commonly sign off on a sample in which at most this percentage of the targets' bases are too thin.
const MOST_THIN_PERCENT: f64 = 5.0;

/// What has been measured.
pub struct Depth<'a> {
    pub reference: Reference<'a>,
    /// Of the whole reference.
    pub summary: Option<&'a Summary>,
    pub targets: Option<(&'a Panel, &'a OnTargets)>,
}

fn figures_row(figures: Figures) -> Map<String, Value> {
    let mut row = Map::new();
    row.insert("mean_depth".into(), rounded(figures.mean).into());
    row.insert("median_depth".into(), figures.median.into());
    for (least, covered) in THRESHOLDS.into_iter().zip(figures.covered) {
        row.insert(format!("covered_{least}x_percent"), percent(covered, figures.length).into());
    }
    row
}

fn thin_percent(result: &OnTargets) -> f64 {
    percent(result.thin.iter().map(|run| run.end - run.start).sum(), result.length)
}

impl Depth<'_> {
    fn contig_name(&self, contig: usize) -> String {
        String::from_utf8_lossy(self.reference.name(contig)).into()
    }

    /// Of all targets together.
    fn on_targets(&self) -> Option<TargetFigures> {
        self.targets.map(|(panel, result)| panel.figures(&result.depths, result.length))
    }

    /// A few words. If there are targets, the depth elsewhere says nothing.
    pub fn summary(&self) -> Option<String> {
        let Some(((panel, result), figures)) = self.targets.zip(self.on_targets()) else {
            return self.summary.map(|summary| format!("mean depth {:.1}", summary.whole().mean));
        };
        let targets = counted(panel.targets.len() as u64, "target");
        let thin = thin_percent(result);
        Some(format!(
            "mean depth {:.1} on {targets}, {thin:.1}% of their bases below {}x",
            figures.mean, panel.min_depth
        ))
    }

    pub fn warnings(&self) -> Vec<String> {
        let Some((panel, result)) = self.targets else { return Vec::new() };
        let mut warnings = Vec::new();
        let selected = result.reads.selected();
        if selected < LEAST_SELECTED {
            warnings.push(format!(
                "{:.1}% of the aligned bases are on or near a target; if the library was captured, check that the \
                 targets are those of its kit and of this build",
                100.0 * selected
            ));
        }
        let thin = thin_percent(result);
        if thin > MOST_THIN_PERCENT {
            warnings.push(format!(
                "{thin:.1}% of the targets' bases have a depth below {}, where variants may be missed; --thin lists them",
                panel.min_depth
            ));
        }
        warnings
    }

    /// The columns for MultiQC.
    pub(super) fn row(&self) -> Map<String, Value> {
        let mut row = self.summary.map(|summary| figures_row(summary.whole())).unwrap_or_default();
        if let Some(((panel, result), figures)) = self.targets.zip(self.on_targets()) {
            row.insert("target_mean_depth".into(), rounded(figures.mean).into());
            row.insert("target_median_depth".into(), figures.median.into());
            for (least, share) in panel.thresholds.iter().zip(figures.percents) {
                row.insert(format!("target_{least}x_percent"), rounded(share).into());
            }
            row.insert("on_or_near_target_percent".into(), rounded(100.0 * result.reads.selected()).into());
            row.insert("fold_80_penalty".into(), json!(result.fold_80_penalty().map(rounded)));
        }
        row
    }

    /// Adds the figures of each contig to MultiQC's custom content.
    pub(super) fn add_contigs(&self, whole: &mut Value) {
        if let Some(summary) = self.summary {
            let row_of = |&(contig, figures): &(usize, Figures)| (self.contig_name(contig), figures_row(figures));
            whole["coverage_by_contig"] = summary.contigs.iter().map(row_of).collect();
        }
    }

    /// MultiQC's custom content.
    pub fn json(&self, sample: &str) -> String {
        let rows = Map::from_iter([(sample.into(), self.row().into())]);
        let mut whole =
            multiqc_table("redpoll_coverage", "coverage", "The depth of the reference and its targets.", rows);
        self.add_contigs(&mut whole);
        format!("{whole:#}\n")
    }

    /// A page of its own.
    pub fn html(&self, sample: &str) -> String {
        let sections = [("Targets", self.targets_section()), ("Coverage", self.section())];
        let sections = sections.into_iter().filter_map(|(heading, parts)| Some((heading, parts?))).collect();
        Page { kind: "Coverage", title: sample, warnings: self.warnings(), cards: self.cards(), sections }.html()
    }

    pub(super) fn cards(&self) -> Vec<(String, &'static str)> {
        match (self.targets.zip(self.on_targets()), self.summary) {
            (Some(((_, result), figures)), _) => vec![
                (format!("{:.1}x", figures.mean), "mean depth of the targets"),
                (format!("{:.1}%", 100.0 * result.reads.selected()), "of the bases on or near a target"),
                (format!("{:.1}%", thin_percent(result)), "of the targets too thin"),
            ],
            (None, Some(summary)) => vec![(format!("{:.1}x", summary.whole().mean), "mean depth")],
            (None, None) => Vec::new(),
        }
    }

    pub(super) fn targets_section(&self) -> Option<String> {
        let (panel, result) = self.targets?;
        let mut headings = ["Target", "Bases", "Mean depth", "Median", "Least"].map(String::from).to_vec();
        headings.extend(panel.thresholds.iter().map(|least| format!("{least}x or more")));
        let headings: Vec<_> = headings.iter().map(String::as_str).collect();
        let row = |name: String, length: u64, figures: &TargetFigures| {
            let mean = Cell::Text(format!("{:.2}", figures.mean));
            let mut cells = vec![Cell::Text(name), Cell::Count(length), mean];
            cells.extend([figures.median, figures.least].map(Cell::Count));
            cells.extend(figures.percents.iter().copied().map(Cell::Percent));
            cells
        };
        let all = row(format!("All {}", grouped(panel.targets.len() as u64)), result.length, &self.on_targets()?);

        let mut thinnest: Vec<_> = panel.targets.iter().zip(&result.figures).collect();
        thinnest.sort_by(|(_, one), (_, other)| one.least.cmp(&other.least).then(one.mean.total_cmp(&other.mean)));
        let rows = thinnest.into_iter().take(MOST_TARGETS).map(|(target, figures)| {
            let own = target.interval;
            let name = String::from_utf8_lossy(&target.name);
            let place = format!("{name} {}:{}-{}", self.contig_name(own.contig), own.start + 1, own.end);
            row(place, own.length().into(), figures)
        });
        let thinnest_headings = [&["The thinnest targets"], &headings[1..]].concat();
        Some(table(&headings, [all]) + &depth_charts(&result.depths, result.length) + &table(&thinnest_headings, rows))
    }

    /// Of the whole reference.
    pub(super) fn section(&self) -> Option<String> {
        let summary = self.summary?;
        let whole = summary.whole();
        let mut headings = vec!["Mean depth".into(), "Median depth".into()];
        headings.extend(THRESHOLDS.map(|least| format!("{least}x or more")));
        let mut row = vec![Cell::Text(format!("{:.2}", whole.mean)), Cell::Count(whole.median)];
        row.extend(whole.covered.map(|covered| Cell::Percent(percent(covered, whole.length))));
        let mut parts = table(&headings.iter().map(String::as_str).collect::<Vec<_>>(), [row]);
        parts += &depth_charts(&summary.depths, whole.length);

        // Each contig is followed by one position of its own.
        let lengths = self.reference.contigs().iter().map(|contig| u64::from(contig.length) + 1);
        let axis: Vec<_> = lengths.enumerate().map(|(contig, length)| (self.contig_name(contig), length)).collect();
        let labels = Labels { title: "Depth along the reference", x: "position", y: "mean depth" };
        parts += &wide_figure(
            &profile_chart(&labels, &axis, &summary.profile().collect::<Vec<_>>()),
            "Each point is the mean of a thousandth of the reference.",
        );
        Some(parts)
    }
}

/// Deep coverage is drawn in steps of several depths, so that each point has positions to stand on.
fn depth_charts(depths: &Depths, length: u64) -> String {
    let mut reaching: u64 = depths.values().sum();
    let deepest = depth_reached_by(depths, reaching.div_ceil(DEEPEST_ONE_IN));
    let step = deepest / MOST_DEPTH_POINTS + 1;
    let mut exactly = Vec::new();
    let mut at_least = vec![[0.0, 100.0]];
    for depth in (1..=deepest + step).step_by(step as usize) {
        let positions: u64 = depths.range(depth..depth + step).map(|(_, positions)| positions).sum();
        let share = |positions: u64| 100.0 * positions as f64 / length as f64;
        exactly.push([depth as f64, share(positions) / step as f64]);
        at_least.push([depth as f64, share(reaching)]);
        reaching -= positions;
    }
    let chart =
        |title, points| line_chart(&Labels { title, x: "depth", y: "% of positions" }, [false; 2], &[("", points)]);
    figure(&chart("Positions by depth", exactly), "Positions without coverage are left out.")
        + &figure(&chart("Positions that reach a depth", at_least), "A steep fall means even coverage.")
}
