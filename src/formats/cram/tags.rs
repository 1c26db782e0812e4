//! The tags of a slice (10.5): a block of values for each name and type, and a dictionary of the lists of tags that
//! records have. A read group of the header is stored as its number instead.

use std::collections::HashMap;

use super::codecs::{Codecs, Content};
use super::container::ExternalBlocks;
use super::numbers::{itf8, itf8s};
use super::series::{constant, external, with_length, with_stop};
use crate::error::{Error, Result};
use crate::formats::sam::header::field;

/// Follows each text. SAM allows no tab in a value.
const STOP: u8 = b'\t';

/// The number of each read group of a header, by its ID and a zero.
#[derive(Clone, Default)]
pub struct ReadGroups {
    numbers: HashMap<Vec<u8>, i32>,
    /// The group that was last asked for, since it is often the next one too.
    last: (Vec<u8>, Option<i32>),
}

impl ReadGroups {
    /// Those of a SAM header.
    pub fn of(header: &[u8]) -> Self {
        let text = String::from_utf8_lossy(header);
        let groups = text.lines().filter(|line| line.starts_with("@RG\t")).zip(0..);
        let numbers = groups.filter_map(|(line, number)| Some(([field(line, "ID")?, "\0"].concat().into(), number)));
        Self { numbers: numbers.collect(), ..Self::default() }
    }

    /// The number of the group that a value of RG names.
    #[inline]
    pub(super) fn number(&mut self, value: &[u8]) -> Option<i32> {
        if self.last.0 != value {
            value.clone_into(&mut self.last.0);
            self.last.1 = self.numbers.get(value).copied();
        }
        self.last.1
    }
}

/// A tag's name and type.
type Key = [u8; 3];

/// The values of one tag.
struct Values {
    key: Key,
    count: usize,
    bytes: Vec<u8>,
}

/// A list of tags, as a node in the trie of all lists that the slice has.
#[derive(Default)]
struct Node {
    keys: Vec<Key>,
    /// Its number in the dictionary, once a record has ended here.
    number: Option<i32>,
    /// For each tag that has followed: its key, its index among the values, and the longer list.
    edges: Vec<(Key, usize, Line)>,
}

/// The tags that a record has had so far. The default is none.
#[derive(Clone, Copy, Default)]
pub struct Line(usize);

/// The tags of a slice.
pub struct Tags {
    values: Vec<Values>,
    nodes: Vec<Node>,
    lines: i32,
    dictionary: Vec<u8>,
}

impl Tags {
    /// No tags.
    pub fn new() -> Self {
        Self { values: Vec::new(), nodes: vec![Node::default()], lines: 0, dictionary: Vec::new() }
    }

    /// Adds a tag, as BAM has it, after those of `line`.
    #[inline(always)]
    pub fn push(&mut self, line: &mut Line, key: Key, value: &[u8]) {
        let known = self.nodes[line.0].edges.iter().find(|edge| edge.0 == key).copied();
        let (_, index, longer) = known.unwrap_or_else(|| self.add_edge(*line, key));
        *line = longer;
        let Values { count, bytes, .. } = &mut self.values[index];
        *count += 1;
        match (key[2], value) {
            (b'Z' | b'H', _) => {
                bytes.extend_from_slice(value);
                bytes.push(STOP);
            }
            (b'B', _) => {
                itf8(bytes, value.len() as i32);
                bytes.extend_from_slice(value);
            }
            // The commonest tags are spared a call of memcpy.
            (_, &[byte]) => bytes.push(byte),
            _ => bytes.extend_from_slice(value),
        }
    }

    #[cold]
    fn add_edge(&mut self, line: Line, key: Key) -> (Key, usize, Line) {
        let index = self.values.iter().position(|values| values.key == key).unwrap_or(self.values.len());
        if index == self.values.len() {
            self.values.push(Values { key, count: 0, bytes: Vec::new() });
        }
        let edge = (key, index, Line(self.nodes.len()));
        self.nodes.push(Node { keys: [&self.nodes[line.0].keys[..], &[key]].concat(), ..Node::default() });
        self.nodes[line.0].edges.push(edge);
        edge
    }

    /// Ends a record's tags, and gives its value of the data series TL.
    #[inline(always)]
    pub fn end(&mut self, line: Line) -> i32 {
        let Node { keys, number, .. } = &mut self.nodes[line.0];
        *number.get_or_insert_with(|| {
            self.dictionary.extend(keys.as_flattened().iter().chain(&[0]));
            self.lines += 1;
            self.lines - 1
        })
    }

    /// TD of the preservation map (8.4).
    pub fn dictionary(&self) -> &[u8] {
        &self.dictionary
    }

    /// Adds the blocks of the tags, and gives the entries of their map of encodings.
    pub fn compress(&self, codecs: &mut Codecs, blocks: &mut ExternalBlocks) -> Result<Vec<Vec<u8>>> {
        let entries = self.values.iter().map(|&Values { key: [first, second, kind], count, ref bytes }| {
            let id = i32::from_be_bytes([0, first, second, kind]);
            let (encoding, content) = match kind {
                b'Z' | b'H' if memchr::memchr_iter(STOP, bytes).count() > count => {
                    let name = [first, second].escape_ascii().to_string();
                    return Err(Error::new(format!("a value of the tag {name} has a tab, which SAM does not allow")));
                }
                b'Z' | b'H' => (with_stop(STOP, id), Content::Text),
                b'B' => (with_length(&external(id), id), Content::Text),
                _ => {
                    let width = bytes.len() / count;
                    (with_length(&constant(&itf8s(&[width as i32])), id), Content::Words(width))
                }
            };
            blocks.push(id, codecs.compress(bytes, content));
            Ok([itf8s(&[id]), encoding].concat())
        });
        entries.collect()
    }
}
