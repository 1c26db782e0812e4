//! The SAM header (SAM specification, 1.3).

use std::io::Write;

use super::header::{field, hex, without_empty_fields};
use crate::error::{Error, Result, quoted};
use crate::index::Reference;

/// What a header says beside the contigs.
#[derive(Default)]
pub struct Header {
    /// Lines from the user and the input, without their line ends.
    pub lines: Vec<String>,
    /// Whether the records are in coordinate order.
    pub is_sorted: bool,
    /// The reference's file, for readers of CRAM to find.
    pub fasta: Option<std::path::PathBuf>,
}

/// Header lines as a command line gives them, with `\t` for a tab and `\n` between lines, checked. Empty
/// fields are left out.
pub fn parse_lines(text: &str) -> std::result::Result<Vec<String>, String> {
    let unescaped: Vec<_> = text.split(r"\\").map(|part| part.replace(r"\t", "\t").replace(r"\n", "\n")).collect();
    let lines: Vec<String> =
        unescaped.join(r"\").lines().filter(|line| !line.is_empty()).map(without_empty_fields).collect();
    for line in &lines {
        let has_control = line.chars().any(|c| c.is_control() && c != '\t');
        if has_control || line.parse::<noodles::sam::Header>().is_err() || !line.starts_with('@') {
            return Err(format!(
                r"{} is not a SAM header line such as '@RG\tID:lane1\tSM:sample1'",
                quoted(line.as_bytes())
            ));
        }
    }
    Ok(lines)
}

/// Checks an `@RG` line, in which a tab may be spelled `\t`.
pub fn read_group(text: &str) -> std::result::Result<String, String> {
    match &parse_lines(text).unwrap_or_default()[..] {
        [line] if line.starts_with("@RG") && field(line, "ID").is_some_and(str::is_ascii) => Ok(line.clone()),
        _ => Err(r"expected one line such as '@RG\tID:lane1\tSM:sample1', with an ID in ASCII".into()),
    }
}

/// Checks a sample's name.
pub fn sample_name(text: &str) -> std::result::Result<String, String> {
    let is_valid = !text.trim().is_empty() && !text.contains(char::is_control);
    is_valid.then(|| text.trim().into()).ok_or("expected a name without a tab or another control character".into())
}

impl Header {
    /// The text. The user's `@HD` and `@SQ` lines replace ours, if they name the same contigs.
    pub fn text(&self, reference: &Reference<'_>, alt_contigs: &[bool]) -> Result<Vec<u8>> {
        let of_kind = |kind: &'static str| self.lines.iter().filter(move |line| line.starts_with(kind));
        let order = if self.is_sorted { "SO:coordinate" } else { "SO:unsorted\tGO:query" };
        let mut text = Vec::new();
        let mut push = |parts: &[&[u8]]| text.extend(parts.iter().copied().flatten().chain(b"\n"));
        match of_kind("@HD").next() {
            Some(line) if !self.is_sorted => push(&[line.as_bytes()]),
            _ => push(&[b"@HD\tVN:1.6\t", order.as_bytes()]),
        }
        let given: Vec<_> = of_kind("@SQ").collect();
        let place =
            self.fasta.as_deref().and_then(std::path::Path::to_str).filter(|path| !path.contains(char::is_control));
        let place = place.map(|path| format!("\tUR:{path}")).unwrap_or_default();
        for (i, contig) in reference.contigs().iter().enumerate() {
            let name = reference.name(i);
            let length = contig.length.to_string();
            let is_same =
                |line: &str| field(line, "SN").map(str::as_bytes) == Some(name) && field(line, "LN") == Some(&length);
            let alt: &[u8] = if alt_contigs.get(i) == Some(&true) { b"\tAH:*" } else { b"" };
            match given.get(i) {
                None if given.is_empty() => push(&[
                    b"@SQ\tSN:",
                    name,
                    b"\tLN:",
                    length.as_bytes(),
                    b"\tM5:",
                    hex(&contig.md5).as_bytes(),
                    place.as_bytes(),
                    alt,
                ]),
                Some(line) if given.len() == reference.contigs().len() && is_same(line) => push(&[line.as_bytes()]),
                _ => {
                    return Err(Error::usage(
                        "the @SQ lines of -H do not list the contigs of the index; leave them out",
                    ));
                }
            }
        }
        for kind in ["@RG", "@PG"] {
            let mut ids = std::collections::HashSet::new();
            if let Some(line) = of_kind(kind).find(|line| !ids.insert(field(line, "ID"))) {
                return Err(Error::usage(format!("the header would have the ID of {} twice", quoted(line.as_bytes()))));
            }
        }
        ["@RG", "@PG", "@CO"].into_iter().flat_map(of_kind).for_each(|line| push(&[line.as_bytes()]));
        let ids: Vec<_> = of_kind("@PG").filter_map(|line| field(line, "ID")).collect();
        let numbered = (1..).map(|number| format!("redpoll.{number}"));
        let id =
            ["redpoll".into()].into_iter().chain(numbered).find(|id| !ids.contains(&id.as_str())).unwrap_or_default();
        let previous = ids.last().map(|id| format!("\tPP:{id}")).unwrap_or_default();
        let _ = writeln!(
            text,
            "@PG\tID:{id}\tPN:redpoll{previous}\tVN:{}\tCL:{}",
            env!("CARGO_PKG_VERSION"),
            command_line()
        );
        Ok(text)
    }
}

/// The command line, on one line and without a tab.
pub fn command_line() -> String {
    let words: Vec<_> = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    words.join(" ").chars().flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] }).collect()
}
