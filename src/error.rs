//! The one error type. Its text names the file, the place, the cause and, where there is one, the remedy.

use std::fmt::Display;
use std::io;

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, with a message for the user.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: Kind,
    message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Failure,
    /// The command line, or an argument of the library, is wrong.
    Usage,
    /// Whoever reads our output has had enough.
    ClosedPipe,
}

impl Error {
    /// Whether an argument of the call is at fault, such as an option, a read or a pattern, and not a file.
    pub fn is_usage(&self) -> bool {
        self.kind == Kind::Usage
    }

    pub(crate) fn new(message: impl Display) -> Self {
        Self { kind: Kind::Failure, message: message.to_string() }
    }

    /// For a thread that has panicked, whose missing work must not pass for the end of the input.
    pub(crate) fn internal() -> Self {
        Self::new("an internal error; please report it")
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self { kind: Kind::Usage, message: message.to_string() }
    }

    pub(crate) fn in_file(file: impl Display, cause: impl Display) -> Self {
        Self::new(format!("{file}: {cause}"))
    }

    pub(crate) fn writing(file: impl Display, error: io::Error) -> Self {
        use io::ErrorKind::*;
        let remedy = match error.kind() {
            StorageFull | QuotaExceeded | FileTooLarge => "; free some space or write elsewhere",
            PermissionDenied | ReadOnlyFilesystem => "; choose a writable place",
            NotFound => "; check that its folder exists",
            _ => "",
        };
        let kind = if error.kind() == BrokenPipe { Kind::ClosedPipe } else { Kind::Failure };
        Self { kind, message: format!("{file}: cannot write: {error}{remedy}") }
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }
}

/// Users' text as it may stand in a message: short, and with control characters escaped.
pub(crate) fn quoted(text: &[u8]) -> String {
    const LONGEST: usize = 80;
    let shown = String::from_utf8_lossy(&text[..text.len().min(LONGEST)]);
    format!("'{}{}'", shown.escape_debug(), if text.len() > LONGEST { "..." } else { "" })
}
