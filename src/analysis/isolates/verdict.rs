//! Which isolates can be trusted, and the comparison of those that can be compared.

use super::core::{Variable, narrow, unsure_counts, unsure_in};
use super::isolate::Isolate;
use super::tuning::{
    LEAST_BREADTH, LEAST_MIXED_PLACES, LEAST_SHARE_OF_CORE, LEAST_SHARE_OF_REFERENCE, LEAST_USED_READS, MIXED_FACTOR,
    MIXED_PLACE, MIXED_PLACES_PER_SNP, NEAR_TROUBLE, THIN_DEPTH, TROUBLED_SHARE, UNRELATED_FACTOR, UNRELATED_SHARE,
};
use crate::error::{Error, Result, quoted};
use crate::memory::Bytes;
use crate::tree::{Tree, clusters, neighbour_joining, rooting};

/// What an isolate was made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Reads,
    Assembly,
    Reference,
}

pub struct Sample {
    pub name: String,
    pub origin: Origin,
    pub isolate: Isolate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Good,
    /// It has too few reads, or lacks much that the others have.
    Thin,
    /// It is of another species, or of a distant lineage.
    Unrelated,
    /// It holds more than one strain.
    Mixed,
}

/// What has become of a sample.
pub struct Standing {
    pub verdict: Verdict,
    /// Why it is not good, as a clause.
    pub reason: String,
    /// The places at which only it has two alleles.
    pub mixed_places: usize,
    /// The share of the core at which it has a base.
    pub share_of_core: f64,
    /// Its row in the comparison, unless it is left out.
    pub row: Option<usize>,
}

/// The options of `redpoll core` of these names.
#[derive(Clone, Copy)]
pub struct Rules {
    pub core_share: f64,
    pub threshold: u32,
    pub keep_flagged: bool,
    pub memory: Option<Bytes>,
}

/// All that is found.
pub struct Comparison {
    /// For each sample.
    pub standings: Vec<Standing>,
    /// The reference's letter at each position of the core, and N elsewhere.
    pub core: Vec<u8>,
    /// The number of those positions.
    pub core_size: u64,
    /// The name of each row of what follows.
    pub names: Vec<String>,
    pub variable: Variable,
    pub distances: Vec<Vec<f64>>,
    pub tree: Tree,
    pub clusters: Vec<Option<usize>>,
    /// Whether each row's distances can be believed. A sample with few sure bases seems close to all others.
    is_trusted: Vec<bool>,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Thin => "thin",
            Self::Unrelated => "unrelated",
            Self::Mixed => "mixed",
        }
    }
}

fn bases_in(letters: &[u8]) -> u64 {
    letters.iter().filter(|&&letter| letter != b'N').count() as u64
}

/// The lower of two middle values, or 0 if there is none.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
}

