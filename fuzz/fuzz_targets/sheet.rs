//! A sample sheet is refused, or gives lanes whose texts can stand in a header.
#![no_main]

use redpoll::internals::{Input, Progress, parse_sheet};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(lanes) = Input::from_bytes("sheet", bytes.into()).and_then(|input| parse_sheet(input, &Progress::silent()))
    else {
        return;
    };
    assert!(!lanes.is_empty());
    for lane in lanes {
        let texts = [lane.sample, lane.library, lane.flow_cell, lane.lane, lane.platform, lane.read_group];
        assert!(!lane.reads.as_os_str().is_empty() && !texts.concat().contains(char::is_control));
    }
});
