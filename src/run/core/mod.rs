//! A comparison of isolates, from their files to a folder of results.

mod preparing;
mod samples;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use redpoll_index_format::Section;
use tempfile::TempDir;

use self::preparing::Preparing;
use self::samples::{Kind, Planned};
use super::paths::{Content, Paths};
use crate::analysis::isolates::LONGEST_REFERENCE;
use crate::analysis::isolates::core::letters_of;
use crate::analysis::isolates::files::Files;
use crate::analysis::isolates::isolate::Isolate;
use crate::analysis::isolates::verdict::{Comparison, Origin, Rules, Sample};
use crate::engine;
use crate::error::{Error, Result};
use crate::formats::taxa::distances;
use crate::formats::{genbank, regions};
use crate::index::{Index, build, resolve};
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::io::progress::{Progress, counted};
use crate::report::isolates::Isolates;
use crate::tree::{MOST_LEAVES, newick};

/// The files of the folder.
const OUTPUTS: [(&str, Content); 10] = [
    ("core.aln", Content::Sequences),
    ("core.full.aln", Content::Sequences),
    ("core.vcf", Content::Variants),
    ("core.txt", Content::Text),
    ("constant_sites.txt", Content::Text),
    ("masked.bed", Content::Intervals),
    ("distances.tsv", Content::Text),
    ("clusters.tsv", Content::Text),
    ("tree.nwk", Content::Text),
    ("report.html", Content::Html),
];
/// The folder for what is kept for the next run, within that of the outputs.
const KEPT: &str = "isolates";
/// What the reference is called among the samples, as in Snippy.
const REFERENCE_NAME: &str = "Reference";

/// The options of `redpoll core` of these names.
pub struct Job {
    pub reference: PathBuf,
    /// The samples' files, and the sheets.
    pub inputs: Vec<PathBuf>,
    pub output: PathBuf,
    pub mask: Vec<OsString>,
    pub with_reference: bool,
    pub keep_alignments: bool,
    pub min_depth: u32,
    pub min_mapq: u8,
    pub rules: Rules,
    pub settings: engine::Settings,
    pub temp_dir: Option<PathBuf>,
}

fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|error| Error::writing(path.display(), error))
}

impl Job {
    pub fn run(&self, progress: &Progress) -> Result<()> {
        let planned = samples::plan(&self.inputs, progress)?;
        self.check(&planned, progress)?;
        create_folder(&self.output)?;
        let index = self.open_index(progress)?;
        let reference = index.reference();
        let mut letters = letters_of(&reference);
        if !self.mask.is_empty() {
            let masked = regions::resolve(&reference, &self.mask, progress)?;
            for span in masked.into_iter().map(|own| reference.positions_of(own)) {
                letters[span.start as usize..span.end as usize].fill(b'N');
            }
        }
        // Older results go now, so that a fault leaves none that looks like this run's.
        let outputs = OUTPUTS.iter().map(|(name, _)| Output::create(Some(&self.output.join(name))));
        let mut outputs = outputs.collect::<Result<Vec<_>>>()?;

        let samples = self.samples(&index, &planned, progress)?;
        progress.stage("comparing", None);
        let comparison = Comparison::new(&samples, letters, self.rules)?;
        let files = Files { reference, samples: &samples, comparison: &comparison };
        let length = reference.letters();
        let report = Isolates { samples: &samples, comparison: &comparison, length, threshold: self.rules.threshold };
        let [variable, whole, vcf, summary, constant, mask, table, clusters, tree, page] = &mut outputs[..] else {
            return Err(Error::internal());
        };
        files.variable_alignment(variable)?;
        files.whole_alignment(whole)?;
        files.vcf(vcf)?;
        summary.put(files.summary().as_bytes())?;
        constant.put(files.constant_sites().as_bytes())?;
        mask.put(&files.mask())?;
        distances::write(table, &comparison.names, &comparison.distances, |snps| snps.to_string())?;
        clusters.put(files.clusters().as_bytes())?;
        tree.put(newick(&comparison.tree, &comparison.names, &[]).as_bytes())?;
        page.put(report.html().as_bytes())?;
        outputs.into_iter().try_for_each(Output::finish)?;
        progress.clear();
        progress.note(report.summary());
        report.warnings().into_iter().for_each(|warning| progress.warn(warning));
        Ok(())
    }

