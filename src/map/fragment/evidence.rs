//! What the MAPQ of a long read's candidate rests on, beside its score.

#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// The start of its candidate's operations, which no other candidate shares.
    pub first_op: u32,
    /// What a mismatch costs under the read's scores.
    pub mismatch_loss: i32,
    pub mismatches: u32,
    pub gaps: u32,
    /// The weight of its chain, and of the heaviest that competes with it and was not aligned.
    pub weight: i32,
    pub unaligned_weight: i32,
    /// The l-mers of the read that have too many places to list.
    pub common_lmers: u32,
}
