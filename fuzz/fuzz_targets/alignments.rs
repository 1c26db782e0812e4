//! A multiple alignment or a table of distances is refused, or has a row for each name.
#![no_main]

use redpoll::internals::*;

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Ok(input) = Input::from_bytes("fuzzed", text.into()) else { return };
    let mut input = input;
    match AlignmentFormat::of(&mut input) {
        Ok(Some(format)) => {
            let Ok(alignment) = MultipleAlignment::read(input, format, 1 << 20) else { return };
            assert_eq!(alignment.names.len(), alignment.rows.len());
            assert!(
                alignment.check_lengths().is_err()
                    || alignment.rows.iter().all(|row| row.len() == alignment.rows[0].len())
            );
        }
        Ok(None) => {
            let Ok(Distances { names, values }) = Distances::read(input, 100) else { return };
            assert!(values.len() == names.len() && values.iter().flatten().all(|value| value.is_finite()));
            assert!(names.len() < 3 || neighbour_joining(values).leaves() == names.len());
        }
        Err(_) => {}
    }
});
