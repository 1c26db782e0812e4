//! From a sample's files to its isolate: by mapping and calling, or from what an earlier run has kept.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::samples::{Kind, Planned};
use super::{Job, KEPT};
use crate::analysis::isolates::isolate::Isolate;
use crate::analysis::isolates::stored;
use crate::analysis::pileup::input::Inputs;
use crate::error::{Error, Result, quoted};
use crate::formats::genbank;
use crate::index::Index;
use crate::io::bytes::input::Input;
use crate::io::files::output::Output;
use crate::io::progress::Progress;
use crate::io::watch::Watch;
use crate::reads::stretches::sequences;
use crate::run::map;

/// An assembly is mapped as reads of this length, so that its repeats fare as those of the other samples do.
const PIECE: usize = 200;
/// So many of them cover each base.
const PIECE_DEPTH: usize = 10;

/// One sample's way to its isolate.
pub struct Preparing<'a> {
    pub job: &'a Job,
    pub index: &'a Index,
    pub sample: &'a Planned,
}

impl Preparing<'_> {
    /// What an earlier run has kept, unless anything that it came from has changed.
    pub fn kept(&self) -> Option<Isolate> {
        let lacks_alignments =
            self.job.keep_alignments && self.sample.kind != Kind::Alignments && !self.file("bam").exists();
        let bytes = std::fs::read(self.file("isolate")).ok().filter(|_| !lacks_alignments)?;
        stored::decode(&bytes, self.key().ok()?)
    }

    /// Maps and calls it, and keeps the result.
    pub fn make(&self, progress: &Progress) -> Result<Isolate> {
        let key = self.key()?;
        super::create_folder(&self.job.output.join(KEPT))?;
        let scratch = self.job.scratch()?;
        let mapped = if self.job.keep_alignments { self.file("bam") } else { scratch.path().join("sample.bam") };
        let alignments = match self.sample.kind {
            Kind::Alignments => self.sample.files().cloned().collect(),
            Kind::Reads | Kind::Assembly => self.map(&mapped, scratch.path(), progress).map(|()| vec![mapped])?,
        };
        let reference = self.index.reference();
        let inputs = Inputs::open(reference, &alignments, None, self.job.min_mapq, progress)?;
        if let [one, other, ..] = inputs.samples() {
            let [one, other] = [one, other].map(|name| quoted(name.as_bytes()));
            let cause = format!(
                "its sample has reads of {one} and of {other}; give each isolate one file, with samtools split"
            );
            return Err(Error::in_file(alignments[0].display(), cause));
        }
        let min_depth = if self.sample.kind == Kind::Assembly { PIECE_DEPTH as u32 / 2 } else { self.job.min_depth };
        let isolate = Isolate::call(reference, inputs, min_depth, &Progress::silent())?;
        Output::write_whole(Some(&self.file("isolate")), &stored::encode(&isolate, key))?;
        Ok(isolate)
    }

    /// A file of its own. A name that no file can have is spelled by its hash.
    fn file(&self, ending: &str) -> PathBuf {
        let name = &self.sample.name;
        let is_plain = name.len() <= 200 && name.chars().all(|c| c.is_alphanumeric() || "-_.+".contains(c));
        let stem = if is_plain { name.clone() } else { format!("{:016x}", xxh3_64(name.as_bytes())) };
        self.job.output.join(KEPT).join(format!("{stem}.{ending}"))
    }

    /// A hash of all that the isolate depends on. A file is known by its name, its size and its time.
    fn key(&self) -> Result<u64> {
        let mut hasher = Xxh3::new();
        hasher.update(format!("{} {} {}", stored::VERSION, self.job.min_depth, self.job.min_mapq).as_bytes());
        self.index.reference().contigs().iter().for_each(|contig| hasher.update(&contig.md5));
        for path in self.sample.files() {
            let metadata = path.metadata().map_err(|error| Error::in_file(path.display(), error))?;
            hasher.update(path.file_name().unwrap_or_default().as_encoded_bytes());
            hasher.update(format!(" {} {} {} ", metadata.len(), metadata.mtime(), metadata.mtime_nsec()).as_bytes());
        }
        Ok(hasher.digest())
    }

    fn map(&self, output: &Path, scratch: &Path, progress: &Progress) -> Result<()> {
        let mut job = map::Job {
            reference: self.index.path().into(),
            settings: self.job.settings.clone(),
            output: Some(output.into()),
            level: (!self.job.keep_alignments).then_some(1),
            sort: true,
            memory: self.job.rules.memory,
            temp_dir: self.job.temp_dir.clone(),
            sample: Some(self.sample.name.clone()),
            ..map::Job::default()
        };
        let lane = &self.sample.lanes[0];
        match (self.sample.kind, &self.sample.sheet) {
            (Kind::Assembly, _) => job.reads = self.cut_into_pieces(scratch)?,
            (_, Some((sheet, name))) if self.sample.lanes.len() > 1 => {
                job.sheet = Some(sheet.clone());
                job.sample = Some(name.clone());
            }
            _ => {
                job.reads = lane.reads.clone();
                job.mates = lane.mates.clone();
            }
        }
        // Copies of one molecule would let one error of PCR pass for several reads.
        job.finishing.mark_duplicates = job.mates.is_some() || job.sheet.is_some() && lane.mates.is_some();
        let checked = job.check(&Progress::silent())?;
        let watch = Watch::default();
        checked.run(self.index, &Progress::for_program(Arc::default(), watch.clone()))?;
        // The pieces of an assembly are no run of a sequencer, which the warnings are about.
        if self.sample.kind == Kind::Reads {
            for warning in watch.warnings() {
                progress.warn(format!("in mapping {}: {warning}", quoted(self.sample.name.as_bytes())));
            }
        }
        Ok(())
    }

    /// Writes overlapping pieces of the assembly as reads, and gives their file.
    fn cut_into_pieces(&self, scratch: &Path) -> Result<PathBuf> {
        let path = scratch.join("pieces.fa");
        let converted = scratch.join("assembly.fa");
        let mut output = Output::create(Some(&path))?;
        let mut number = 0_u64;
        for mut file in self.sample.files() {
            let mut input = Input::open(file)?;
            if genbank::is_genbank(&mut input) {
                Output::write_whole(Some(&converted), &genbank::as_fasta(input)?)?;
                file = &converted;
            }
            for contigs in sequences(file, 1 << 20) {
                let mut text = Vec::new();
                for piece in
                    contigs?.iter().flat_map(|contig| contig.letters.windows(PIECE).step_by(PIECE / PIECE_DEPTH))
                {
                    number += 1;
                    text.extend([format!(">{number}\n").as_bytes(), piece, b"\n"].concat());
                }
                output.put(&text)?;
            }
        }
        if number == 0 {
            let cause = format!("it has no contig of {PIECE} bases, so it is no assembly; give reads as FASTQ");
            return Err(Error::in_file(self.sample.lanes[0].reads.display(), cause));
        }
        output.finish().map(|()| path)
    }
}
