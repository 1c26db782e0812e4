//! Isolates of one species, compared base by base.
//!
//! Each `isolate` is called alone, into its SNPs and the places where it has no sure base. So the time grows in step with
//! their number, and the result can be kept. `verdict` judges each against the others, and the sound ones define the `core`:
//! the places at which nearly all of them have a base. Wherever a SNP could be an artefact of the mapping, as where two copies
//! of a gene pile up or where few reads get in, many isolates lack a sure base, and so the place is not in the core.

pub mod core;
pub mod files;
pub mod isolate;
pub mod stored;
mod tuning;
pub mod verdict;

/// The longest reference. It takes eight bytes for each base.
pub const LONGEST_REFERENCE: u64 = 250_000_000;