    fn check(&self, planned: &[Planned], progress: &Progress) -> Result<()> {
        let count = planned.len() + usize::from(self.with_reference);
        if !(2..=MOST_LEAVES).contains(&count) {
            return Err(Error::usage(format!("give from 2 to {MOST_LEAVES} samples; there are {count}")));
        } else if self.with_reference && planned.iter().any(|sample| sample.name == REFERENCE_NAME) {
            return Err(Error::usage(format!(
                "--with-reference adds a sample named {REFERENCE_NAME}; rename the other"
            )));
        }
        let paths = Paths::default()
            .reference(&self.reference)
            .inputs(planned.iter().flat_map(Planned::files))
            .regions(&self.mask);
        let paths =
            OUTPUTS.iter().fold(paths, |paths, &(name, content)| paths.outputs([self.output.join(name)], content));
        paths.check(progress)?;
        self.scratch().map(drop)
    }

    /// A folder for one sample's temporary files.
    fn scratch(&self) -> Result<TempDir> {
        let folder = self.temp_dir.clone().unwrap_or_else(std::env::temp_dir);
        TempDir::with_prefix_in("redpoll-", &folder).map_err(|error| Error::writing(folder.display(), error))
    }

    /// A reference in GenBank's format gets a copy as FASTA and its index among the files that are kept.
    fn open_index(&self, progress: &Progress) -> Result<Index> {
        let mut path = self.reference.clone();
        let is_text = path.is_file() && !resolve::is_index(&path);
        if let Some(mut input) = is_text.then(|| Input::open(&path)).transpose()?
            && genbank::is_genbank(&mut input)
        {
            let fasta = genbank::as_fasta(input)?;
            create_folder(&self.output.join(KEPT))?;
            path = self.output.join(KEPT).join("reference.fa");
            if std::fs::read(&path).ok().as_ref() != Some(&fasta) {
                // An index that is left would be stale, and is refused with its remedy if it cannot go.
                let _ = std::fs::remove_file(resolve::index_path(&path));
                Output::write_whole(Some(&path), &fasta)?;
            }
        }
        let index = resolve::existing_or_built(&path, &build::Settings::within(self.rules.memory), progress)?;
        if index.reference().positions() > LONGEST_REFERENCE {
            let cause = format!("isolates are compared on at most {LONGEST_REFERENCE} bases; use redpoll call");
            return Err(Error::in_file(self.reference.display(), cause));
        }
        index.verify_sections(&Section::LETTERS)?;
        Ok(index)
    }

    fn samples(&self, index: &Index, planned: &[Planned], progress: &Progress) -> Result<Vec<Sample>> {
        progress.stage("calling the samples", Some(planned.len() as u64));
        let mut samples = Vec::new();
        let mut reused = 0;
        for sample in planned {
            progress.detail(sample.name.clone());
            let preparing = Preparing { job: self, index, sample };
            let kept = preparing.kept();
            reused += u64::from(kept.is_some());
            let isolate = kept.map_or_else(|| preparing.make(progress), Ok)?;
            let origin = if sample.kind == Kind::Assembly { Origin::Assembly } else { Origin::Reads };
            samples.push(Sample { name: sample.name.clone(), origin, isolate });
            progress.advance(1);
        }
        if reused > 0 {
            progress.note(format!("{} taken from the last run", counted(reused, "sample")));
        }
        if self.with_reference {
            let isolate = Isolate::of_reference(&index.reference());
            samples.push(Sample { name: REFERENCE_NAME.into(), origin: Origin::Reference, isolate });
        }
        Ok(samples)
    }
}
