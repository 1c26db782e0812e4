//! What each record of a read holds, in the terms of the SAM specification (1.4) and whatever the format.
//!
//! Flags, TLEN, MC, MQ and ms are those of `samtools fixmate -m`, but no MC stands for an unmapped mate.

use super::difference_tags::DifferenceTags;
use super::other_places::{self, Parts};
use crate::align::cigar::push_cigar;
use crate::align::pool::MAX_QUERY_LENGTH;
use crate::align::{Op, OpKind};
use crate::dna::Strand;
use crate::formats::sam::encoding::{Encoding, Fields};
use crate::formats::sam::flag;
use crate::formats::sam::tags;
use crate::index::Reference;
use crate::io::digits::{push_number, push_signed};
use crate::map::mappings::{Kind, Mappings, Placement};
use crate::reads::batch::{Batch, BatchRead, Role};
use crate::simd::{Backend, tuned};

/// What the user can change about records.
#[derive(Clone, Debug, Default)]
pub struct Style {
    /// The read group of all reads, which replaces any that they bring.
    pub read_group: Option<String>,
    /// Whether SAM tags in a read's comment are copied.
    pub copy_comments: bool,
    /// Whether supplementary and secondary records hold the whole read.
    pub soft_clips: bool,
    /// Whether the further parts of a split read are flagged as secondary.
    pub parts_as_secondary: bool,
    /// Whether a read is left out if neither it nor its mate is mapped.
    pub mapped_only: bool,
    /// Whether rivals are listed in XB, with their score and MAPQ, instead of XA.
    pub scored_alternatives: bool,
    /// The optional tags that describe an alignment's differences.
    pub difference_tags: DifferenceTags,
    /// Whether CIGARs have `=` and `X` in place of `M`.
    pub tells_mismatches: bool,
    /// For each contig, the text of the tag XR. Empty if the tag is not wanted.
    pub contig_comments: Vec<Vec<u8>>,
}

/// The record of a batch that is to be written, in the order of the reads and of each read's placements.
#[derive(Default)]
pub struct Cursor {
    /// The index of its read, and that of its placement among the read's.
    read: usize,
    placement: usize,
    /// The index of the first read of its fragment.
    pub fragment: usize,
    /// The number of records of its fragment that come before it.
    pub ordinal: usize,
    has_started: bool,
    parts: Parts,
}

/// Turns mapped reads into records.
pub struct Writer<'a> {
    /// The reference.
    pub reference: Reference<'a>,
    /// What records hold.
    pub style: &'a Style,
    cigar: Vec<Op>,
}

/// A read with its alignments.
#[derive(Clone, Copy)]
struct Mapped<'a> {
    read: BatchRead<'a>,
    placements: &'a [Placement],
    is_proper: bool,
}

impl<'a> Writer<'a> {
    /// A writer of records in this style.
    pub fn new(reference: Reference<'a>, style: &'a Style) -> Self {
        Self { reference, style, cigar: Vec::new() }
    }

    /// Moves a cursor to the next record of a batch. `false` if there is none.
    pub fn advance(&self, cursor: &mut Cursor, batch: &Batch, mappings: &Mappings) -> bool {
        if std::mem::replace(&mut cursor.has_started, true) {
            cursor.ordinal += 1;
            let placements = mappings.of(cursor.read);
            let has_record = |&index: &usize| placements[index].kind != Kind::Alternative;
            if let Some(next) = (cursor.placement + 1..placements.len()).find(has_record) {
                cursor.placement = next;
                return true;
            }
            cursor.read += 1;
        }
        while cursor.read < batch.count() {
            let read = batch.read(cursor.read);
            if read.role != Role::Second {
                cursor.fragment = cursor.read;
                cursor.ordinal = 0;
            }
            let is_mapped = |index: usize| !mappings.of(index).is_empty();
            if !self.style.mapped_only
                || is_mapped(cursor.read)
                || read.role.mate_of(cursor.read).is_some_and(is_mapped)
            {
                cursor.placement = 0;
                cursor.parts.set(mappings.of(cursor.read), read.bases.len());
                return true;
            }
            cursor.read += 1;
        }
        false
    }

    /// Appends the record at a cursor, and gives its key in coordinate order.
    #[inline(never)]
    pub fn record<E: Encoding>(
        &mut self,
        cursor: &Cursor,
        batch: &Batch,
        mappings: &Mappings,
        out: &mut Vec<u8>,
    ) -> u64 {
        tuned!(Backend::current(), self.encode::<E>(cursor, batch, mappings, out))
    }

