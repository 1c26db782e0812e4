//! The rANS coder that both of CRAM's rANS formats share (CRAM codecs, 2.2 and 3; Duda, arXiv:1311.2540).
//!
//! It codes from the last symbol to the first, and fills its buffer from the back, so that a reader goes forwards.
//! The formats differ in whether a state sheds 8 or 16 bits at a time.

use super::model::{Entry, Order, PAIRS, STATES, pair, zeroed_table};

/// The frequencies of a context add up to at most this.
pub const SCALE: u32 = 1 << 12;
/// A state is below 2^31, so before a symbol it must be below this many times the symbol's frequency.
const LIMIT: u32 = (1 << 31) / SCALE;
/// A state times a frequency is below 2^43, so a reciprocal with this many bits gives their exact quotient.
const RECIPROCAL_BITS: u32 = 44;

/// What coding one symbol in one context needs.
#[derive(Clone, Copy, Default)]
struct Step {
    reciprocal: u64,
    limit: u32,
    /// The sum of the frequencies of the smaller symbols.
    start: u16,
    /// `SCALE` less the frequency.
    complement: u16,
}

/// A coder, with the frequencies that were last set.
pub struct Coder {
    steps: Box<[Step; PAIRS]>,
    buffer: Vec<u8>,
}

/// The free part of the buffer, for states that shed `BITS` bits at a time.
struct Output<'a, const BITS: u32> {
    buffer: &'a mut [u8],
    free: usize,
}

impl<const BITS: u32> Output<'_, BITS> {
    #[inline(always)]
    fn put(&mut self, state: &mut u32, step: &Step) {
        // Only a symbol rarer than 1 in 256 can need two bytes, so this branch is well predicted.
        if BITS == 8 && *state >> 8 >= step.limit {
            self.free -= 1;
            self.buffer[self.free] = *state as u8;
            *state >>= 8;
        }
        // The low bits are always written, and kept only if they are shed.
        let size = BITS as usize / 8;
        let is_full = *state >= step.limit;
        self.buffer[self.free - size..self.free].copy_from_slice(&state.to_le_bytes()[..size]);
        self.free -= size * usize::from(is_full);
        let kept = std::hint::select_unpredictable(is_full, *state >> BITS, *state);
        let quotient = ((u64::from(kept) * step.reciprocal) >> RECIPROCAL_BITS) as u32;
        *state = kept + u32::from(step.start) + quotient * u32::from(step.complement);
    }
}

impl Coder {
    /// A coder without frequencies.
    pub fn new() -> Self {
        Self { steps: zeroed_table(), buffer: Vec::new() }
    }

    /// Sets the frequencies of one context, each times `factor`.
    pub fn set_frequencies(&mut self, row: &[Entry], factor: u32) {
        let mut start = 0;
        for entry in row {
            let frequency = entry.count * factor;
            self.steps[pair(entry.context, entry.symbol)] = Step {
                reciprocal: (1 << RECIPROCAL_BITS) / u64::from(frequency) + 1,
                limit: frequency * LIMIT,
                start,
                complement: (SCALE - frequency) as u16,
            };
            start += frequency as u16;
        }
    }

    /// Appends the last states and what they have shed. Every symbol must have a frequency in its context.
    pub fn encode<const BITS: u32>(&mut self, order: Order, data: &[u8], out: &mut Vec<u8>) {
        // A symbol takes at most 12 bits.
        let room = 2 * data.len() + 2;
        self.buffer.resize(self.buffer.len().max(room), 0);
        let steps = &*self.steps;
        let mut output = Output::<BITS> { buffer: &mut self.buffer[..room], free: room };
        let mut states = [1 << (31 - BITS); STATES];
        match order {
            Order::Zero => {
                let (groups, rest) = data.as_chunks::<STATES>();
                for (state, &symbol) in states.iter_mut().zip(rest).rev() {
                    output.put(state, &steps[usize::from(symbol)]);
                }
                for group in groups.iter().rev() {
                    (0..STATES).rev().for_each(|i| output.put(&mut states[i], &steps[usize::from(group[i])]));
                }
            }
            Order::One => {
                // The last state also codes what is left over by parts of equal length.
                let length = data.len() / STATES;
                for two in data[STATES * length - 1..].windows(2).rev() {
                    output.put(&mut states[STATES - 1], &steps[pair(two[0], two[1])]);
                }
                let parts: [_; STATES] = std::array::from_fn(|i| &data[i * length..][..length]);
                let [a, b, c, d] = parts.map(|part| part.windows(2).rev());
                for (((a, b), c), d) in a.zip(b).zip(c).zip(d) {
                    let twos = [a, b, c, d];
                    (0..STATES).rev().for_each(|i| output.put(&mut states[i], &steps[pair(twos[i][0], twos[i][1])]));
                }
                (0..STATES).rev().for_each(|i| output.put(&mut states[i], &steps[usize::from(parts[i][0])]));
            }
        }
        out.extend_from_slice(states.map(u32::to_le_bytes).as_flattened());
        out.extend_from_slice(&output.buffer[output.free..]);
    }
}

/// Appends rising symbols as the tables of both formats list them (2.1): of consecutive ones only the first two, and
/// how many more there are. `describe` appends what goes with the symbol at an index.
pub fn write_symbols(symbols: &[u8], out: &mut Vec<u8>, mut describe: impl FnMut(usize, &mut Vec<u8>)) {
    let mut index = 0;
    for run in symbols.chunk_by(|&a, &b| b - a == 1) {
        for (rank, &symbol) in run.iter().enumerate() {
            match rank {
                0 => out.push(symbol),
                1 => out.extend([symbol, (run.len() - 2) as u8]),
                _ => {}
            }
            describe(index + rank, out);
        }
        index += run.len();
    }
    out.push(0);
}
