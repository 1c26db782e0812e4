pub use crate::align::cigar::walk;
pub use crate::align::linear::{Mode, PairAligner};
pub use crate::align::matrix::Matrix;
pub use crate::align::pool::Pool;
pub use crate::align::{Gap, OpKind, Scoring, TwoPiece};
pub use crate::analysis::call::caller::{Caller, Wanted};
pub use crate::analysis::call::errors::Errors;
pub use crate::analysis::call::genotype::Ploidy;
pub use crate::analysis::call::ploidies::Ploidies;
pub use crate::analysis::call::report::Layout as VcfLayout;
pub use crate::analysis::call::report::vcf::Records as VcfRecords;
pub use crate::analysis::pileup::input::Inputs;
pub use crate::analysis::pileup::window::{Extent, Outline};
pub use crate::dna::lmer::{Key, for_each_sampled};
pub use crate::dna::{Packed, code};
pub use crate::formats::bam::Bam;
pub use crate::formats::cram::Encoder as CramEncoder;
pub use crate::formats::reading::silence_guarded_panics;
pub use crate::formats::regions::resolve as resolve_regions;
pub use crate::formats::sam::text::Sam;
pub use crate::formats::writing::text::Lines;
pub use crate::index::doubled::Layout;
pub use crate::index::region::Names;
pub use crate::index::{Fm, Lmers, Reference};
pub use crate::input::source::ReadSource;
pub use crate::io::bytes::input::Input;
pub use crate::io::progress::Progress;
pub use crate::io::workers::with_workers;
pub use crate::map::insert::InsertModel;
pub use crate::map::mappings::Mappings;
pub use crate::map::{Context, Mapper, Parameters, Route};
pub use crate::mapped::records::{Cursor, Style, Writer};
pub use crate::reads::batch::Batches;
pub use crate::reads::batch::{Batch, BatchRead, Origin, Role};
pub use crate::reads::four_lines::note_records;
pub use crate::reads::patterns::read as read_patterns;
pub use crate::reads::sheet::parse as parse_sheet;
pub use crate::simd::Backend;
pub use crate::suffix::skew::suffix_array;

pub fn parts(index: &crate::Index) -> (Reference<'_>, Fm<'_>, Lmers<'_>) {
    (index.reference(), index.fm(), index.lmers())
}
