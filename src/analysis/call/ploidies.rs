//! The number of copies that each sample has of each position.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use super::genotype::Ploidy;
use crate::analysis::pileup::Position;
use crate::analysis::pileup::bases::contig_span;
use crate::error::{Error, Result, quoted};
use crate::index::Reference;
use crate::index::region::{Names, coordinate};
use crate::io::bytes::input::{Input, display_name};
use crate::reads::table::{Row, plain_rows};

const MALE: &str = "M";
const FEMALE: &str = "F";

/// A human build: the lengths of X and of Y, and the offsets of X that lie between its two pseudo-autosomal regions.
struct Build {
    x: u32,
    y: u32,
    only_x: Range<Position>,
}

/// GRCh37, GRCh38 and T2T-CHM13 version 2.
const BUILDS: [Build; 3] = [
    Build { x: 155_270_560, y: 59_373_566, only_x: 2_699_520..154_931_043 },
    Build { x: 156_040_895, y: 57_227_415, only_x: 2_781_479..155_701_382 },
    Build { x: 154_259_566, y: 62_460_029, only_x: 2_394_410..153_925_834 },
];
/// The human mitochondrion, and that of hg19.
const MITOCHONDRIA: [u32; 2] = [16_569, 16_571];

/// A line of a ploidy file.
struct Rule {
    /// `None` for all that no other rule has.
    positions: Option<Range<Position>>,
    /// `None` for any.
    sex: Option<String>,
    ploidy: Option<Ploidy>,
}

/// The ploidies of a run.
pub struct Ploidies {
    usual: Ploidy,
    /// Those with positions come first.
    rules: Vec<Rule>,
    /// For each sample, if there are rules.
    sexes: Vec<String>,
}

impl Ploidies {
    /// The same everywhere.
    pub fn uniform(usual: Ploidy) -> Self {
        Self { usual, rules: Vec::new(), sexes: Vec::new() }
    }

    /// By the files of `--ploidy-file` and `--sexes`. Without the first, the reference must be a human build.
    pub fn read(
        usual: Ploidy,
        [rules, sexes]: [Option<&Path>; 2],
        reference: &Reference<'_>,
        samples: &[String],
    ) -> Result<Self> {
        let mut rules = match (rules, sexes) {
            (Some(path), _) => read_rules(path, reference)?,
            (None, Some(_)) => human_rules(reference)?,
            (None, None) => return Ok(Self::uniform(usual)),
        };
        rules.sort_by_key(|rule| rule.positions.is_none());
        let mut named: Vec<&str> = rules.iter().filter_map(|rule| rule.sex.as_deref()).collect();
        named.sort_unstable();
        named.dedup();
        let sexes = match (sexes, &named[..]) {
            (Some(path), _) => read_sexes(path, samples, &named)?,
            (None, [] | [_]) => vec![named.concat(); samples.len()],
            (None, _) => {
                return Err(Error::usage("--ploidy-file names several sexes; give that of each sample with --sexes"));
            }
        };
        Ok(Self { usual, rules, sexes })
    }

    /// `None` where the sample has no copy.
    pub fn at(&self, sample: usize, position: Position) -> Option<Ploidy> {
        let applies = |rule: &&Rule| {
            rule.positions.as_ref().is_none_or(|positions| positions.contains(&position))
                && rule.sex.as_ref().is_none_or(|sex| *sex == self.sexes[sample])
        };
        self.rules.iter().find(applies).map_or(Some(self.usual), |rule| rule.ploidy)
    }

    /// Whether all samples have one copy of everything.
    pub fn are_haploid(&self) -> bool {
        self.usual == Ploidy::Haploid && self.rules.is_empty()
    }
}

fn human_rules(reference: &Reference<'_>) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    let mut has_x = false;
    for (number, contig) in reference.contigs().iter().enumerate() {
        let span = contig_span(reference, number);
        let mut add = |positions, sex: Option<&str>, ploidy| {
            rules.push(Rule { positions: Some(positions), sex: sex.map(Into::into), ploidy })
        };
        if let Some(build) = BUILDS.iter().find(|build| build.x == contig.length) {
            add(span.start + build.only_x.start..span.start + build.only_x.end, Some(MALE), Some(Ploidy::Haploid));
            has_x = true;
        } else if BUILDS.iter().any(|build| build.y == contig.length) {
            add(span.clone(), Some(MALE), Some(Ploidy::Haploid));
            add(span, Some(FEMALE), None);
        } else if MITOCHONDRIA.contains(&contig.length) {
            add(span, None, Some(Ploidy::Haploid));
        }
    }
    let unknown = "no contig has the length of X in GRCh37, GRCh38 or CHM13, so --sexes needs --ploidy-file too";
    if has_x { Ok(rules) } else { Err(Error::usage(unknown)) }
}

