//! Dot plots.

use std::collections::HashSet;

use super::frame::{COLOURS, Frame, LEFT, Labels, TOP};
use crate::dna::Strand;

/// A dot plot has this many cells on a side, which bounds the size of its file.
const CELLS: u64 = 600;

/// Matches between two sets of sequences, in the cells of a grid.
pub struct DotPlot {
    /// For each axis, the names and lengths of its sequences.
    axes: [Vec<(String, u64)>; 2],
    totals: [u64; 2],
    cells: [HashSet<(u64, u64)>; 2],
}

impl DotPlot {
    /// For a horizontal and a vertical axis on which sequences of these names and lengths follow one another.
    pub fn new(axes: [Vec<(String, u64)>; 2]) -> Self {
        Self {
            totals: axes.each_ref().map(|axis| axis.iter().map(|(_, length)| length).sum::<u64>().max(1)),
            axes,
            cells: Default::default(),
        }
    }

    /// Adds a match that starts at these offsets on the axes.
    pub fn add(&mut self, [x, y]: [u64; 2], length: u64, strand: Strand) {
        let steps = 2 * CELLS * length / self.totals[0].min(self.totals[1]) + 1;
        for along in (0..=steps).map(|step| (u128::from(length - 1) * u128::from(step) / u128::from(steps)) as u64) {
            let y = y + if strand.is_reverse() { length - 1 - along } else { along };
            self.cells[strand as usize].insert(((x + along) * CELLS / self.totals[0], y * CELLS / self.totals[1]));
        }
    }

    /// The picture.
    pub fn svg(&self, labels: &Labels<'_>) -> String {
        let mut frame = Frame::new(labels, CELLS as f64, CELLS as f64);
        for (axis, sequences) in self.axes.iter().enumerate() {
            frame.sequence_axis(axis, sequences);
        }
        for (cells, colour) in self.cells.iter().zip(COLOURS) {
            let mut cells: Vec<_> = cells.iter().map(|&(x, y)| (y, x)).collect();
            cells.sort_unstable();
            let runs = cells.chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1);
            let way = runs
                .map(|run| format!("M{} {}h{}", LEFT as u64 + run[0].1, TOP as u64 + CELLS - run[0].0, run.len() - 1));
            frame.picture.path(&way.collect::<String>(), colour, if cells.len() < 20_000 { 2.0 } else { 1.0 });
        }
        frame.finish(&["same strand", "opposite strands"])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text() {
        let hostile = "</text><script>\"&\u{1}";
        let plot = DotPlot::new([vec![(hostile.into(), 10), ("b".into(), 1)], vec![("c".into(), 5)]]);
        let svg = plot.svg(&Labels { title: hostile, x: hostile, y: hostile });
        assert!(!svg.contains("<script") && !svg.contains('\u{1}') && svg.contains("&#60;script&#62;"));
    }
}
