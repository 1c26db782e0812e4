//! The sites at which the user wants genotypes, from a VCF file.

use std::io::BufRead;

use super::edit::Edit;
use super::site::{Site, Spelling};
use super::tuning::{LONGEST_INSERTION, LONGEST_REPEAT};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::{Bases, contig_span};
use crate::analysis::pileup::read::LONGEST_DELETION;
use crate::dna::{self, Interval, UNKNOWN};
use crate::error::{Error, Result, quoted};
use crate::index::Reference;
use crate::index::region::{Names, coordinate};
use crate::io::bytes::input::Input;
use crate::io::progress::{Progress, counted};
use crate::reads::table::unquoted;

/// A line has a column for each sample of its cohort.
const LONGEST_LINE: usize = 1 << 28;

/// The sites of a file, sorted by their positions. Alleles that cannot be judged are left out with a warning.
pub fn read(mut input: Input, reference: &Reference<'_>, progress: &Progress) -> Result<Vec<Site>> {
    let file = input.name().to_owned();
    if input.fill_buf().is_ok_and(|head| head.starts_with(b"BCF\x02")) {
        return Err(Error::in_file(file, "it is BCF; convert it with bcftools view"));
    }
    let names = Names::new(*reference);
    let mut sites = Vec::new();
    let mut incomplete = Vec::new();
    input.for_each_line(LONGEST_LINE, |number, line| {
        // A spreadsheet quotes the lines of the header that have commas.
        if line.is_empty() || line.starts_with(b"#") || line.starts_with(b"\"#") || line == b"\x1a" {
            return Ok(());
        }
        let (site, is_complete) = site_of(line, reference, &names)?;
        sites.extend((!site.edits.is_empty()).then_some(site));
        incomplete.extend((!is_complete).then_some(number));
        Ok(())
    })?;
    if sites.is_empty() {
        return Err(Error::in_file(file, "it has no site with a SNP or an indel in ALT; give the sites as VCF"));
    }
    if let Some(first) = incomplete.first() {
        let records = counted(incomplete.len() as u64, "record");
        progress.warn(format!(
            "{file}: the symbolic, missing or very long alleles of {records} are left out, first on line {first}"
        ));
    }
    sites.sort_by_key(Site::position);
    Ok(sites)
}

/// The site of a record, and whether it has all the record's alleles.
fn site_of(line: &[u8], reference: &Reference<'_>, names: &Names<'_>) -> std::result::Result<(Site, bool), String> {
    const OTHER_BUILD: &str = "use the sites of this reference";
    let columns: Vec<_> =
        line.split(|&byte| byte == b'\t').take(5).map(|column| unquoted(column.trim_ascii())).collect();
    let [name, position, id, own, others] = columns[..] else {
        return Err(format!("{} is not VCF, which has CHROM, POS, ID, REF and ALT with tabs between", quoted(line)));
    };
    let contig = names.contig(name).ok_or_else(|| format!("{}: {}", quoted(name), names.explain_missing(name)))?;
    let span = contig_span(reference, contig);
    let fits = |&first: &u64| first > 0 && first.saturating_add(own.len() as u64) <= (span.end - span.start) as u64 + 1;
    let Some(first) = coordinate(position).filter(fits) else {
        return Err(format!("POS, {}, is not a position of its contig; {OTHER_BUILD}", quoted(position)));
    };
    let start = span.start + first as Position - 1;
    let end = start + own.len() as Position;
    let is_snp = own.len() == 1 && others.len() == 1;
    let bases = Bases::new(reference, contig, start - if is_snp { 0 } else { LONGEST_REPEAT + 1 }..end);
    let codes_of =
        |letters: &[u8]| letters.iter().map(|letter| dna::code(letter.to_ascii_uppercase())).collect::<Vec<_>>();
    let old = bases.codes(start..end);
    if own.is_empty()
        || codes_of(own).iter().zip(old).any(|(&stated, &code)| stated != code && stated.max(code) < UNKNOWN)
    {
        return Err(format!("REF, {}, is not what the index has there; {OTHER_BUILD}", quoted(own)));
    }
    let id = if id.is_empty() { b".".into() } else { id.into() };
    let mut spelling = Spelling { position: start, id, alleles: vec![own.to_ascii_uppercase()] };
    let mut edits = Vec::new();
    let mut is_complete = true;
    for allele in others.split(|&byte| byte == b',') {
        let new = codes_of(allele);
        let edit = Edit::between(start, old, &new);
        let is_sequence = !new.is_empty() && !new.contains(&UNKNOWN) && new != old;
        if !is_sequence || old.len() > LONGEST_DELETION + 1 || edit.added.len() > LONGEST_INSERTION {
            is_complete &= matches!(allele, b"<NON_REF>" | b"<*>");
            continue;
        }
        let edit = if edit.is_indel() { edit.left_aligned(&bases) } else { edit };
        if !edits.contains(&edit) {
            edits.push(edit);
            spelling.alleles.push(allele.to_ascii_uppercase());
        }
    }
    Ok((Site { edits, given: Some(Box::new(spelling)) }, is_complete))
}

/// The parts of some sorted regions that have sites. Near ones are joined, since their reads are the same.
pub fn regions_of(sites: &[Site], regions: &[Interval], reference: &Reference<'_>) -> Vec<Interval> {
    const NEAR: u32 = 1000;
    let mut parts: Vec<Interval> = Vec::new();
    for &region in regions {
        let positions = reference.positions_of(region);
        let first_from = |position: u64| sites.partition_point(|site| site.position() < position as Position);
        let earlier_parts = parts.len();
        for site in &sites[first_from(positions.start)..first_from(positions.end)] {
            let offset = region.start + (site.position() as u64 - positions.start) as u32;
            match parts[earlier_parts..].last_mut() {
                Some(last) if offset <= last.end + NEAR => last.end = offset + 1,
                _ => parts.push(Interval::new(region.contig, offset..offset + 1)),
            }
        }
    }
    parts
}
