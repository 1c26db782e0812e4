//! Charts of numbers: lines, bars, points, and a value along the reference.

use std::ops::Range;

use super::frame::{COLOURS, Frame, Labels, short, ticks};

/// The plotting area, in pixels. Two charts fit side by side on a laptop's screen, and a profile is as wide as both.
const WIDTH: f64 = 520.0;
const PROFILE_WIDTH: f64 = 1164.0;
const HEIGHT: f64 = 260.0;

/// An axis from 0 or from its lowest value below that, or from 1 if it is logarithmic.
#[derive(Clone, Copy)]
struct Scale {
    is_logarithmic: bool,
    start: f64,
    /// Its end, or the logarithm of that.
    end: f64,
}

impl Scale {
    /// With room beyond the highest of some values.
    fn holding(values: impl Iterator<Item = f64> + Clone, is_logarithmic: bool) -> Self {
        let start = 1.04 * values.clone().fold(0.0, f64::min);
        let end = match values.fold(0.0, f64::max) {
            most if is_logarithmic => most.max(1.0).log10().floor() + 1.0,
            most if most > 0.0 => 1.04 * most,
            _ => 1.0,
        };
        Self { is_logarithmic, start, end }
    }

    fn share(self, value: f64) -> f64 {
        (if self.is_logarithmic { value.max(1.0).log10() } else { value - self.start }) / (self.end - self.start)
    }

    fn round_values(self) -> Vec<f64> {
        if self.is_logarithmic {
            (0..=self.end as i32).map(|power| 10f64.powi(power)).collect()
        } else {
            ticks(self.start, self.end)
        }
    }

    fn draw(self, frame: &mut Frame, axis: usize) {
        for value in self.round_values() {
            frame.rule(axis, self.share(value));
            frame.tick(axis, self.share(value), &short(value));
        }
    }
}

/// Joins points by a line, and may shade what lies below it.
fn draw_line(frame: &mut Frame, [x, y]: [Scale; 2], points: &[[f64; 2]], colour: &str, is_shaded: bool) {
    let (Some(first), Some(last)) = (points.first(), points.last()) else { return };
    let places = points.iter().map(|point| frame.at(x.share(point[0]), y.share(point[1])));
    let mut places: Vec<_> = places.map(|(x, y)| format!("{x:.1} {y:.1}")).collect();
    places.dedup();
    let way = format!("M{}h0", places.join("L"));
    if is_shaded {
        let [(left, base), (right, _)] = [first, last].map(|point| frame.at(x.share(point[0]), 0.0));
        frame.picture.area(&format!("{way}L{right:.1} {base:.1}H{left:.1}"), colour, 0.14, None);
    }
    frame.picture.path(&way, colour, if places.len() == 1 { 6.0 } else { 1.6 });
}

/// Named series of points, joined by lines. On an axis that `is_logarithmic`, values are at least 1.
pub fn line_chart(labels: &Labels<'_>, is_logarithmic: [bool; 2], series: &[(&str, Vec<[f64; 2]>)]) -> String {
    let mut frame = Frame::new(labels, WIDTH, HEIGHT);
    let values = |axis: usize| series.iter().flat_map(|(_, points)| points).map(move |point| point[axis]);
    let scales = [0, 1].map(|axis| Scale::holding(values(axis), is_logarithmic[axis]));
    (0..2).for_each(|axis| scales[axis].draw(&mut frame, axis));
    for ((_, points), colour) in series.iter().zip(COLOURS) {
        draw_line(&mut frame, scales, points, colour, series.len() == 1 && !is_logarithmic[1]);
    }
    frame.finish(&series.iter().map(|(name, _)| *name).collect::<Vec<_>>())
}

