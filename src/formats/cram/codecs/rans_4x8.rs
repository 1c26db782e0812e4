//! rANS 4x8, the entropy codec of CRAM 3.0 (CRAM codecs, 2).

use super::super::numbers::itf8;
use super::model::{Entry, Model, Order, normalise};
use super::rans::{Coder, SCALE, write_symbols};

/// The bytes of an entry in a table: one or two for the frequency, and one for the symbol unless it is in a run.
pub const ENTRY_SIZE: f32 = 2.0;
/// The order, and the sizes after and before compression.
const HEADER_SIZE: usize = 9;

/// Replaces `out` with the coded data, which must not be empty.
pub fn encode(coder: &mut Coder, mut model: Model, data: &[u8], out: &mut Vec<u8>) {
    for row in model.rows_mut() {
        // The specification asks for one less than the scale (2.1).
        normalise(row, SCALE - 1);
        coder.set_frequencies(row, 1);
    }
    out.clear();
    out.resize(HEADER_SIZE, 0);
    match model.order {
        Order::Zero => write_row(&model.entries, out),
        Order::One => {
            let (contexts, rows): (Vec<_>, Vec<_>) = model.rows().map(|row| (row[0].context, row)).unzip();
            write_symbols(&contexts, out, |index, out| write_row(rows[index], out));
        }
    }
    coder.encode::<8>(model.order, data, out);
    let sizes = [out.len() - HEADER_SIZE, data.len()].map(|size| (size as u32).to_le_bytes());
    out[0] = model.order as u8;
    out[1..HEADER_SIZE].copy_from_slice(sizes.as_flattened());
}

fn write_row(row: &[Entry], out: &mut Vec<u8>) {
    let symbols: Vec<_> = row.iter().map(|entry| entry.symbol).collect();
    write_symbols(&symbols, out, |index, out| itf8(out, row[index].count as i32));
}
