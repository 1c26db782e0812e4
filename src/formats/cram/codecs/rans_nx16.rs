//! rANS Nx16, the entropy codec of CRAM 3.1, with four states, run lengths, bit packing and stripes (CRAM codecs, 3).

use super::super::numbers::uint7;
use super::model::{Counter, Model, Order, normalise, total};
use super::rans::{Coder, SCALE, write_symbols};

/// The bytes of an entry in a table of order 1, which is itself compressed.
const ENTRY_SIZE: f32 = 1.2;
/// At most so many different symbols can be packed.
const MOST_PACKED: usize = 16;

/// The bits of a stream's first byte, beside its order (3.7).
mod flag {
    pub const STRIPE: u8 = 8;
    pub const NO_SIZE: u8 = 16;
    pub const UNCOMPRESSED: u8 = 32;
    pub const RUNS: u8 = 64;
    pub const PACK: u8 = 128;
}

/// The means to write streams.
pub struct RansNx16<'a> {
    pub counter: &'a mut Counter,
    pub coder: &'a mut Coder,
}

impl RansNx16<'_> {
    /// Appends the stream of data that are words of `width` bytes. Each byte of a wider word gets its own stripe (3.6).
    pub fn encode(&mut self, data: &[u8], width: usize, out: &mut Vec<u8>) {
        let start = out.len();
        out.push(0);
        uint7(out, data.len());
        if width == 1 {
            out[start] = self.body(data, out);
            return;
        }
        out[start] = flag::STRIPE;
        out.push(width as u8);
        let mut stripes = Vec::new();
        for byte in 0..width {
            let (stripe, start): (Vec<_>, _) =
                (data.chunks_exact(width).map(|word| word[byte]).collect(), stripes.len());
            stripes.push(0);
            stripes[start] = flag::NO_SIZE | self.body(&stripe, &mut stripes);
            uint7(out, stripes.len() - start);
        }
        out.extend(stripes);
    }

    /// Appends what follows a stream's size, and gives its flags.
    fn body(&mut self, data: &[u8], out: &mut Vec<u8>) -> u8 {
        let (model, size) = self.counter.best_model(data, ENTRY_SIZE);
        let alphabet = model.alphabet();
        if (1..=MOST_PACKED).contains(&alphabet.len()) {
            // The context of a packed byte is several symbols long, which suits binned qualities.
            let packed = pack(data, &alphabet);
            let (packed_model, packed_size) = self.counter.best_model(&packed, ENTRY_SIZE);
            if packed_size.min(packed.len()) + alphabet.len() + 2 < size.min(data.len()) {
                out.push(alphabet.len() as u8);
                out.extend(alphabet);
                uint7(out, packed.len());
                return flag::PACK | self.with_runs(packed_model, packed_size, &packed, out);
            }
        }
        self.with_runs(model, size, data, out)
    }

    /// Appends the data, with their run lengths apart (3.4) if that brings them below `size`, and gives the flags.
    fn with_runs(&mut self, model: Model, size: usize, data: &[u8], out: &mut Vec<u8>) -> u8 {
        let symbols = model.repeating_symbols();
        if !symbols.is_empty() {
            let (literals, lengths) = split_runs(data, &symbols);
            let (literal_model, literal_size) = self.counter.best_model(&literals, ENTRY_SIZE);
            let mut coded = Vec::new();
            let mut stored = Vec::new();
            self.code(Model::of_symbols(&lengths), &lengths, &mut coded);
            let is_raw = lengths.len() <= coded.len();
            uint7(&mut stored, 2 * lengths.len() + usize::from(is_raw));
            uint7(&mut stored, literals.len());
            if !is_raw {
                uint7(&mut stored, coded.len());
            }
            stored.extend(if is_raw { lengths } else { coded });
            if stored.len() + literal_size.min(literals.len()) < size {
                out.extend(stored);
                return flag::RUNS | self.smaller(literal_model, &literals, out);
            }
        }
        self.smaller(model, data, out)
    }

    /// Appends the data, coded if that makes them smaller, and gives the flags that say how.
    fn smaller(&mut self, model: Model, data: &[u8], out: &mut Vec<u8>) -> u8 {
        let start = out.len();
        let order = model.order;
        self.code(model, data, out);
        if out.len() - start < data.len() {
            return order as u8;
        }
        out.truncate(start);
        out.extend_from_slice(data);
        flag::UNCOMPRESSED
    }

    /// Appends the table of frequencies (3.1) and the coded data.
    fn code(&mut self, mut model: Model, data: &[u8], out: &mut Vec<u8>) {
        // A reader scales any power of two up, so a rare context keeps small numbers, which take fewer bytes.
        model.rows_mut().for_each(|row| normalise(row, total(row).min(SCALE).next_power_of_two()));
        match model.order {
            Order::Zero => {
                write_symbols(&model.alphabet(), out, |_, _| {});
                model.entries.iter().for_each(|entry| uint7(out, entry.count as usize));
            }
            Order::One => self.compress_table(&order_1_table(&model), out),
        }
        model.rows().for_each(|row| self.coder.set_frequencies(row, SCALE / total(row)));
        self.coder.encode::<16>(model.order, data, out);
    }

    /// Appends a table of order 1, coded with order 0 if that makes it smaller.
    fn compress_table(&mut self, table: &[u8], out: &mut Vec<u8>) {
        let bits = (SCALE.ilog2() as u8) << 4;
        let mut coded = Vec::new();
        self.code(Model::of_symbols(table), table, &mut coded);
        let mut sizes = vec![bits | 1];
        [table.len(), coded.len()].into_iter().for_each(|size| uint7(&mut sizes, size));
        out.extend(std::cmp::min_by_key([&[bits], table].concat(), [sizes, coded].concat(), Vec::len));
    }
}