fn rows_of(path: &Path) -> Result<Vec<Row>> {
    let mut input = Input::open(path)?;
    plain_rows(&mut input).map_err(|cause| Error::in_file(input.name(), cause))
}

/// A sex as the rules spell it. PED files have 1 for a male and 2 for a female.
fn sex_of(cell: &[u8]) -> String {
    match &*String::from_utf8_lossy(cell).to_uppercase() {
        "MALE" | "XY" | "1" => MALE.into(),
        "FEMALE" | "XX" | "2" => FEMALE.into(),
        other => other.into(),
    }
}

/// Lines of contig, first and last position from 1, sex and ploidy, as bcftools takes them. `*` stands for any.
fn read_rules(path: &Path, reference: &Reference<'_>) -> Result<Vec<Rule>> {
    let names = Names::new(*reference);
    let rule_of = |row: &Row| {
        let ploidy = match coordinate(row.cell(4)) {
            Some(0) => None,
            Some(1) => Some(Ploidy::Haploid),
            Some(2) => Some(Ploidy::Diploid),
            _ => return Err(row.fault(4, "a line has a contig, a start, an end, a sex and a ploidy of 0, 1 or 2")),
        };
        let sex = (row.cell(3) != b"*").then(|| sex_of(row.cell(3)));
        if row.cell(0) == b"*" {
            return Ok(Rule { positions: None, sex, ploidy });
        }
        let contig = names.contig(row.cell(0)).ok_or_else(|| row.fault(0, names.explain_missing(row.cell(0))))?;
        let span = contig_span(reference, contig);
        let bound = |column: usize, any: Position| match coordinate(row.cell(column)) {
            Some(number @ 1..) => Ok(span.start + number.min((span.end - span.start) as u64 + 1) as Position),
            None if row.cell(column) == b"*" => Ok(any),
            _ => Err(row.fault(column, "give a position that counts from 1")),
        };
        let positions = bound(1, span.start + 1)? - 1..bound(2, span.end)?;
        if positions.is_empty() {
            return Err(row.fault(2, "the end is before the start; swap them"));
        }
        Ok(Rule { positions: Some(positions), sex, ploidy })
    };
    let mut rows = rows_of(path)?;
    let is_heading = |row: &Row| row.cell(4).first().is_some_and(u8::is_ascii_alphabetic);
    rows.drain(..usize::from(rows.first().is_some_and(is_heading)));
    let rules: std::result::Result<Vec<_>, _> = rows.iter().map(rule_of).collect();
    let rules = rules.and_then(|rules| if rules.is_empty() { Err("it has no line".into()) } else { Ok(rules) });
    rules.map_err(|cause| Error::in_file(display_name(path), cause))
}

/// The sex of each sample, from a table of two columns or from a PED file. It may list other samples too.
fn read_sexes(path: &Path, samples: &[String], named: &[&str]) -> Result<Vec<String>> {
    const PED_COLUMNS: usize = 5;
    let fail = |cause: String| Error::in_file(display_name(path), cause);
    let rows = rows_of(path)?;
    let mut sexes: HashMap<&[u8], String> = HashMap::new();
    for row in &rows {
        let [name, column] = if row.cells.len() >= PED_COLUMNS { [1, 4] } else { [0, 1] };
        if !samples.iter().any(|sample| sample.as_bytes() == row.cell(name)) {
            continue;
        }
        let sex = sex_of(row.cell(column));
        if ![MALE, FEMALE].iter().chain(named).any(|known| *known == sex) {
            return Err(fail(row.fault(column, "give M or F, or a sex that --ploidy-file names")));
        } else if sexes.insert(row.cell(name), sex.clone()).is_some_and(|earlier| earlier != sex) {
            return Err(fail(row.fault(column, "an earlier line gives this sample another sex; remove one")));
        }
    }
    let missing = |sample: &str| {
        fail(format!("it lacks the sample {}; add a line with its name and M or F", quoted(sample.as_bytes())))
    };
    samples.iter().map(|sample| sexes.get(sample.as_bytes()).cloned().ok_or_else(|| missing(sample))).collect()
}
