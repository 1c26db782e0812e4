//! A tree from an alignment, from a table of distances, or from whole genomes and read sets.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::lanes::Lane;
use super::mate_files::{is_fastq, lanes_of};
use super::options::first_given;
use super::paths::{Content, Paths, is_stream};
use crate::error::{Error, Result, quoted};
use crate::formats::taxa::alignment::{Alignment, Format};
use crate::formats::taxa::check_names;
use crate::formats::taxa::distances::{self, Distances};
use crate::io::bytes::input::{Input, display_name};
use crate::io::files::output::Output;
use crate::io::progress::{Progress, counted};
use crate::memory::{self, Bytes};
use crate::plot::TreePlot;
use crate::query::kmers::sketch::{self, Sketch, Sketcher};
use crate::reads::stretches::{sequences, stretches};
use crate::tree::columns::{Columns, Model, SATURATED, are_proteins, square};
use crate::tree::{self, MOST_LEAVES, Tree, bootstrap, parsimony, rooting};

/// How a tree is built.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Method {
    /// Neighbour joining
    Nj,
    /// Average linkage, which assumes a clock
    Upgma,
    /// The fewest changes; it needs an alignment
    Parsimony,
}

/// Where its root is.
pub enum Root {
    /// Where the method leaves it.
    AsBuilt,
    Midpoint,
    Outgroup(Vec<String>),
}

/// The options of `redpoll tree` of these names.
pub struct Job {
    pub inputs: Vec<PathBuf>,
    pub sketch: bool,
    pub sketching: sketch::Settings,
    pub method: Method,
    pub model: Option<Model>,
    pub bootstrap: Option<u32>,
    pub seed: u64,
    pub root: Root,
    pub output: Option<PathBuf>,
    pub distances: Option<PathBuf>,
    pub plot: Option<PathBuf>,
    pub memory: Option<Bytes>,
}

/// What the inputs come to.
struct Taxa {
    table: Distances,
    /// If they are an alignment.
    columns: Option<Columns>,
    /// What the distances are measured in.
    unit: &'static str,
}

const SUBSTITUTIONS: &str = "substitutions per site";

impl Job {
    pub fn run(&self, progress: &Progress) -> Result<()> {
        Paths::to(&self.output, Content::Text)
            .outputs(&self.distances, Content::Text)
            .outputs(&self.plot, Content::Svg)
            .inputs(&self.inputs)
            .check(progress)?;
        let mut output = Output::create(self.output.as_deref())?;
        let mut table_file = Output::create_if(self.distances.as_deref())?;
        let plot_file = Output::create_if(self.plot.as_deref())?;

        let Taxa { table: Distances { names, values }, columns, unit } = self.taxa(progress)?;
        let is_outside = self.outgroup(&names)?;
        if let Some(file) = &mut table_file {
            distances::write(file, &names, &values, tree::spelled_length)?;
        }
        progress.stage("building the tree", None);
        let built = self.build(values, columns.as_ref());
        if self.method == Method::Parsimony {
            progress
                .note(format!("the tree needs {} changes", built.nodes.iter().map(|node| node.length).sum::<f64>()));
        }
        let tree = match self.root {
            Root::AsBuilt => built,
            Root::Midpoint => rooting::at_midpoint(&built),
            Root::Outgroup(_) => rooting::at_outgroup(&built, &is_outside).ok_or_else(|| {
                Error::new("no branch of the tree parts the outgroup from all others; name only one of its members")
            })?,
        };
        let mut support = Vec::new();
        if let Some((replicates, columns)) = self.bootstrap.zip(columns.as_ref()) {
            progress.stage("bootstrapping", Some(replicates.into()));
            support = bootstrap::support(&tree, columns, replicates, self.seed, |columns| {
                progress.advance(1);
                self.build(columns.distances(self.model()), Some(columns))
            });
        }
        progress.clear();

        let unit = if self.method == Method::Parsimony { "changes" } else { unit };
        let title = format!("A tree of {}", counted(names.len() as u64, "sample"));
        let plot = TreePlot { title: &title, tree: &tree, names: &names, support: &support, groups: &[], unit };
        Output::finish_with(plot_file, || plot.svg())?;
        table_file.map(Output::finish).transpose()?;
        output.put(tree::newick(&tree, &names, &support).as_bytes())?;
        output.finish()
    }

    /// A correction has no meaning for an alignment of the variable sites alone, which users often give.
    fn model(&self) -> Model {
        self.model.unwrap_or(Model::P)
    }

