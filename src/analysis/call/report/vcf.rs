//! The header and the records of VCF 4.2, the newest version that vcftools and Picard take.

use std::io::Write;
use std::ops::Range;

use super::letter;
use crate::analysis::call::caller::Called;
use crate::analysis::call::edit::{Edit, applied};
use crate::analysis::call::genotype::Ploidy;
use crate::analysis::call::site::{Call, Filter, Variant};
use crate::analysis::call::tuning::{LEAST_QUALITY, STRUCTURAL};
use crate::analysis::pileup::bases::Bases;
use crate::dna::Interval;
use crate::error::{Error, Result, quoted};
use crate::formats::sam::header::hex;
use crate::formats::writing::text::Lines;
use crate::index::Reference;
use crate::io::digits::push_number;

/// Other callers stop GQ here too.
const MOST_GENOTYPE_QUALITY: f64 = 99.0;
/// These would end the ID in a contig's header line, or start a quotation.
const NOT_IN_CONTIG_NAMES: &[u8] = b",<>\"";
/// The ID, number, type and description of each value of a sample.
const FORMAT: [[&str; 4]; 5] = [
    ["GT", "1", "String", "Genotype"],
    ["GQ", "1", "Integer", "Conditional genotype quality"],
    ["DP", "1", "Integer", "Read depth"],
    ["AD", "R", "Integer", "Read depth for each allele"],
    ["PL", "G", "Integer", "Phred-scaled genotype likelihoods rounded to the closest integer"],
];
/// The same for the values of a site.
const INFO: [[&str; 4]; 1] = [["DP", "1", "Integer", "Combined depth across samples"]];

impl Filter {
    const ALL: [Self; 3] = [Self::LowQuality, Self::AlleleBalance, Self::Structural];

    fn name(self) -> &'static str {
        match self {
            Self::LowQuality => "LowQual",
            Self::AlleleBalance => "AlleleBalance",
            Self::Structural => "Structural",
        }
    }

    fn description(self) -> String {
        match self {
            Self::LowQuality => format!("QUAL is below {LEAST_QUALITY}"),
            Self::AlleleBalance => "Heterozygous, but in too small a share of the reads".into(),
            Self::Structural => format!("An indel of {STRUCTURAL} bases or more, of which few are found"),
        }
    }
}

/// The header. It has no date and no command line, so that equal runs give equal bytes.
pub fn header(reference: &Reference<'_>, samples: &[String]) -> Result<Vec<u8>> {
    let mut text = b"##fileformat=VCFv4.2\n".to_vec();
    push_definitions(&mut text, "INFO", &INFO);
    text.extend_from_slice(b"##FILTER=<ID=PASS,Description=\"All filters passed\">\n");
    for filter in Filter::ALL {
        let _ = writeln!(text, "##FILTER=<ID={},Description=\"{}\">", filter.name(), filter.description());
    }
    push_definitions(&mut text, "FORMAT", &FORMAT);
    for (number, contig) in reference.contigs().iter().enumerate() {
        let name = reference.name(number);
        if name.starts_with(b"#") || name.iter().any(|byte| NOT_IN_CONTIG_NAMES.contains(byte)) {
            return Err(Error::new(format!(
                "VCF cannot hold the name of the contig {}, which has one of , < > \" or starts with #; \
                 rename it in the reference and, with samtools reheader, in the alignments",
                quoted(name)
            )));
        }
        text.extend_from_slice(b"##contig=<ID=");
        text.extend_from_slice(name);
        let _ = writeln!(text, ",length={},md5={}>", contig.length, hex(&contig.md5));
    }
    let _ = writeln!(text, "##source=redpoll {}", env!("CARGO_PKG_VERSION"));
    let _ = writeln!(text, "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{}", samples.join("\t"));
    Ok(text)
}

fn push_definitions(text: &mut Vec<u8>, column: &str, values: &[[&str; 4]]) {
    for [id, number, kind, description] in values {
        let _ = writeln!(text, "##{column}=<ID={id},Number={number},Type={kind},Description=\"{description}\">");
    }
}

/// Appends the records of a window of this contig.
pub fn push_lines(lines: &mut Lines, reference: &Reference<'_>, contig: usize, called: &Called, ploidy: Ploidy) {
    for variant in &called.variants {
        let before = lines.text.len();
        let offsets = push_record(&mut lines.text, reference.name(contig), &called.bases, variant, ploidy);
        lines.records.push((lines.text.len() - before, Interval::new(contig, offsets)));
    }
}

/// Appends a line, and gives the offsets of its REF.
fn push_record(out: &mut Vec<u8>, contig: &[u8], bases: &Bases, variant: &Variant, ploidy: Ploidy) -> Range<u32> {
    let anchor = variant.edits[0].anchor();
    let span = anchor..variant.edits.iter().map(Edit::end).fold(anchor + 1, i64::max);
    let offsets = (span.start - bases.contig.start) as u32..(span.end - bases.contig.start) as u32;
    let spelled = |edit: Option<&Edit>| -> String {
        applied(bases, span.clone(), edit).into_iter().map(|code| char::from(letter(code))).collect()
    };
    let position = offsets.start + 1;
    let own = spelled(None);
    let others = variant.edits.iter().map(Some).map(spelled).collect::<Vec<_>>().join(",");
    // Rounding down keeps QUAL on the same side of the limit as FILTER. Adding 0 turns -0 into 0.
    let quality = ((10.0 * variant.quality).floor() / 10.0) as f32 + 0.0;
    let filters = match &variant.filters[..] {
        [] => "PASS".into(),
        failed => failed.iter().map(|filter| filter.name()).collect::<Vec<_>>().join(";"),
    };
    let depth: u32 = variant.calls.iter().map(|call| call.evidence.depth).sum();
    let keys = FORMAT.map(|[id, ..]| id).join(":");
    out.extend_from_slice(contig);
    let _ = write!(out, "\t{position}\t.\t{own}\t{others}\t{quality}\t{filters}\tDP={depth}\t{keys}");
    for call in &variant.calls {
        out.push(b'\t');
        push_sample(out, call, ploidy);
    }
    out.push(b'\n');
    offsets
}

/// Appends the values of [`FORMAT`].
fn push_sample(out: &mut Vec<u8>, Call { genotype, quality, evidence }: &Call, ploidy: Ploidy) {
    let _ = match (genotype, ploidy) {
        (None, Ploidy::Haploid) => write!(out, ".:."),
        (None, Ploidy::Diploid) => write!(out, "./.:."),
        (Some([allele, _]), Ploidy::Haploid) => write!(out, "{allele}:"),
        (Some([low, high]), Ploidy::Diploid) => write!(out, "{low}/{high}:"),
    };
    if genotype.is_some() {
        push_number(out, quality.min(MOST_GENOTYPE_QUALITY) as u64);
    }
    push_list(out, [evidence.depth.into()]);
    push_list(out, evidence.counts.iter().map(|&count| count.into()));
    if genotype.is_some() {
        let least = evidence.likelihoods.iter().copied().fold(f64::INFINITY, f64::min);
        // VCF's integers have 32 bits, and the cast saturates.
        push_list(out, evidence.likelihoods.iter().map(|likelihood| (likelihood - least).round() as i32 as u64));
    } else {
        out.extend_from_slice(b":.");
    }
}

/// Appends a colon, and then numbers with commas between them.
fn push_list(out: &mut Vec<u8>, numbers: impl IntoIterator<Item = u64>) {
    for (i, number) in numbers.into_iter().enumerate() {
        out.push(if i == 0 { b':' } else { b',' });
        push_number(out, number);
    }
}