impl Comparison {
    /// `core` is at first the reference, with N wherever it is masked.
    pub fn new(samples: &[Sample], mut core: Vec<u8>, rules: Rules) -> Result<Self> {
        let mut standings = judge(samples, &core, rules.memory)?;
        let of_verdicts = |verdicts: &[Verdict]| -> Vec<&Isolate> {
            let judged = samples.iter().zip(&standings).filter(|(sample, _)| sample.origin != Origin::Reference);
            judged.filter(|(_, standing)| verdicts.contains(&standing.verdict)).map(|(own, _)| &own.isolate).collect()
        };
        // One isolate alone does not show which places are artefacts, so thin ones then have a say too.
        let choices = [&[Verdict::Good][..], &[Verdict::Good, Verdict::Thin]].map(of_verdicts);
        let all = || of_verdicts(&[Verdict::Good, Verdict::Thin, Verdict::Unrelated, Verdict::Mixed]);
        narrow(&mut core, &choices.into_iter().find(|sound| sound.len() > 1).unwrap_or_else(all), rules.core_share);
        let core_size = bases_in(&core);

        let mut compared = Vec::new();
        let mut is_trusted = Vec::new();
        for (sample, standing) in samples.iter().zip(&mut standings) {
            standing.share_of_core = (core_size - unsure_in(&core, &sample.isolate)) as f64 / core_size.max(1) as f64;
            let has_core = standing.verdict != Verdict::Mixed && standing.share_of_core >= LEAST_SHARE_OF_CORE;
            let is_sound = standing.verdict == Verdict::Good || has_core;
            if is_sound || rules.keep_flagged {
                is_trusted.push(is_sound);
                standing.row = Some(compared.len());
                compared.push(sample);
            }
        }
        refuse_too_little(samples, &standings, core_size as f64 / core.len() as f64, rules)?;
        let isolates: Vec<_> = compared.iter().map(|sample| &sample.isolate).collect();
        let variable = Variable::new(&core, &isolates, rules.memory)?;
        let distances = variable.distances();
        Ok(Self {
            standings,
            core,
            core_size,
            names: compared.iter().map(|sample| sample.name.clone()).collect(),
            variable,
            tree: rooting::at_midpoint(&neighbour_joining(distances.clone())),
            clusters: clusters::single_linkage(distances.len(), |one, other| {
                is_trusted[one] && is_trusted[other] && distances[one][other] <= rules.threshold.into()
            }),
            is_trusted,
            distances,
        })
    }

    /// The row that is nearest to one, and the SNPs between the two.
    pub fn nearest(&self, row: usize) -> (usize, f64) {
        let others = self.distances[row].iter().copied().enumerate().filter(|&(other, _)| other != row);
        let trusted_first = |one: usize, other: usize| self.is_trusted[other].cmp(&self.is_trusted[one]);
        others.min_by(|a, b| trusted_first(a.0, b.0).then(a.1.total_cmp(&b.1))).unwrap_or_default()
    }
}

/// In a core that is next to nothing, all isolates would seem the same.
fn refuse_too_little(samples: &[Sample], standings: &[Standing], core_share: f64, rules: Rules) -> Result<()> {
    const LEAST_CORE: f64 = 0.02;
    const SHOWN: usize = 3;
    let cause = if standings.iter().filter(|standing| standing.row.is_some()).count() < 2 {
        "fewer than two samples can be compared; --keep-flagged compares the others too"
    } else if core_share < LEAST_CORE && !(rules.keep_flagged && core_share > 0.0) {
        "the samples share next to nothing of the reference; check the reference and --mask"
    } else {
        return Ok(());
    };
    let flagged = samples.iter().zip(standings).filter(|(_, standing)| standing.verdict != Verdict::Good).take(SHOWN);
    let describe = |(sample, standing): (&Sample, &Standing)| {
        format!("\n  {} is {}: {}", quoted(sample.name.as_bytes()), standing.verdict.name(), standing.reason)
    };
    Err(Error::new(format!("{cause}{}", flagged.map(describe).collect::<String>())))
}

/// What a sample is judged by, beside its own figures.
struct Context {
    /// The share of the reference at which it has a base, and that of the median sample.
    breadth: f64,
    usual_breadth: f64,
    /// The SNPs to the nearest sample, and the number from which that is suspect.
    nearest: f64,
    far: f64,
    mixed_places: usize,
    is_mixed: bool,
}

