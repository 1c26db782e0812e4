//! The tags of a BAM record (SAM specification, 4.2.4).

use std::io::Write;

use crate::io::digits::push_signed;

/// The bytes of an array before its elements: their type and their number.
pub(super) const ARRAY_HEAD: usize = 5;

/// The bytes of a value of a type that has a fixed size.
#[inline(always)]
fn width(kind: u8) -> Option<usize> {
    match kind {
        b'A' | b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        _ => None,
    }
}

/// Takes the first tag off some bytes, if they start with a whole one: its name and type, and its value.
#[inline(always)]
pub(super) fn split_tag<'a>(tags: &mut &'a [u8]) -> Option<([u8; 3], &'a [u8])> {
    let (&key, rest) = tags.split_first_chunk::<3>()?;
    let size = match key[2] {
        b'Z' | b'H' => memchr::memchr(0, rest)? + 1,
        b'B' => {
            let [kind, count @ ..] = *rest.first_chunk::<ARRAY_HEAD>()?;
            ARRAY_HEAD + width(kind)? * u32::from_le_bytes(count) as usize
        }
        kind => width(kind)?,
    };
    let (value, rest) = rest.split_at_checked(size)?;
    *tags = rest;
    Some((key, value))
}

/// Appends a record's tag as SAM spells it.
pub fn push_tag_text(out: &mut Vec<u8>, [first, second, kind]: [u8; 3], value: &[u8]) {
    let is_integer = b"cCsSiI".contains(&kind);
    out.extend([first, second, b':', if is_integer { b'i' } else { kind }, b':']);
    match kind {
        b'Z' | b'H' => out.extend_from_slice(&value[..value.len() - 1]),
        b'B' => {
            out.push(value[0]);
            for element in value[ARRAY_HEAD..].chunks(width(value[0]).unwrap_or(1)) {
                out.push(b',');
                push_element(out, value[0], element);
            }
        }
        _ => push_element(out, kind, value),
    }
}

/// A value of this type, if that is one of the six for integers.
#[inline(always)]
pub fn integer_value(kind: u8, value: &[u8]) -> Option<i64> {
    Some(match (kind, value) {
        (b'c', &[a]) => (a as i8).into(),
        (b'C', &[a]) => a.into(),
        (b's', &[a, b]) => i16::from_le_bytes([a, b]).into(),
        (b'S', &[a, b]) => u16::from_le_bytes([a, b]).into(),
        (b'i', &[a, b, c, d]) => i32::from_le_bytes([a, b, c, d]).into(),
        (b'I', &[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]).into(),
        _ => return None,
    })
}

fn push_element(out: &mut Vec<u8>, kind: u8, value: &[u8]) {
    match integer_value(kind, value) {
        Some(number) => push_signed(out, number),
        None if kind == b'f' => drop(write!(out, "{}", bytemuck::pod_read_unaligned::<f32>(value))),
        None => out.extend_from_slice(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::bam::Bam;
    use crate::formats::sam::encoding::Encoding;
    use crate::formats::sam::tags::Tag;

    #[test]
    fn each_type_comes_back_as_the_text_that_it_was_made_of() {
        let texts = "a1:A:q a2:i:-7 a3:i:-300 a4:i:-70000 a5:i:200 a6:i:60000 a7:i:4000000000 a8:f:1.5 a9:Z: b1:Z:x,y \
                     b2:H:1AFF b3:B:C b4:B:s,-300,9 b5:B:f,0.25";
        for text in texts.split(' ') {
            let mut bytes = Vec::new();
            Bam::copied(&mut bytes, Tag(text.as_bytes()));
            assert_eq!(split_tag(&mut &bytes[..bytes.len() - 1]), None, "{text}");
            let (key, value) = split_tag(&mut &bytes[..]).unwrap();
            let mut spelled = Vec::new();
            push_tag_text(&mut spelled, key, value);
            assert_eq!(spelled, text.as_bytes());
        }
    }
}
