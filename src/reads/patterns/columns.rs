//! Finding a table's heading, its columns of sequences and the names that go with them.
//!
//! The content decides. A heading only settles what the content leaves open, and a doubt that remains is an error.

use super::cell::{LONGER_THAN_WORDS, Letters, Likeness, Topic, is_blank, pattern};
use crate::error::quoted;
use crate::reads::stretches::NamedSequence;
use crate::reads::table::Row;

/// More rows than this before the first pattern are not a title, but a file of something else.
const MOST_TITLES: usize = 20;

/// How a table is read.
pub(super) struct Columns<'a> {
    heading: Option<&'a Row>,
    has_titles: bool,
    data: &'a [Row],
    sequences: Vec<usize>,
    /// One for each column of sequences, or else one for all of them, or none.
    names: Vec<usize>,
}

impl<'a> Columns<'a> {
    pub fn find(rows: &'a [Row]) -> Result<Self, String> {
        let width = rows.iter().map(|row| row.cells.len()).max().ok_or("it holds no pattern")?;
        let key = key_column(rows, width);
        let last_row = &rows[rows.len() - 1];
        let Some(first) = rows.iter().take(MOST_TITLES + 1).position(|row| is_data(row, key, last_row)) else {
            return Err("it holds no pattern in its first lines; give a list or table of DNA or RNA sequences".into());
        };
        let leading = &rows[..first];
        let heading = leading
            .iter()
            .rposition(|row| Topic::of(row.cell(key)).is_some())
            .or_else(|| leading.iter().rposition(|row| !row.cell(key).is_empty()));
        let mut columns = Self {
            heading: heading.map(|row| &rows[row]),
            has_titles: first > 0,
            data: &rows[heading.map_or(first, |row| row + 1)..],
            sequences: Vec::new(),
            names: Vec::new(),
        };
        columns.sequences = columns.find_sequences(width, key)?;
        columns.names = columns.find_names(width);
        Ok(columns)
    }

