//! The amplicons of a primer scheme, from a BED file as the ARTIC network writes them.
//!
//! A primer's name has its amplicon's, then `_LEFT` or `_RIGHT`, and perhaps more that tells it from its alternatives.
//! Where the names have neither word, the strand tells the side, and each left primer goes with the next right one.

use std::collections::HashMap;
use std::ops::Range;

use crate::dna::Overlaps;
use crate::error::{Error, Result, quoted};
use crate::index::Reference;
use crate::index::region::{Names, coordinate};
use crate::io::bytes::input::Input;
use crate::reads::table::{Row, plain_rows};

/// A read may start so many bases outside its primer, where an adapter matches by chance.
const OUTSIDE_PRIMER: u64 = 12;
/// A longer interval is no primer, and mostly a whole amplicon in a file of another kind.
const LONGEST_PRIMER: u64 = 100;
/// The words for the left and for the right side, in upper case.
const SIDES: [[&str; 4]; 2] = [["LEFT", "F", "FW", "FWD"], ["RIGHT", "R", "RV", "REV"]];

/// One amplicon, by the positions of the index.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Amplicon {
    /// What its primers' names share.
    pub name: Vec<u8>,
    /// All that its left primers cover, and all that its right ones do.
    pub primers: [Range<u64>; 2],
}

impl Amplicon {
    /// The positions between its primers.
    pub fn insert(&self) -> Range<u64> {
        self.primers[0].end..self.primers[1].start
    }

    /// Where a fragment starts or ends if it has the primer on the left (0) or on the right (1).
    fn outer_ends(&self, side: usize) -> Range<u64> {
        let Range { start, end } = self.primers[side];
        if side == 0 { start.saturating_sub(OUTSIDE_PRIMER)..end } else { start + 1..end + OUTSIDE_PRIMER + 1 }
    }
}

/// A scheme.
pub struct Scheme {
    /// By their starts.
    pub amplicons: Vec<Amplicon>,
    overlaps: Overlaps<u32>,
}

/// Where a fragment belongs.
#[derive(Debug, PartialEq, Eq)]
pub struct Origin {
    /// The index of its amplicon, if it lies in one.
    pub amplicon: Option<usize>,
    /// The positions that are not of its primers.
    pub kept: Range<u64>,
    /// Whether it starts or ends with a primer.
    pub has_primer: bool,
}

impl Scheme {
    /// Reads a file.
    pub fn read(mut input: Input, reference: &Reference<'_>) -> Result<Self> {
        let amplicons = plain_rows(&mut input).and_then(|rows| amplicons_of(&rows, reference));
        let mut amplicons = amplicons.map_err(|cause| Error::in_file(input.name(), cause))?;
        amplicons.sort_by_key(|amplicon| amplicon.primers[0].start);
        let spans = amplicons.iter().map(|own| own.outer_ends(0).start..own.outer_ends(1).end);
        Ok(Self { overlaps: Overlaps::new(spans.zip(0..)), amplicons })
    }

    /// The origin of a fragment at some positions. An amplicon that has both its ends comes first, and then one that has
    /// one end and holds the rest. `found` is a buffer.
    pub fn origin_of(&self, span: Range<u64>, found: &mut Vec<u32>) -> Origin {
        found.clear();
        self.overlaps.find(span.clone(), found);
        found.sort_unstable();
        let near = || found.iter().map(|&index| (index as usize, &self.amplicons[index as usize]));
        let has_end = |own: &Amplicon, side: usize| own.outer_ends(side).contains(&[span.start, span.end][side]);
        let holds = |own: &Amplicon| own.outer_ends(0).start <= span.start && span.end < own.outer_ends(1).end;
        let ends_of = |own: &Amplicon| usize::from(has_end(own, 0)) + usize::from(has_end(own, 1));
        let most_ends = near().filter(|(_, own)| holds(own)).map(|(_, own)| ends_of(own)).max();
        // The product of two amplicons' primers is either held by both or by neither, and loses the primers of both.
        let owners = || near().filter(|(_, own)| most_ends.is_none_or(|most| holds(own) && ends_of(own) == most));
        let start = owners().filter(|(_, own)| has_end(own, 0)).map(|(_, own)| own.insert().start).max();
        let end = owners().filter(|(_, own)| has_end(own, 1)).map(|(_, own)| own.insert().end).min();
        Origin {
            amplicon: most_ends.and(owners().next()).map(|(index, _)| index),
            kept: start.unwrap_or(0)..end.unwrap_or(u64::MAX),
            has_primer: start.or(end).is_some(),
        }
    }
}

