//! The records of VCF.

use std::io::Write;
use std::ops::Range;

use super::{Layout, letter};
use crate::analysis::call::edit::{Edit, applied};
use crate::analysis::call::genotype::Ploidy;
use crate::analysis::call::site::{Call, Site, Variant};
use crate::analysis::call::statistics::{fisher_strand, strand_odds_ratio};
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::Bases;
use crate::dna::Interval;
use crate::formats::writing::text::Lines;
use crate::io::digits::push_number;

/// Other callers stop GQ here too.
pub(super) const MOST_GENOTYPE_QUALITY: f64 = 99.0;

/// Writes the records of one window.
pub struct Records<'a> {
    /// Where they go.
    pub lines: &'a mut Lines,
    /// What they hold.
    pub layout: Layout,
    /// The contig's number and name.
    pub contig: (usize, &'a [u8]),
    /// The reference around the window.
    pub bases: &'a Bases,
}

impl Records<'_> {
    /// A position as VCF counts it.
    pub(super) fn pos(&self, position: Position) -> u64 {
        (position - self.bases.contig.start) as u64 + 1
    }

    /// Appends the line for some positions, whose columns after POS `write` gives.
    pub(super) fn push_line(&mut self, positions: Range<Position>, write: impl FnOnce(&Self, &mut Vec<u8>)) {
        let mut text = std::mem::take(&mut self.lines.text);
        let before = text.len();
        text.extend_from_slice(self.contig.1);
        text.push(b'\t');
        push_number(&mut text, self.pos(positions.start));
        write(self, &mut text);
        text.push(b'\n');
        let offsets = self.pos(positions.start) as u32 - 1..self.pos(positions.end) as u32 - 1;
        self.lines.records.push((text.len() - before, Interval::new(self.contig.0, offsets)));
        self.lines.text = text;
    }

    /// Appends the record of a variant.
    pub fn push_variant(&mut self, variant: &Variant) {
        self.push_line(variant.site.position()..variant.site.end(), |records, out| {
            records.push_alleles(out, &variant.site);
            // Rounding down keeps QUAL on the same side of the limit as FILTER.
            out.push(b'\t');
            push_decimal(out, (10.0 * variant.quality).floor() / 10.0, 1);
            let filters: Vec<_> = variant.filters.iter().map(|filter| filter.name()).collect();
            let _ = write!(out, "\t{}\t", if filters.is_empty() { "PASS".into() } else { filters.join(";") });
            records.push_info(out, variant);
            let is_phased = variant.calls.iter().any(|call| call.phase_set.is_some());
            out.extend_from_slice(b"\tGT:GQ:DP:AD:PL:ADF:ADR");
            out.extend_from_slice(if records.layout.has_shares { b":AF" } else { b"" });
            out.extend_from_slice(if is_phased { b":PS" } else { b"" });
            for call in &variant.calls {
                out.push(b'\t');
                records.push_sample(out, call);
                match call.phase_set {
                    Some(start) => push_list(out, [records.pos(start)]),
                    None if is_phased => out.extend_from_slice(b":."),
                    None => {}
                }
            }
        });
    }

    /// ID, REF and ALT.
    fn push_alleles(&self, out: &mut Vec<u8>, site: &Site) {
        let spelled = |edit: Option<&Edit>| {
            applied(self.bases, site.position()..site.end(), edit).into_iter().map(letter).collect()
        };
        let (id, alleles): (&[u8], Vec<Vec<u8>>) = match &site.given {
            Some(given) => (&given.id, given.alleles.clone()),
            None => (b".", [None].into_iter().chain(site.edits.iter().map(Some)).map(spelled).collect()),
        };
        for column in [id, &alleles[0], &alleles[1..].join(&b',')] {
            out.push(b'\t');
            out.extend_from_slice(column);
        }
        if self.layout.is_gvcf {
            out.extend_from_slice(b",<NON_REF>");
        }
    }

    fn push_info(&self, out: &mut Vec<u8>, variant: &Variant) {
        let depth: u32 = variant.calls.iter().map(|call| call.evidence.depth).sum();
        let mut copies = variant.allele_counts();
        copies.extend(self.layout.is_gvcf.then_some(0));
        let all_copies: u32 = copies.iter().sum();
        let _ = write!(out, "DP={depth};AC=");
        push_joined(out, &copies[1..], |out, &own| push_number(out, own.into()));
        let _ = write!(out, ";AN={all_copies}");
        if all_copies > 0 {
            out.extend_from_slice(b";AF=");
            push_joined(out, &copies[1..], |out, &own| push_decimal(out, f64::from(own) / f64::from(all_copies), 4));
        }
        if depth > 0 {
            let mapq_squares: u64 = variant.calls.iter().map(|call| call.evidence.mapq_squares).sum();
            let depth_of_carriers: u32 = variant.witnesses().map(|call| call.evidence.depth).sum();
            let strands = variant.strands();
            let figures = [
                (";MQ=", (mapq_squares as f64 / f64::from(depth)).sqrt()),
                (";QD=", variant.quality / f64::from(depth_of_carriers.max(1))),
                (";FS=", fisher_strand(strands)),
                (";SOR=", strand_odds_ratio(strands)),
            ];
            for (key, figure) in figures {
                out.extend_from_slice(key.as_bytes());
                push_decimal(out, figure, 2);
            }
        }
    }

    /// The values of a sample, but for PS.
    fn push_sample(&self, out: &mut Vec<u8>, call: &Call) {
        let Call { ploidy, genotype, quality, evidence, .. } = call;
        let separator = if call.phase_set.is_some() { b'|' } else { b'/' };
        for copy in 0..ploidy.map_or(1, Ploidy::copies) {
            out.extend((copy > 0).then_some(separator));
            match genotype {
                Some(alleles) => push_number(out, alleles[copy] as u64),
                None => out.push(b'.'),
            }
        }
        match genotype {
            Some(_) => push_list(out, [quality.min(MOST_GENOTYPE_QUALITY) as u64]),
            None => out.extend_from_slice(b":."),
        }
        let alleles = evidence.strands.len();
        let unseen = self.layout.is_gvcf.then_some(0);
        push_list(out, [evidence.depth.into()]);
        push_list(out, (0..alleles).map(|allele| evidence.fragments(allele).into()).chain(unseen));
        match ploidy.filter(|_| genotype.is_some()) {
            Some(ploidy) => {
                let mut likelihoods: Vec<_> =
                    ploidy.genotypes(alleles).map(|genotype| evidence.likelihood(genotype)).collect();
                let least = likelihoods.iter().copied().fold(f64::INFINITY, f64::min);
                if self.layout.is_gvcf {
                    let with_unseen = evidence.likelihoods_with_unseen();
                    likelihoods.extend(&with_unseen[if ploidy == Ploidy::Haploid { alleles } else { 0 }..]);
                }
                // VCF's integers have 32 bits, and the cast saturates.
                push_list(
                    out,
                    likelihoods.iter().map(|likelihood| (likelihood - least).max(0.0).round() as i32 as u64),
                );
            }
            None => out.extend_from_slice(b":."),
        }
        for strand in 0..2 {
            push_list(out, evidence.strands.iter().map(|strands| strands[strand].into()).chain(unseen));
        }
        if self.layout.has_shares {
            out.push(b':');
            push_joined(out, (1..alleles).map(|allele| evidence.share(allele)), |out, share| {
                push_decimal(out, share, 4)
            });
        }
    }
}

/// Appends a number that is not negative, with at most so many decimals.
fn push_decimal(out: &mut Vec<u8>, number: f64, decimals: u32) {
    let mut unit = 10_u64.pow(decimals);
    let scaled = (number * unit as f64).round() as u64;
    push_number(out, scaled / unit);
    let mut rest = scaled % unit;
    out.extend((rest > 0).then_some(b'.'));
    while rest > 0 {
        unit /= 10;
        out.push(b'0' + (rest / unit) as u8);
        rest %= unit;
    }
}

/// Appends some values with commas between them.
fn push_joined<T>(out: &mut Vec<u8>, values: impl IntoIterator<Item = T>, push: impl Fn(&mut Vec<u8>, T)) {
    for (index, value) in values.into_iter().enumerate() {
        out.extend((index > 0).then_some(b','));
        push(out, value);
    }
}

/// Appends a colon, and then numbers with commas between them.
pub(super) fn push_list(out: &mut Vec<u8>, numbers: impl IntoIterator<Item = u64>) {
    out.push(b':');
    push_joined(out, numbers, push_number);
}
