//! The reference as the CRAM decoder asks for it: whole contigs by name.

use std::io;
use std::sync::Arc;

use noodles::fasta::record::{Definition, Sequence};
use noodles::fasta::repository::Adapter;
use noodles::fasta::{Record, Repository};

use super::Index;
use crate::error::quoted;

struct Contigs(Arc<Index>);

impl Adapter for Contigs {
    fn get(&mut self, name: &[u8]) -> Option<io::Result<Record>> {
        let reference = self.0.reference();
        let Some(contig) = (0..reference.contigs().len()).find(|&contig| reference.name(contig) == name) else {
            let remedy = "convert it to BAM first, with samtools view -T and its own reference";
            return Some(Err(io::Error::other(format!(
                "it is aligned to {}, which the index lacks; {remedy}",
                quoted(name)
            ))));
        };
        let mut letters = Vec::new();
        reference.extend_upper_case(reference.span(contig), &mut letters);
        Some(Ok(Record::new(Definition::new(name, None), Sequence::from(letters))))
    }
}

/// A repository that unpacks each contig when it is first needed.
pub fn repository(index: Arc<Index>) -> Repository {
    Repository::new(Contigs(index))
}