/// The name of a primer's amplicon, and its side, if its name tells those.
fn named_side(name: &[u8]) -> Option<(&[u8], usize)> {
    let is_separator = |byte: &u8| matches!(byte, b'_' | b'-' | b'.' | b' ');
    let starts = (1..name.len()).rev().filter(|&start| is_separator(&name[start - 1]));
    starts.into_iter().find_map(|start| {
        let word = name[start..].split(is_separator).next()?;
        let side =
            SIDES.iter().position(|words| words.iter().any(|known| word.eq_ignore_ascii_case(known.as_bytes())))?;
        Some((&name[..start - 1], side))
    })
}

/// The positions of a row's primer. `None` for a heading.
fn positions_of(
    row: &Row,
    is_first: bool,
    reference: &Reference<'_>,
    names: &Names<'_>,
) -> std::result::Result<Option<Range<u64>>, String> {
    let name = row.cell(0);
    let Some((first, second)) = coordinate(row.cell(1)).zip(coordinate(row.cell(2))) else {
        let is_heading = is_first || name.starts_with(b"track") || name.starts_with(b"browser");
        return if is_heading {
            Ok(None)
        } else {
            Err(row.fault(1, "BED has a contig, a start, an end and the primer's name"))
        };
    };
    let contig = names.contig(name).ok_or_else(|| row.fault(0, names.explain_missing(name)))?;
    let span = reference.span(contig);
    // The first schemes have the start of a right primer after its end.
    let offsets = first.min(second)..first.max(second);
    if offsets.end > span.end - span.start {
        Err(row.fault(2, "it lies beyond the contig's end; use the scheme of this reference"))
    } else if offsets.is_empty() || offsets.end - offsets.start > LONGEST_PRIMER {
        Err(row.fault(2, format!("a primer has 1 to {LONGEST_PRIMER} bases; give the BED file of the primers, and not that of the amplicons")))
    } else {
        Ok(Some(span.start + offsets.start..span.start + offsets.end))
    }
}

/// An amplicon with its first row, and its primers so far.
struct Draft<'a> {
    name: Vec<u8>,
    row: &'a Row,
    primers: [Option<Range<u64>>; 2],
}

