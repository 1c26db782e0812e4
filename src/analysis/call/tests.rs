//! The likelihoods against worked examples, and whole windows against the haplotypes that their reads were cut from.

use fastrand::Rng;

use super::caller::{Caller, Wanted};
use super::edit::{Edit, applied};
use super::errors::Errors;
use super::evidence::Evidence;
use super::genotype::Ploidy::{self, Diploid, Haploid};
use super::ploidies::Ploidies;
use super::site::{Filter, Site, Variant};
use super::support::Support;
use crate::analysis::pileup::bases::Bases;
use crate::analysis::pileup::columns::Observation;
use crate::analysis::pileup::tests::{Record, windows};
use crate::dna::code;
use crate::formats::regions;
use crate::simd::Backend;
use crate::testing::{Genome, random_codes};

/// So many reads of the reference's base A and of the SNPs C and G.
fn evidence(counts: [usize; 3], quality: u8, mapq: u8) -> Evidence {
    let observation = |code: u8| Observation { fragment: 0, code, quality, mapq, is_reverse: false };
    let column: Vec<_> = (0..).zip(counts).flat_map(|(code, count)| vec![observation(code); count]).collect();
    let support = Support::of_column(0, &[0, 1, 2], &column);
    let likelihoods = support.likelihoods();
    Evidence::new(0, support, likelihoods)
}

fn variant(ploidy: Ploidy, samples: &[Evidence]) -> Option<Variant> {
    let genome = Genome::new(&[vec![0; 50]]);
    let site = Site { edits: vec![Edit::snp(0, 1), Edit::snp(0, 2)], given: None };
    let samples = samples.iter().map(|evidence| (Some(ploidy), evidence.clone()));
    site.call(&Bases::new(&genome.index.reference(), 0, 0..50), samples, None)
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.02),
        "{found:?}"
    );
}

#[test]
fn likelihoods_are_those_worked_by_hand() {
    // At Q20 a base is wrong with e = 0.01 + 0.000316. In Phred, a read costs 0.045 under its own allele (1 - e),
    // 24.596 under another (e / 3, and 3e-5 for the highest MAPQ), and 3.040 under one of each.
    let [own, other, half] = [0.045, 24.596, 3.040];
    let expected = [3.0 * own + 2.0 * other, 5.0 * half, 3.0 * other + 2.0 * own];
    let with_g = [3.0 * half + 2.0 * other, 3.0 * other + 2.0 * half, 5.0 * other];
    assert_near(&evidence([3, 2, 0], 20, 60).likelihoods, &[expected, with_g].concat());
    // At MAPQ 10, a read costs 0.041 under its own allele, and 9.868 under another: 0.9 e / 3 + 0.1.
    let doubtful = evidence([0, 1, 0], 20, 10);
    assert_near(&[0, 1, 2].map(|allele| doubtful.likelihood([allele; 2])), &[9.868, 0.041, 9.868]);

    // With the priors 0, 30 and 33 the genotypes cost 49.3, 45.2 and 106.9, so 0/0 has a chance of 0.279. Given that
    // the site is variant, the priors are 20 lower, and it has one of 0.0038.
    let variant = variant(Diploid, &[evidence([3, 2, 0], 20, 60)]).unwrap();
    assert_eq!((variant.site.edits.len(), variant.calls[0].genotype), (1, Some([0, 1])));
    assert_near(&[variant.quality, variant.calls[0].quality], &[5.54, 24.14]);
    assert_eq!(variant.filters, [Filter::LowQuality]);
}

#[test]
fn a_site_keeps_the_alleles_that_are_called() {
    let called = |ploidy, counts| {
        let Variant { site, calls, filters, .. } = variant(ploidy, &[evidence(counts, 35, 60)])?;
        let alleles: Vec<_> = site.edits.iter().map(|edit| edit.added[0]).collect();
        let fragments: Vec<_> = (0..=alleles.len()).map(|allele| calls[0].evidence.fragments(allele)).collect();
        Some((alleles, calls[0].genotype?, fragments, filters))
    };
    assert_eq!(called(Diploid, [30, 1, 1]), None);
    assert_eq!(called(Diploid, [0, 1, 20]), Some((vec![2], [1, 1], vec![0, 20], vec![])));
    assert_eq!(called(Diploid, [1, 12, 9]), Some((vec![1, 2], [1, 2], vec![1, 12, 9], vec![])));
    assert_eq!(called(Diploid, [87, 13, 0]), Some((vec![1], [0, 1], vec![87, 13], vec![Filter::AlleleBalance])));
    assert_eq!(called(Haploid, [2, 19, 0]), Some((vec![1], [1, 1], vec![2, 19], vec![])));
    assert_eq!(called(Haploid, [19, 2, 0]), None);
    assert_eq!(called(Haploid, [9, 12, 0]), Some((vec![1], [1, 1], vec![9, 12], vec![Filter::Mixed])));
    assert_eq!(called(Haploid, [12, 9, 0]), Some((vec![1], [0, 0], vec![12, 9], vec![Filter::Mixed])));
}