    fn build(&self, distances: Vec<Vec<f64>>, columns: Option<&Columns>) -> Tree {
        match (self.method, columns) {
            (Method::Upgma, _) => tree::upgma(distances),
            (Method::Parsimony, Some(columns)) => parsimony::search(columns, &tree::neighbour_joining(distances)).0,
            (Method::Nj | Method::Parsimony, _) => tree::neighbour_joining(distances),
        }
    }

    /// Whether each leaf is in the outgroup.
    fn outgroup(&self, names: &[String]) -> Result<Vec<bool>> {
        let Root::Outgroup(values) = &self.root else { return Ok(Vec::new()) };
        let mut is_outside = vec![false; names.len()];
        for value in values {
            let wanted =
                if names.contains(value) { vec![&value[..]] } else { value.split(',').map(str::trim).collect() };
            for name in wanted {
                let missing = || Error::usage(format!("--outgroup: no sample is named {}", quoted(name.as_bytes())));
                is_outside[names.iter().position(|own| own == name).ok_or_else(missing)?] = true;
            }
        }
        Ok(is_outside)
    }

    fn taxa(&self, progress: &Progress) -> Result<Taxa> {
        let path = match &self.inputs[..] {
            [path] if !self.sketch => path,
            _ => return self.refuse_what_needs_columns("whole genomes").and_then(|()| self.sketched(progress)),
        };
        let mut input = Input::open(path)?;
        if let Some(format) = Format::of(&mut input)? {
            return self.aligned(input, format, progress);
        } else if is_fastq(path) {
            return Err(too_few(path, 1));
        }
        self.refuse_what_needs_columns("a table of distances")?;
        let table = Distances::read(input, MOST_LEAVES)?;
        self.check_count(table.names.len())?;
        Ok(Taxa { table, columns: None, unit: "" })
    }

    fn refuse_what_needs_columns(&self, given: &str) -> Result<()> {
        let options = [
            ("--method parsimony", self.method == Method::Parsimony),
            ("--bootstrap", self.bootstrap.is_some()),
            ("--model", self.model.is_some()),
        ];
        match first_given(&options) {
            Some(option) => Err(Error::usage(format!("{option} needs one alignment, and the input is {given}"))),
            None => Ok(()),
        }
    }

    /// Refuses too few leaves, and too many for the method or the memory.
    fn check_count(&self, count: usize) -> Result<()> {
        let most = if self.method == Method::Parsimony { parsimony::MOST_LEAVES } else { MOST_LEAVES };
        if count < 3 {
            return Err(too_few(&self.inputs[0], count));
        } else if count > most {
            return Err(Error::new(format!(
                "this method takes at most {most} samples, and there are {count}; give fewer"
            )));
        }
        let tables = if self.bootstrap.is_some() { rayon::current_num_threads() } else { 1 };
        memory::left_of(self.memory, (tables * count * count * size_of::<f64>()) as u64, 0).map(drop)
    }

    fn aligned(&self, input: Input, format: Format, progress: &Progress) -> Result<Taxa> {
        let file = input.name().to_owned();
        progress.stage("reading the alignment", None);
        // The letters are held once as they are, and once packed.
        let alignment = Alignment::read(input, format, memory::left_of(self.memory, 0, 0)? / 2)?;
        self.check_count(alignment.rows.len())?;
        let remedy = "align them with redpoll align --multiple, or compare them unaligned with --sketch";
        alignment.check_lengths().map_err(|cause| Error::in_file(&file, format!("{cause}; {remedy}")))?;
        let rows: Vec<_> = alignment.rows.iter().map(Vec::as_slice).collect();
        let columns = Columns::new(&rows, are_proteins(rows.iter().copied()));
        let Alignment { names, .. } = alignment;
        let pair = |row: usize, other: usize| [other, row].map(|row| quoted(names[row].as_bytes())).join(" and ");

        progress.stage("comparing", None);
        let values = columns.distances(self.model());
        let pairs = (0..names.len()).flat_map(|row| (0..row).map(move |other| (row, other)));
        let is_counted = self.model() == Model::Count;
        let suspect = if is_counted { 0.0 } else { SATURATED };
        let mut saturated = Vec::new();
        for (row, other) in pairs.filter(|&(row, other)| values[row][other] == suspect) {
            if columns.compare(row, other).columns == 0 {
                let cause = format!("{} have a letter in no common column; leave one of them out", pair(row, other));
                return Err(Error::in_file(file, cause));
            }
            saturated.extend((!is_counted).then_some((row, other)));
        }
        if let Some(&(row, other)) = saturated.first() {
            progress.warn(format!(
                "{}, such as {}, cannot be corrected, and got the distance {SATURATED}; use --model p",
                counted(saturated.len() as u64, "distance"),
                pair(row, other)
            ));
        }
        let unit = if is_counted { "differences" } else { SUBSTITUTIONS };
        Ok(Taxa { table: Distances { names, values }, columns: Some(columns), unit })
    }