fn judge(samples: &[Sample], reference: &[u8], memory: Option<Bytes>) -> Result<Vec<Standing>> {
    let bases = bases_in(reference).max(1) as f64;
    let breadths: Vec<_> =
        samples.iter().map(|sample| 1.0 - unsure_in(reference, &sample.isolate) as f64 / bases).collect();
    // Only samples with much of the genome tell anything about another.
    let is_witness =
        |index: usize| breadths[index] >= LEAST_SHARE_OF_REFERENCE && samples[index].origin != Origin::Reference;
    let witnesses: Vec<_> = (0..samples.len()).filter(|&index| is_witness(index)).collect();
    let isolates: Vec<_> = witnesses.iter().map(|&index| &samples[index].isolate).collect();
    let mut nearest = vec![0.0; samples.len()];
    for (row, distances) in Variable::new(reference, &isolates, memory)?.distances().into_iter().enumerate() {
        let others = distances.into_iter().enumerate().filter(|&(other, _)| other != row);
        nearest[witnesses[row]] = others.map(|(_, distance)| distance).reduce(f64::min).unwrap_or(0.0);
    }
    let far = (UNRELATED_SHARE * bases).max(UNRELATED_FACTOR * median(witnesses.iter().map(|&index| nearest[index])));
    let usual_breadth = median(witnesses.iter().map(|&index| breadths[index]));
    let unsure = unsure_counts(reference.len() as u64, isolates.iter().copied());

    let mixed_places_of = |(index, sample): (usize, &Sample)| {
        let own = usize::from(is_witness(index));
        let troubles_others = |position: u32| {
            let all = usize::from(unsure[position as usize]);
            let others = all - own * usize::from(all > 0 && sample.isolate.is_unsure(position));
            others as f64 >= TROUBLED_SHARE * (isolates.len() - own) as f64
        };
        let is_private = |&&position: &&u32| {
            let mut near = position.saturating_sub(NEAR_TROUBLE)..(position + NEAR_TROUBLE).min(unsure.len() as u32);
            reference[position as usize] != b'N' && !near.any(troubles_others)
        };
        let mut places: Vec<_> = sample.isolate.mixed.iter().filter(is_private).collect();
        places.dedup_by(|later, earlier| **later - **earlier < MIXED_PLACE);
        places.len()
    };
    let all_mixed_places: Vec<_> = samples.iter().enumerate().map(mixed_places_of).collect();
    let usual_mixed_places = median(witnesses.iter().map(|&index| all_mixed_places[index] as f64));

    let standing = |(index, sample): (usize, &Sample)| {
        let mixed_places = all_mixed_places[index];
        let by_comparison = (MIXED_FACTOR * usual_mixed_places).max(MIXED_PLACES_PER_SNP * nearest[index]);
        let is_mixed = mixed_places >= LEAST_MIXED_PLACES.max(by_comparison as usize);
        let context =
            Context { breadth: breadths[index], usual_breadth, nearest: nearest[index], far, mixed_places, is_mixed };
        let (verdict, reason) = verdict(sample, &context);
        Standing { verdict, reason, mixed_places, share_of_core: 0.0, row: None }
    };
    Ok(samples.iter().enumerate().map(standing).collect())
}

fn verdict(Sample { origin, isolate, .. }: &Sample, context: &Context) -> (Verdict, String) {
    let Context { breadth, usual_breadth, nearest, far, mixed_places, is_mixed } = *context;
    let is_shallow = *origin == Origin::Reads && isolate.depth < THIN_DEPTH;
    let used = isolate.used as f64 / isolate.records.max(1) as f64;
    let percent = 100.0 * breadth;
    if *origin == Origin::Reference {
        (Verdict::Good, String::new())
    } else if breadth < LEAST_SHARE_OF_REFERENCE && isolate.records > 0 && (!is_shallow || used < LEAST_USED_READS) {
        (Verdict::Unrelated, format!("it has only {percent:.1}% of the reference, and may be of another species"))
    } else if is_mixed {
        (Verdict::Mixed, format!("it has two alleles at {mixed_places} places where the others have one"))
    } else if nearest >= far {
        (Verdict::Unrelated, format!("it is about {nearest} SNPs from the nearest other sample"))
    } else if is_shallow {
        (Verdict::Thin, format!("its median depth is {}, and at least {THIN_DEPTH} is needed", isolate.depth))
    } else if breadth < LEAST_BREADTH * usual_breadth {
        (Verdict::Thin, format!("it has {percent:.1}% of the reference, and most have {:.1}%", 100.0 * usual_breadth))
    } else {
        (Verdict::Good, String::new())
    }
}
