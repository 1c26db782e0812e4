//! Charts as SVG, for every command that draws. All text is escaped, and nothing refers to another file.

use std::collections::HashSet;
use std::fmt::Write;

use crate::dna::Strand;

/// Colours that people with any common colour blindness tell apart.
const COLOURS: [&str; 5] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];
const LEFT: f64 = 78.0;
const TOP: f64 = 58.0;
const RIGHT: f64 = 30.0;
const BOTTOM: f64 = 52.0;
/// A dot plot has this many cells on a side, which bounds the size of its file.
const CELLS: u64 = 600;

/// Text as it may stand in SVG or HTML, in an element or an attribute.
pub fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", c as u32),
        c if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => '\u{fffd}'.into(),
        c => c.into(),
    };
    text.chars().map(escape).collect()
}

/// A number with few digits.
fn short(value: f64) -> String {
    let (unit, suffix) =
        [(1e9, "G"), (1e6, "M"), (1e4, "k")].into_iter().find(|(least, _)| value >= *least).unwrap_or((1.0, ""));
    let digits = format!("{:.3}", value / if suffix == "k" { 1e3 } else { unit });
    format!("{}{suffix}", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// Round values from `low` to `high`.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    let rough = (high - low) / 7.0;
    let power = 10f64.powf(rough.log10().floor());
    let step =
        [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power).into_iter().find(|&step| step >= rough).unwrap_or(rough);
    ((low / step).ceil() as i64..=(high / step + 1e-9).floor() as i64).map(|i| i as f64 * step).collect()
}

/// The words around a plot.
pub struct Labels<'a> {
    /// Above it.
    pub title: &'a str,
    /// Under the horizontal axis.
    pub x: &'a str,
    /// Beside the vertical one.
    pub y: &'a str,
}

/// A picture with a plotting area, whose own coordinates run from 0 to 1, rightwards and upwards.
struct Frame {
    svg: String,
    width: f64,
    height: f64,
}

