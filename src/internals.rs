pub use crate::align::cigar::walk;
pub use crate::align::linear::{Aligner, Mode};
pub use crate::align::matrix::Matrix;
pub use crate::align::pool::{MAX_QUERY_LENGTH, Pool};
pub use crate::align::{Gap, OpKind, Scoring, TwoPiece};
pub use crate::call::caller::Caller;
pub use crate::call::genotype::{Model, Ploidy};
pub use crate::call::report::vcf::lines as vcf_lines;
pub use crate::dna::lmer::{Key, for_each_sampled};
pub use crate::dna::{Packed, code};
pub use crate::index::doubled::Layout;
pub use crate::index::region::Names;
pub use crate::index::{Fm, Lmers, Reference};
pub use crate::io::bytes::input::Input;
pub use crate::io::progress::Progress;
pub use crate::io::records::batch::{Batch, Origin, Read, Role};
pub use crate::io::records::decoder::silence_guarded_panics;
pub use crate::io::records::patterns::read as read_patterns;
pub use crate::io::records::reads::{Batches, ReadSource};
pub use crate::io::records::sheet::parse as parse_sheet;
pub use crate::map::insert::InsertModel;
pub use crate::map::mappings::Mappings;
pub use crate::map::{Context, Mapper, Options};
pub use crate::output::bam::Bam;
pub use crate::output::cram::Encoder as CramEncoder;
pub use crate::output::record::{Style, Writer};
pub use crate::output::sam::Sam;
pub use crate::pileup::input::Reads as AlignedReads;
pub use crate::pileup::regions::resolve as resolve_regions;
pub use crate::pileup::window::Windows;
pub use crate::simd::Backend;
pub use crate::suffix::skew::suffix_array;

pub fn parts(index: &crate::Index) -> (Reference<'_>, Fm<'_>, Lmers<'_>) {
    (index.reference(), index.fm(), index.lmers())
}
