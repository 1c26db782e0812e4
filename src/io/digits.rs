//! Numbers as decimal text, without the formatting machinery.

/// Appends the digits of a number.
#[inline(always)]
pub fn push_number(out: &mut Vec<u8>, number: u64) {
    if number < 10 {
        out.push(b'0' + number as u8);
    } else if number < 100 {
        out.extend_from_slice(&[b'0' + number as u8 / 10, b'0' + number as u8 % 10]);
    } else if number < 1000 {
        out.extend_from_slice(&[100, 10, 1].map(|unit| b'0' + (number as u16 / unit % 10) as u8));
    } else {
        out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }
}

/// Appends the digits of a number, after its sign if it is negative.
#[inline(always)]
pub fn push_signed(out: &mut Vec<u8>, number: i64) {
    if number < 0 {
        out.push(b'-');
    }
    push_number(out, number.unsigned_abs());
}

#[cfg(test)]
mod tests {
    #[test]
    fn digits_equal_the_standard_ones() {
        for number in (-1100..1100).chain([i64::MIN, i64::MAX]) {
            let mut out = Vec::new();
            super::push_signed(&mut out, number);
            assert_eq!(out, number.to_string().as_bytes());
        }
    }
}