impl Frame {
    fn new(labels: &Labels<'_>, width: f64, height: f64) -> Self {
        let (full_width, full_height) = (LEFT + width + RIGHT, TOP + height + BOTTOM);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {full_width} {full_height}\" width=\"{full_width}\" \
             height=\"{full_height}\" font-family=\"sans-serif\" font-size=\"12\" role=\"img\">\n"
        );
        let _ = writeln!(
            svg,
            "<title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>",
            escaped(labels.title)
        );
        let _ = writeln!(
            svg,
            r##"<rect x="{LEFT}" y="{TOP}" width="{width}" height="{height}" fill="none" stroke="#555"/>"##
        );
        let mut frame = Self { svg, width, height };
        frame.text((LEFT, 22.0), r#"font-size="15" font-weight="bold""#, labels.title);
        frame.text((LEFT + width / 2.0, full_height - 12.0), r#"text-anchor="middle""#, labels.x);
        frame.text((-TOP - height / 2.0, 18.0), r#"text-anchor="middle" transform="rotate(-90)""#, labels.y);
        frame
    }

    fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (LEFT + x * self.width, TOP + (1.0 - y) * self.height)
    }

    fn text(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        let _ = writeln!(self.svg, r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escaped(text));
    }

    fn path(&mut self, way: &str, colour: &str, width: f64) {
        let _ = writeln!(
            self.svg,
            r#"<path d="{way}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>"#
        );
    }

    /// A line across the area, at a share of the horizontal (0) or the vertical (1) axis.
    fn rule(&mut self, axis: usize, share: f64) {
        let (from, to) = if axis == 0 {
            (self.at(share, 0.0), self.at(share, 1.0))
        } else {
            (self.at(0.0, share), self.at(1.0, share))
        };
        self.path(&format!("M{:.1} {:.1}L{:.1} {:.1}", from.0, from.1, to.0, to.1), "#ddd", 1.0);
    }

    fn tick(&mut self, axis: usize, share: f64, label: &str) {
        if axis == 0 {
            self.text((self.at(share, 0.0).0, TOP + self.height + 18.0), r#"text-anchor="middle""#, label);
        } else {
            self.text((LEFT - 6.0, self.at(0.0, share).1 + 4.0), r#"text-anchor="end""#, label);
        }
    }

    fn finish(mut self, legend: &[&str]) -> String {
        let mut x = LEFT;
        for (name, colour) in legend.iter().zip(COLOURS).filter(|_| legend.len() > 1) {
            self.path(&format!("M{x} 42h16"), colour, 3.0);
            self.text((x + 22.0, 46.0), "", name);
            x += 44.0 + 7.0 * name.len() as f64;
        }
        self.svg + "</svg>\n"
    }
}

/// Named series of points, joined by lines. On an axis that `is_logarithmic`, values are at least 1.
pub fn line_chart(labels: &Labels<'_>, is_logarithmic: [bool; 2], series: &[(&str, Vec<[f64; 2]>)]) -> String {
    let mut frame = Frame::new(labels, 520.0, 260.0);
    let scaled =
        |point: &[f64; 2], axis: usize| if is_logarithmic[axis] { point[axis].max(1.0).log10() } else { point[axis] };
    let highest = [0, 1].map(|axis| {
        let most = series.iter().flat_map(|(_, points)| points).map(|point| scaled(point, axis)).fold(0.0, f64::max);
        if is_logarithmic[axis] {
            most.floor() + 1.0
        } else if most > 0.0 {
            1.04 * most
        } else {
            1.0
        }
    });
    for axis in 0..2 {
        let values = if is_logarithmic[axis] {
            (0..=highest[axis] as u32).map(f64::from).collect()
        } else {
            ticks(0.0, highest[axis])
        };
        for value in values {
            frame.rule(axis, value / highest[axis]);
            frame.tick(
                axis,
                value / highest[axis],
                &short(if is_logarithmic[axis] { 10f64.powf(value) } else { value }),
            );
        }
    }
    for ((_, points), colour) in series.iter().zip(COLOURS).filter(|((_, points), _)| !points.is_empty()) {
        let places = points.iter().map(|point| frame.at(scaled(point, 0) / highest[0], scaled(point, 1) / highest[1]));
        let mut places: Vec<_> = places.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
        places.dedup();
        frame.path(&format!("M{}h0", places.join("L")), colour, if places.len() == 1 { 6.0 } else { 1.6 });
    }
    frame.finish(&series.iter().map(|(name, _)| *name).collect::<Vec<_>>())
}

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
            let (total, mut start) = (self.totals[axis] as f64, 0.0);
            if sequences.len() == 1 {
                ticks(0.0, total)
                    .into_iter()
                    .filter(|value| value.fract() == 0.0)
                    .for_each(|value| frame.tick(axis, value / total, &short(value)));
                continue;
            }
            for (name, length) in sequences {
                let share = *length as f64 / total;
                if share > 0.01 {
                    frame.rule(axis, start + share);
                }
                let room =
                    if axis == 0 { (share * CELLS as f64 / 8.0) as usize } else { 7 * usize::from(share > 0.022) };
                if room >= name.chars().count().min(4) {
                    frame.tick(axis, start + share / 2.0, &name.chars().take(room).collect::<String>());
                }
                start += share;
            }
        }
        for (cells, colour) in self.cells.iter().zip(COLOURS) {
            let mut cells: Vec<_> = cells.iter().map(|&(x, y)| (y, x)).collect();
            cells.sort_unstable();
            let runs = cells.chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1);
            let way = runs
                .map(|run| format!("M{} {}h{}", LEFT as u64 + run[0].1, TOP as u64 + CELLS - run[0].0, run.len() - 1));
            frame.path(&way.collect::<String>(), colour, if cells.len() < 20_000 { 2.0 } else { 1.0 });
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

    #[test]
    fn ticks_are_round() {
        assert_eq!(ticks(0.0, 4_639_675.0).into_iter().map(short).collect::<Vec<_>>(), ["0", "1M", "2M", "3M", "4M"]);
        assert_eq!([0.25, 1500.0, 20_000.0].map(short), ["0.25", "1500", "20k"]);
    }
}
