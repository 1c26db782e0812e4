//! The story of one read, for `--trace`: after each step, its seeds, its candidates and what is decided.

use std::fmt::Write;

use super::{Step, Verdicts};
use crate::map::context::Context;
use crate::map::fragment::{Candidate, Fragment, Query};

/// The most candidates that are shown for one read at each step.
const SHOWN: usize = 6;

/// Notes the state of a traced fragment, and the step that was chosen in it.
#[cold]
pub fn note_step(context: &Context<'_>, fragment: &mut Fragment, verdicts: Verdicts, step: Step) {
    let mut text = fragment.trace.take().unwrap_or_default();
    for ((number, query), verdict) in (1..).zip(fragment.queries()).zip(verdicts) {
        let _ =
            writeln!(text, "  read {number}: {} diagonals seen, {} kept", query.seen.len(), query.candidates().len());
        if let Some(verdict) = verdict {
            note_seeds(query, &mut text);
            let _ = writeln!(text, "    verdict: {verdict:?}");
        }
        let mut candidates: Vec<&Candidate> = query.candidates().iter().collect();
        candidates.sort_by_key(|candidate| std::cmp::Reverse(candidate.rank()));
        candidates.into_iter().take(SHOWN).for_each(|candidate| note_candidate(context, candidate, &mut text));
    }
    let _ = writeln!(text, "next step: {step:?}");
    fragment.trace = Some(text);
}

fn note_seeds(query: &Query, text: &mut String) {
    text.push_str("    complete seeds:");
    for seed in &query.seeds {
        let strand = [["", "-"], ["+", ""]][usize::from(seed.is_complete[0])][usize::from(seed.is_complete[1])];
        let _ = write!(text, " {strand}{:?}{}", seed.part, if seed.unmatched.is_empty() { "" } else { "(absent)" });
    }
    text.push_str("\n    common seeds:");
    for seed in query.common_seeds.iter().chain(&query.chosen_seeds) {
        let strand = char::from(seed.strand.sign());
        let rows = seed.rows;
        let _ = write!(text, " {strand}{:?}({} rows from {})", seed.part, rows.count(), rows.start);
    }
    let lead = query.lead;
    let family = lead.family.map_or("unknown".into(), |size| format!("{size:.0}"));
    let _ = writeln!(
        text,
        "\n    unseen places: at least {} differences, behind by {:.2} mismatches, family {family}",
        lead.least_differences(),
        lead.net
    );
}

fn note_candidate(context: &Context<'_>, candidate: &Candidate, text: &mut String) {
    let (contig, offset) = context.reference.place(candidate.target.start);
    let _ = writeln!(
        text,
        "    candidate {}:{}{} bases {:?} score {} weighted {:.1} mate {:+.1}{}{}",
        String::from_utf8_lossy(context.reference.name(contig)),
        offset + 1,
        char::from(candidate.strand.sign()),
        candidate.read_part,
        candidate.score,
        candidate.weighted,
        candidate.mate_bonus,
        if candidate.ops.is_empty() { "" } else { " gapped" },
        if candidate.is_rescued { " rescued" } else { "" },
    );
}
