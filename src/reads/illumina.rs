//! What an Illumina read name says about the place where the read was sequenced.
//!
//! The name is `instrument:run:flow cell:lane:tile:x:y`, perhaps with a UMI as an eighth field. Before CASAVA 1.8 it
//! was `instrument:lane:tile:x:y`.

/// The fields of such a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IlluminaName<'a> {
    /// The older names have none.
    pub flow_cell: Option<&'a [u8]>,
    /// The lane of the flow cell, as it is spelled.
    pub lane: &'a [u8],
    /// The tile of the lane.
    pub tile: u32,
    /// The cluster's x and y on the tile, in pixels.
    pub pixel: [u32; 2],
}

impl<'a> IlluminaName<'a> {
    /// `None` for a name of another form. Text after the digits of y, such as `#0` or `_ACGT`, is passed over.
    #[inline]
    pub fn parse(name: &'a [u8]) -> Option<Self> {
        let (mut fields, mut count): ([&[u8]; 8], _) = Default::default();
        for field in name.split(|&byte| byte == b':') {
            *fields.get_mut(count)? = field;
            count += 1;
        }
        let (flow_cell, [lane, tile, x, y]) = match fields[..count] {
            [_, lane, tile, x, y] => (None, [lane, tile, x, y]),
            [_, _, flow_cell, lane, tile, x, y, ..] => (Some(flow_cell), [lane, tile, x, y]),
            _ => return None,
        };
        Some(Self { flow_cell, lane, tile: leading_number(tile)?, pixel: [leading_number(x)?, leading_number(y)?] })
    }
}

#[inline]
fn leading_number(text: &[u8]) -> Option<u32> {
    let mut digits = text.iter().take_while(|byte| byte.is_ascii_digit()).map(|digit| u32::from(digit - b'0'));
    let first = digits.next()?;
    digits.try_fold(first, |number, digit| number.checked_mul(10)?.checked_add(digit))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn old_and_new_names_are_read_and_others_are_not() {
        let new = IlluminaName { flow_cell: Some(b"HXX"), lane: b"3", tile: 1101, pixel: [20, 36_000] };
        for name in ["A1:7:HXX:3:1101:20:36000", "A1:7:HXX:3:1101:20:36000:ACGT", "A1:7:HXX:3:1101:20:36000_ACGT"] {
            assert_eq!(IlluminaName::parse(name.as_bytes()), Some(new), "{name}");
        }
        assert_eq!(IlluminaName::parse(b"GA:3:1101:20:36000#0"), Some(IlluminaName { flow_cell: None, ..new }));
        for name in ["", "SRR1.5", "a:1:2:3", "a:b:c:d:e", "a:1:2:3:99999999999", "1:2:3:4:5:6:7:8:9"] {
            assert_eq!(IlluminaName::parse(name.as_bytes()), None, "{name}");
        }
    }
}