    /// The rows of patterns. Joined tables repeat their heading.
    pub fn data(&self) -> impl Iterator<Item = &'a Row> {
        self.data.iter().filter(|row| self.heading.is_none_or(|heading| heading.cells != row.cells))
    }

    fn topic(&self, column: usize) -> Option<Topic> {
        Topic::of(self.heading?.cell(column))
    }

    /// How much a column looks like sequences: as its median cell does, unless one cell leaves no doubt.
    fn likeness(&self, column: usize) -> Likeness {
        let mut cells = Vec::new();
        let mut has_long_pattern = false;
        for cell in self.data().map(|row| row.cell(column)).filter(|cell| !is_blank(cell)) {
            let letters = Letters::of(cell);
            has_long_pattern |= letters.is_pattern && letters.bases >= LONGER_THAN_WORDS;
            cells.push(letters.likeness());
        }
        cells.sort_unstable();
        let median = cells.get(cells.len() / 2).copied().unwrap_or(Likeness::Text);
        match self.topic(column) {
            // A name may repeat its sequence, so such a column is taken only if no other has the sequences.
            Some(Topic::Names | Topic::Remarks) if median == Likeness::Certain => Likeness::Likely,
            Some(Topic::Names | Topic::Remarks) => median.min(Likeness::Letter),
            _ if has_long_pattern => Likeness::Certain,
            Some(Topic::Sequences) if median == Likeness::Likely => Likeness::Certain,
            Some(Topic::Sequences) if median == Likeness::Possible => Likeness::Likely,
            _ => median,
        }
    }

    /// All columns that are sure to hold sequences, or else the one that looks most like it.
    fn find_sequences(&self, width: usize, key: usize) -> Result<Vec<usize>, String> {
        let likeness: Vec<_> = (0..width).map(|column| self.likeness(column)).collect();
        let most = likeness.iter().copied().max().unwrap_or(Likeness::Text);
        let columns: Vec<_> = (0..width).filter(|&column| likeness[column] == most).collect();
        match most {
            // Its first faulty cell will say why.
            Likeness::Text => Ok(vec![key]),
            _ if most == Likeness::Certain || columns.len() == 1 => Ok(columns),
            _ => Err(format!(
                "{} could each hold names or sequences; head those with sequences 'sequence', and the names 'name'",
                self.listed(&columns)
            )),
        }
    }

    fn find_names(&self, width: usize) -> Vec<usize> {
        let is_filled = |&column: &usize| self.data().any(|row| !row.cell(column).is_empty());
        let others = (0..width).filter(|column| !self.sequences.contains(column)).filter(is_filled);
        let headed: Vec<_> = others.clone().filter(|&column| self.topic(column) == Some(Topic::Names)).collect();
        if headed.len() == self.sequences.len() {
            return headed;
        }
        // Numbers after the sequences are counts, as `kmers` writes them.
        let is_count = |column: usize| {
            column > self.sequences[0] && self.data().all(|row| row.cell(column).iter().all(u8::is_ascii_digit))
        };
        let unheaded = others.take(1).filter(|&column| !is_count(column));
        headed.into_iter().chain(unheaded).take(1).collect()
    }

    /// Appends the patterns of a row. It may leave some columns of sequences blank, but not all.
    pub fn push_patterns(&self, row: &Row, patterns: &mut Vec<NamedSequence>) -> Result<(), String> {
        // In a table with names, a cell that stands alone may be a name whose sequence is missing.
        if let [only] = &row.cells[..]
            && (self.sequences == [0] || Letters::of(only).likeness() >= Likeness::Likely)
        {
            patterns.push(pattern(b"", only).map_err(|cause| row.fault(0, cause))?);
            return Ok(());
        }
        let before = patterns.len();
        for (number, &column) in self.sequences.iter().enumerate().filter(|(_, column)| !is_blank(row.cell(**column))) {
            patterns
                .push(pattern(&self.name(row, number), row.cell(column)).map_err(|cause| row.fault(column, cause))?);
        }
        if patterns.len() == before {
            return Err(row.fault(self.sequences[0], "the row has no pattern; fill it in, or remove the row"));
        }
        Ok(())
    }

    /// The name of a row's pattern in the `number`th column of sequences. A name that several columns share gets the
    /// heading of each in lower case, or its number.
    fn name(&self, row: &Row, number: usize) -> Vec<u8> {
        if self.names.len() == self.sequences.len() {
            return row.cell(self.names[number]).into();
        }
        let shared = self.names.first().map_or(&[][..], |&column| row.cell(column));
        if shared.is_empty() {
            return Vec::new();
        }
        let heading_of = |column: usize| self.heading.map_or(&[][..], |heading| heading.cell(column));
        let heading = heading_of(self.sequences[number]);
        let is_telling =
            !heading.is_empty() && self.sequences.iter().filter(|&&other| heading_of(other) == heading).count() == 1;
        let suffix = match is_telling {
            true => heading.iter().map(|&byte| if byte == b' ' { b'_' } else { byte.to_ascii_lowercase() }).collect(),
            false => (number + 1).to_string().into_bytes(),
        };
        [shared, b"_", &suffix].concat()
    }

    /// What was chosen, unless the file is a bare list.
    pub fn description(&self) -> Option<String> {
        let first = self.data.first().filter(|first| self.has_titles || first.cells.len() > 1)?;
        Some(format!("taking the patterns in {}, from line {}", self.listed(&self.sequences), first.line))
    }

    fn listed(&self, columns: &[usize]) -> String {
        let named = |&column: &usize| {
            let heading = self.heading.map(|heading| format!(" ({})", quoted(heading.cell(column))));
            format!("column {}{}", column + 1, heading.unwrap_or_default())
        };
        columns.iter().map(named).collect::<Vec<_>>().join(" and ")
    }
}

/// The column with the most bases in what is meant as patterns. It shows where the titles end.
fn key_column(rows: &[Row], width: usize) -> usize {
    /// Enough to outweigh any title.
    const SAMPLED_ROWS: usize = 1000;
    let bases = |&column: &usize| {
        let cells = rows.iter().take(SAMPLED_ROWS).map(|row| row.cell(column));
        let patterns = cells.filter(|cell| is_pattern_cell(cell)).map(Letters::of);
        patterns.map(|letters| letters.bases.max(1)).sum::<usize>()
    };
    (0..width).max_by_key(bases).unwrap_or(0)
}

fn is_pattern_cell(cell: &[u8]) -> bool {
    Letters::of(cell).is_meant_as_pattern() && Topic::of(cell).is_none()
}

/// Whether a row is neither a title nor the heading. The table's last row shows how its patterns are written.
fn is_data(row: &Row, key: usize, last_row: &Row) -> bool {
    let likeness = |cell: &[u8]| Letters::of(cell).likeness();
    if row.cells.iter().any(|cell| likeness(cell) == Likeness::Certain) {
        return true;
    }
    let is_capitalised = |row: &Row| match row.cell(key) {
        [first, rest @ ..] => first.is_ascii_uppercase() && !rest.is_empty() && rest.iter().all(u8::is_ascii_lowercase),
        [] => false,
    };
    let is_word = is_capitalised(row) && !is_capitalised(last_row);
    // As `GC` and `Tm` are, beside `name` and `sequence`.
    let is_among_headings = likeness(row.cell(key)) < Likeness::Likely
        && [Topic::Names, Topic::Sequences]
            .iter()
            .all(|&topic| row.cells.iter().any(|cell| Topic::of(cell) == Some(topic)));
    is_pattern_cell(row.cell(key)) && !is_word && !is_among_headings
}
