//! Building an index: the reference is packed from a FASTA file or copied from an older index, its l-mers are hashed,
//! and its sorted suffixes are streamed into the FM-index. The bytes of the result depend on neither the budget nor
//! the threads.

mod fasta;
mod fm;
mod lmers;
mod prefixes;
mod sequence;
mod shape;
mod texts;

use std::io;
use std::path::Path;

use redpoll_index_format::narrow::NarrowBucket;
use redpoll_index_format::records::Bucket;
use redpoll_index_format::{Kind, Layout, Section, Source, Width};

use self::sequence::PackedReference;
pub use self::shape::Settings;
use self::texts::Texts;
use super::{Index, Reference};
use crate::dna::Holes;
use crate::error::{Error, Result};
use crate::io::bytes::input::{self, Input};
use crate::io::files::atomic::AtomicFile;
use crate::io::progress::Progress;
use crate::reads::fastx::Parser;
use crate::suffix::{self, Plan, Text};

/// Builds the index of `fasta` at `target`.
pub fn build(fasta: &Path, target: &Path, settings: &Settings, progress: &Progress) -> Result<()> {
    build_and_describe(fasta, target, settings, progress, |_| ())
}

/// The same, and gives what `describe` makes of the reference. Opening the index for that would need more addresses
/// than building it does.
pub fn build_and_describe<T>(
    fasta: &Path,
    target: &Path,
    settings: &Settings,
    progress: &Progress,
    describe: impl FnOnce(Reference<'_>) -> T,
) -> Result<T> {
    input::check(fasta)?;
    write(fasta, create(target, progress)?, target, settings, progress, describe)
}

/// Builds at `target` what the FASTA file of the index at `old` would give, from that index's own copy of the
/// reference. The two may be the same file.
pub fn upgrade<T>(
    old: &Path,
    target: &Path,
    settings: &Settings,
    progress: &Progress,
    describe: impl FnOnce(Reference<'_>) -> T,
) -> Result<T> {
    let atomic = create_for("--upgrade REF", target, progress)?;
    // It is opened only now, since a job that we waited for may have replaced it.
    let index = Index::open(old)?;
    let settings = &Settings { kind: index.kind(), ..*settings };
    progress.stage("reading the reference", None);
    let sequence = PackedReference::of_index(&index, settings)?;
    let source = index.file().contents().source;
    drop(index);
    write_sequence(sequence, || source, atomic, target, settings, progress, describe)
}

/// Starts the file of an index, after any other job that writes it.
pub(super) fn create(target: &Path, progress: &Progress) -> Result<AtomicFile> {
    create_for("FASTA", target, progress)
}

/// The same, with the arguments of `redpoll index` that a remedy names.
fn create_for(arguments: &str, target: &Path, progress: &Progress) -> Result<AtomicFile> {
    let name = target.display();
    AtomicFile::create(target, || progress.note(format!("waiting for another job that builds {name}"))).map_err(
        |error| {
            if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem) {
                let command = format!("redpoll index {arguments} -o DIR/ref.rpi");
                let remedy = format!("put the index elsewhere with `{command}`, and give that file as REF");
                return Error::in_file(&name, format!("cannot write: {error}; {remedy}"));
            }
            Error::writing(&name, error)
        },
    )
}

pub(super) fn write<T>(
    fasta: &Path,
    atomic: AtomicFile,
    target: &Path,
    settings: &Settings,
    progress: &Progress,
    describe: impl FnOnce(Reference<'_>) -> T,
) -> Result<T> {
    let stamp = stamp_of(fasta);
    let (sequence, digest) = fasta::read(Parser::new(Input::open(fasta)?), settings, progress)?;
    // A file that changed while it was read must not be trusted by its time later.
    let source = || Source { digest, ..if stamp == stamp_of(fasta) { stamp } else { Source::default() } };
    write_sequence(sequence, source, atomic, target, settings, progress, describe)
}

/// Writes all sections, and commits the file. `source` is asked at the end.
fn write_sequence<T>(
    sequence: PackedReference,
    source: impl FnOnce() -> Source,
    atomic: AtomicFile,
    target: &Path,
    settings: &Settings,
    progress: &Progress,
    describe: impl FnOnce(Reference<'_>) -> T,
) -> Result<T> {
    let failed = |error| Error::writing(target.display(), error);
    let file = atomic.file();
    let PackedReference { contigs, names, planes, holes, lower_case, uracil, positions, spare_memory } = sequence;
    let directory = Holes::directory(&holes, positions);
    let description = describe(Reference {
        contigs: &contigs,
        names: &names,
        planes: &planes,
        holes: Holes::new(&holes, &directory),
        lower_case: &lower_case,
        uracil: &uracil,
        positions,
    });
    let form = settings.form(positions);
    // The texts of a converted index are a copy, until the reference has been written.
    let (mut texts, reference_planes) = match form.kind {
        Kind::Plain => (Texts::new(planes, holes.clone(), positions, form.kind), None),
        Kind::Converted => (Texts::new(planes.clone(), holes.clone(), positions, form.kind), Some(planes)),
    };
    let parameters = shape::parameters(&texts, positions, settings);
    let mut layout = Layout::with_form(form, |section| {
        parameters.records_at(section, form).unwrap_or(match section {
            Section::Contigs => contigs.len(),
            Section::Names => names.len(),
            Section::Holes => holes.len(),
            Section::LowerCase => lower_case.len(),
            Section::Uracil => uracil.len(),
            Section::Breaks => texts.holes().runs(0..texts.length).count(),
            _ => 0,
        } as u64)
    });
    let reference: [(Section, &[u8]); 7] = [
        (Section::Contigs, bytemuck::cast_slice(&contigs)),
        (Section::Names, &names),
        (Section::Bases, bytemuck::cast_slice(reference_planes.as_ref().unwrap_or(&texts.planes))),
        (Section::Holes, bytemuck::cast_slice(&holes)),
        (Section::LowerCase, bytemuck::cast_slice(&lower_case)),
        (Section::Uracil, bytemuck::cast_slice(&uracil)),
        (Section::HoleDirectory, bytemuck::cast_slice(&directory)),
    ];
    reference.into_iter().try_for_each(|(section, bytes)| layout.write(file, section, bytes)).map_err(failed)?;
    drop((reference_planes, holes));

    let mut table = layout.open(file, Section::Lmers);
    let hasher = lmers::Hasher { texts: &texts, parameters };
    match form.width {
        Width::Narrow => {
            hasher.run::<NarrowBucket>(spare_memory, progress, |part| table.write(part).map_err(failed))?
        }
        Width::Wide => hasher.run::<Bucket>(spare_memory, progress, |part| table.write(part).map_err(failed))?,
    }
    layout.close(table).map_err(failed)?;

    let planes = std::mem::take(&mut texts.planes);
    let text = Text::new(planes.into_iter(), texts.length, texts.holes())?;
    progress.stage("sorting suffixes", Some(parameters.rows));
    let mut rows = fm::RowWriter::new(&layout, file, parameters);
    suffix::sort(
        &text,
        Plan::within(spare_memory, texts.length, rayon::current_num_threads()),
        |_| true,
        |block| {
            progress.advance(block.len() as u64);
            progress.go_on()?;
            rows.append(block).map_err(failed)
        },
    )?;
    rows.finish(&mut layout).map_err(failed)?;

    progress.stage("syncing", None);
    layout.finish(file, source(), parameters).map_err(failed)?;
    atomic.commit().map_err(failed)?;
    Ok(description)
}

/// Whether a FASTA file is the one that an index was built from, or has the same content.
pub(super) fn is_source_of(fasta: &Path, source: &Source, progress: &Progress) -> Result<bool> {
    let stamp = stamp_of(fasta);
    if stamp.modified != 0 && (stamp.size, stamp.modified) == (source.size, source.modified) {
        return Ok(true);
    }
    progress.stage("comparing the reference with its index", None);
    Ok(fasta::digest(Parser::new(Input::open(fasta)?))? == source.digest)
}

/// The size and time of a regular file.
fn stamp_of(fasta: &Path) -> Source {
    let metadata = fasta.metadata().ok().filter(|metadata| metadata.is_file() && !input::is_standard_stream(fasta));
    let stamp = metadata.and_then(|metadata| {
        let age = metadata.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
        Some(Source { size: metadata.len(), modified: age.as_nanos() as u64, digest: 0 })
    });
    stamp.unwrap_or_default()
}
