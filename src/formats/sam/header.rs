//! The header of a BAM or CRAM input. Real ones often break the specification (1.3) in ways that samtools accepts.

use std::collections::HashMap;
use std::io::{self, BufRead};

use noodles::sam;

use crate::error::quoted;
use crate::index::Reference;
use crate::index::region::Names;

/// The remedy for alignments to another reference.
pub const OTHER_REFERENCE: &str = "give the reference that the reads were mapped to, or map them again";

/// The value of a field of a header line.
pub fn field<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split('\t').skip(1).find_map(|field| field.strip_prefix(name)?.strip_prefix(':'))
}

/// A digest as SAM spells it.
pub fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A contig as a header states it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StatedContig {
    /// SN.
    pub name: Vec<u8>,
    /// LN.
    pub length: u64,
    /// M5, if it is given.
    pub md5: Option<String>,
}

impl StatedContig {
    /// The contig of a reference that this one is, or why there is none.
    pub fn find(&self, names: &Names<'_>, reference: &Reference<'_>) -> Result<usize, String> {
        let Some(contig) = names.contig(&self.name) else { return Err("is not in the index".into()) };
        let own = &reference.contigs()[contig];
        if u64::from(own.length) != self.length {
            Err(format!("has {} bases, and {} in the index", self.length, own.length))
        } else if self.md5.as_ref().is_some_and(|md5| !md5.eq_ignore_ascii_case(&hex(&own.md5))) {
            Err("has other bases than in the index".into())
        } else {
            Ok(contig)
        }
    }
}

/// A header that has been read.
#[derive(Default)]
pub struct SamHeader {
    /// Its contigs, in the order of their numbers.
    pub contigs: Vec<StatedContig>,
    /// The `@RG`, `@PG` and `@CO` lines, made valid.
    pub kept: Vec<String>,
    /// The `@HD` line.
    pub first_line: String,
}

impl SamHeader {
    /// Reads the text. Empty fields and repeated lines are dropped, and a line that still is not valid becomes a
    /// comment, unless records may refer to it.
    pub fn read(text: impl BufRead) -> io::Result<Self> {
        let mut header = Self::default();
        let mut parser = sam::header::Parser::default();
        for line in text.split(b'\n') {
            let line = tidied(&String::from_utf8_lossy(&line?));
            let refusal = |line: &str| {
                let line = quoted(line.as_bytes());
                io::Error::other(format!("{line} is not valid or repeats a name; mend it with samtools reheader"))
            };
            if line.starts_with("@HD") {
                header.first_line = line;
            } else if line.starts_with("@SQ") {
                header.contigs.push(stated_contig(&line).ok_or_else(|| refusal(&line))?);
            } else if line.starts_with("@CO\t") || parser.parse_partial(line.as_bytes()).is_ok() {
                header.kept.push(line);
            } else if line.is_empty() || header.kept.contains(&line) {
                continue;
            } else if line.starts_with("@RG") {
                return Err(refusal(&line));
            } else {
                header.kept.push(format!("@CO\t{line}"));
            }
        }
        Ok(header)
    }

    /// Takes the names and lengths of a BAM file's own list, to which its records refer whatever the text says.
    pub fn set_contigs(&mut self, listed: Vec<(Vec<u8>, u64)>) {
        let mut digests: HashMap<_, _> = self.contigs.drain(..).map(|contig| (contig.name, contig.md5)).collect();
        let with_digest = |(name, length)| StatedContig { md5: digests.remove(&name).flatten(), name, length };
        self.contigs = listed.into_iter().map(with_digest).collect();
    }

    /// The contig of a reference for each of its own, or why one has none.
    pub fn contigs_in(&self, reference: Reference<'_>) -> Result<Vec<usize>, String> {
        let names = Names::new(reference);
        let find = |stated: &StatedContig| {
            let fail = |cause: &str| format!("its contig {} {cause}; {OTHER_REFERENCE}", quoted(&stated.name));
            stated.find(&names, &reference).map_err(|cause| match names.other_spelling(&stated.name) {
                Some(own) if own != stated.name => fail(&format!("{cause}, which has {}", quoted(own))),
                _ => fail(&cause),
            })
        };
        self.contigs.iter().map(find).collect()
    }

    /// Whether the `@HD` line has this value in a field.
    pub fn says(&self, name: &str, value: &str) -> bool {
        field(&self.first_line, name) == Some(value)
    }

    /// The `@RG` lines.
    pub fn groups(&self) -> impl Iterator<Item = &str> {
        self.kept.iter().map(String::as_str).filter(|line| line.starts_with("@RG"))
    }

    /// The ID of each read group, with the zero that ends it in a BAM record.
    pub fn group_ids(&self) -> Vec<Vec<u8>> {
        self.groups().map(|line| [field(line, "ID").unwrap_or_default(), "\0"].concat().into()).collect()
    }
}

fn stated_contig(line: &str) -> Option<StatedContig> {
    let name = field(line, "SN")?.into();
    Some(StatedContig { name, length: field(line, "LN")?.parse().ok()?, md5: field(line, "M5").map(Into::into) })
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
        assert!(header.says("SO", "queryname") && header.group_ids() == [b"a\0"]);
        assert!(SamHeader::read(&b"@RG\tID:a\tSM:x\n@RG\tID:a\tSM:y\n"[..]).is_err());
    }
}
