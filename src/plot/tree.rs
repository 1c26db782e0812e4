//! A tree that grows from left to right.

use super::frame::{COLOURS, Picture, ticks};
use crate::tree::{Tree, spelled_length};

const WIDTH: f64 = 1164.0;
const MARGIN: f64 = 20.0;
const TOP: f64 = 44.0;
/// The leaves share this height, unless each would get more or less than these. Names stay legible in the least.
const HEIGHT: f64 = 700.0;
const MOST_SPACING: f64 = 24.0;
const LEAST_SPACING: f64 = 11.0;
/// The width of a letter, as a share of the font's size.
const LETTER: f64 = 0.62;

/// What a plot of a tree shows.
pub struct TreePlot<'a> {
    /// Above it.
    pub title: &'a str,
    /// The tree.
    pub tree: &'a Tree,
    /// The name of each leaf.
    pub names: &'a [String],
    /// Empty, or the label of each node.
    pub support: &'a [Option<u32>],
    /// Empty, or the group of each leaf, from 1, which gives it a colour.
    pub groups: &'a [Option<usize>],
    /// What the branches are measured in.
    pub unit: &'a str,
}

/// Draws the branches between the left and the right edge, and gives the place of each node. The leaves are `spacing`
/// apart, in their order.
pub(super) fn draw_branches(
    picture: &mut Picture,
    tree: &Tree,
    [left, right]: [f64; 2],
    top: f64,
    spacing: f64,
) -> Vec<(f64, f64)> {
    let depths = tree.depths();
    let deepest = depths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let mut places: Vec<_> = depths.iter().map(|depth| (left + (right - left) * (depth / deepest), 0.0)).collect();
    for (place, leaf) in tree.leaves_in_order().into_iter().enumerate() {
        places[leaf].1 = top + (place as f64 + 0.5) * spacing;
    }
    let mut way = String::new();
    for (parent, node) in tree.nodes.iter().enumerate().skip(tree.leaves()) {
        places[parent].1 = node.children.iter().map(|&child| places[child].1).sum::<f64>() / node.children.len() as f64;
        let (x, y) = places[parent];
        for &child in &node.children {
            way += &format!("M{x:.1} {y:.1}V{:.1}H{:.1}", places[child].1, places[child].0);
        }
    }
    picture.path(&way, "#52606d", 1.2);
    places
}

impl TreePlot<'_> {
    /// The picture.
    pub fn svg(&self) -> String {
        let leaves = self.names.len() as f64;
        let spacing = (HEIGHT / leaves).clamp(LEAST_SPACING, MOST_SPACING);
        let font = (spacing - 1.0).min(13.0);
        let letters = self.names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        let name_room = LETTER * font * letters as f64 + MARGIN;
        let right = (WIDTH - MARGIN - name_room).max(WIDTH / 2.0);
        let bottom = TOP + spacing * leaves;
        let mut picture = Picture::new(self.title, right + name_room + MARGIN, bottom + 3.0 * MARGIN);
        picture.heading(MARGIN, self.title);
        let places = draw_branches(&mut picture, self.tree, [MARGIN, right], TOP, spacing);
        for (leaf, (name, (x, y))) in self.names.iter().zip(&places).enumerate() {
            let group = self.groups.get(leaf).copied().flatten();
            let colour = group.map_or("#333", |group| COLOURS[(group - 1) % COLOURS.len()]);
            picture.text((x + 6.0, y + font / 3.0), &format!(r#"font-size="{font:.1}" fill="{colour}""#), name);
        }
        for (percent, (x, y)) in self.support.iter().zip(&places) {
            let Some(percent) = percent else { continue };
            picture.text((x - 2.0, y - 3.0), r#"font-size="10" text-anchor="end""#, &percent.to_string());
        }
        let deepest = self.tree.depths().into_iter().fold(0.0, f64::max);
        if deepest > 0.0 {
            let step = ticks(0.0, deepest)[1];
            let width = (right - MARGIN) * step / deepest;
            picture.path(&format!("M{MARGIN} {:.1}h{width:.1}", bottom + MARGIN), "#333", 2.0);
            picture.text((MARGIN, bottom + 2.0 * MARGIN), "", &format!("{} {}", spelled_length(step), self.unit));
        }
        picture.finish()
    }
}
