//! The header of VCF 4.2, the newest version that vcftools and Picard take.

use std::io::Write;

use super::Layout;
use crate::analysis::call::site::Filter;
use crate::analysis::call::tuning::{LEAST_QUALITY, STRUCTURAL};
use crate::error::{Error, Result, quoted};
use crate::formats::sam::header::hex;
use crate::index::Reference;

/// These would end the ID in a contig's header line, or start a quotation.
const NOT_IN_CONTIG_NAMES: &[u8] = b",<>\"";
/// The ID, number, type and description of each value of a sample.
const FORMAT: [[&str; 4]; 8] = [
    ["GT", "1", "String", "Genotype"],
    ["GQ", "1", "Integer", "Conditional genotype quality"],
    ["DP", "1", "Integer", "Read depth"],
    ["AD", "R", "Integer", "Read depth for each allele"],
    ["PL", "G", "Integer", "Phred-scaled genotype likelihoods rounded to the closest integer"],
    ["ADF", "R", "Integer", "Read depth for each allele on the forward strand"],
    ["ADR", "R", "Integer", "Read depth for each allele on the reverse strand"],
    ["PS", "1", "Integer", "Phase set"],
];
const SHARES: [&str; 4] = ["AF", "A", "Float", "Share of the reads that show each allele"];
/// The same for the values of a site.
const INFO: [[&str; 4]; 8] = [
    ["DP", "1", "Integer", "Combined depth across samples"],
    ["AC", "A", "Integer", "Allele count in genotypes"],
    ["AN", "1", "Integer", "Total number of alleles in called genotypes"],
    ["AF", "A", "Float", "Allele frequency in called genotypes"],
    ["MQ", "1", "Float", "Root mean square of the mapping qualities"],
    ["QD", "1", "Float", "QUAL divided by the depth of the samples that have the variant"],
    ["FS", "1", "Float", "Phred-scaled p-value of Fisher's exact test for strand bias"],
    ["SOR", "1", "Float", "Symmetric odds ratio of the strands"],
];

impl Filter {
    pub const ALL: [Self; 5] = [Self::LowQuality, Self::AlleleBalance, Self::Structural, Self::Mixed, Self::StrandBias];

    pub fn name(self) -> &'static str {
        match self {
            Self::LowQuality => "LowQual",
            Self::AlleleBalance => "AlleleBalance",
            Self::Structural => "Structural",
            Self::Mixed => "Mixed",
            Self::StrandBias => "StrandBias",
        }
    }

    pub fn description(self) -> String {
        match self {
            Self::LowQuality => format!("QUAL is below {LEAST_QUALITY}"),
            Self::AlleleBalance => "In too small a share of the reads for its genotype".into(),
            Self::Structural => format!("An indel of {STRUCTURAL} bases or more, of which only some are found"),
            Self::Mixed => "Haploid samples have two alleles in many reads each".into(),
            Self::StrandBias => "A minor allele that prefers one strand".into(),
        }
    }
}

/// The header. It has no date and no command line, so that equal runs give equal bytes.
pub fn header(reference: &Reference<'_>, samples: &[String], layout: Layout) -> Result<Vec<u8>> {
    let mut text = b"##fileformat=VCFv4.2\n".to_vec();
    push_definitions(&mut text, "INFO", &INFO);
    text.extend_from_slice(b"##FILTER=<ID=PASS,Description=\"All filters passed\">\n");
    for filter in Filter::ALL {
        let _ = writeln!(text, "##FILTER=<ID={},Description=\"{}\">", filter.name(), filter.description());
    }
    push_definitions(&mut text, "FORMAT", &FORMAT);
    if layout.has_shares {
        push_definitions(&mut text, "FORMAT", &[SHARES]);
    }
    if layout.is_gvcf {
        push_definitions(&mut text, "INFO", &[["END", "1", "Integer", "Last position of a reference block"]]);
        push_definitions(&mut text, "FORMAT", &[["MIN_DP", "1", "Integer", "Least read depth of a reference block"]]);
        text.extend_from_slice(b"##ALT=<ID=NON_REF,Description=\"Any allele that is not listed\">\n");
    }
    push_ending(&mut text, reference, samples)?;
    Ok(text)
}

/// Appends the lines that end any header: the contigs, the source and the columns.
pub fn push_ending(text: &mut Vec<u8>, reference: &Reference<'_>, samples: &[String]) -> Result<()> {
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
    Ok(())
}

fn push_definitions(text: &mut Vec<u8>, column: &str, values: &[[&str; 4]]) {
    for [id, number, kind, description] in values {
        let _ = writeln!(text, "##{column}=<ID={id},Number={number},Type={kind},Description=\"{description}\">");
    }
}
