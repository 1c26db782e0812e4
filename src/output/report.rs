//! What happened in a run: the closing summary, JSON that MultiQC shows, and one self-contained HTML page.

use std::cmp::Reverse;
use std::fmt::Write;

use serde_json::{Map, json};

use super::header::command_line;
use super::stats::{CONFIDENT, Cycles, Histogram, Stats};
use crate::align::pool::MAX_QUERY_LENGTH;
use crate::index::Reference;
use crate::map::insert::Peak;
use crate::plot::{Labels, escaped, line_chart};

/// The page lists this many contigs: those with the most reads.
const MOST_CONTIGS: usize = 50;
const STYLE: &str = "body{font:15px/1.5 sans-serif;max-width:1300px;margin:2em auto;padding:0 1em;color:#222}\
    table{border-collapse:collapse}td,th{padding:.2em .9em;border-bottom:1px solid #ddd;text-align:right}\
    td:first-child,th:first-child{text-align:left;overflow-wrap:anywhere}svg{max-width:100%;height:auto}\
    code{overflow-wrap:anywhere}meter{width:14em}";

/// A finished run.
pub struct Report<'a> {
    /// The name of the sample.
    pub sample: &'a str,
    /// Its figures.
    pub stats: &'a Stats,
    /// The reference.
    pub reference: Reference<'a>,
    /// The time it took.
    pub seconds: f64,
}

fn percent(part: u64, whole: u64) -> f64 {
    (1e4 * part as f64 / whole.max(1) as f64).round() / 100.0
}

