//! The motifs of some peaks, as a page, and the tests of known ones as a table.

use std::fmt::Write;

use super::html::{Cell, Page, figure, grouped, table};
use crate::formats::cell::text_cell;
use crate::formats::motifs::{Column, Matrix, scientific, shares, turned};
use crate::plot::{Labels, line_chart, logo};
use crate::query::motifs::discovery::{Experiment, Motif};
use crate::query::motifs::known::{Enrichment, Likeness};

/// The page lists at most so many known matrices, up to the next q-value.
const MOST_KNOWN: usize = 25;
const MOST_Q: f64 = 0.05;
/// The places of the sites are counted in about so many bins on each side of the middle.
const BINS: i64 = 12;

/// A finished search.
pub struct Motifs<'a> {
    pub title: &'a str,
    pub experiment: &'a Experiment,
    pub motifs: &'a [Motif],
    pub known: &'a [Matrix],
    /// For each motif.
    pub likenesses: &'a [Vec<Likeness>],
    pub tests: &'a [Enrichment],
}

fn logo_of(title: &str, columns: &[Column]) -> String {
    logo(title, &columns.iter().copied().map(shares).collect::<Vec<_>>())
}

impl Motifs<'_> {
    pub fn warnings(&self) -> Vec<String> {
        let advice = "no motif is enriched; check that the peaks are of this build, and try only the strongest, or another --window";
        Vec::from_iter(self.motifs.is_empty().then(|| advice.into()))
    }

    /// A row for each known matrix.
    pub fn known_table(&self) -> String {
        let mut text =
            String::from("#id\tname\tconsensus\tpercent_of_sequences\tpercent_of_controls\tp_value\tq_value\n");
        for test in self.tests {
            let matrix = &self.known[test.matrix];
            let [id, name] = [&matrix.id, matrix.title()].map(|text| text_cell(text.as_bytes()));
            let [own, control] = test.shares.map(|share| 100.0 * share);
            let [p, q] = [test.surprise, test.corrected].map(scientific);
            let _ = writeln!(text, "{id}\t{name}\t{}\t{own:.2}\t{control:.2}\t{p}\t{q}", matrix.consensus());
        }
        text
    }

    pub fn html(&self) -> String {
        let mut cards =
            vec![(grouped(self.experiment.size() as u64), "sequences"), (grouped(self.motifs.len() as u64), "motifs")];
        if let Some(first) = self.motifs.first() {
            cards.push((format!("{:.1}%", 100.0 * first.shares[0]), "have the first"));
            cards.extend(
                (!first.matrix.name.is_empty()).then(|| (first.matrix.name.clone(), "is its closest known one")),
            );
        }
        let mut sections = Vec::new();
        sections.extend((!self.motifs.is_empty()).then(|| ("Discovered", self.discovered())));
        sections.extend((!self.tests.is_empty()).then(|| ("Known", self.enriched_known())));
        Page { kind: "Motif", title: self.title, warnings: self.warnings(), cards, sections }.html()
    }

    fn discovered(&self) -> String {
        let row_of = |(motif, alike): (&Motif, &Vec<Likeness>)| {
            let name_of = |own: &Likeness| format!("{} ({:.2})", self.known[own.matrix].title(), own.similarity);
            let names: Vec<_> = alike.iter().map(name_of).collect();
            let mut cells = vec![Cell::Text(motif.matrix.id.clone()), Cell::Text(scientific(motif.surprise))];
            cells.extend(motif.shares.map(|share| Cell::Percent(100.0 * share)));
            cells.extend((!self.known.is_empty()).then(|| Cell::Text(names.join(", "))));
            cells
        };
        let mut headings = vec!["Motif", "E-value", "Sequences with a site", "Controls with a site"];
        headings.extend((!self.known.is_empty()).then_some("Closest known (similarity)"));
        let mut parts = table(&headings, self.motifs.iter().zip(self.likenesses).map(row_of));
        for (motif, alike) in self.motifs.iter().zip(self.likenesses) {
            let mut logos = logo_of(&motif.matrix.id, &motif.matrix.columns);
            if let Some(Likeness { matrix, strand, .. }) = alike.first() {
                let Matrix { id, name, columns } = &self.known[*matrix];
                let columns = if strand.is_reverse() { turned(columns) } else { columns.clone() };
                logos += &logo_of(&format!("Closest known: {id} {name}"), &columns);
            }
            parts += &figure(&logos, "A letter is as high as it is frequent and telling.");
            parts += &figure(
                &self.places(motif),
                "The motif of a factor that is bound in the peaks is commonest at their summits.",
            );
        }
        parts
    }

    fn places(&self, motif: &Motif) -> String {
        let width = self.experiment.longest() as i64 / (2 * BINS) + 1;
        let mut counts = [0.0; 2 * BINS as usize + 1];
        for distance in &motif.distances {
            counts[((distance + width / 2).div_euclid(width).clamp(-BINS, BINS) + BINS) as usize] += 1.0;
        }
        let points = (-BINS..).zip(counts).map(|(bin, count)| [(bin * width) as f64, count]).collect();
        let labels =
            Labels { title: "Places of the best sites", x: "bases from the summit or the middle", y: "sequences" };
        line_chart(&labels, [false; 2], &[("", points)])
    }

    fn enriched_known(&self) -> String {
        let enriched = self.tests.iter().take(MOST_KNOWN).filter(|test| test.corrected >= -MOST_Q.log10());
        let rows = enriched.map(|test| {
            let matrix = &self.known[test.matrix];
            let texts = [format!("{} {}", matrix.id, matrix.name), matrix.consensus(), scientific(test.corrected)];
            texts.into_iter().map(Cell::Text).chain(test.shares.map(|share| Cell::Percent(100.0 * share))).collect()
        });
        table(&["Enriched matrix", "Consensus", "q-value", "Sequences with a site", "Controls with a site"], rows)
    }
}
