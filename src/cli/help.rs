//! The first page of help, which groups the commands by task.

use std::fmt::Write;

use clap::Command;

/// Each task, and its commands with a few words on each.
const TASKS: [(&str, &[(&str, &str)]); 6] = [
    (
        "Map reads, and study a genome",
        &[
            ("index", "Index a reference genome, once"),
            ("map", "Map short, long, RNA, amplicon or bisulfite reads, to SAM, BAM or CRAM"),
            ("kmers", "Count the k-mers of a genome or of reads"),
            ("repeats", "Find a genome's exact repeats"),
        ],
    ),
    (
        "From reads to an answer",
        &[
            ("call", "Call SNPs and indels, as VCF, gVCF or a consensus"),
            ("count", "Count the genes and transcripts of RNA"),
            ("coverage", "Measure the depth of targets, or write a bigWig track"),
            ("peaks", "Find the peaks of ChIP and ATAC"),
            ("motifs", "Discover the motifs in peaks"),
            ("core", "Compare the isolates of an outbreak"),
        ],
    ),
    (
        "Search a genome",
        &[
            ("find", "Find patterns, weight matrices and regular expressions"),
            ("search", "Find similar sequences, as BLAST does"),
            ("matches", "Find the exact matches with another genome"),
            ("mappability", "Show where reads of a length are unique"),
        ],
    ),
    (
        "Compare sequences",
        &[("align", "Align two sequences, or many"), ("tree", "Build a tree of alignments, distances or genomes")],
    ),
    (
        "Look into an index",
        &[
            ("info", "Describe it"),
            ("extract", "Write its sequence, or parts of that"),
            ("verify", "Check it for damage"),
        ],
    ),
    (
        "For pipelines",
        &[("mem", "Map with the options of bwa mem"), ("lanes", "Check a sample sheet, and list its lanes")],
    ),
];

/// The whole command, with that page in place of one long list.
pub fn grouped(command: Command) -> Command {
    let heading = *command.get_styles().get_header();
    let literal = *command.get_styles().get_literal();
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (task, commands) in TASKS {
        let _ = writeln!(template, "\n{heading}{task}:{heading:#}");
        for (name, words) in commands {
            let _ = writeln!(template, "  {literal}{name:12}{literal:#} {words}");
        }
    }
    let _ = write!(template, "\n{heading}Options:{heading:#}\n{{options}}{{after-help}}");
    command.help_template(template)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_command_has_one_task() {
        let command = crate::cli::command();
        let mut all: Vec<_> =
            command.get_subcommands().filter(|own| !own.is_hide_set()).map(Command::get_name).collect();
        let mut listed: Vec<_> = TASKS.iter().flat_map(|(_, commands)| *commands).map(|(name, _)| *name).collect();
        all.sort_unstable();
        listed.sort_unstable();
        assert_eq!(all, listed);
        command.debug_assert();
    }
}
