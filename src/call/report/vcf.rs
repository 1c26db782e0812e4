//! The header and the records of VCF 4.3, by way of noodles.

use std::io;
use std::ops::Range;

use noodles::vcf;
use noodles::vcf::header::FileFormat;
use noodles::vcf::header::record::value::{Map, map};
use noodles::vcf::variant::RecordBuf;
use noodles::vcf::variant::io::Write as _;
use noodles::vcf::variant::record::info::field::key as info_key;
use noodles::vcf::variant::record::samples::keys::key;
use noodles::vcf::variant::record::samples::series::value::genotype::Phasing;
use noodles::vcf::variant::record_buf::info::field::Value as InfoValue;
use noodles::vcf::variant::record_buf::samples::sample::value::genotype::Allele;
use noodles::vcf::variant::record_buf::samples::sample::value::{Array, Value};
use noodles::vcf::variant::record_buf::{Filters, Samples};

use super::{letter, one_based};
use crate::call::edit::{Edit, applied};
use crate::call::genotype::Ploidy;
use crate::call::site::{Call, Filter, Variant};
use crate::call::tuning::{LEAST_QUALITY, STRUCTURAL};
use crate::error::{Error, Result};
use crate::index::Reference;
use crate::io::records::sam_header::hex;
use crate::pileup::bases::Bases;

/// Other callers stop GQ here too.
const MOST_GENOTYPE_QUALITY: f64 = 99.0;
const FORMAT_KEYS: [&str; 5] = [
    key::GENOTYPE,
    key::CONDITIONAL_GENOTYPE_QUALITY,
    key::READ_DEPTH,
    key::READ_DEPTHS,
    key::ROUNDED_GENOTYPE_LIKELIHOODS,
];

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

/// Records as text.
#[derive(Default)]
pub struct Lines {
    pub text: Vec<u8>,
    /// For each record, the length of its line and the offsets of REF in its contig.
    pub records: Vec<(usize, Range<usize>)>,
}

/// What records are written with.
pub struct Encoder {
    header: vcf::Header,
    ploidy: Ploidy,
}

impl Encoder {
    /// The header has no date and no command line, so that equal runs give equal bytes.
    pub fn new(reference: &Reference<'_>, samples: &[String], ploidy: Ploidy) -> Result<Self> {
        let mut header = vcf::Header::builder()
            .set_file_format(FileFormat::new(4, 3))
            .add_info(info_key::TOTAL_DEPTH, Map::<map::Info>::from(info_key::TOTAL_DEPTH))
            .add_filter("PASS", Map::<map::Filter>::pass());
        for filter in Filter::ALL {
            header = header.add_filter(filter.name(), Map::<map::Filter>::new(filter.description()));
        }
        for key in FORMAT_KEYS {
            header = header.add_format(key, Map::<map::Format>::from(key));
        }
        for (i, contig) in reference.contigs().iter().enumerate() {
            let fields = Map::<map::Contig>::builder().set_length(contig.length as usize).set_md5(hex(&contig.md5));
            header = header.add_contig(String::from_utf8_lossy(reference.name(i)), fields.build().map_err(Error::new)?);
        }
        let source = concat!("redpoll ", env!("CARGO_PKG_VERSION"));
        header = header.insert("source".parse().map_err(Error::new)?, source.into()).map_err(Error::new)?;
        Ok(Self { header: header.set_sample_names(samples.iter().cloned().collect()).build(), ploidy })
    }

    /// The text of the header.
    pub fn header(&self) -> io::Result<Vec<u8>> {
        let mut writer = vcf::io::Writer::new(Vec::new());
        writer.write_header(&self.header).map(|()| writer.into_inner())
    }

    /// The records of some variants of one contig.
    pub fn lines(&self, contig: &[u8], bases: &Bases, variants: &[Variant]) -> io::Result<Lines> {
        let (mut writer, mut records) = (vcf::io::Writer::new(Vec::new()), Vec::new());
        for variant in variants {
            let (record, before) = (self.record(contig, bases, variant), writer.get_ref().len());
            writer.write_variant_record(&self.header, &record)?;
            let start = (variant.edits[0].anchor() - bases.contig.start) as usize;
            records.push((writer.get_ref().len() - before, start..start + record.reference_bases().len()));
        }
        Ok(Lines { text: writer.into_inner(), records })
    }

    fn record(&self, contig: &[u8], bases: &Bases, variant: &Variant) -> RecordBuf {
        let anchor = variant.edits[0].anchor();
        let span = anchor..variant.edits.iter().map(Edit::end).fold(anchor + 1, i64::max);
        let spelled = |edit: Option<&Edit>| -> String {
            applied(bases, span.clone(), edit).into_iter().map(|code| char::from(letter(code))).collect()
        };
        let filters = match &variant.filters[..] {
            [] => Filters::pass(),
            failed => failed.iter().map(|filter| filter.name().to_owned()).collect(),
        };
        let depth: u32 = variant.calls.iter().map(|call| call.evidence.depth).sum();
        let keys = FORMAT_KEYS.map(String::from).into_iter().collect();
        RecordBuf::builder()
            .set_reference_sequence_name(String::from_utf8_lossy(contig))
            .set_variant_start(one_based((anchor - bases.contig.start) as usize))
            .set_reference_bases(spelled(None))
            .set_alternate_bases(variant.edits.iter().map(Some).map(spelled).collect::<Vec<_>>().into())
            // Rounding down keeps QUAL on the same side of the limit as FILTER.
            .set_quality_score(((10.0 * variant.quality).floor() / 10.0) as f32)
            .set_filters(filters)
            .set_info([(info_key::TOTAL_DEPTH.into(), Some(InfoValue::Integer(depth as i32)))].into_iter().collect())
            .set_samples(Samples::new(keys, variant.calls.iter().map(|call| self.sample_values(call)).collect()))
            .build()
    }

    /// The values of [`FORMAT_KEYS`].
    fn sample_values(&self, Call { genotype, quality, evidence }: &Call) -> Vec<Option<Value>> {
        // noodles takes a lone allele for phased, and writes no mark for it.
        let (copies, phasing) =
            if self.ploidy == Ploidy::Haploid { (1, Phasing::Phased) } else { (2, Phasing::Unphased) };
        let alleles = (0..copies).map(|copy| Allele::new(genotype.map(|alleles| alleles[copy]), phasing));
        let least = evidence.likelihoods.iter().copied().fold(f64::INFINITY, f64::min);
        let likelihoods = evidence.likelihoods.iter().map(|likelihood| Some((likelihood - least).round() as i32));
        vec![
            Some(Value::Genotype(alleles.collect())),
            genotype.map(|_| Value::Integer(quality.min(MOST_GENOTYPE_QUALITY) as i32)),
            Some(Value::Integer(evidence.depth as i32)),
            Some(Value::Array(Array::Integer(evidence.counts.iter().map(|&count| Some(count as i32)).collect()))),
            genotype.map(|_| Value::Array(Array::Integer(likelihoods.collect()))),
        ]
    }
}
