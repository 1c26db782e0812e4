//! The index: the reference, its FM-index and its l-mer table, as views of one mapped file.
//!
//! All three share one coordinate, the *position*: contigs follow one another, each with a separator after it.
//! Opening checks only the small sections, so a query may meet damaged bytes in a large one. Every query therefore
//! clamps what it reads: damage can give a wrong answer, but no crash and no endless loop.

pub mod alt;
pub mod amb;
pub mod audit;
pub mod build;
pub mod comments;
pub mod doubled;
pub mod fm;
pub mod guard;
pub mod lmers;
pub mod locate;
pub mod reference;
pub mod region;
pub mod resolve;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
pub use redpoll_index_format::Kind;
use redpoll_index_format::{Fault, IndexFile, Section, VERSION};

pub use self::fm::{Fm, Rows};
pub use self::lmers::Lmers;
pub use self::reference::Reference;
use crate::error::{Error, Result};
use crate::io::bytes::input;

/// An open index. It is used in place, so any number of threads and processes share one copy.
pub struct Index {
    path: PathBuf,
    handle: File,
    file: IndexFile,
}

impl Index {
    /// Opens an index file, and checks its header, its table of contents and its list of contigs.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if input::check(path)?.is_none() {
            return Err(Error::in_file(input::display_name(path), "an index must be a regular file, not a pipe"));
        }
        let handle = File::open(path).map_err(|error| explain(path, error.into()))?;
        let file = IndexFile::open(&handle).map_err(|fault| explain(path, fault))?;
        if !Reference::new(&file).is_consistent(&file) {
            return Err(explain(path, Fault::Damaged("contigs")));
        }
        Ok(Self { path: path.into(), handle, file })
    }

    /// Refuses an index of the other kind.
    pub(crate) fn of_kind(self, wanted: Kind) -> Result<Self> {
        self.require(wanted).map(|()| self)
    }

    /// The same, for a borrowed one.
    pub(crate) fn require(&self, wanted: Kind) -> Result<()> {
        let cause = match wanted {
            _ if self.kind() == wanted => return Ok(()),
            Kind::Plain => {
                "it is a converted index, which serves only `redpoll map --meth`; give the FASTA file, or the index \
                 that `redpoll index` builds without --meth"
            }
            Kind::Converted => {
                "it is an ordinary index, and --meth needs a converted one; give the FASTA file, or the index that \
                 `redpoll index --meth` builds"
            }
        };
        Err(Error::in_file(self.path.display(), cause))
    }

    /// Refuses a file that has been cut since it was opened. Reading past its new end would kill the process, and a
    /// library may not catch that signal as [`guard`] does.
    pub(crate) fn require_whole(&self) -> Result<()> {
        match self.handle.metadata() {
            Ok(metadata) if metadata.len() < self.file.size() => {
                let cause = "the index has been cut or overwritten since it was opened; open it again, and replace \
                             an index that is in use only by renaming another file to its name";
                Err(Error::in_file(self.path.display(), cause))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.file.form().kind
    }

    /// Checks every byte of the file against its checksums.
    pub fn verify(&self) -> Result<()> {
        self.require_whole()?;
        // A task for each section, since the few large ones are neighbours.
        let sections = Section::ALL.par_iter().with_max_len(1);
        sections.find_map_first(|&section| self.verify_sections(&[section]).err()).map_or(Ok(()), Err)?;
        self.verify_padding()
    }

    /// The same on the calling thread alone.
    pub(crate) fn verify_serially(&self) -> Result<()> {
        self.verify_sections(&Section::ALL).and_then(|()| self.verify_padding())
    }

    fn verify_padding(&self) -> Result<()> {
        self.file.check_padding().map_err(|fault| explain(&self.path, fault))
    }

    /// Checks the sections that a command is about to rely on for exact answers.
    pub(crate) fn verify_sections(&self, sections: &[Section]) -> Result<()> {
        sections.iter().try_for_each(|&section| self.file.check(section)).map_err(|fault| explain(&self.path, fault))
    }

    /// Replaces the shared mapping with a private copy in huge pages.
    pub(crate) fn copy_to_huge_pages(&mut self) -> Result<()> {
        self.file.copy_to_huge_pages(&self.handle).map_err(|error| explain(&self.path, error.into()))
    }

    /// Whether it has an earlier format version than a new index would.
    pub(crate) fn is_upgradable(&self) -> bool {
        self.file.version() < VERSION
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn file(&self) -> &IndexFile {
        &self.file
    }

    pub(crate) fn reference(&self) -> Reference<'_> {
        Reference::new(&self.file)
    }

    pub(crate) fn fm(&self) -> Fm<'_> {
        Fm::new(&self.file)
    }

    pub(crate) fn lmers(&self) -> Lmers<'_> {
        Lmers::new(&self.file)
    }
}

fn explain(path: &Path, fault: Fault) -> Error {
    let remedy = match fault {
        Fault::Io(_) => "check that it can be read, and that ulimit -v leaves room for a file of its size",
        Fault::Foreign => "give the .rpi file that `redpoll index` makes",
        Fault::Version(_) => "use a newer redpoll, or build it again with `redpoll index`",
        Fault::Cut { .. } | Fault::Damaged(_) => "copy it again, or build it again with `redpoll index`",
    };
    Error::in_file(path.display(), format!("{fault}; {remedy}"))
}
