//! A file of patterns is refused, or gives patterns whose counts and places agree.
#![no_main]

use redpoll::internals::{Progress, read_patterns};
use redpoll_fuzz::{INDEX, scratch_file};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for pattern in
        read_patterns(&scratch_file("patterns", bytes), &Progress::silent()).unwrap_or_default().iter().take(3)
    {
        assert!(!pattern.name.is_empty() && !pattern.name.iter().any(u8::is_ascii_control));
        assert_eq!(INDEX.count(&pattern.letters).unwrap(), INDEX.locate(&pattern.letters).unwrap().len() as u64);
    }
});
