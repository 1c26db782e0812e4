//! CRAM's integers of variable length, and the arrays and maps that are made with them (2.3).

/// Appends an ITF8.
#[inline(always)]
pub fn itf8(out: &mut Vec<u8>, value: i32) {
    match value as u32 {
        value @ ..0x80 => out.push(value as u8),
        value @ ..0x4000 => out.extend_from_slice(&(value as u16 | 0x8000).to_be_bytes()),
        value @ ..0x1000_0000 => ltf8(out, value.into()),
        value => out.extend_from_slice(
            &[0xf0 | value >> 28, value >> 20, value >> 12, value >> 4, value & 15].map(|byte| byte as u8),
        ),
    }
}

/// The number of bytes of the ITF8 that starts with this one.
pub fn itf8_length(first: u8) -> usize {
    1 + first.leading_ones().min(4) as usize
}

/// Takes an ITF8 off some bytes.
#[inline(always)]
pub fn split_itf8(bytes: &mut &[u8]) -> Option<i32> {
    let (&first, rest) = bytes.split_first()?;
    if first < 0x80 {
        *bytes = rest;
        return Some(first.into());
    }
    let more = itf8_length(first) - 1;
    let (others, rest) = rest.split_at_checked(more)?;
    *bytes = rest;
    let joined =
        |high: u8, others: &[u8]| others.iter().fold(high.into(), |value: u32, &byte| value << 8 | u32::from(byte));
    Some(match *others {
        [a, b, c, last] => joined(first & 15, &[a, b, c]) << 4 | u32::from(last & 15),
        _ => joined(first & 0x7f >> more, others),
    } as i32)
}

/// The number of bytes of the LTF8 that starts with this one.
pub fn ltf8_length(first: u8) -> usize {
    1 + first.leading_ones() as usize
}

/// Takes an LTF8 off some bytes.
pub fn split_ltf8(bytes: &mut &[u8]) -> Option<u64> {
    let (&first, others) = bytes.split_off(..ltf8_length(*bytes.first()?))?.split_first()?;
    let high = u64::from(first) & 0x7f >> others.len();
    Some(others.iter().fold(high, |value, &byte| value << 8 | u64::from(byte)))
}

/// Appends an LTF8 of a value below 2^56.
pub fn ltf8(out: &mut Vec<u8>, value: u64) {
    let more = (value | 1).ilog2() as usize / 7;
    let marked = u64::from(!(0xff_u8 >> more)) << 56 | value << (56 - 8 * more);
    out.extend_from_slice(&marked.to_be_bytes());
    out.truncate(out.len() - 7 + more);
}

/// Appends a uint7, which the codecs of version 3.1 use: seven bits to a byte, the highest first.
pub fn uint7(out: &mut Vec<u8>, value: usize) {
    let more = (value | 1).ilog2() / 7;
    out.extend((1..=more).rev().map(|group| (value >> (7 * group)) as u8 | 0x80));
    out.push(value as u8 & 0x7f);
}

/// The ITF8s of some values.
pub fn itf8s(values: &[i32]) -> Vec<u8> {
    let mut out = Vec::new();
    values.iter().for_each(|&value| itf8(&mut out, value));
    out
}

/// Bytes after their number.
pub fn sized(bytes: &[u8]) -> Vec<u8> {
    [&itf8s(&[bytes.len() as i32]), bytes].concat()
}

/// A map, from entries that each hold a key and its value.
pub fn map(entries: &[Vec<u8>]) -> Vec<u8> {
    sized(&[itf8s(&[entries.len() as i32]), entries.concat()].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_the_lengths_of_the_specification() {
        assert_eq!(itf8s(&[0, 127, 128, 1877, 480_665]), [0, 0x7f, 0x80, 0x80, 0x87, 0x55, 0xc7, 0x55, 0x99]);
        assert_eq!(itf8s(&[123_050_342, -1]), [0xe7, 0x55, 0x99, 0x66, 0xff, 0xff, 0xff, 0xff, 0x0f]);
        for value in (0..32).flat_map(|bit| [1 << bit, (1_i32 << bit).wrapping_sub(1)]) {
            assert_eq!(itf8_length(itf8s(&[value])[0]), itf8s(&[value]).len());
            assert_eq!(split_itf8(&mut &itf8s(&[value])[..]), Some(value));
            let mut long = Vec::new();
            ltf8(&mut long, u64::from(value as u32) << 20);
            assert_eq!(split_ltf8(&mut &long[..]), Some(u64::from(value as u32) << 20));
        }
        let mut out = Vec::new();
        ltf8(&mut out, 1 << 32);
        [0, 127, 128, 1 << 14].into_iter().for_each(|value| uint7(&mut out, value));
        assert_eq!(out, [0xf1, 0, 0, 0, 0, 0, 0x7f, 0x81, 0, 0x81, 0x80, 0]);
    }
}
