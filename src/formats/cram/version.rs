//! The versions of CRAM that are written. They differ only in their codecs.

/// A version of the format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Version {
    /// What every reader takes.
    #[default]
    #[value(name = "3.0")]
    V3_0,
    /// Smaller, by codecs of its own.
    #[value(name = "3.1")]
    V3_1,
}
