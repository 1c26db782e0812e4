//! What happened in a run: the closing summary, JSON that MultiQC shows, and one self-contained HTML page.

pub mod amplicons;
pub mod calls;
pub mod counts;
pub mod depth;
mod gc;
mod html;
pub mod isolates;
pub mod motifs;
mod page;
pub mod peaks;
mod rna;
mod verdicts;

use serde_json::{Map, Value, json};

use self::depth::Depth;
use crate::analysis::duplicates::metrics::{Counts, Metrics};
use crate::formats::primers::Scheme;
use crate::index::Reference;
use crate::io::progress::counted;
use crate::map::insert::Peak;
use crate::map::splicing::Splicing;
use crate::mapped::methylation::Calls;
use crate::mapped::stats::{CONFIDENT, Stats};

/// A finished run.
pub struct Report<'a> {
    /// The name of the sample.
    pub sample: &'a str,
    /// Its figures.
    pub stats: &'a Stats,
    /// The read group and the figures of each lane of a sheet.
    pub lanes: &'a [(String, Stats)],
    /// Its duplicates, if they were looked for.
    pub duplicates: Option<&'a Metrics>,
    /// Its coverage, as far as that was counted.
    pub depth: Depth<'a>,
    /// The primers, if they were clipped.
    pub scheme: Option<&'a Scheme>,
    /// What was known of the introns, if the reads are of RNA.
    pub splicing: Option<&'a Splicing>,
    /// The reference.
    pub reference: Reference<'a>,
    /// The time it took.
    pub seconds: f64,
}

fn percent(part: u64, whole: u64) -> f64 {
    (1e4 * part as f64 / whole.max(1) as f64).round() / 100.0
}

fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

/// A table of MultiQC's custom content, from the row of each sample.
fn multiqc_table(id: &str, job: &str, description: &str, rows: Map<String, Value>) -> Value {
    let cells = rows.values().filter_map(Value::as_object).flatten();
    let columns = cells.map(|(key, value)| {
        let format = match value {
            Value::String(_) => "{}",
            _ if value.is_u64() => "{:,.0f}",
            _ => "{:,.2f}",
        };
        (key.clone(), json!({"title": key.replace("_percent", " %").replace('_', " "), "format": format}))
    });
    json!({
        "id": id,
        "section_name": id.replace('_', " "),
        "description": description,
        "plot_type": "table",
        "pconfig": {"id": format!("{id}_table"), "title": format!("redpoll: {job}")},
        "headers": columns.collect::<Map<_, _>>(),
        "data": rows,
        "version": env!("CARGO_PKG_VERSION"),
    })
}

fn main_peak(stats: &Stats) -> Option<&Peak> {
    stats.models.iter().flatten().next().and_then(|model| model.peaks().first())
}

fn mapping_row(stats: &Stats) -> Value {
    let mut row = json!({
        "reads": stats.reads,
        "bases": stats.bases,
        "mapped": stats.mapped(),
        "paired": stats.paired,
        "properly_paired": stats.proper,
        "mapq_20": stats.mapq.from(CONFIDENT),
        "split": stats.split,
        "mapped_percent": percent(stats.mapped(), stats.reads),
        "properly_paired_percent": percent(stats.proper, stats.paired),
        "insert_mean": main_peak(stats).map(|peak| rounded(peak.mean.abs())),
        "insert_deviation": main_peak(stats).map(|peak| rounded(peak.deviation)),
        "read_n50": stats.n50(),
        "identity_percent": stats.identity_percent().map(rounded),
    });
    stats.adapters.inspect(|&reads| row["adapters_clipped"] = reads.into());
    row
}

fn methylation_row(calls: &Calls) -> Option<Value> {
    let mut row = json!({"conversion_percent": rounded(calls.conversion_percent()?)});
    for (context, name) in Calls::NAMES.map(str::to_lowercase).iter().enumerate() {
        row[format!("{name}_calls")] = calls.counts[context].iter().sum::<u64>().into();
        row[format!("{name}_methylated_percent")] = calls.level_percent(context).map(rounded).into();
    }
    Some(row)
}

fn duplicates_row(counts: &Counts) -> Value {
    json!({
        "duplicates": counts.duplicates(),
        "optical_duplicates": 2 * counts.optical_duplicates,
        "duplicates_percent": percent(counts.duplicates(), counts.mapped()),
    })
}

