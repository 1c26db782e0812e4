//! `redpoll info`.

use std::fmt::Write;
use std::path::PathBuf;

use redpoll_index_format::Section;
use serde_json::{Map, Value, json};

use super::Common;
use crate::error::Result;
use crate::formats::sam::header::hex;
use crate::index::{Index, Kind, resolve};
use crate::io::files::output::Output;
use crate::run::paths::{Content, Paths};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

/// Describe an index: format version, parameters, sections and contigs
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  redpoll info ref.fa.rpi\n  redpoll info --format json ref.fa")]
pub struct Arguments {
    /// An index, or the FASTA file or prefix that it is named after
    index: PathBuf,
    /// The format
    #[arg(long, ignore_case = true, default_value = "text")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Write here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

impl Arguments {
    pub fn run(self) -> Result<()> {
        let progress = self.common.start()?;
        let is_json = self.json || self.format == Format::Json;
        Paths::to(&self.output, if is_json { Content::Json } else { Content::Text })
            .reference(&self.index)
            .check(&progress)?;
        let index = resolve::existing(&self.index, &progress)?;
        if index.is_upgradable() {
            let command = format!("redpoll index --upgrade {}", resolve::shell_word(index.path()));
            progress
                .note(format!("this index has an earlier format, which still works; for the newest, run: {command}"));
        }
        let description = describe(&index);
        let text = if is_json { format!("{description:#}\n") } else { as_table(&description) };
        Output::write_whole(self.output.as_deref(), text.as_bytes())
    }
}

fn describe(index: &Index) -> Value {
    let contents = index.file().contents();
    let reference = index.reference();
    let parameters = contents.parameters;
    let sections = Section::ALL
        .into_iter()
        .zip(&contents.extents)
        .map(|(section, extent)| (section.name().into(), extent.length.into()));
    let contigs = reference.contigs().iter().enumerate().map(|(i, contig)| {
        json!({"name": String::from_utf8_lossy(reference.name(i)), "length": contig.length, "md5": hex(&contig.md5)})
    });
    json!({
        "format_version": index.file().version(),
        "file_bytes": index.file().size(),
        "length": parameters.positions - reference.contigs().len() as u64,
        "acgt_bases": parameters.rows / index.kind().texts(),
        "parameters": {
            "sample_step": 1 << parameters.sample_shift,
            "prefix_length": parameters.prefix_length,
            "lmer_length": parameters.lmer_length,
            "lmer_buckets": parameters.buckets,
            "converted": index.kind() == Kind::Converted,
        },
        "section_bytes": sections.collect::<Map<_, _>>(),
        "contigs": contigs.collect::<Vec<_>>(),
    })
}

/// One line for each number, and one for each contig.
fn as_table(description: &Value) -> String {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
    let mut text = String::new();
    for (key, value) in description.as_object().into_iter().flatten() {
        let rows: Vec<Vec<String>> = match value {
            Value::Object(fields) => fields.iter().map(|(name, value)| vec![name.clone(), plain(value)]).collect(),
            Value::Array(items) => {
                items.iter().filter_map(Value::as_object).map(|item| item.values().map(plain).collect()).collect()
            }
            _ => vec![vec![plain(value)]],
        };
        rows.iter().for_each(|row| _ = writeln!(text, "{key}\t{}", row.join("\t")));
    }
    text
}
