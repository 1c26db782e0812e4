//! `redpoll lanes`.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::Common;
use crate::error::Result;
use crate::formats::sam::header::field;
use crate::formats::sam::new_header;
use crate::io::files::output::Output;
use crate::run::paths::{Content, Paths};
use crate::run::sheet::Sheet;

/// Check a sample sheet, and list its lanes with their read groups as JSON
#[derive(clap::Args)]
#[command(after_help = "Example:\n  redpoll lanes sheet.csv")]
pub struct Arguments {
    /// A table with the columns reads, mates, sample, library and lane, as `map --lanes` takes it
    sheet: PathBuf,
    /// List only this sample's lanes, or name the sample of a sheet that has none
    #[arg(long, value_name = "NAME", value_parser = new_header::sample_name)]
    sample: Option<String>,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let sheets = match &self.sample {
            Some(sample) => vec![Sheet::read(&self.sheet, Some(sample), &progress)?],
            None => Sheet::read_all(&self.sheet, &progress)?,
        };
        let files = sheets.iter().flat_map(Sheet::files);
        Paths::to(&self.output, Content::Json).inputs([&self.sheet]).inputs(files).check(&progress)?;
        let mut listed = Vec::new();
        for sheet in &sheets {
            for (row, lane) in sheet.rows().iter().zip(sheet.lanes(false, false, None)?) {
                let read_group = lane.read_group.clone().unwrap_or_default();
                let files: Vec<_> = lane.files().map(|file| file.to_string_lossy()).collect();
                listed.push(json!({
                    "line": row.line,
                    "sample": sheet.sample,
                    "library": field(&read_group, "LB"),
                    "lane": Some(&row.lane).filter(|lane| !lane.is_empty()),
                    "read_group": read_group,
                    "files": files,
                }));
            }
        }
        Output::write_whole(self.output.as_deref(), format!("{:#}\n", Value::from(listed)).as_bytes())
    }
}
