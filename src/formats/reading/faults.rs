//! What a damaged BAM or CRAM file makes the decoders do, in the user's terms.

use std::cell::Cell;
use std::io;

thread_local! {
    /// Set while a decoder runs whose panics are caught and reported as a damaged file.
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the panic hook from seeing the panics that are reported as a damaged file. For programs only.
pub fn silence_guarded_panics() {
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !IS_GUARDED.get() {
            usual_hook(panic);
        }
    }));
}

/// noodles indexes its input without checking it in places, so a damaged file can make it panic.
pub(super) fn guarded<T>(decode: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    IS_GUARDED.set(true);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(io::Error::other("the file is damaged")))
}

/// A fault with its remedy, unless it brings one.
pub(super) fn explained(error: &io::Error) -> String {
    match error.to_string() {
        cause if cause.contains(';') => cause,
        _ if error.kind() == io::ErrorKind::UnexpectedEof => "the file is truncated; download or copy it again".into(),
        cause => format!("{cause}; check the file with samtools view, and if it is sound, write it anew with -b"),
    }
}