/// One alphabet, and the frequency of each of its symbols after each. A zero is followed by how many more there are.
fn order_1_table(model: &Model) -> Vec<u8> {
    let mut alphabet = model.alphabet();
    let mut table = Vec::new();
    if alphabet[0] != 0 {
        alphabet.insert(0, 0);
    }
    write_symbols(&alphabet, &mut table, |_, _| {});
    let ranks = ranks(&alphabet);
    let mut rows = model.rows().peekable();
    let zeros = |count: usize, table: &mut Vec<u8>| count.checked_sub(1).map(|more| table.extend([0, more as u8]));
    for &context in &alphabet {
        let mut next = 0;
        for entry in rows.next_if(|row| row[0].context == context).unwrap_or_default() {
            let rank = usize::from(ranks[usize::from(entry.symbol)]);
            zeros(rank - next, &mut table);
            uint7(&mut table, entry.count as usize);
            next = rank + 1;
        }
        zeros(alphabet.len() - next, &mut table);
    }
    table
}

/// The data with one symbol for each run of these symbols; and the list of the symbols, then each run's length less one.
fn split_runs(data: &[u8], symbols: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut has_runs = [false; 256];
    symbols.iter().for_each(|&symbol| has_runs[usize::from(symbol)] = true);
    // A count of 256 is written as 0.
    let mut literals = Vec::new();
    let mut lengths = [&[symbols.len() as u8], symbols].concat();
    for run in data.chunk_by(|a, b| a == b) {
        if has_runs[usize::from(run[0])] {
            literals.push(run[0]);
            uint7(&mut lengths, run.len() - 1);
        } else {
            run.iter().for_each(|&symbol| literals.push(symbol));
        }
    }
    (literals, lengths)
}

/// The index of each symbol in an alphabet.
fn ranks(alphabet: &[u8]) -> [u8; 256] {
    let mut ranks = [0; 256];
    alphabet.iter().zip(0..=255).for_each(|(&symbol, rank)| ranks[usize::from(symbol)] = rank);
    ranks
}

/// The ranks of the symbols, as many to a byte as fit and the first in its lowest bits (3.5).
fn pack(data: &[u8], alphabet: &[u8]) -> Vec<u8> {
    fn pack_by<const COUNT: usize>(data: &[u8], ranks: &[u8; 256]) -> Vec<u8> {
        let byte =
            |group: &[u8]| group.iter().rfold(0, |byte, &symbol| byte << (8 / COUNT) | ranks[usize::from(symbol)]);
        let (groups, rest) = data.as_chunks::<COUNT>();
        groups.iter().map(|group| byte(group)).chain((!rest.is_empty()).then(|| byte(rest))).collect()
    }
    match alphabet.len() {
        ..=1 => Vec::new(),
        2 => pack_by::<8>(data, &ranks(alphabet)),
        3..=4 => pack_by::<4>(data, &ranks(alphabet)),
        _ => pack_by::<2>(data, &ranks(alphabet)),
    }
}
