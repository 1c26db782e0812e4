//! A square table as a heat map, with its rows in the order of a tree, which is drawn beside them.

use super::frame::Picture;
use super::tree::draw_branches;
use crate::tree::Tree;

/// The side of the map, in pixels, unless its cells would be larger or smaller than these.
const SIDE: f64 = 560.0;
const LARGEST_CELL: f64 = 56.0;
const SMALLEST_CELL: f64 = 3.0;
/// Smaller cells have no room for a name or a value, and so many cells no hints.
const NAMED_CELL: f64 = 9.0;
const LABELLED_CELL: f64 = 44.0;
const TREE_WIDTH: f64 = 120.0;
const MARGIN: f64 = 16.0;
const TOP: f64 = 64.0;
/// A longer name is cut.
const LONGEST_NAME: usize = 30;
/// The shades from the lowest value to the highest. Each is one shape, which keeps a large map small.
const SHADES: usize = 32;

/// What a heat map shows.
pub struct HeatMap<'a> {
    /// Above it.
    pub title: &'a str,
    /// The name of each row, and so of each column.
    pub names: &'a [String],
    /// The table.
    pub values: &'a [Vec<f64>],
    /// The decimals of a value.
    pub decimals: usize,
    /// A tree whose leaves are the rows.
    pub tree: &'a Tree,
}

/// From nearly white to dark blue.
fn shade(level: usize) -> String {
    let share = level as f64 / (SHADES - 1) as f64;
    let [red, green, blue] = [(240.0, 8.0), (246.0, 64.0), (252.0, 129.0)].map(|(from, to)| from + share * (to - from));
    format!("#{:02x}{:02x}{:02x}", red as u8, green as u8, blue as u8)
}

fn shortened(name: &str) -> String {
    match name.char_indices().nth(LONGEST_NAME) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.into(),
    }
}

impl HeatMap<'_> {
    /// The picture.
    pub fn svg(&self) -> String {
        let order = self.tree.leaves_in_order();
        let cell = (SIDE / order.len() as f64).floor().clamp(SMALLEST_CELL, LARGEST_CELL);
        let side = cell * order.len() as f64;
        let left = MARGIN + TREE_WIDTH;
        let font = cell.min(13.0);
        let letters = self.names.iter().map(|name| shortened(name).chars().count()).max().unwrap_or(0);
        let room = if cell >= NAMED_CELL { 0.65 * font * letters as f64 } else { 0.0 };
        let mut picture =
            Picture::new(self.title, (left + side + room + 2.0 * MARGIN).max(SIDE), TOP + side + room + 2.0 * MARGIN);
        picture.heading(MARGIN, self.title);
        draw_branches(&mut picture, self.tree, [MARGIN, left - 4.0], TOP, cell);
        self.draw_cells(&mut picture, &order, cell);
        for (place, &row) in order.iter().enumerate().filter(|_| cell >= NAMED_CELL) {
            let middle = (place as f64 + 0.5) * cell + font / 3.0;
            let name = shortened(&self.names[row]);
            picture.text((left + side + 6.0, TOP + middle), &format!(r#"font-size="{font}""#), &name);
            let turned = format!(r#"font-size="{font}" text-anchor="end" transform="rotate(-90)""#);
            picture.text((-TOP - side - 6.0, left + middle), &turned, &name);
        }
        picture.finish()
    }

    fn draw_cells(&self, picture: &mut Picture, order: &[usize], cell: f64) {
        let left = MARGIN + TREE_WIDTH;
        let all = || self.values.iter().flatten().copied();
        let lowest = all().fold(f64::INFINITY, f64::min);
        let highest = all().fold(f64::NEG_INFINITY, f64::max);
        let spelled = |value: f64| format!("{value:.0$}", self.decimals);
        let mut shapes = vec![String::new(); SHADES];
        for (y, &row) in (0..).map(|place| TOP + f64::from(place) * cell).zip(order) {
            for (x, &column) in (0..).map(|place| left + f64::from(place) * cell).zip(order) {
                let value = self.values[row][column];
                let level = ((value - lowest) / (highest - lowest) * (SHADES - 1) as f64).round() as usize;
                let square = format!("M{x} {y}h{cell}v{cell}h-{cell}");
                if cell < NAMED_CELL {
                    shapes[level] += &square;
                    continue;
                }
                let hint = format!("{} and {}: {}", self.names[row], self.names[column], spelled(value));
                picture.area(&square, &shade(level), 1.0, Some(&hint));
                if cell >= LABELLED_CELL {
                    let ink = if 2 * level > SHADES { "#fff" } else { "#333" };
                    let style = format!(r#"text-anchor="middle" font-size="12" pointer-events="none" fill="{ink}""#);
                    picture.text((x + cell / 2.0, y + cell / 2.0 + 4.0), &style, &spelled(value));
                }
            }
        }
        // The key joins the shapes.
        for (level, mut shape) in shapes.into_iter().enumerate() {
            shape += &format!("M{} 38h4v12h-4", left + 4.0 * level as f64);
            picture.area(&shape, &shade(level), 1.0, None);
        }
        picture.text((left - 6.0, 48.0), r#"text-anchor="end""#, &spelled(lowest));
        picture.text((left + 4.0 * SHADES as f64 + 6.0, 48.0), "", &spelled(highest));
    }
}