fn amplicons_of(rows: &[Row], reference: &Reference<'_>) -> std::result::Result<Vec<Amplicon>, String> {
    let names = Names::new(*reference);
    let mut drafts: Vec<Draft<'_>> = Vec::new();
    let mut by_name = HashMap::new();
    for (index, row) in rows.iter().enumerate() {
        let Some(positions) = positions_of(row, index == 0, reference, &names)? else { continue };
        let (draft, side) = match (named_side(row.cell(3)), row.cell(5)) {
            (Some((name, side)), _) => (*by_name.entry((row.cell(0), name)).or_insert(drafts.len()), side),
            (None, b"+") => (drafts.len(), 0),
            (None, b"-") if !drafts.is_empty() => (drafts.len() - 1, 1),
            (None, _) => return Err(row.fault(3, "the name tells no side; end it with _LEFT or _RIGHT")),
        };
        if draft == drafts.len() {
            let name = named_side(row.cell(3)).map_or(row.cell(3), |(name, _)| name);
            drafts.push(Draft { name: name.into(), row, primers: [None, None] });
        }
        let own = drafts[draft].primers[side].get_or_insert(positions.clone());
        *own = own.start.min(positions.start)..own.end.max(positions.end);
    }
    if drafts.is_empty() {
        return Err("it has no primer; give a BED file with a line for each".into());
    }
    let finish = |Draft { name, row, primers }| match primers {
        [Some(left), Some(right)] if left.end < right.start => Ok(Amplicon { name, primers: [left, right] }),
        [Some(_), Some(_)] => Err(row.fault(
            3,
            format!("the right primer of {} does not lie after the left one; check their names", quoted(&name)),
        )),
        _ => {
            Err(row.fault(3, format!("the amplicon {} has a primer on only one side; check the names", quoted(&name))))
        }
    };
    drafts.into_iter().map(finish).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Genome, random_codes};

    const CLEAN: &str = "c0\t30\t54\ts_1_LEFT\t1\t+\nc0\t385\t410\ts_1_RIGHT\t1\t-\nc0\t320\t342\ts_2_LEFT\t2\t+\nc0\t704\t726\ts_2_RIGHT\t2\t-\n";

    fn read(text: &str) -> Result<Scheme> {
        let genome = Genome::new(&[random_codes(&mut fastrand::Rng::with_seed(1), 1000)]);
        Scheme::read(Input::from_bytes("scheme", text.into())?, &genome.index.reference())
    }

    #[test]
    fn each_form_gives_the_same_amplicons() {
        let forms = [
            CLEAN.replace("LEFT", "LEFT_1").replace("RIGHT", "RIGHT_1"),
            CLEAN.replace("_LEFT", "").replace("_RIGHT", ""),
            CLEAN.replace("385\t410", "410\t385").replace("\t+", "").replace("\t-", "").replace('\n', "\r\n"),
            format!("chrom,start,end,name\n{}c0,32,50,s_1_left_alt0\n", CLEAN.replace('\t', ",")),
            format!("\u{feff}# a scheme\n{}", CLEAN.replace('\t', "  ")),
        ];
        let expected = read(CLEAN).unwrap().amplicons;
        assert_eq!(expected[1], Amplicon { name: b"s_2".into(), primers: [320..342, 704..726] });
        for form in forms {
            assert_eq!(read(&form).unwrap().amplicons, expected, "{form}");
        }
    }

    #[test]
    fn a_fragment_loses_only_the_primers_that_made_it() {
        let scheme = read(CLEAN).unwrap();
        let cases = [
            (30..410, Some(0), 54..385),
            (25..330, Some(0), 54..u64::MAX),
            (320..726, Some(1), 342..704),
            (330..600, Some(1), 342..u64::MAX),
            (100..330, Some(0), 0..u64::MAX),
            (320..410, Some(0), 342..385),
            (30..726, None, 54..704),
            (800..900, None, 0..u64::MAX),
        ];
        for (span, amplicon, kept) in cases {
            let origin = scheme.origin_of(span.clone(), &mut Vec::new());
            assert_eq!((origin.amplicon, origin.kept), (amplicon, kept), "{span:?}");
        }
    }

    #[test]
    fn a_fault_gets_its_line_and_its_remedy() {
        let faults = [
            (CLEAN.replace("c0", "MN9"), "line 1, column 1"),
            (CLEAN.replace("\t54\t", "\t410\t"), "not that of the amplicons"),
            (CLEAN.replace("s_2_RIGHT", "s_3_RIGHT"), "'s_2' has a primer on only one side"),
            (CLEAN.replace("704\t726", "1704\t1726"), "beyond the contig's end"),
            ("c0\t1\t20\n".into(), "tells no side"),
            (String::new(), "no primer"),
        ];
        for (text, words) in faults {
            let message = read(&text).err().unwrap().to_string();
            assert!(message.contains(words), "{message}");
        }
    }
}
