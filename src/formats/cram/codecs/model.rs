//! The statistics of a block for rANS: how often each symbol occurs, alone or after each other symbol.

use crate::dna::set_bits;
use crate::simd::gather_bits;

/// rANS runs this many states side by side. With order 1, each codes its own part of the data.
pub const STATES: usize = 4;
/// The entries of a table with one for each symbol after each context.
pub const PAIRS: usize = 1 << 16;
/// Below this many bytes, a table of order 1 costs more than it saves.
const LEAST_FOR_ORDER_1: usize = 256;

/// How many symbols before a symbol are its context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Zero = 0,
    One = 1,
}

/// How often a symbol follows a context. With order 0, the context is always 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    pub context: u8,
    pub symbol: u8,
    pub count: u32,
}

/// The symbols that occur, sorted by context and then by symbol.
pub struct Model {
    pub order: Order,
    pub entries: Vec<Entry>,
}

impl Model {
    /// The model of order 0.
    pub fn of_symbols(data: &[u8]) -> Self {
        Self::from_symbols(data.iter().map(|&symbol| (symbol, 1)))
    }

    fn from_symbols(symbols: impl Iterator<Item = (u8, u32)>) -> Self {
        let mut counts = [0; 256];
        symbols.for_each(|(symbol, count)| counts[usize::from(symbol)] += count);
        let entries = (0..=255).zip(counts).map(|(symbol, count)| Entry { context: 0, symbol, count });
        Self { order: Order::Zero, entries: entries.filter(|entry| entry.count > 0).collect() }
    }

    /// The entries of each context.
    pub fn rows(&self) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunk_by(|a, b| a.context == b.context)
    }

    /// The same, for turning counts into frequencies.
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [Entry]> {
        self.entries.chunk_by_mut(|a, b| a.context == b.context)
    }

    /// The symbols of the data, in order.
    pub fn alphabet(&self) -> Vec<u8> {
        let mut occurs = [false; 256];
        self.entries.iter().for_each(|entry| occurs[usize::from(entry.symbol)] = true);
        (0..=255).filter(|&symbol| occurs[usize::from(symbol)]).collect()
    }

    /// The symbols that mostly follow themselves, as far as the model's order shows.
    pub fn repeating_symbols(&self) -> Vec<u8> {
        let repeating = |row: &[Entry]| {
            let again = row.iter().find(|entry| entry.symbol == entry.context)?;
            (again.count > total(row) / 2).then_some(again.symbol)
        };
        self.rows().filter(|_| self.order == Order::One).filter_map(repeating).collect()
    }

    /// About how many bytes the data take with their table, if an entry of that takes `entry_size` bytes.
    pub fn size(&self, entry_size: f32) -> usize {
        let bits = |row: &[Entry]| {
            let total = total(row) as f32;
            row.iter().map(|entry| entry.count as f32 * log2(total / entry.count as f32)).sum::<f32>()
        };
        (self.rows().map(bits).sum::<f32>() / 8.0 + entry_size * self.entries.len() as f32) as usize + 4 * STATES
    }
}

/// The logarithm of a number of at least 1, to within 0.002: its exponent, and a cubic in its mantissa. Unlike the
/// system's, it is the same on every machine, and so is the choice of codecs.
fn log2(number: f32) -> f32 {
    let exponent = (number.to_bits() >> 23) - 127;
    let fraction = (number.to_bits() & 0x7f_ffff) as f32 / 8_388_608.0;
    exponent as f32 + fraction + fraction * (1.0 - fraction) * (0.4228 - 0.1592 * fraction)
}

/// The sum of the counts of one context.
pub fn total(row: &[Entry]) -> u32 {
    row.iter().map(|entry| entry.count).sum()
}

/// Turns the counts of one context into frequencies of at least 1 that add up to `sum`.
pub fn normalise(row: &mut [Entry], sum: u32) {
    let scale = sum as f32 / total(row) as f32;
    row.iter_mut().for_each(|entry| entry.count = ((entry.count as f32 * scale + 0.5) as u32).max(1));
    let mut reached = total(row);
    while reached != sum
        && let Some(largest) = row.iter_mut().max_by_key(|entry| entry.count)
    {
        // An excess is taken a sixteenth of a frequency at a time, so that no one symbol becomes much dearer.
        let wanted = (largest.count + sum).saturating_sub(reached).max(largest.count - largest.count.div_ceil(16));
        reached = reached + wanted - std::mem::replace(&mut largest.count, wanted);
    }
}

/// Makes models. Its table of pairs is all zeros between calls.
pub struct Counter(Box<[u32; PAIRS]>);