    #[inline(always)]
    fn encode<E: Encoding>(&mut self, cursor: &Cursor, batch: &Batch, mappings: &Mappings, out: &mut Vec<u8>) -> u64 {
        let mapped =
            |i: usize| Mapped { read: batch.read(i), placements: mappings.of(i), is_proper: mappings.is_proper(i) };
        let own = mapped(cursor.read);
        let mate = own.read.role.mate_of(cursor.read).map(mapped);
        let index = cursor.placement;
        let placement = own.placements.get(index);
        // The places of a proper pair of RNA come in the same order for both mates.
        let hit = placement.and_then(|placement| placement.hit);
        let mates_index = hit.filter(|_| own.is_proper).map_or(0, |hit| hit.index as usize);
        let mates = mate.and_then(|mate| mate.placements.get(mates_index));
        let place_of = |placement: &Placement| (placement.contig, placement.span.start);
        let is_hard = index > 0 && !self.style.soft_clips;
        let mut kept = 0..own.read.bases.len();
        self.cigar.clear();
        if let Some(placement) = placement {
            self.cigar.extend(with_clips(
                placement,
                mappings,
                if is_hard { OpKind::HardClip } else { OpKind::SoftClip },
            ));
            if is_hard {
                let part = placement.read_part(kept.end as u32);
                kept = part.start as usize..part.end as usize;
            }
        }
        let record = Fields {
            name: own.read.name,
            flags: self.flags(own, placement, mates),
            place: placement.or(mates).map(place_of),
            span: placement.map_or(0, |placement| placement.span.end - placement.span.start),
            mapq: placement.map_or(0, |placement| placement.mapq),
            cigar: &self.cigar,
            mate_place: mate.and(mates.or(own.placements.first())).map(place_of),
            template_length: match (placement, mates) {
                (Some(ours), Some(theirs)) if ours.contig == theirs.contig => theirs.five_prime() - ours.five_prime(),
                _ => 0,
            },
            qualities: own.read.qualities.get(kept.clone()).unwrap_or_default(),
            bases: &own.read.bases[kept.clone()],
        };
        let start = out.len();
        E::begin(out, &record, &self.reference);
        if let Some(placement) = placement {
            E::integer(out, b"NM", placement.edits.into());
            E::text(out, b"MD", |out| out.extend_from_slice(mappings.md(placement)));
            E::integer(out, b"AS", placement.score.into());
            self.style.difference_tags.write::<E>(&self.reference, placement, mappings, own.read.bases, out);
            if let Some(conversion) = placement.conversion {
                let calls = mappings.methylation_calls(placement);
                let [left, right] = placement.clips;
                let calls = if is_hard { &calls[left as usize..calls.len() - right as usize] } else { calls };
                E::text(out, b"XM", |out| out.extend_from_slice(calls));
                E::text(out, b"XR", |out| out.extend_from_slice(conversion.name()));
                E::text(out, b"XG", |out| out.extend_from_slice(conversion.on(placement.strand).name()));
            }
            if let Some(hit) = hit {
                E::integer(out, b"NH", hit.count.into());
                E::integer(out, b"HI", i64::from(hit.index) + 1);
                if let Some(strand) = placement.transcript_strand {
                    E::copied(out, tags::Tag(if strand.is_reverse() { b"XS:A:-" } else { b"XS:A:+" }));
                }
            } else if placement.is_part() {
                E::integer(out, b"XS", placement.rival_score.into());
            }
            if placement.is_part() && own.placements.len() > 1 {
                self.other_places::<E>(own, cursor, mappings, out);
            }
        }
        if let Some(group) = &self.style.read_group {
            E::text(out, b"RG", |out| out.extend_from_slice(group.as_bytes()));
        }
        let contig_comment = placement
            .and_then(|placement| self.style.contig_comments.get(placement.contig as usize))
            .filter(|comment| !comment.is_empty());
        if let Some(comment) = contig_comment {
            E::text(out, b"XR", |out| out.extend_from_slice(comment));
        }
        if self.style.copy_comments {
            let view = tags::View { length: own.read.bases.len(), kept, is_reverse: record.flags & flag::REVERSE != 0 };
            let has_already = |name: &[u8]| match name {
                b"RG" => self.style.read_group.is_some(),
                b"NH" | b"HI" => hit.is_some(),
                b"XB" => self.style.scored_alternatives,
                b"XM" | b"XR" | b"XG" if placement.is_some_and(|placement| placement.conversion.is_some()) => true,
                b"XR" => contig_comment.is_some(),
                _ => self.style.difference_tags.has(name),
            };
            tags::of_comment(own.read.comment, has_already, &view, |tag| E::copied(out, tag));
        }
        if let Some(mates) = mates {
            E::integer(out, b"MQ", mates.mapq.into());
            E::text(out, b"MC", |out| push_cigar(out, with_clips(mates, mappings, OpKind::SoftClip)));
        }
        if let Some(mate) = mate.filter(|_| index == 0) {
            E::integer(out, b"ms", mate.read.quality_sum().into());
        }
        E::end(out, start, &record);
        let strand = u64::from(record.flags & flag::REVERSE != 0);
        record.place.map_or(u64::MAX, |(contig, offset)| u64::from(contig) << 32 | u64::from(offset) << 1 | strand)
    }