impl Report<'_> {
    fn contig_name(&self, contig: usize) -> String {
        String::from_utf8_lossy(self.reference.name(contig)).into()
    }

    fn insert_sizes(&self) -> String {
        match self.stats.models.iter().flatten().next() {
            Some(model) => model.peaks().iter().map(Peak::to_string).collect::<Vec<_>>().join(" and "),
            None => "taken as up to 1000 (too few pairs to learn from; -I sets it)".into(),
        }
    }

    /// One line.
    pub fn summary(&self) -> String {
        let Stats { reads, paired, proper, .. } = *self.stats;
        let pairs = format!(", {:.2}% properly paired, insert size {}", percent(proper, paired), self.insert_sizes());
        let mapped = percent(self.stats.mapped(), reads);
        let speed = reads as f64 / self.seconds;
        let lanes = (self.lanes.len() > 1 && main_peak(self.stats).is_some()).then_some(" in the first paired lane");
        let long_reads = self.stats.identity_percent().filter(|_| self.stats.has_long_reads());
        let methylation = self.stats.calls.conversion_percent().zip(self.stats.calls.level_percent(0));
        let duplicates = self.duplicates.map(Metrics::total);
        let details = [
            (paired > 0).then(|| pairs + lanes.unwrap_or_default()),
            long_reads.map(|identity| format!(", read N50 {}, identity {identity:.2}%", self.stats.n50())),
            methylation
                .map(|(converted, level)| format!(", {converted:.2}% converted, {level:.1}% of CpGs methylated")),
            duplicates.map(|all| format!(", {:.2}% duplicates", percent(all.duplicates(), all.mapped()))),
            self.depth.summary().map(|summary| format!(", {summary}")),
        ];
        let details: String = details.into_iter().flatten().collect();
        let reads = counted(reads, "read");
        format!("{reads}, {mapped:.2}% mapped{details}; {:.1} s, {speed:.0} reads a second", self.seconds)
    }

    /// What to tell the user if few reads mapped.
    pub fn warning(&self) -> Option<String> {
        let Stats { reads, bases, .. } = *self.stats;
        let cause = match bases / reads.max(1) {
            ..35 => "the reads are short; lower --min-score",
            1000.. => "another species or reference, or reads with over 15% of errors",
            _ if self.stats.calls.conversion_percent().is_some() => "another kind of library, species or reference",
            _ if self.splicing.is_some() => "another species or reference, or contamination",
            _ => {
                "another species or reference, contamination, bisulfite reads (give --meth) or spliced RNA (give --rna)"
            }
        };
        let mapped = percent(self.stats.mapped(), reads);
        (reads >= 20 && mapped < 50.0).then(|| format!("only {mapped:.1}% of the reads mapped; likely causes: {cause}"))
    }

    /// What to tell the user if nearly all reads are duplicates.
    pub fn duplicates_warning(&self) -> Option<String> {
        /// Even a poor shotgun library stays below this share.
        const MOST_PERCENT: f64 = 90.0;
        /// Fewer reads are a trial, not a run.
        const LEAST_READS: u64 = 1000;
        let total = self.duplicates?.total();
        let share = percent(total.duplicates(), total.mapped());
        (total.mapped() >= LEAST_READS && share > MOST_PERCENT).then(|| {
            format!(
                "{share:.1}% of the mapped reads are duplicates, which callers leave out; the reads of an amplicon all \
                 start at its primers, so for such a run leave out --mark-duplicates, or give --umi"
            )
        })
    }

    /// MultiQC's custom content, with the work done as further keys.
    pub fn json(&self) -> String {
        let stats = self.stats;
        let duplicates = self.duplicates.map(|metrics| duplicates_row(&metrics.total()));
        let parts = [
            Some(mapping_row(stats)),
            methylation_row(&stats.calls),
            rna::row(self),
            amplicons::row(self),
            duplicates,
            Some(self.depth.row().into()),
        ];
        let row: Map<_, _> = parts.iter().flatten().filter_map(Value::as_object).flat_map(Map::clone).collect();
        let rows = Map::from_iter([(self.sample.into(), row.into())]);
        let mut whole = multiqc_table("redpoll", "mapping", "Reads by their primary record.", rows);
        let per_read = |count: u64| rounded(count as f64 / stats.reads.max(1) as f64);
        whole["seconds"] = rounded(self.seconds).into();
        whole["mapq_counts"] = json!(stats.mapq.0);
        whole["work_per_read"] = stats.work.counts().map(|(name, count)| (name, per_read(count))).collect();
        whole["stage_seconds"] = stats.work.times().map(|(name, time)| (name, rounded(time.as_secs_f64()))).collect();
        if stats.calls.conversion_percent().is_some() {
            let curves = stats
                .calls
                .bias()
                .map(|(name, levels)| (name, levels.map(|level| level.map(rounded)).collect::<Value>()));
            whole["m_bias"] = curves.collect();
        }
        if let Some(coverage) = stats.rna.as_ref().and_then(rna::relative_coverage) {
            whole["coverage_along_transcripts"] = coverage.into_iter().map(rounded).collect();
        }
        if let Some(depths) = amplicons::depths_by_name(self) {
            whole["amplicon_depths"] = depths;
        }
        if !self.lanes.is_empty() {
            whole["lanes"] = self.lanes.iter().map(|(id, stats)| (id, mapping_row(stats))).collect();
        }
        self.depth.add_contigs(&mut whole);
        format!("{whole:#}\n")
    }

    /// The page.
    pub fn html(&self) -> String {
        page::of(self)
    }
}