#[test]
fn a_parent_needs_several_reads_to_lack_the_allele_of_a_child() {
    let parent = |reads: usize| {
        let samples = [evidence([15, 15, 0], 35, 60), evidence([reads, 0, 0], 35, 60)];
        let call = variant(Diploid, &samples).unwrap().calls.remove(1);
        (call.genotype, call.quality.round())
    };
    // Each read halves the chance of 0/1.
    assert_eq!([0, 1, 7].map(parent), [(None, 0.0), (Some([0, 0]), 5.0), (Some([0, 0]), 21.0)]);
}

#[test]
fn an_indel_moves_to_the_first_place_that_spells_the_same_sequence() {
    let mut rng = Rng::with_seed(1);
    let contig: Vec<_> = (0..150).map(|_| rng.choice([0, 0, 0, 1]).unwrap()).collect();
    let genome = Genome::new(&[contig]);
    let bases = Bases::new(&genome.index.reference(), 0, 0..150);
    for _ in 0..2000 {
        let start = rng.i64(1..140);
        let length = rng.usize(1..5);
        let (removed, added) =
            if rng.bool() { (length, vec![]) } else { (0, (0..length).map(|_| rng.u8(..2)).collect()) };
        let indel = Edit { start, removed, added };
        let sequence = applied(&bases, 0..150, [&indel]);
        let mut others =
            (1..).map(|start| Edit { start, removed, added: sequence[start as usize..][..length - removed].into() });
        assert_eq!(Some(indel.left_aligned(&bases)), others.find(|other| applied(&bases, 0..150, [other]) == sequence));
    }
}

/// Reads of 100 bases from every fourth place of a haplotype, aligned as a mapper would: a gap with fewer than 12
/// bases beyond it is not opened, and leaves mismatches.
fn reads_of(contig: &[u8], edits: &[Edit], records: &mut Vec<Record>) {
    let mut columns: Vec<_> = contig.iter().enumerate().map(|(at, &code)| (at, 'M', code)).collect();
    for edit in edits.iter().rev() {
        let at = edit.start as usize;
        let added = edit.added.iter().map(|&code| (at, if edit.is_indel() { 'I' } else { 'M' }, code));
        let deleted = (at..edit.end() as usize).filter(|_| edit.is_indel()).map(|at| (at, 'D', 0));
        columns.splice(at..at + edit.removed, added.chain(deleted));
    }
    let bases: Vec<_> = (0..columns.len()).filter(|&i| columns[i].1 != 'D').collect();
    for read in bases.windows(100).step_by(4) {
        let inner = &columns[read[12]..=read[87]];
        if inner[0].1 == 'M' && inner[inner.len() - 1].1 == 'M' {
            let kinds: Vec<_> =
                ['M'; 12].into_iter().chain(inner.iter().map(|column| column.1)).chain(['M'; 12]).collect();
            let cigar: Vec<_> = kinds.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).collect();
            let codes: Vec<_> = read.iter().map(|&i| columns[i].2).collect();
            records.push(Record::new(records.len(), inner[0].0 - 12, &cigar, &codes));
        }
    }
}

/// The alleles of each variant that passes, with `None` for the reference's, after checking that all back ends agree.
fn genotypes(contig: &[u8], haplotypes: &[&[Edit]]) -> Vec<[Option<Edit>; 2]> {
    genotypes_of_library(contig, haplotypes, false)
}

fn genotypes_of_library(contig: &[u8], haplotypes: &[&[Edit]], is_pcr_free: bool) -> Vec<[Option<Edit>; 2]> {
    let index = Genome::new(&[contig.to_vec()]).index;
    let mut records = Vec::new();
    haplotypes.iter().for_each(|edits| reads_of(contig, edits, &mut records));
    let windows = windows(&index, &mut records, &regions::contigs(&index.reference()), 1000);
    let errors = &[Errors::expected(false, is_pcr_free)];
    let ploidies = &Ploidies::uniform(Diploid);
    let on_backend = |backend| {
        let caller = Caller { reference: index.reference(), backend, errors, ploidies, wanted: Wanted::default() };
        let passing = caller.call(&windows[0]).variants.into_iter().filter(|variant| variant.filters.is_empty());
        let alleles = |Variant { calls, site, .. }| {
            let mut genotype = calls[0].genotype.unwrap();
            genotype.sort_unstable();
            genotype.map(|allele| allele.checked_sub(1).map(|edit| site.edits[edit].clone()))
        };
        passing.map(alleles).collect::<Vec<_>>()
    };
    let mut results: Vec<_> = Backend::available().into_iter().map(on_backend).collect();
    results.dedup();
    assert_eq!(results.len(), 1);
    results.remove(0)
}

