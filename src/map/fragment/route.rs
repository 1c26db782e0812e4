//! The way by which a read gets its candidates. It is decided once, when the read is loaded.

use crate::align::pool::MAX_OBJECTIVE;
use crate::map::parameters::Parameters;
use crate::map::tuning::LONGEST_SHORT_READ;
use crate::map::tuning::spliced::LONGEST_SPLICED_READ;

/// The way by which a read gets its candidates. All routes share the ranking, the pairing and the records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Route {
    /// Seeds are extended on their diagonals, step by step, for as long as the plan asks for more.
    #[default]
    Short,
    /// The same for RNA, whose diagonals are also followed across introns.
    Spliced,
    /// Anchors are chained and aligned at once, before the plan sees the read.
    Long,
}

impl Route {
    /// The route of a read of this length. A mate stays short for as long as it can, since only that route rescues it.
    #[inline(always)]
    pub fn of(length: usize, is_mate: bool, options: &Parameters) -> Self {
        if options.splicing.is_some() {
            return if length <= LONGEST_SPLICED_READ { Self::Spliced } else { Self::Long };
        }
        let longest_short = if is_mate { LONGEST_SHORT_READ } else { options.longest_short_single };
        let fits_kernel = length <= (MAX_OBJECTIVE / options.scoring.matched) as usize;
        if length <= longest_short && fits_kernel { Self::Short } else { Self::Long }
    }
}