impl Report<'_> {
    fn main_peak(&self) -> Option<&Peak> {
        self.stats.models.iter().flatten().next().and_then(|model| model.peaks().first())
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
        let (mapped, speed) = (percent(self.stats.mapped(), reads), reads as f64 / self.seconds);
        let details = match self.stats.identity_percent().filter(|_| self.stats.n50() > MAX_QUERY_LENGTH) {
            _ if paired > 0 => pairs,
            Some(identity) => format!(", read N50 {}, identity {identity:.2}%", self.stats.n50()),
            None => String::new(),
        };
        format!("{reads} reads, {mapped:.2}% mapped{details}; {:.1} s, {speed:.0} reads a second", self.seconds)
    }

    /// What to tell the user if few reads mapped.
    pub fn warning(&self) -> Option<String> {
        let Stats { reads, bases, .. } = *self.stats;
        let cause = match bases / reads.max(1) {
            ..35 => "the reads are short; lower --min-score",
            1000.. => "another species or reference, or reads with over 15% of errors",
            _ => {
                "another species or reference, contamination, bisulfite reads (give --meth) or spliced RNA (use STAR)"
            }
        };
        let mapped = percent(self.stats.mapped(), reads);
        (reads >= 20 && mapped < 50.0).then(|| format!("only {mapped:.1}% of the reads mapped; likely causes: {cause}"))
    }

    /// MultiQC's custom content, with the work done as further keys.
    pub fn json(&self) -> String {
        let stats = self.stats;
        let rounded = |value: f64| (value * 1000.0).round() / 1000.0;
        let row = json!({
            "reads": stats.reads,
            "bases": stats.bases,
            "mapped": stats.mapped(),
            "paired": stats.paired,
            "properly_paired": stats.proper,
            "mapq_20": stats.mapq.from(CONFIDENT),
            "split": stats.split,
            "mapped_percent": percent(stats.mapped(), stats.reads),
            "properly_paired_percent": percent(stats.proper, stats.paired),
            "insert_mean": self.main_peak().map(|peak| rounded(peak.mean.abs())),
            "insert_deviation": self.main_peak().map(|peak| rounded(peak.deviation)),
            "read_n50": stats.n50(),
            "identity_percent": stats.identity_percent().map(rounded),
        });
        let columns = row.as_object().into_iter().flatten().map(|(key, value)| {
            let format = if value.is_u64() { "{:,.0f}" } else { "{:,.2f}" };
            (key.clone(), json!({"title": key.replace("_percent", " %").replace('_', " "), "format": format}))
        });
        let whole = json!({
            "id": "redpoll",
            "section_name": "redpoll",
            "description": "Reads by their primary record.",
            "plot_type": "table",
            "pconfig": {"id": "redpoll_table", "title": "redpoll: mapping"},
            "headers": columns.collect::<Map<_, _>>(),
            "data": {self.sample: row},
            "version": env!("CARGO_PKG_VERSION"),
            "seconds": rounded(self.seconds),
            "mapq_counts": stats.mapq.0,
            "work_per_read": stats.work.counts().map(|(name, count)| (name.into(), rounded(count as f64 / stats.reads.max(1) as f64).into())).collect::<Map<_, _>>(),
            "stage_seconds": stats.work.times().map(|(name, time)| (name.into(), rounded(time.as_secs_f64()).into())).collect::<Map<_, _>>(),
        });
        format!("{whole:#}\n")
    }

    /// The page.
    pub fn html(&self) -> String {
        let (stats, sample) = (self.stats, escaped(self.sample));
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
             <title>redpoll: {sample}</title><style>{STYLE}</style></head><body>\n<h1>{sample}</h1>\n\
             <p>redpoll {}: {}</p>\n<p><code>{}</code></p>\n",
            env!("CARGO_PKG_VERSION"),
            escaped(&self.summary()),
            escaped(&command_line()),
        );
        self.warning().inspect(|warning| _ = writeln!(page, "<p><strong>Warning: {}</strong></p>", escaped(warning)));
        let rates = [
            ("All", stats.reads),
            ("Mapped", stats.mapped()),
            ("MAPQ 20 or more", stats.mapq.from(CONFIDENT)),
            ("Properly paired", stats.proper),
            ("Split", stats.split),
        ];
        self.table(&mut page, "Mapping rates", "Reads", rates.into_iter().map(|(name, count)| (name.into(), count)));
        let _ = writeln!(page, "<h2>Distributions</h2>");
        let points = |histogram: &Histogram| {
            (0..).zip(&histogram.0).map(|(value, &count)| [f64::from(value), count as f64]).collect()
        };
        if stats.proper > 0 {
            let labels = Labels { title: "Insert sizes", x: "bases", y: "proper pairs" };
            page += &line_chart(&labels, [false; 2], &[("", points(&stats.inserts))]);
        }
        page += &line_chart(
            &Labels { title: "Mapping quality", x: "MAPQ", y: "reads" },
            [false, true],
            &[("", points(&stats.mapq))],
        );
        page += &self.by_cycle("Mismatches by cycle", |cycles| &cycles.mismatched);
        page += &self.by_cycle("Clipping by cycle", |cycles| &cycles.clipped);

        let mut contigs: Vec<_> = stats.contigs.iter().map(|(&contig, &reads)| (contig as usize, reads)).collect();
        contigs.sort_by_key(|&(_, reads)| Reverse(reads));
        let rest = contigs.split_off(contigs.len().min(MOST_CONTIGS));
        contigs.sort_unstable();
        let named = contigs
            .iter()
            .map(|&(contig, reads)| (String::from_utf8_lossy(self.reference.name(contig)).into_owned(), reads));
        let others = (!rest.is_empty())
            .then(|| (format!("{} other contigs", rest.len()), rest.iter().map(|(_, reads)| reads).sum()));
        self.table(&mut page, "Reads by contig", "Contig", named.chain(others));
        page + "</body></html>\n"
    }

    fn table(&self, page: &mut String, title: &str, heading: &str, rows: impl Iterator<Item = (String, u64)>) {
        let _ =
            writeln!(page, "<h2>{title}</h2>\n<table><tr><th>{heading}</th><th>Count</th><th>Share</th><th></th></tr>");
        for (name, count) in rows {
            let (name, share) = (escaped(&name), percent(count, self.stats.reads));
            let _ = writeln!(
                page,
                "<tr><td>{name}</td><td>{count}</td><td>{share:.2}%</td><td><meter max=\"100\" value=\"{share}\"></meter></td></tr>"
            );
        }
        page.push_str("</table>\n");
    }

    fn by_cycle(&self, title: &str, counts: fn(&Cycles) -> &Histogram) -> String {
        let mates =
            ["read 1", "read 2"].into_iter().zip(&self.stats.cycles).filter(|(_, cycles)| !cycles.lengths.0.is_empty());
        let series = mates.map(|(name, cycles)| {
            let share = |cycle: usize| {
                100.0 * counts(cycles).0.get(cycle - 1).map_or(0.0, |&count| count as f64)
                    / cycles.lengths.from(cycle) as f64
            };
            (name, (1..cycles.lengths.0.len()).map(|cycle| [cycle as f64, share(cycle)]).collect())
        });
        line_chart(&Labels { title, x: "cycle", y: "% of mapped reads" }, [false; 2], &series.collect::<Vec<_>>())
    }
}
