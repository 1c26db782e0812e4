//! The reference as the CRAM decoder asks for it: whole contigs by name.

use std::io;
use std::sync::Arc;

use noodles::fasta::record::{Definition, Sequence};
use noodles::fasta::repository::Adapter;
use noodles::fasta::{Record, Repository};
use noodles::sam::header::record::value::map::reference_sequence::tag::MD5_CHECKSUM;
use noodles::sam::header::{Header, ReferenceSequences};

use super::Index;
use crate::error::quoted;
use crate::io::records::sam_header::hex;

/// A read may hang over the end of its contig, where the reference counts as N (CRAM specification, 11).
const OVERHANG: usize = 1000;

struct Contigs(Arc<Index>, ReferenceSequences);

impl Adapter for Contigs {
    fn get(&mut self, name: &[u8]) -> Option<io::Result<Record>> {
        let (reference, stated) = (self.0.reference(), self.1.get(name)?);
        // A slice with several contigs has no checksum of its own, and would decode to wrong bases.
        let is_same = |&contig: &usize| {
            let (own, md5) = (&reference.contigs()[contig], stated.other_fields().get(&MD5_CHECKSUM));
            own.length as usize == stated.length().get()
                && md5.is_none_or(|md5| md5.eq_ignore_ascii_case(hex(&own.md5).as_bytes()))
        };
        let Some(contig) =
            (0..reference.contigs().len()).find(|&contig| reference.name(contig) == name).filter(is_same)
        else {
            let remedy = "convert it to BAM first, with samtools view -T and its own reference";
            let cause = format!("it is aligned to {}, which the index lacks or has with other bases", quoted(name));
            return Some(Err(io::Error::other(format!("{cause}; {remedy}"))));
        };
        let mut letters = Vec::new();
        reference.extend_letters(reference.span(contig), &mut letters);
        letters.make_ascii_uppercase();
        letters.extend([b'N'; OVERHANG]);
        Some(Ok(Record::new(Definition::new(name, None), Sequence::from(letters))))
    }
}

/// A repository for the file with this header, which unpacks each contig when it is first needed.
pub fn repository(index: Arc<Index>, header: &Header) -> Repository {
    Repository::new(Contigs(index, header.reference_sequences().clone()))
}
