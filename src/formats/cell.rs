//! A user's name as a cell of a table with tabs, so that R, pandas and spreadsheets all read it as one piece of text.

/// A spreadsheet runs a cell that starts with one of these as a formula, even between quotation marks.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// The cell. Control characters become `_`, a name that looks like a formula gets an apostrophe in front, and one with
/// quotation marks is quoted as in CSV.
pub fn text_cell(name: &[u8]) -> String {
    let mut text = String::from_utf8_lossy(name).replace(char::is_control, "_");
    if text.trim_start().starts_with(FORMULA_STARTS) {
        text.insert(0, '\'');
    }
    if text.contains('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_name_that_would_be_misread_is_changed() {
        let cases = [
            ("HLA-A 1,2;ü", "HLA-A 1,2;ü"),
            ("=SUM(A1)", "'=SUM(A1)"),
            (" -LPS", "' -LPS"),
            ("a\tb\nc", "a_b_c"),
            ("\"=1", "\"\"\"=1\""),
            ("@\"x\"", "\"'@\"\"x\"\"\""),
        ];
        for (name, cell) in cases {
            assert_eq!(super::text_cell(name.as_bytes()), cell);
        }
    }
}
