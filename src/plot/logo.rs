//! A sequence logo (Schneider and Stephens, 1990): each column is as high as its bits, and each base has its share of that.

use super::frame::{COLOURS, Picture};

/// In pixels: the width of a column, the height of two bits, and the room for the axes.
const COLUMN: f64 = 28.0;
const HEIGHT: f64 = 110.0;
const LEFT: f64 = 44.0;
const TOP: f64 = 34.0;
/// Narrower logos leave room, so that all have one scale on a page.
const LEAST_COLUMNS: usize = 20;

/// The outlines of A, C, G and T in a square of 100, and their customary colours.
const LETTERS: [(&str, &str); 4] = [
    ("M0 100L39 0H61L100 100H79L71 78H29L21 100ZM50 21L35 62H65", COLOURS[2]),
    (
        "M98 26C90 8 73 0 52 0C20 0 0 20 0 50S20 100 52 100C73 100 90 92 98 74L80 67C74 79 65 84 52 84C32 84 21 71 21 50S32 16 52 16C65 16 74 21 80 33",
        COLOURS[0],
    ),
    (
        "M97 24C89 8 73 0 52 0C20 0 0 20 0 50S20 100 52 100C72 100 88 94 100 84V46H52V62H80V76C72 82 63 84 52 84C32 84 21 71 21 50S32 16 52 16C64 16 73 21 79 32",
        COLOURS[4],
    ),
    ("M0 0H100V17H61V100H39V17H0", COLOURS[1]),
];

/// For the shares of the bases in each column.
pub fn logo(title: &str, columns: &[[f64; 4]]) -> String {
    let mut picture =
        Picture::new(title, LEFT + COLUMN * columns.len().max(LEAST_COLUMNS) as f64 + 10.0, TOP + HEIGHT + 24.0);
    picture.heading(LEFT, title);
    picture.path(&format!("M{} {TOP}v{HEIGHT}", LEFT - 4.0), "#b8c0c8", 1.0);
    for bits in [0.0, 1.0, 2.0] {
        picture.text((LEFT - 9.0, TOP + HEIGHT * (1.0 - bits / 2.0) + 4.0), r#"text-anchor="end""#, &bits.to_string());
    }
    picture.text((-TOP - HEIGHT / 2.0, 16.0), r#"text-anchor="middle" transform="rotate(-90)""#, "bits");
    for (number, shares) in columns.iter().enumerate() {
        let left = LEFT + COLUMN * number as f64;
        let bits = 2.0 + shares.iter().filter(|&&share| share > 0.0).map(|share| share * share.log2()).sum::<f64>();
        let mut letters: Vec<_> = shares.iter().zip(LETTERS).collect();
        letters.sort_by(|one, other| one.0.total_cmp(other.0));
        let mut top = TOP + HEIGHT;
        for (share, (outline, colour)) in letters {
            let height = HEIGHT * share * bits / 2.0;
            top -= height;
            picture.stretched(outline, colour, (left, top), ((COLUMN - 2.0) / 100.0, height / 100.0));
        }
        picture.text((left + COLUMN / 2.0, TOP + HEIGHT + 17.0), r#"text-anchor="middle""#, &(number + 1).to_string());
    }
    picture.finish()
}
