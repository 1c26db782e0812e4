//! Whether a ChIP or ATAC experiment has worked: as a summary, as JSON and as a page.

use serde_json::{Map, json};

use super::html::{Cell, Page, figure, grouped, table};
use super::{multiqc_table, percent, rounded};
use crate::analysis::peaks::background::Background;
use crate::analysis::peaks::correlation::Correlation;
use crate::analysis::peaks::library::{Counts, Library};
use crate::analysis::peaks::quality::fingerprint;
use crate::analysis::peaks::{Experiment, Peak};
use crate::io::progress::counted;
use crate::plot::{Labels, line_chart};

/// ENCODE's least shares of the fragments in peaks, for ChIP and for ATAC.
const LEAST_CHIP_SHARE: f64 = 0.01;
const LEAST_ATAC_SHARE: f64 = 0.2;
/// A library with a higher percentage of duplicates has been sequenced beyond its molecules.
const MOST_DUPLICATES: f64 = 50.0;
const MOST_MITOCHONDRIAL: f64 = 50.0;
/// ENCODE's least enrichment at promoters for ATAC, and its least relative strand coefficient.
const LEAST_PROMOTER_ENRICHMENT: f64 = 5.0;
const LEAST_RSC: f64 = 0.8;
/// A control with less than this share of the treated library's fragments hides few hot spots.
const THIN_CONTROL: f64 = 0.2;

/// A finished run.
pub struct Peaks<'a> {
    pub sample: &'a str,
    pub experiment: &'a Experiment<'a>,
    pub background: &'a Background,
    pub correlation: Option<&'a Correlation>,
    pub peaks: &'a [Peak],
    pub are_broad: bool,
    pub share_in_peaks: f64,
    /// If the genes are known.
    pub promoter_profile: Option<Vec<[f64; 2]>>,
}