impl Counter {
    /// A counter.
    pub fn new() -> Self {
        Self(zeroed_table())
    }

    /// The model of the order that makes the data smaller, and that size as [`Model::size`] estimates it.
    pub fn best_model(&mut self, data: &[u8], entry_size: f32) -> (Model, usize) {
        let sized = |model: Model| {
            let size = model.size(entry_size);
            (model, size)
        };
        if data.len() < LEAST_FOR_ORDER_1 {
            return sized(Model::of_symbols(data));
        }
        let pairs = self.pairs(data);
        let symbols = Model::from_symbols(pairs.entries.iter().map(|entry| (entry.symbol, entry.count)));
        std::cmp::min_by_key(sized(symbols), sized(pairs), |(_, size)| *size)
    }

    /// The model of order 1, for at least one symbol for each state.
    pub fn pairs(&mut self, data: &[u8]) -> Model {
        let table = &mut *self.0;
        if has_long_runs(data) {
            count_runs(data, table)
        } else {
            count_pairs(data, table)
        }
        // Each state starts in the context 0.
        table[usize::from(data[0])] += 1;
        for start in (1..STATES).map(|state| data.len() / STATES * state) {
            table[pair(data[start - 1], data[start])] -= 1;
            table[usize::from(data[start])] += 1;
        }
        let mut entries = Vec::new();
        for (index, counts) in table.as_chunks_mut::<64>().0.iter_mut().enumerate() {
            if counts.iter().fold(0, |any, count| any | count) != 0 {
                entries.extend(set_bits(gather_bits(&counts.map(|count| u8::from(count > 0)), 0)).map(|offset| {
                    let [context, symbol] = ((64 * index + offset) as u16).to_be_bytes();
                    Entry { context, symbol, count: std::mem::take(&mut counts[offset]) }
                }));
            }
        }
        Model { order: Order::One, entries }
    }
}

/// A table of zeros with an entry for each symbol after each context.
pub fn zeroed_table<T: Clone + Default>() -> Box<[T; PAIRS]> {
    vec![T::default(); PAIRS].try_into().unwrap_or_else(|_| unreachable!("the vector has the length of the table"))
}

/// The index of a symbol after a context.
#[inline(always)]
pub fn pair(context: u8, symbol: u8) -> usize {
    u16::from_be_bytes([context, symbol]).into()
}

/// Whether at most a third of some evenly spread symbols differ from the next. Counting by runs is then faster.
fn has_long_runs(data: &[u8]) -> bool {
    const SAMPLES: usize = 256;
    let samples = data.windows(2).step_by(data.len().div_ceil(SAMPLES));
    3 * samples.clone().filter(|two| two[0] != two[1]).count() <= samples.len()
}

/// Adds one for each two neighbours.
fn count_pairs(data: &[u8], table: &mut [u32; PAIRS]) {
    data.windows(2).for_each(|two| table[pair(two[0], two[1])] += 1);
}

/// The same, a run at a time. Counted singly, each symbol of a run would wait for the last one's store.
fn count_runs(data: &[u8], table: &mut [u32; PAIRS]) {
    let mut done = 0;
    let mut run_start = 0;
    while let Some(window) = data[done..].first_chunk::<65>() {
        let changes = gather_bits(&std::array::from_fn(|i| u8::from(window[i] != window[i + 1])), 0);
        for offset in set_bits(changes) {
            let symbol = window[offset];
            let next = window[offset + 1];
            table[pair(symbol, symbol)] += (done + offset - run_start) as u32;
            table[pair(symbol, next)] += 1;
            run_start = done + offset + 1;
        }
        done += 64;
    }
    table[pair(data[done], data[done])] += (done - run_start) as u32;
    count_pairs(&data[done..], table);
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn counting_by_runs_equals_counting_by_pairs() {
        let mut rng = Rng::with_seed(1);
        for _ in 0..100 {
            let longest = rng.usize(1..200);
            let data: Vec<_> = (0..rng.usize(1..50)).flat_map(|_| vec![rng.u8(..5); rng.usize(1..=longest)]).collect();
            let [mut fast, mut plain] = [Counter::new(), Counter::new()];
            count_runs(&data, &mut fast.0);
            count_pairs(&data, &mut plain.0);
            assert!(fast.0 == plain.0, "{data:?}");
        }
    }

    #[test]
    fn the_logarithm_is_as_close_as_it_says() {
        for number in (0..2000).map(|step| 1.01_f32.powi(step)) {
            assert!((log2(number) - number.log2()).abs() < 0.002, "{number}");
        }
    }
}
