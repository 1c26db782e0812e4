//! What all charts share: the picture, its axes and its words.

use std::fmt::Write;

/// Colours that people with any common colour blindness tell apart.
pub(super) const COLOURS: [&str; 5] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];
pub(super) const LEFT: f64 = 78.0;
pub(super) const TOP: f64 = 58.0;
const RIGHT: f64 = 30.0;
const BOTTOM: f64 = 52.0;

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
pub(super) fn short(value: f64) -> String {
    let (unit, suffix) =
        [(1e9, "G"), (1e6, "M"), (1e4, "k")].into_iter().find(|(least, _)| value >= *least).unwrap_or((1.0, ""));
    let digits = format!("{:.3}", value / if suffix == "k" { 1e3 } else { unit });
    format!("{}{suffix}", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// Round values from `low` to `high`.
pub(super) fn ticks(low: f64, high: f64) -> Vec<f64> {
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

/// An SVG file that is being drawn, in pixels from its top left corner.
pub(super) struct Picture(String);

impl Picture {
    pub fn new(title: &str, width: f64, height: f64) -> Self {
        let title = escaped(title);
        Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" \
             height=\"{height}\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#333\" role=\"img\">\n\
             <title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
        ))
    }

    pub fn heading(&mut self, x: f64, text: &str) {
        self.text((x, 22.0), r#"font-size="16" font-weight="bold""#, text);
    }

    pub fn text(&mut self, (x, y): (f64, f64), attributes: &str, text: &str) {
        let _ = writeln!(self.0, r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, escaped(text));
    }

    pub fn path(&mut self, way: &str, colour: &str, width: f64) {
        let _ = writeln!(
            self.0,
            r#"<path d="{way}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>"#
        );
    }

    /// A filled shape. A browser shows the hint, if there is one, while the pointer is on it.
    pub fn area(&mut self, way: &str, colour: &str, opacity: f64, hint: Option<&str>) {
        let hint = hint.map(|hint| format!("<title>{}</title>", escaped(hint))).unwrap_or_default();
        let _ = writeln!(self.0, r#"<path d="{way}Z" fill="{colour}" fill-opacity="{opacity}">{hint}</path>"#);
    }

    /// A filled shape that is moved to a place, and scaled along each axis.
    pub fn stretched(&mut self, way: &str, colour: &str, (x, y): (f64, f64), (across, down): (f64, f64)) {
        let matrix = format!("{across:.3} 0 0 {down:.4} {x:.1} {y:.2}");
        let _ =
            writeln!(self.0, r#"<path d="{way}Z" fill="{colour}" fill-rule="evenodd" transform="matrix({matrix})"/>"#);
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }
}

/// A picture with a plotting area, whose own coordinates run from 0 to 1, rightwards and upwards.
pub(super) struct Frame {
    pub picture: Picture,
    width: f64,
    height: f64,
}

impl Frame {
    pub fn new(labels: &Labels<'_>, width: f64, height: f64) -> Self {
        let full_height = TOP + height + BOTTOM;
        let mut picture = Picture::new(labels.title, LEFT + width + RIGHT, full_height);
        let _ = writeln!(
            picture.0,
            r##"<rect x="{LEFT}" y="{TOP}" width="{width}" height="{height}" fill="none" stroke="#b8c0c8"/>"##
        );
        picture.heading(LEFT, labels.title);
        picture.text((LEFT + width / 2.0, full_height - 12.0), r#"text-anchor="middle""#, labels.x);
        picture.text((-TOP - height / 2.0, 18.0), r#"text-anchor="middle" transform="rotate(-90)""#, labels.y);
        Self { picture, width, height }
    }

    pub fn at(&self, x: f64, y: f64) -> (f64, f64) {
        (LEFT + x * self.width, TOP + (1.0 - y) * self.height)
    }

    /// A line across the area, at a share of the horizontal (0) or the vertical (1) axis.
    pub fn rule(&mut self, axis: usize, share: f64) {
        let (from, to) = if axis == 0 {
            (self.at(share, 0.0), self.at(share, 1.0))
        } else {
            (self.at(0.0, share), self.at(1.0, share))
        };
        self.picture.path(&format!("M{:.1} {:.1}L{:.1} {:.1}", from.0, from.1, to.0, to.1), "#e4e8ec", 1.0);
    }

    pub fn tick(&mut self, axis: usize, share: f64, label: &str) {
        if axis == 0 {
            self.picture.text((self.at(share, 0.0).0, TOP + self.height + 18.0), r#"text-anchor="middle""#, label);
        } else {
            self.picture.text((LEFT - 6.0, self.at(0.0, share).1 + 4.0), r#"text-anchor="end""#, label);
        }
    }

    /// Marks an axis on which sequences of these names and lengths follow one another: with the names that have room,
    /// or for a single sequence with its offsets.
    pub fn sequence_axis(&mut self, axis: usize, sequences: &[(String, u64)]) {
        /// The width of a letter, in pixels.
        const LETTER: f64 = 8.5;
        let total = sequences.iter().map(|(_, length)| length).sum::<u64>().max(1) as f64;
        let mut start = 0.0;
        if sequences.len() == 1 {
            let offsets = ticks(0.0, total).into_iter().filter(|value| value.fract() == 0.0);
            return offsets.for_each(|value| self.tick(axis, value / total, &short(value)));
        }
        for (name, length) in sequences {
            let share = *length as f64 / total;
            if share > 0.01 {
                self.rule(axis, start + share);
            }
            let room = if axis == 0 { (share * self.width / LETTER) as usize } else { 7 * usize::from(share > 0.022) };
            if room >= name.chars().count().min(4) {
                self.tick(axis, start + share / 2.0, &name.chars().take(room).collect::<String>());
            }
            start += share;
        }
    }

    pub fn finish(mut self, legend: &[&str]) -> String {
        let mut x = LEFT;
        for (name, colour) in legend.iter().zip(COLOURS).filter(|_| legend.len() > 1) {
            self.picture.path(&format!("M{x} 42h16"), colour, 3.0);
            self.picture.text((x + 22.0, 46.0), "", name);
            x += 44.0 + 7.0 * name.len() as f64;
        }
        self.picture.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round() {
        assert_eq!(ticks(0.0, 4_639_675.0).into_iter().map(short).collect::<Vec<_>>(), ["0", "1M", "2M", "3M", "4M"]);
        assert_eq!([0.25, 1500.0, 20_000.0].map(short), ["0.25", "1500", "20k"]);
    }
}
