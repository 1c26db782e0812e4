//! Each codec against the decoders of noodles.

use std::collections::HashSet;

use fastrand::Rng;
use noodles::cram;

use super::super::container::Container;
use super::super::names::Names;
use super::super::version::Version;
use super::{Codecs, Compressed, Content, Method};

const VERSIONS: [Version; 2] = [Version::V3_0, Version::V3_1];

/// What noodles makes of a block.
fn decoded(block: Compressed<'_>) -> Vec<u8> {
    let mut ours = Container { contig: -1, ..Container::default() };
    let mut theirs = Default::default();
    ours.blocks.push(1, block);
    cram::io::Reader::new(&[&ours.head(0).0[..], ours.body()].concat()[..]).read_container(&mut theirs).unwrap();
    let slice = theirs.slices().next().unwrap().unwrap();
    slice.decode_blocks().unwrap().1[0].1.to_vec()
}

/// Bytes of an alphabet of any size, which may be skewed, follow from the byte before, or repeat earlier ones.
fn varied_bytes(rng: &mut Rng, length: usize) -> Vec<u8> {
    let symbols = rng.choice([1, 2, 3, 4, 5, 16, 17, 60, 256]).unwrap();
    let first = rng.usize(..3);
    let step = rng.usize(1..4);
    let skew = rng.i32(1..40);
    let memory = rng.f64().sqrt();
    let back = rng.choice([0, 1, 1, 1, 300]).unwrap();
    let mut bytes = Vec::new();
    for at in 0..length {
        let fresh = (first * 127 + step * (rng.f64().powi(skew) * symbols as f64) as usize) as u8;
        bytes.push(if (1..=at).contains(&back) && rng.f64() < memory { bytes[at - back] } else { fresh });
    }
    bytes
}

#[test]
fn blocks_of_any_statistics_read_back() {
    let mut rng = Rng::with_seed(1);
    let mut methods = HashSet::new();
    for version in VERSIONS {
        let mut codecs = Codecs::new(5, version);
        for _ in 0..400 {
            let width = rng.choice([1, 1, 2, 4]).unwrap();
            let most = 1 << rng.u8(..16);
            let length = width * rng.usize(..=most);
            let raw = varied_bytes(&mut rng, length);
            let content = rng.choice([Content::Words(width), Content::Words(width), Content::Text]).unwrap();
            let block = codecs.compress(&raw, content);
            methods.insert((version as u8, block.method as u8));
            assert!(block.bytes.len() <= raw.len() && decoded(block) == raw, "{version:?} {content:?} {raw:?}");
        }
    }
    assert_eq!(methods.len(), 2 * 3, "each version has raw blocks, gzip and its own rANS");
}

#[test]
fn rans_comes_within_a_few_percent_of_the_entropy_and_gzip_takes_the_repeats() {
    let mut rng = Rng::with_seed(2);
    // Each step has four choices, which is two bits, though there are forty symbols.
    let steps = std::iter::successors(Some(0), |last| Some((last + rng.u8(..4)) % 40));
    let walk: Vec<_> = steps.take(100_000).collect();
    let repeats = walk[..300].repeat(300);
    for (version, rans) in VERSIONS.into_iter().zip([Method::Rans4x8, Method::RansNx16]) {
        let mut codecs = Codecs::new(5, version);
        let block = codecs.compress(&walk, Content::Bytes);
        assert!(block.method == rans && block.bytes.len() < 25_750, "{}", block.bytes.len());
        assert_eq!(codecs.compress(&repeats, Content::Bytes).method, Method::Gzip);
    }
}

/// A name in the manner of some sequencer or archive, or of none.
fn varied_name(rng: &mut Rng, style: u8, index: usize) -> String {
    match style {
        0 => format!("A1:7:HXX:{}:{}:{}:{}", rng.u8(1..3), rng.u16(1101..1120), rng.u16(..), rng.u16(..)),
        1 => format!("SRR1.{}", 3 * index),
        2 => format!("m_{:05}/{}/ccs", rng.u8(..), rng.u64(..) >> rng.u8(..64)),
        3 => format!("{:08x}-{:04x}", rng.u32(..), rng.u16(..)),
        4 => "1:".repeat(rng.usize(60..=127)),
        5 => "same".into(),
        _ => (0..rng.usize(1..12)).map(|_| rng.choice("00019aZ:_é".chars().collect::<Vec<_>>()).unwrap()).collect(),
    }
}

#[test]
fn names_of_any_form_read_back() {
    let mut rng = Rng::with_seed(3);
    let mut names = Names::default();
    for _ in 0..200 {
        let styles = [rng.u8(..7), rng.u8(..7)];
        let most = 1 << rng.u8(..12);
        let mut list = Vec::<String>::new();
        for index in 0..rng.usize(1..=most) {
            let style = styles[usize::from(rng.u8(..20) == 0)];
            list.push(match rng.u8(..4) {
                0 if index > 0 => list[rng.usize(..index)].clone(),
                1 if index > 0 => list[index - 1].clone(),
                _ => varied_name(&mut rng, style, index) + "\0",
            });
        }
        names.set(list.iter().map(String::as_bytes));
        for (index, name) in list.iter().enumerate() {
            assert_eq!(names.earlier(index), list[..index].iter().rposition(|other| other == name));
        }
        for version in VERSIONS {
            let back = decoded(Codecs::new(5, version).compress_names(&names));
            assert!(back == list.concat().as_bytes(), "{version:?} {list:?}");
        }
    }
}
