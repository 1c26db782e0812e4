//! How a library's reads lie on their transcripts.

/// Which strand of the RNA a library's first reads have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Strandedness {
    /// Either strand
    Unstranded,
    /// The transcript's own strand
    Forward,
    /// Its complement, as with dUTP
    Reverse,
}

impl Strandedness {
    /// All three, in the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Unstranded, Self::Forward, Self::Reverse];

    /// Whether a fragment can come from a transcript, if its first read has that one's strand or not. `None` stands for
    /// a transcript whose strand is not known.
    pub fn allows(self, is_sense: Option<bool>) -> bool {
        match self {
            Self::Unstranded => true,
            Self::Forward => is_sense != Some(false),
            Self::Reverse => is_sense != Some(true),
        }
    }

    /// From the reads that agree with their transcripts and those that do not, by the shares that nf-core uses. `None`
    /// if they are too few, or in between.
    pub fn of([sense, antisense]: [u64; 2]) -> Option<Self> {
        /// So many tell an even split from one of four to one.
        const LEAST_READS: u64 = 50;
        let share = sense as f64 / (sense + antisense) as f64;
        match share {
            _ if sense + antisense < LEAST_READS => None,
            0.8.. => Some(Self::Forward),
            ..=0.2 => Some(Self::Reverse),
            0.4..=0.6 => Some(Self::Unstranded),
            _ => None,
        }
    }

    /// As the options of counters spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unstranded => "unstranded",
            Self::Forward => "forward",
            Self::Reverse => "reverse",
        }
    }
}
