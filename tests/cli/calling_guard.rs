//! Bounds on the missed and the false calls of a seeded diploid donor, whose reads have errors and slip in repeats.
//!
//! The genome is a row of loci. One is right if some phasing of its records spells both of the donor's haplotypes, so the
//! spelling of the variants does not matter. Each bound is a few loci above what the caller gets wrong, of 450 variant loci
//! and 150 others.

use fastrand::Rng;

use crate::workspace::{Workspace, reverse_complement};

const LOCI: usize = 600;
/// Each has so many plain bases on either side of its middle.
const FLANK: usize = 80;

struct Locus {
    reference: String,
    haplotypes: [String; 2],
}

/// How reads are made.
struct Library {
    length: usize,
    depth: usize,
    /// The chance of a wrong base, and that of a lost or a doubled one outside repeats.
    substitutions: f64,
    gaps: f64,
    /// The chance that a read slips, for each copy of a repeat's unit.
    slips: f64,
}

fn dna(rng: &mut Rng, length: usize) -> String {
    (0..length).map(|_| char::from(b"ACGT"[rng.usize(..4)])).collect()
}

/// Some bases after a SNP or a short indel.
fn mutated(rng: &mut Rng, bases: &str) -> String {
    let at = rng.usize(..bases.len() - 6);
    let length = rng.usize(1..=6);
    let (removed, added) = match rng.usize(..4) {
        0 => (length, String::new()),
        1 => (0, dna(rng, length)),
        _ => (1, reverse_complement(&bases[at..=at])),
    };
    [&bases[..at], &added, &bases[at + removed..]].concat()
}

/// In turn: a single variant, a cluster, a repeat of another length, and a repeat that is as the reference.
fn locus(rng: &mut Rng, number: usize) -> Locus {
    let plain = dna(rng, 40);
    let unit = ["A", "T", "CA", "AG", "CTG"][rng.usize(..5)];
    let copies = rng.usize(7..=14);
    let middle = if number % 4 < 2 { plain } else { unit.repeat(copies) };
    let mut allele = || match number % 4 {
        0 => mutated(rng, &middle),
        1 => (0..3).fold(middle.clone(), |bases, _| mutated(rng, &bases)),
        2 => unit.repeat(copies - 3 + [0, 1, 2, 4, 5, 6][rng.usize(..6)]),
        _ => middle.clone(),
    };
    let first = allele();
    let second = [middle.clone(), first.clone(), allele()][number % 3].clone();
    let flanks = [dna(rng, FLANK), dna(rng, FLANK)];
    let whole = |middle: &String| [&flanks[0], middle, &flanks[1]].map(String::as_str).concat();
    let mut haplotypes = [whole(&first), whole(&second)];
    rng.shuffle(&mut haplotypes);
    Locus { reference: whole(&middle), haplotypes }
}

impl Library {
    /// A molecule as it is read.
    fn read(&self, rng: &mut Rng, molecule: &[u8]) -> String {
        let mut read = Vec::new();
        for (at, &base) in molecule.iter().enumerate() {
            let ends_repeat =
                |unit: &usize| at >= 6 * unit && (at - 5 * unit..=at).all(|i| molecule[i] == molecule[i - unit]);
            read.push(if rng.f64() < self.substitutions { b"ACGT"[rng.usize(..4)] } else { base });
            let (unit, chance) =
                (1..=3).find(ends_repeat).map_or((1, self.gaps), |unit| (unit, self.slips / unit as f64));
            match rng.f64() < chance {
                true if rng.bool() => read.truncate(read.len().saturating_sub(unit)),
                true => read.extend_from_slice(&molecule[at + 1 - unit..=at]),
                false => {}
            }
        }
        String::from_utf8(read).unwrap()
    }

    fn fastq(&self, rng: &mut Rng, loci: &[Locus]) -> String {
        let donor = [0, 1].map(|side| loci.iter().map(|locus| &*locus.haplotypes[side]).collect::<String>());
        let quality = char::from(b'!' + (-10.0 * (self.substitutions + self.gaps).log10()) as u8).to_string();
        let record = |number: usize| {
            let haplotype = donor[rng.usize(..2)].as_bytes();
            // Molecules hang over the ends, so that those are as deep as the rest.
            let end = rng.usize(50..haplotype.len() + self.length - 50);
            let read = self.read(rng, &haplotype[end.saturating_sub(self.length)..end.min(haplotype.len())]);
            let read = if rng.bool() { reverse_complement(&read) } else { read };
            format!("@r{number}\n{read}\n+\n{}\n", quality.repeat(read.len()))
        };
        (0..self.depth * donor[0].len() / self.length).map(record).collect()
    }
}