/// Named counts as bars on a logarithmic axis. If they are many, only every tenth one shows its name.
pub fn bar_chart(labels: &Labels<'_>, bars: &[(String, u64)]) -> String {
    const MOST_NAMES: usize = 15;
    /// A bar fills this much of its place, and one for a count of 1 has this share of the height.
    const FILL: f64 = 0.8;
    const LEAST_HEIGHT: f64 = 0.01;
    let mut frame = Frame::new(labels, WIDTH, HEIGHT);
    let scale = Scale::holding(bars.iter().map(|&(_, count)| count as f64), true);
    scale.draw(&mut frame, 1);
    let step = 1.0 / bars.len() as f64;
    for (i, (name, count)) in bars.iter().enumerate() {
        let middle = (i as f64 + 0.5) * step;
        if bars.len() <= MOST_NAMES || i % 10 == 0 {
            frame.tick(0, middle, name);
        }
        if *count > 0 {
            let (left, top) = frame.at(middle - FILL * step / 2.0, scale.share(*count as f64).max(LEAST_HEIGHT));
            let (right, base) = frame.at(middle + FILL * step / 2.0, 0.0);
            let hint = format!("{} {name}: {count} {}", labels.x, labels.y);
            frame.picture.area(
                &format!("M{left:.1} {base:.1}V{top:.1}H{right:.1}V{base:.1}"),
                COLOURS[0],
                0.85,
                Some(&hint),
            );
        }
    }
    frame.finish(&[])
}

/// A value along sequences of these names and lengths, which follow one another.
pub fn profile_chart(labels: &Labels<'_>, sequences: &[(String, u64)], points: &[[f64; 2]]) -> String {
    let mut frame = Frame::new(labels, PROFILE_WIDTH, HEIGHT);
    let along =
        Scale { is_logarithmic: false, start: 0.0, end: sequences.iter().map(|&(_, length)| length as f64).sum() };
    let scale = Scale::holding(points.iter().map(|point| point[1]), false);
    frame.sequence_axis(0, sequences);
    scale.draw(&mut frame, 1);
    draw_line(&mut frame, [along, scale], points, COLOURS[0], true);
    frame.finish(&[])
}

/// Named points, on axes that need not start at 0. A name is shown where it covers no other, and always as a hint.
pub fn scatter_chart(labels: &Labels<'_>, points: &[(&str, [f64; 2])]) -> String {
    /// The share of the values' range that is left free on each side.
    const PADDING: f64 = 0.1;
    /// The size of a letter, in pixels.
    const LETTER: [f64; 2] = [7.5, 14.0];
    let mut frame = Frame::new(labels, WIDTH, 1.5 * HEIGHT);
    let ranges = [0, 1].map(|axis| {
        let values = || points.iter().map(|(_, point)| point[axis]);
        let lowest = values().fold(0.0, f64::min);
        let highest = values().fold(0.0, f64::max);
        let padding = (PADDING * (highest - lowest)).max(0.1);
        lowest - padding..highest + padding
    });
    let share = |axis: usize, value: f64| (value - ranges[axis].start) / (ranges[axis].end - ranges[axis].start);
    for (axis, range) in ranges.iter().enumerate() {
        for value in ticks(range.start, range.end) {
            frame.rule(axis, share(axis, value));
            frame.tick(axis, share(axis, value), &short(value));
        }
    }
    let mut shown: Vec<(Range<f64>, f64)> = Vec::new();
    for &(name, point) in points {
        let (x, y) = frame.at(share(0, point[0]), share(1, point[1]));
        frame.picture.area(
            &format!("M{:.1} {y:.1}a5 5 0 1 0 10 0a5 5 0 1 0 -10 0", x - 5.0),
            COLOURS[0],
            0.75,
            Some(name),
        );
        let width = LETTER[0] * name.chars().count() as f64;
        let (anchor, at, span) = match share(0, point[0]) {
            ..0.5 => ("start", x + 8.0, x..x + 8.0 + width),
            _ => ("end", x - 8.0, x - 8.0 - width..x),
        };
        let covers = |(other, at): &(Range<f64>, f64)| {
            (at - y).abs() < LETTER[1] && other.start < span.end && span.start < other.end
        };
        if !shown.iter().any(covers) {
            frame.picture.text((at, y + 4.0), &format!(r#"text-anchor="{anchor}""#), name);
            shown.push((span, y));
        }
    }
    frame.finish(&[])
}
