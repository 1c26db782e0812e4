//! `redpoll manual`, which packagers run.

use std::path::PathBuf;

use clap_complete::Shell;

use crate::error::{Error, Result};

/// Write man pages and shell completions
#[derive(clap::Args)]
pub struct Arguments {
    /// Gets the folders man1 and completions
    folder: PathBuf,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let [pages, completions] = ["man1", "completions"].map(|name| self.folder.join(name));
        let written = [&pages, &completions].into_iter().try_for_each(std::fs::create_dir_all).and_then(|()| {
            clap_mangen::generate_to(super::command(), &pages)?;
            let mut shells = [Shell::Bash, Shell::Zsh, Shell::Fish].into_iter();
            shells.try_for_each(|shell| {
                clap_complete::generate_to(shell, &mut super::command(), "redpoll", &completions).map(drop)
            })
        });
        written.map_err(|error| Error::writing(self.folder.display(), error))
    }
}
