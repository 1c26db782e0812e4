//! Trees as text, in Newick's format.

use std::fmt::Write;

use super::Tree;

/// A line with the name of each leaf. `support` is empty, or has the label of each node.
pub fn newick(tree: &Tree, names: &[String], support: &[Option<u32>]) -> String {
    let mut text = String::new();
    // Each open node, and how many of its children have been written. A tree may be too deep for recursion.
    let mut open = vec![(tree.root(), 0)];
    while let Some((node, written)) = open.pop() {
        let children = &tree.nodes[node].children;
        if let Some(&child) = children.get(written) {
            text.push(if written == 0 { '(' } else { ',' });
            open.extend([(node, written + 1), (child, 0)]);
            continue;
        }
        if children.is_empty() {
            text += &label(&names[node]);
        } else {
            text.push(')');
        }
        if let Some(Some(percent)) = support.get(node) {
            let _ = write!(text, "{percent}");
        }
        if node != tree.root() {
            let _ = write!(text, ":{}", length(tree.nodes[node].length));
        }
    }
    text + ";\n"
}

/// Underscores stay bare, although the standard reads them as spaces: all tools for trees write them so, and some would
/// keep the quotation marks in the name.
fn label(name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.|/+#".contains(c);
    if !name.is_empty() && name.chars().all(is_plain) { name.into() } else { format!("'{}'", name.replace('\'', "''")) }
}

/// With eight significant digits, which hide the noise of rounding, and without an exponent.
pub fn length(value: f64) -> String {
    /// A smaller value is that noise.
    const LEAST: f64 = 1e-13;
    let rounded: f64 = format!("{value:.7e}").parse().unwrap_or(value);
    if rounded < LEAST { "0".into() } else { rounded.to_string() }
}