    fn sketched(&self, progress: &Progress) -> Result<Taxa> {
        let (names, sketches) = match &self.inputs[..] {
            [path] => self.sketches_of_records(path)?,
            paths => self.sketches_of_files(&lanes_of(paths), progress)?,
        };
        if let Some(empty) = sketches.iter().position(Sketch::is_empty) {
            let name = quoted(names[empty].as_bytes());
            return Err(Error::new(format!("{name} has no {} bases in a row; leave it out", self.sketching.k)));
        }
        progress.stage("comparing", None);
        let values = square(names.len(), |row, distances| {
            for (distance, other) in distances.iter_mut().zip(&sketches) {
                *distance = sketches[row].distance(other, self.sketching);
            }
        });
        let unrelated = values.iter().flatten().filter(|&&distance| distance == 1.0).count() / 2;
        if unrelated > 0 {
            let pairs = counted(unrelated as u64, "pair");
            progress.warn(format!("the tree is arbitrary between {pairs} without a shared k-mer; raise --sketch-size"));
        }
        Ok(Taxa { table: Distances { names, values }, columns: None, unit: SUBSTITUTIONS })
    }

    fn sketches_of_files(&self, lanes: &[Lane], progress: &Progress) -> Result<(Vec<String>, Vec<Sketch>)> {
        self.check_count(lanes.len())?;
        if let Some(lane) = lanes.iter().find(|lane| is_stream(&lane.reads)) {
            return Err(Error::in_file(
                display_name(&lane.reads),
                "a sample cannot come from a pipe; save it as a file",
            ));
        }
        let names: Vec<_> = lanes.iter().map(|lane| lane.sample(&[])).collect();
        // Assemblers give all their files one name, each in its own folder.
        let by_path = |lane: &Lane| lane.reads.to_string_lossy().into_owned();
        let names = if check_names(&names).is_ok() { names } else { lanes.iter().map(by_path).collect() };
        check_names(&names).map_err(|cause| Error::usage(format!("among the inputs, {cause}")))?;
        progress.stage("sketching", Some(lanes.len() as u64));
        let sketch = |lane: &Lane| {
            let paths: Vec<_> = lane.files().cloned().collect();
            let mut sketcher = Sketcher::new(self.sketching, is_fastq(&lane.reads));
            for stretch in stretches(&paths, self.sketching.k - 1) {
                sketcher.add(&stretch?.0);
            }
            progress.advance(1);
            Ok(sketcher.finish())
        };
        let sketches: Vec<Result<_>> = lanes.par_iter().with_max_len(1).map(sketch).collect();
        Ok((names, sketches.into_iter().collect::<Result<_>>()?))
    }

    fn sketches_of_records(&self, path: &Path) -> Result<(Vec<String>, Vec<Sketch>)> {
        /// So many letters are sketched side by side.
        const GROUP: usize = 1 << 26;
        let mut names = Vec::new();
        let mut sketches = Vec::new();
        for group in sequences(path, GROUP) {
            let group = group?;
            names.extend(group.iter().map(|record| String::from_utf8_lossy(&record.name).into_owned()));
            self.check_count(names.len().max(3))?;
            let sketch = |letters: &[u8]| {
                let mut sketcher = Sketcher::new(self.sketching, false);
                sketcher.add(letters);
                sketcher.finish()
            };
            sketches.extend(group.par_iter().map(|record| sketch(&record.letters)).collect::<Vec<_>>());
        }
        self.check_count(names.len())?;
        check_names(&names).map_err(|cause| Error::in_file(display_name(path), cause))?;
        Ok((names, sketches))
    }
}

fn too_few(path: &Path, count: usize) -> Error {
    let cause = format!("a tree needs at least three samples, and the input has {count}; give more");
    Error::in_file(display_name(path), cause)
}
