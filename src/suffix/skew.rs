//! The skew algorithm (DC3): the suffix array of a string of integers, in linear time.

use crate::simd::prefetch;

/// How far ahead the passes prefetch their random accesses.
const AHEAD: usize = 24;

/// The suffix array of `text`, whose symbols lie in `1..=largest`. Takes 11 bytes a symbol beside the text.
pub fn suffix_array(text: &[u32], largest: u32) -> Vec<u32> {
    if text.len() < 2 {
        return vec![0; text.len()];
    }
    let sample = Sample { text, first_half: text.len().div_ceil(3) };
    let (mut order, mut ranks) = sample.name_triples(largest);
    let distinct = ranks[order[order.len() - 1] as usize];
    if (distinct as usize) < order.len() {
        drop(order);
        order = suffix_array(&ranks, distinct);
        for (rank, &index) in (1..).zip(&order) {
            ranks[index as usize] = rank;
        }
    }
    sample.merge(&order, &ranks, largest)
}

/// The positions that are 1 modulo 3, then those that are 2. The first half is as long as there are positions 0
/// modulo 3, so it may end with the empty suffix: that keeps the halves apart in the recursion.
struct Sample<'a> {
    text: &'a [u32],
    first_half: usize,
}

impl Sample<'_> {
    #[inline(always)]
    fn symbol(&self, position: usize) -> u32 {
        self.text.get(position).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn position(&self, index: u32) -> usize {
        (index as usize).checked_sub(self.first_half).map_or(3 * index as usize + 1, |index| 3 * index + 2)
    }

    #[inline(always)]
    fn index(&self, position: usize) -> usize {
        position / 3 + if position % 3 == 1 { 0 } else { self.first_half }
    }

    /// The sample in the order of its first three symbols, and the name of each one's triple.
    fn name_triples(&self, largest: u32) -> (Vec<u32>, Vec<u32>) {
        let mut order: Vec<u32> = (0..(self.first_half + self.text.len() / 3) as u32).collect();
        for offset in [2, 1, 0] {
            order = self.sorted_by_symbol(&order, largest, |index| self.position(index) + offset);
        }
        let mut names = vec![0; order.len()];
        let mut name = 0;
        let mut last = None;
        for (i, &index) in order.iter().enumerate() {
            if let Some(&later) = order.get(i + AHEAD) {
                prefetch(self.text, self.position(later));
                prefetch(&names, later as usize);
            }
            let triple = Some([0, 1, 2].map(|offset| self.symbol(self.position(index) + offset)));
            name += u32::from(std::mem::replace(&mut last, triple) != triple);
            names[index as usize] = name;
        }
        (order, names)
    }

    /// A stable counting sort by the symbol at each item's place.
    fn sorted_by_symbol(&self, items: &[u32], largest: u32, place: impl Fn(u32) -> usize) -> Vec<u32> {
        let mut next = vec![0; largest as usize + 1];
        let for_each = |next: &mut [u32], visit: &mut dyn FnMut(u32, &mut u32)| {
            for (i, &item) in items.iter().enumerate() {
                if let Some(&later) = items.get(i + 2 * AHEAD) {
                    prefetch(self.text, place(later));
                    prefetch(next, self.symbol(place(items[i + AHEAD])) as usize);
                }
                visit(item, &mut next[self.symbol(place(item)) as usize]);
            }
        };
        for_each(&mut next, &mut |_, count| *count += 1);
        next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        let mut sorted = vec![0; items.len()];
        for_each(&mut next, &mut |item, slot| {
            sorted[*slot as usize] = item;
            *slot += 1;
        });
        sorted
    }

    /// Sorts the positions that are 0 modulo 3 by way of the sample, and merges the two.
    fn merge(&self, order: &[u32], ranks: &[u32], largest: u32) -> Vec<u32> {
        let length = self.text.len();
        let mut others = Vec::with_capacity(self.first_half);
        others.extend(order.iter().filter(|&&index| (index as usize) < self.first_half).map(|index| 3 * index));
        others = self.sorted_by_symbol(&others, largest, |position| position as usize);
        let rank = |position: usize| if position < length { ranks[self.index(position)] } else { 0 };
        let fetch = |position: usize| {
            prefetch(self.text, position);
            prefetch(ranks, position / 3);
            prefetch(ranks, position / 3 + self.first_half);
        };
        let mut merged = Vec::with_capacity(length);
        let mut taken = 0;
        for (i, &index) in order.iter().enumerate() {
            order.get(i + AHEAD).inspect(|&&later| fetch(self.position(later)));
            let position = self.position(index);
            if position >= length {
                continue;
            }
            let key = |at: usize| match position % 3 {
                1 => (self.symbol(at), 0, rank(at + 1)),
                _ => (self.symbol(at), self.symbol(at + 1), rank(at + 2)),
            };
            let own = key(position);
            while let Some(&other) = others.get(taken).filter(|&&other| key(other as usize) < own) {
                others.get(taken + AHEAD).inspect(|&&later| fetch(later as usize));
                merged.push(other);
                taken += 1;
            }
            merged.push(position as u32);
        }
        merged.extend_from_slice(&others[taken..]);
        merged
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_text(text: &str) -> Vec<u32> {
        suffix_array(&text.bytes().map(u32::from).collect::<Vec<_>>(), 255)
    }

    #[test]
    fn worked_suffix_arrays() {
        assert_eq!(of_text("cattcat$"), [8, 6, 2, 5, 1, 7, 4, 3].map(|position| position - 1));
        assert_eq!(of_text("attcatg$"), [8, 5, 1, 4, 7, 3, 6, 2].map(|position| position - 1));
    }

    #[test]
    fn worked_transforms() {
        for (text, expected) in [("banana$", "annb$aa"), ("appellee$", "e$elplepa"), ("aardvark$", "k$avrraad")] {
            let before = |&position: &u32| text.as_bytes()[(position as usize + text.len() - 1) % text.len()];
            assert_eq!(of_text(text).iter().map(before).collect::<Vec<_>>(), expected.as_bytes());
        }
    }

    #[test]
    fn equals_a_naive_sort() {
        let mut rng = fastrand::Rng::with_seed(5);
        for length in 0..400 {
            let largest = rng.u32(1..5);
            let text: Vec<u32> = (0..length).map(|_| rng.u32(1..=largest)).collect();
            let mut expected: Vec<u32> = (0..length).collect();
            expected.sort_by_key(|&position| &text[position as usize..]);
            assert_eq!(suffix_array(&text, largest), expected);
        }
    }
}
