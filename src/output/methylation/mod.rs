//! What the methylation calls of a run add up to: its figures, and a table of its CpGs.

mod calls;
mod cpgs;

pub use self::calls::Calls;
pub use self::cpgs::CpgTable;