/// Random bases with some letters at 500.
fn contig_with(letters: &str) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    [random_codes(&mut rng, 500), letters.bytes().map(code).collect(), random_codes(&mut rng, 500)].concat()
}

fn indel(start: i64, removed: usize, added: &str) -> Edit {
    Edit { start, removed, added: added.bytes().map(code).collect() }
}

#[test]
fn indels_are_called_without_the_mismatches_that_they_leave_at_the_ends_of_reads() {
    let contig = contig_with("GCACACACACACAGTTGCATCGGATCCATGTACCTGA");
    let shorter = indel(501, 4, "");
    let longer = indel(501, 0, "CA");
    let snp = Edit::snp(516, 0);
    let one = |edit: &Edit| Some(edit.clone());
    let with_snp = [shorter.clone(), snp.clone()];
    assert_eq!(genotypes(&contig, &[&with_snp, &[]]), [[None, one(&shorter)], [None, one(&snp)]]);
    assert_eq!(genotypes(&contig, &[&with_snp[..1], &with_snp[..1]]), [[one(&shorter), one(&shorter)]]);
    assert_eq!(genotypes(&contig, &[&with_snp[..1], std::slice::from_ref(&longer)]), [[one(&longer), one(&shorter)]]);
    // The other haplotype has no base where this one has the SNP.
    let over_snp = indel(514, 20, "");
    assert_eq!(
        genotypes(&contig, &[&with_snp[1..], std::slice::from_ref(&over_snp)]),
        [[None, one(&over_snp)], [None, one(&snp)]]
    );
}

#[test]
fn a_share_of_reads_that_is_an_indel_in_plain_sequence_is_slippage_in_a_homopolymer() {
    let deletion = [indel(501, 1, "")];
    let one_in_six: [&[Edit]; 6] = [&deletion, &[], &[], &[], &[], &[]];
    assert_eq!(genotypes(&contig_with("CAG"), &one_in_six).len(), 1);
    let homopolymer = contig_with(&format!("C{}G", "A".repeat(16)));
    assert_eq!(genotypes(&homopolymer, &one_in_six).len(), 0);
    assert_eq!(genotypes(&homopolymer, &one_in_six[..2]), [[None, Some(deletion[0].clone())]]);
    let called =
        [false, true].map(|is_pcr_free| genotypes_of_library(&homopolymer, &one_in_six[..4], is_pcr_free).len());
    assert_eq!(called, [0, 1]);
}

#[test]
fn a_plain_snp_is_what_judging_its_column_gives() {
    let mut rng = Rng::with_seed(3);
    let contig = random_codes(&mut rng, 2000);
    let index = Genome::new(std::slice::from_ref(&contig)).index;
    let mut records = Vec::new();
    for name in 0..500 {
        // Every 50th base is a SNP, which no fragment lacks at the contig's start, and half of them at its end.
        let start = rng.usize(..1850);
        let has_snps = rng.f64() >= (start as f64 - 900.0) / 2000.0;
        for (start, role) in [(start, 0x40), (start + rng.usize(..50), 0x80)] {
            let changed = |at: usize| {
                if has_snps && at.is_multiple_of(50) || rng.u8(..100) == 0 { 3 - contig[at] } else { contig[at] }
            };
            let codes: Vec<_> = (start..start + 100).map(changed).collect();
            let record = Record::new(name, start, &[(100, 'M')], &codes);
            records.push(Record { flags: record.flags | role, ..record });
        }
    }
    let windows = windows(&index, &mut records, &regions::contigs(&index.reference()), 1000);
    let errors = &[Errors::expected(false, false)];
    let ploidies = &Ploidies::uniform(Haploid);
    let [judged, quick] = [false, true].map(|plain_snps| {
        let wanted = Wanted { minor_share: Some(0.1), only_snps: true, plain_snps, ..Wanted::default() };
        Caller { reference: index.reference(), backend: Backend::current(), errors, ploidies, wanted }.call(&windows[0])
    });
    assert!((10..30).contains(&quick.plain_snps.len()), "{:?}", quick.plain_snps);
    for &(position, code) in &quick.plain_snps {
        let variant = judged.variants.iter().find(|variant| variant.site.position() == position).unwrap();
        let call = &variant.calls[0];
        let [allele, _] = call.genotype.unwrap();
        assert_eq!(variant.site.edits[allele - 1], Edit::snp(position, code));
        assert!(variant.is_trusted() && call.evidence.fragments(allele) + 1 >= call.evidence.depth);
    }
    assert_eq!(quick.variants.len() + quick.plain_snps.len(), judged.variants.len());
}