    #[inline(always)]
    fn flags(&self, own: Mapped<'_>, placement: Option<&Placement>, mates: Option<&Placement>) -> u16 {
        let strand =
            |placement: Option<&Placement>, unmapped, reverse| match placement.map(|placement| placement.strand) {
                None => unmapped,
                Some(Strand::Reverse) => reverse,
                Some(Strand::Forward) => 0,
            };
        let pair = flag::PAIRED
            | strand(mates, flag::MATE_UNMAPPED, flag::MATE_REVERSE)
            | if own.is_proper { flag::PROPER } else { 0 };
        let role = match own.read.role {
            Role::Single => 0,
            Role::First => pair | flag::FIRST,
            Role::Second => pair | flag::SECOND,
        };
        let kind = match placement.map(|placement| placement.kind) {
            None | Some(Kind::Primary) => 0,
            Some(Kind::Supplementary) if !self.style.parts_as_secondary => flag::SUPPLEMENTARY,
            Some(_) => flag::SECONDARY,
        };
        role | kind
            | strand(placement, flag::UNMAPPED, flag::REVERSE)
            | if own.read.has_failed { flag::FAILED_CHECKS } else { 0 }
    }

    /// The tags SA and XA, or XB, of a part.
    fn other_places<E: Encoding>(&self, own: Mapped<'_>, cursor: &Cursor, mappings: &Mappings, out: &mut Vec<u8>) {
        let index = cursor.placement;
        let placements = own.placements;
        let length = own.read.bases.len();
        let list = |out: &mut Vec<u8>, other: &Placement| {
            out.extend_from_slice(self.reference.name(other.contig as usize));
            out.push(b',');
            out.extend((!other.is_part()).then_some(other.strand.sign()));
            push_number(out, u64::from(other.span.start) + 1);
            out.extend_from_slice(&[b',', other.strand.sign(), b','][..if other.is_part() { 3 } else { 1 }]);
            match length > MAX_QUERY_LENGTH {
                true => push_cigar(out, other_places::outline(other, length)),
                false => push_cigar(out, with_clips(other, mappings, OpKind::SoftClip)),
            }
            for number in other.is_part().then_some(other.mapq.into()).into_iter().chain([other.edits]) {
                out.push(b',');
                push_number(out, number.into());
            }
            if self.style.scored_alternatives && !other.is_part() {
                for number in [other.score, other.mapq.into()] {
                    out.push(b',');
                    push_signed(out, number.into());
                }
            }
            out.push(b';');
        };
        let parts = cursor.parts.listed_by(placements[index].read_part(length as u32).start, index);
        if !parts.is_empty() {
            E::text(out, b"SA", |out| parts.into_iter().for_each(|other| list(out, &placements[other])));
        }
        let alternatives = placements[index + 1..].iter().take_while(|other| other.kind == Kind::Alternative);
        if alternatives.clone().next().is_some() {
            let name = if self.style.scored_alternatives { b"XB" } else { b"XA" };
            E::text(out, name, |out| alternatives.for_each(|other| list(out, other)));
        }
    }
}

/// A placement's operations between its clips, which are of this kind.
#[inline(always)]
pub fn with_clips<'a>(
    placement: &Placement,
    mappings: &'a Mappings,
    kind: OpKind,
) -> impl Iterator<Item = Op> + use<'a> {
    let [left, right] = placement.clips.map(|clip| (clip > 0).then_some(Op::new(kind, clip as usize)));
    left.into_iter().chain(mappings.ops(placement).iter().copied()).chain(right)
}
