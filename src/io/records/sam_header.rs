//! The header of a BAM or CRAM input. Real ones often break the specification (1.3) in ways that samtools accepts.

use std::io::{self, BufRead};

use noodles::sam;

use crate::error::quoted;

/// The value of a field of a header line.
pub fn field<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split('\t').skip(1).find_map(|field| field.strip_prefix(name)?.strip_prefix(':'))
}

/// A digest as SAM spells it.
pub fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A header that has been read.
#[derive(Default)]
pub struct SamHeader {
    /// Its contigs and read groups, for the decoders.
    pub parsed: sam::Header,
    /// The `@RG`, `@PG` and `@CO` lines, made valid.
    pub kept: Vec<String>,
    /// The `@HD` line.
    pub first_line: String,
}

impl SamHeader {
    /// Reads the text. Empty fields and repeated lines are dropped, and a line that still is not valid becomes a
    /// comment, unless records may refer to it.
    pub fn read(text: impl BufRead) -> io::Result<Self> {
        let (mut header, mut parser) = (Self::default(), sam::header::Parser::default());
        for line in text.split(b'\n') {
            let line = tidied(&String::from_utf8_lossy(&line?));
            if line.starts_with("@HD") {
                header.first_line = line;
            } else if line.starts_with("@CO\t") || parser.parse_partial(line.as_bytes()).is_ok() {
                header.kept.extend(Some(line).filter(|line| !line.starts_with("@SQ")));
            } else if line.is_empty() || header.kept.contains(&line) {
                continue;
            } else if line.starts_with("@SQ") || line.starts_with("@RG") {
                let line = quoted(line.as_bytes());
                return Err(io::Error::other(format!(
                    "{line} is not valid or repeats a name; mend it with samtools reheader"
                )));
            } else {
                header.kept.push(format!("@CO\t{line}"));
            }
        }
        Ok(Self { parsed: parser.finish(), ..header })
    }
}

/// Mappers have long written the tabs of `-R` into their command line as they came.
fn tidied(line: &str) -> String {
    let line: String = line.chars().filter(|&c| c == '\t' || !c.is_control()).collect();
    match line.split_once("\tCL:") {
        _ if line.starts_with("@CO") => line,
        Some((head, command)) if command.contains("@RG\t") => format!("{head}\tCL:{}", command.replace('\t', r"\t")),
        _ => without_empty_fields(&line),
    }
}

/// A line without the fields that have no value, as an unset variable in a script leaves them.
pub fn without_empty_fields(line: &str) -> String {
    if line.starts_with("@CO") {
        return line.into();
    }
    line.split('\t').filter(|field| !matches!(field.as_bytes(), [] | [_, _, b':'])).collect::<Vec<_>>().join("\t")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn untidy_lines_are_mended_and_only_a_clash_of_read_groups_is_refused() {
        let text =
            "@HD\tSO:queryname\n@RG\tID:a\tSM:\t\n@RG\tID:a\n@PG\tID:p\tCL:bwa -R @RG\tID:a mü.fq\r\n@PG\tID:p\n";
        let header = SamHeader::read(text.as_bytes()).unwrap();
        assert_eq!(header.kept, ["@RG\tID:a", "@PG\tID:p\tCL:bwa -R @RG\\tID:a mü.fq", "@CO\t@PG\tID:p"]);
        assert_eq!((field(&header.first_line, "SO"), header.parsed.read_groups().len()), (Some("queryname"), 1));
        assert!(SamHeader::read(&b"@RG\tID:a\tSM:x\n@RG\tID:a\tSM:y\n"[..]).is_err());
    }
}
