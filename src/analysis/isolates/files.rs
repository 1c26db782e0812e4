//! A comparison as alignments, VCF and tables.

use std::fmt::Write;

use super::core::{masked_runs, whole_row};
use super::verdict::{Comparison, Sample};
use crate::analysis::call::report::header::push_ending;
use crate::error::Result;
use crate::formats::bed::push_interval;
use crate::formats::cell::text_cell;
use crate::formats::taxa::alignment::push_fasta;
use crate::index::Reference;
use crate::io::files::output::Output;
use crate::io::workers::write_each;

/// A comparison with what it was made from.
pub struct Files<'a> {
    pub reference: Reference<'a>,
    pub samples: &'a [Sample],
    pub comparison: &'a Comparison,
}

impl Files<'_> {
    /// The variable columns of the core, as FASTA.
    pub fn variable_alignment(&self, output: &mut Output) -> Result<()> {
        let rows = self.comparison.names.iter().zip(&self.comparison.variable.rows);
        let spell = |(name, row): (&String, &Vec<u8>), text: &mut Vec<u8>| {
            push_fasta(text, name, row);
            Ok(())
        };
        write_each(rows, spell, |text| output.put(text))
    }

    /// A column for each base of the reference, with its contigs joined, as FASTA.
    pub fn whole_alignment(&self, output: &mut Output) -> Result<()> {
        for (sample, _) in self.samples.iter().zip(&self.comparison.standings).filter(|(_, own)| own.row.is_some()) {
            let row = whole_row(&self.comparison.core, &sample.isolate);
            let spans = (0..self.reference.contigs().len()).map(|contig| self.reference.span(contig));
            let contigs: Vec<_> = spans.map(|span| &row[span.start as usize..span.end as usize]).collect();
            let mut text = Vec::new();
            push_fasta(&mut text, &sample.name, &contigs.concat());
            output.put(&text)?;
        }
        Ok(())
    }

    /// A record for each variable column.
    pub fn vcf(&self, output: &mut Output) -> Result<()> {
        let Comparison { core, names, variable, .. } = self.comparison;
        let mut text =
            b"##fileformat=VCFv4.2\n##FORMAT=<ID=GT,Number=1,Type=String,Description=\"Genotype\">\n".to_vec();
        push_ending(&mut text, &self.reference, names)?;
        for (column, &position) in variable.positions.iter().enumerate() {
            let letters = || variable.rows.iter().map(|row| row[column]);
            let mut alleles = vec![core[position as usize]];
            alleles.extend(
                b"ACGT".iter().filter(|&&base| base != core[position as usize] && letters().any(|own| own == base)),
            );
            let alternatives: Vec<_> = alleles[1..].iter().map(|&base| char::from(base).to_string()).collect();
            let (contig, offset) = self.reference.place(position.into());
            text.extend_from_slice(self.reference.name(contig));
            let site =
                format!("\t{}\t.\t{}\t{}\t.\tPASS\t.\tGT", offset + 1, char::from(alleles[0]), alternatives.join(","));
            text.extend(site.bytes());
            for letter in letters() {
                let allele = alleles.iter().position(|&base| base == letter);
                text.extend([b'\t', allele.map_or(b'.', |allele| b'0' + allele as u8)]);
            }
            text.push(b'\n');
            if text.len() >= 1 << 20 {
                output.put(&std::mem::take(&mut text))?;
            }
        }
        output.put(&text)
    }

    /// What is not in the core, as BED.
    pub fn mask(&self) -> Vec<u8> {
        let mut text = Vec::new();
        for span in (0..self.reference.contigs().len()).map(|contig| self.reference.span(contig)) {
            for run in masked_runs(&self.comparison.core[span.start as usize..span.end as usize]) {
                push_interval(
                    &mut text,
                    &self.reference,
                    span.start + u64::from(run.start)..span.start + u64::from(run.end),
                );
                text.push(b'\n');
            }
        }
        text
    }

    /// The constant columns with A, C, G and T, as IQ-TREE's `-fconst` takes them.
    pub fn constant_sites(&self) -> String {
        self.comparison.variable.constant.map(|count| count.to_string()).join(",") + "\n"
    }

    /// A row for each sample. The first columns are named as Snippy's.
    pub fn summary(&self) -> String {
        let length: u64 = self.reference.letters();
        let mut text = String::from(
            "ID\tLENGTH\tALIGNED\tUNALIGNED\tVARIANT\tHET\tMASKED\tLOWCOV\tDEPTH\tVERDICT\tCOMPARED\tREASON\n",
        );
        for (Sample { name, isolate, .. }, standing) in self.samples.iter().zip(&self.comparison.standings) {
            let sure = isolate.sure(self.reference.positions());
            let aligned = (standing.share_of_core * self.comparison.core_size as f64).round() as u64;
            let unaligned = u64::from(isolate.uncovered);
            let mixed = isolate.mixed.len() as u64;
            let thin = length - sure - unaligned - mixed;
            let figures = [
                length,
                aligned,
                unaligned,
                isolate.snps.len() as u64,
                mixed,
                sure - aligned,
                thin,
                isolate.depth.into(),
            ];
            let _ = writeln!(
                text,
                "{}\t{}\t{}\t{}\t{}",
                text_cell(name.as_bytes()),
                figures.map(|figure| figure.to_string()).join("\t"),
                standing.verdict.name(),
                if standing.row.is_some() { "yes" } else { "no" },
                standing.reason
            );
        }
        text
    }

    /// The cluster and the nearest sample of each that is compared.
    pub fn clusters(&self) -> String {
        let Comparison { names, clusters, .. } = self.comparison;
        let mut text = String::from("sample\tcluster\tnearest\tsnps\n");
        for (row, cluster) in clusters.iter().enumerate() {
            let (nearest, snps) = self.comparison.nearest(row);
            let [name, nearest] = [row, nearest].map(|row| text_cell(names[row].as_bytes()));
            let cluster = cluster.map_or("none".into(), |number| number.to_string());
            let _ = writeln!(text, "{name}\t{cluster}\t{nearest}\t{snps}");
        }
        text
    }
}
