//! Which records of a slice are attached to their mates, so that a reader rebuilds RNEXT, PNEXT and TLEN (10.4).
//!
//! Readers agree on TLEN only for some pairs. htslib measures between the outermost bases, htsjdk between the 5' ends,
//! and noodles always gives the plus sign to the record that comes first. All other records are stored detached.

use super::names::Names;
use crate::formats::bam::BamRecord;
use crate::formats::sam::flag;

/// A mate is looked for among this many earlier records of its name. The limit keeps the search linear when a file
/// gives all reads one name; a mate that is missed is stored detached, which costs a few bytes.
const MOST_NAMESAKES: usize = 16;

/// How a record is joined to its mate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// It stores the mate's fields, if it has a mate.
    Detached,
    /// The mate follows after this many other records.
    Downstream(u32),
    /// The mate came before it.
    Upstream,
}

/// Replaces `links` with one for each record.
pub fn link(records: &[BamRecord<'_>], names: &Names, links: &mut Vec<Link>) {
    links.clear();
    links.resize(records.len(), Link::Detached);
    for (second, &record) in records.iter().enumerate() {
        let mut namesakes =
            std::iter::successors(names.earlier(second), |&index| names.earlier(index)).take(MOST_NAMESAKES);
        if let Some(first) =
            namesakes.find(|&first| links[first] == Link::Detached && is_rebuilt(records[first], record))
        {
            links[first] = Link::Downstream((second - first - 1) as u32);
            links[second] = Link::Upstream;
        }
    }
}

/// Whether every reader gives two attached records, in this order, the fields that they have.
fn is_rebuilt(first: BamRecord<'_>, second: BamRecord<'_>) -> bool {
    let describes = |record: BamRecord<'_>, mate: BamRecord<'_>, template_length: i32| {
        record.flags() & (flag::PAIRED | flag::SECONDARY | flag::SUPPLEMENTARY) == flag::PAIRED
            && record.has(flag::MATE_REVERSE) == mate.has(flag::REVERSE)
            && record.has(flag::MATE_UNMAPPED) == mate.has(flag::UNMAPPED)
            && record.mate_fields() == [mate.contig(), mate.start(), template_length]
    };
    let template_length = match (first.interval(), second.interval()) {
        (None, None) => 0,
        (Some(left), Some(right)) => {
            let is_inward =
                !first.has(flag::UNMAPPED | flag::REVERSE) && second.has(flag::REVERSE) && !second.has(flag::UNMAPPED);
            // Of two mates that start together, htslib gives the plus sign to read 1.
            let is_leftmost = left.start < right.start || (left.start == right.start && first.has(flag::FIRST));
            if !(left.contig == right.contig && is_inward && is_leftmost && left.end <= right.end) {
                return false;
            }
            (right.end - left.start) as i32
        }
        _ => return false,
    };
    describes(first, second, template_length) && describes(second, first, -template_length)
}