impl Peaks<'_> {
    fn promoter_enrichment(&self) -> Option<f64> {
        self.promoter_profile.as_ref().map(|profile| profile.iter().map(|point| point[1]).fold(0.0, f64::max))
    }

    fn nsc_and_rsc(&self) -> Option<[f64; 2]> {
        self.correlation.filter(|_| !self.experiment.assay.is_atac).and_then(Correlation::nsc_and_rsc)
    }

    pub fn summary(&self) -> String {
        let found = counted(self.peaks.len() as u64, if self.are_broad { "domain" } else { "peak" });
        let fragments = counted(self.experiment.treated.counts.used, "fragment");
        let assay = self.experiment.assay;
        let length = if assay.is_atac { String::new() } else { format!(" of {} bases", assay.fragment_length) };
        format!("{found}, with {:.1}% of {fragments}{length}", 100.0 * self.share_in_peaks)
    }

    pub fn warnings(&self) -> Vec<String> {
        let Experiment { treated, control, assay, .. } = *self.experiment;
        let counts = treated.counts;
        let duplicates = percent(counts.duplicates, counts.all);
        let mitochondrial = percent(counts.mitochondrial, counts.all);
        let least_share = if assay.is_atac { LEAST_ATAC_SHARE } else { LEAST_CHIP_SHARE };
        let warnings = [
            (self.share_in_peaks < least_share).then(|| {
                let [share, least] = [self.share_in_peaks, least_share].map(|share| 100.0 * share);
                let remedy = if assay.is_atac || self.are_broad { "" } else { ", or the mark may need --broad" };
                format!("{share:.1}% of the fragments are in peaks, and a good library has {least}% or more; it may be weak or shallow{remedy}")
            }),
            (duplicates > MOST_DUPLICATES)
                .then(|| format!("{duplicates:.0}% of the fragments are duplicates; more reads will not help, but more cells may")),
            (mitochondrial > MOST_MITOCHONDRIAL)
                .then(|| format!("{mitochondrial:.0}% of the fragments are mitochondrial; purify the nuclei better")),
            self.promoter_enrichment().filter(|&fold| assay.is_atac && fold < LEAST_PROMOTER_ENRICHMENT).map(|fold| {
                format!("promoters are enriched only {fold:.1}-fold, and in a good library {LEAST_PROMOTER_ENRICHMENT}-fold; the cells may have been dead")
            }),
            self.nsc_and_rsc().filter(|&[_, rsc]| rsc < LEAST_RSC && !self.are_broad).map(|[_, rsc]| {
                format!("the strands correlate weakly (RSC {rsc:.2}, below {LEAST_RSC}); check the antibody")
            }),
            control.filter(|control| (control.counts.used as f64) < THIN_CONTROL * counts.used as f64).map(|control| {
                format!("the control has only {}, so it shows few hot spots", counted(control.counts.used, "fragment"))
            }),
            (self.are_broad && control.is_none())
                .then(|| "without --control, a short gain of copies cannot be told from a domain".into()),
        ];
        warnings.into_iter().flatten().collect()
    }

    /// MultiQC's custom content.
    pub fn json(&self) -> String {
        let counts = self.experiment.treated.counts;
        let row = json!({
            "peaks": self.peaks.len(),
            "fragments": counts.used,
            "in_peaks_percent": rounded(100.0 * self.share_in_peaks),
            "duplicates_percent": percent(counts.duplicates, counts.all),
            "mitochondrial_percent": self.experiment.assay.is_atac.then(|| percent(counts.mitochondrial, counts.all)),
            "fragment_length": (!self.experiment.assay.is_atac).then_some(self.experiment.assay.fragment_length),
            "nsc": self.nsc_and_rsc().map(|[nsc, _]| rounded(nsc)),
            "rsc": self.nsc_and_rsc().map(|[_, rsc]| rounded(rsc)),
            "promoter_enrichment": self.promoter_enrichment().map(rounded),
        });
        let rows = Map::from_iter([(self.sample.into(), row)]);
        format!("{:#}\n", multiqc_table("redpoll_peaks", "peaks", "The peaks of ChIP and ATAC libraries.", rows))
    }

    pub fn html(&self) -> String {
        let assay = self.experiment.assay;
        let cards = [
            Some((grouped(self.peaks.len() as u64), if self.are_broad { "domains" } else { "peaks" })),
            Some((format!("{:.1}%", 100.0 * self.share_in_peaks), "of the fragments in them")),
            Some((grouped(self.experiment.treated.counts.used), "fragments")),
            (!assay.is_atac).then(|| (assay.fragment_length.to_string(), "bases in a fragment")),
            self.nsc_and_rsc().map(|[nsc, rsc]| (format!("{nsc:.2}, {rsc:.2}"), "NSC and RSC")),
            self.promoter_enrichment().map(|fold| (format!("{fold:.1}-fold"), "at promoters")),
        ];
        let sections = vec![("Enrichment", self.enrichment()), ("Fragments", self.fragments())];
        let cards = cards.into_iter().flatten().collect();
        Page { kind: "Peak", title: self.sample, warnings: self.warnings(), cards, sections }.html()
    }

    fn enrichment(&self) -> String {
        let mut series = vec![("treated", fingerprint(&self.background.treated))];
        series.extend(self.background.control.as_ref().map(|control| ("control", fingerprint(control))));
        let labels = Labels { title: "Fingerprint", x: "% of the bins, the emptiest first", y: "% of the fragments" };
        let caption = "An enriched library rises late and steeply, since few bins hold many of its fragments.";
        let mut parts = figure(&line_chart(&labels, [false; 2], &series), caption);
        if let Some(profile) = &self.promoter_profile {
            let labels =
                Labels { title: "Promoters", x: "bases from the start of a transcript", y: "fold over the flanks" };
            let caption = "Open chromatin, and the marks of active genes, peak at the starts of transcripts.";
            parts += &figure(&line_chart(&labels, [false; 2], &[("", profile.clone())]), caption);
        }
        if let Some(correlation) = self.correlation {
            let labels =
                Labels { title: "Cross-correlation of the strands", x: "shift", y: "correlation, in thousandths" };
            let curve =
                correlation.curve().into_iter().map(|[shift, value]| [shift, (1000.0 * value).max(0.0)]).collect();
            let caption =
                "Binding gives a peak at the length of a fragment. One at the length of a read is an artefact.";
            parts += &figure(&line_chart(&labels, [false; 2], &[("", curve)]), caption);
        }
        parts
    }

    fn fragments(&self) -> String {
        /// The lengths are counted in steps of so many bases, up to the next.
        const STEP: usize = 5;
        const LONGEST: usize = 1000;
        let Experiment { treated, control, .. } = *self.experiment;
        let mut parts = String::new();
        if treated.is_paired() {
            let lengths = treated.lengths();
            let point = |(step, counts): (usize, &[u64])| {
                [(step * STEP) as f64, percent(counts.iter().sum(), treated.counts.pairs)]
            };
            let points = lengths[..LONGEST].chunks(STEP).enumerate().map(point).collect();
            let labels = Labels { title: "Sizes of the fragments", x: "bases", y: "% of the pairs" };
            let caption = "ATAC has many fragments below 100 bases, and a wave for each nucleosome.";
            parts += &figure(&line_chart(&labels, [false; 2], &[("", points)]), caption);
        }
        let row_of = |name: &str, library: &Library| {
            let Counts { all, mitochondrial, duplicates, used, .. } = library.counts;
            let shares = [duplicates, mitochondrial, used].map(|count| Cell::Percent(percent(count, all)));
            [Cell::Text(name.into()), Cell::Count(all)].into_iter().chain(shares).collect()
        };
        let rows = [row_of("Treated", treated)].into_iter().chain(control.map(|control| row_of("Control", control)));
        parts + &table(&["Library", "Mapped fragments", "Duplicates", "Left out as mitochondrial", "Used"], rows)
    }
}