/// A record that passes, by its offset, its REF and the two alleles of its genotype.
type Call = (usize, String, [String; 2]);

fn calls_of(vcf: &str) -> Vec<Call> {
    let call = |line: &str| {
        let fields: Vec<_> = line.split('\t').collect();
        let alleles: Vec<_> = [fields[3]].into_iter().chain(fields[4].split(',')).collect();
        let genotype: Vec<_> = fields[9].split(':').next()?.split(['/', '|']).collect();
        let allele = |side: usize| Some(alleles[genotype[side].parse::<usize>().ok()?].to_owned());
        let call = (fields[1].parse::<usize>().ok()? - 1, fields[3].to_owned(), [allele(0)?, allele(1)?]);
        (fields[6] == "PASS").then_some(call)
    };
    vcf.lines().filter(|line| !line.starts_with('#')).filter_map(call).collect()
}

impl Locus {
    fn is_spelled_by(&self, start: usize, calls: &[&Call]) -> bool {
        let haplotype = |phases: usize| {
            let mut bases = self.reference.clone();
            for (number, (at, old, alleles)) in calls.iter().enumerate().rev() {
                let new = &alleles[phases >> number & 1];
                // An indel leaves its first base, which a SNP may change.
                let kept = usize::from(new.len() != old.len());
                let end = (at - start + old.len()).min(bases.len());
                let shared = old.bytes().rev().zip(new.bytes().rev()).take_while(|(one, other)| one == other).count();
                let shared = shared.min(old.len().min(new.len()) - kept).min(end - (at - start + kept).min(end));
                if new != old {
                    bases.replace_range((at - start + kept).min(end)..end - shared, &new[kept..new.len() - shared]);
                }
            }
            bases
        };
        (0..1 << calls.len().min(12)).any(|phases| [haplotype(phases), haplotype(!phases)] == self.haplotypes)
    }
}

/// For each of some options of `call`, the variant loci that are wrong and the others that have a call.
fn missed_and_false<const N: usize>(library: &Library, options: [&str; N]) -> [[usize; 2]; N] {
    let mut space = Workspace::new();
    let mut rng = Rng::with_seed(31);
    let loci: Vec<_> = (0..LOCI).map(|number| locus(&mut rng, number)).collect();
    space.genome = vec![("donor".into(), loci.iter().map(|locus| &*locus.reference).collect())];
    space.index();
    space.write("reads.fq", library.fastq(&mut rng, &loci));
    space.succeed("map ref.fa reads.fq --sort -o a.bam");
    options.map(|options| {
        let calls = calls_of(&space.succeed(&format!("call ref.fa a.bam {options}")));
        let mut errors = [0; 2];
        let mut start = 0;
        for locus in &loci {
            let span = start..start + locus.reference.len();
            let own: Vec<_> = calls.iter().filter(|call| span.contains(&call.0)).collect();
            let is_plain = locus.haplotypes.iter().all(|haplotype| *haplotype == locus.reference);
            errors[usize::from(is_plain)] += usize::from(!locus.is_spelled_by(start, &own));
            start = span.end;
        }
        errors
    })
}

#[test]
fn short_reads_that_slip_stay_within_the_bounds_and_too_few_of_them_do_not() {
    let library = Library { length: 150, depth: 35, substitutions: 0.003, gaps: 0.00002, slips: 0.01 };
    let [all, thinned] = missed_and_false(&library, ["", "--max-depth 8"]);
    assert!(all[0] <= 5 && all[1] <= 1, "{all:?}");
    assert!(thinned[0] > 5, "{thinned:?}");
}

#[test]
fn noisy_long_reads_stay_within_the_bounds() {
    let library = Library { length: 6000, depth: 35, substitutions: 0.006, gaps: 0.006, slips: 0.03 };
    let [all] = missed_and_false(&library, [""]);
    assert!(all[0] <= 12 && all[1] <= 3, "{all:?}");
}
