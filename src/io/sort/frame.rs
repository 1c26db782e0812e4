//! A record as the sorter stores it: its rank, its length and its bytes.

/// A record's place in the order. Records of the same rank come in one portion, in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Rank {
    /// What the records are sorted by.
    pub key: u64,
    /// What orders those with equal keys, such as their number in the input.
    pub serial: u64,
}

impl Rank {
    /// After that of any record.
    pub(super) const BEYOND: Self = Self { key: u64::MAX, serial: u64::MAX };
}

/// The bytes before a record's own.
pub(super) const HEAD: usize = size_of::<Rank>() + size_of::<u32>();

/// The head of a record with so many bytes.
#[inline(always)]
pub(super) fn head(rank: Rank, length: usize) -> [u8; HEAD] {
    let mut head = [0; HEAD];
    head[..size_of::<Rank>()].copy_from_slice(bytemuck::bytes_of(&rank));
    head[size_of::<Rank>()..].copy_from_slice(&(length as u32).to_ne_bytes());
    head
}

/// The rank and the bytes of the record at an offset.
#[inline(always)]
pub(super) fn at(frames: &[u8], offset: usize) -> (Rank, &[u8]) {
    let (head, rest) = frames[offset..].split_at(HEAD);
    let (rank, length) = head.split_at(size_of::<Rank>());
    (bytemuck::pod_read_unaligned(rank), &rest[..bytemuck::pod_read_unaligned::<u32>(length) as usize])
}

/// The rank and the offset of each record.
pub(super) fn all(frames: &[u8]) -> impl Iterator<Item = (Rank, usize)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let offset = Some(next).filter(|&offset| offset < frames.len())?;
        let (rank, record) = at(frames, offset);
        next += HEAD + record.len();
        Some((rank, offset))
    })
}
