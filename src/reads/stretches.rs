//! The letters of FASTA and FASTQ files of any size, in pieces that bound the memory.

use std::path::{Path, PathBuf};

use super::batch::{check_qualities, standardise_letters};
use super::fastx::{Format, Parser};
use super::names::split_header;
use crate::error::{Error, Result};
use crate::io::bytes::input::Input;

/// Calls `take` with the name of each record and the pieces of its letters, in their standard spelling. A record's
/// first call has no letters. `take` returns `false` to stop.
pub fn for_each_piece(path: &Path, take: impl FnMut(&[u8], &[u8], &Input) -> bool) -> Result<()> {
    for_each_piece_of(Input::open(path)?, take)
}

/// The same for a file that is open.
pub fn for_each_piece_of(input: Input, mut take: impl FnMut(&[u8], &[u8], &Input) -> bool) -> Result<()> {
    let mut parser = Parser::new(input);
    let mut letters = Vec::new();
    let mut qualities = Vec::new();
    let mut name = Vec::new();
    if parser.format()? == Some(Format::Fastq) {
        let mut copy = |record: super::four_lines::FastxRecord<'_>, name: &mut Vec<u8>, letters: &mut Vec<u8>| {
            [split_header(record.header).0, record.bases, record.qualities]
                .into_iter()
                .zip([name, &mut *letters, &mut qualities])
                .for_each(|(part, copy)| part.clone_into(copy));
            standardise_letters(letters).and_then(|()| check_qualities(&mut qualities, false))
        };
        while let Some(checked) = parser.next_record(|record| copy(record, &mut name, &mut letters))? {
            checked.map_err(|cause| parser.error_in(&name, cause))?;
            if !(take(&name, &[], parser.input()) && (letters.is_empty() || take(&name, &letters, parser.input()))) {
                break;
            }
        }
        return Ok(());
    }
    while parser.next_header()?.is_some() {
        split_header(parser.header()).0.clone_into(&mut name);
        let mut goes_on = take(&name, &[], parser.input());
        while goes_on && parser.next_piece(&mut letters)? {
            standardise_letters(&mut letters).map_err(|cause| parser.error(cause))?;
            goes_on = letters.is_empty() || take(&name, &letters, parser.input());
        }
        if !goes_on {
            break;
        }
    }
    Ok(())
}

/// A whole record.
#[derive(Default)]
pub struct NamedSequence {
    /// Its name.
    pub name: Vec<u8>,
    /// Its letters.
    pub letters: Vec<u8>,
}

/// Runs `read` on a thread of its own, and gives what it sends as an iterator. A fault comes last.
fn on_own_thread<T: Send + 'static>(
    read: impl FnOnce(&dyn Fn(T) -> bool) -> Result<()> + Send + 'static,
) -> impl Iterator<Item = Result<T>> {
    let (sender, receiver) = crossbeam::channel::bounded(2);
    std::thread::spawn(move || {
        let attempt =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&|item| sender.send(Ok(item)).is_ok())));
        attempt.unwrap_or_else(|_| Err(Error::internal())).map_err(|error| sender.send(Err(error))).is_ok()
    });
    receiver.into_iter()
}

/// The records of a file, in groups of at least `size` letters.
pub fn sequences(path: &Path, size: usize) -> impl Iterator<Item = Result<Vec<NamedSequence>>> + use<> {
    let path = path.to_owned();
    on_own_thread(move |send| {
        let mut group = Vec::<NamedSequence>::new();
        let mut held = 0;
        for_each_piece(&path, |name, letters, _| {
            let goes_on = !letters.is_empty() || held < size || {
                held = 0;
                send(std::mem::take(&mut group))
            };
            held += letters.len() + 16;
            match group.last_mut() {
                Some(last) if !letters.is_empty() => last.letters.extend_from_slice(letters),
                _ => group.push(NamedSequence {
                    name: if name.is_empty() { b"*".into() } else { name.into() },
                    letters: Vec::new(),
                }),
            }
            goes_on
        })?;
        send(group);
        Ok(())
    })
}

/// The letters of some files with an N between records, in stretches that each repeat the last `overlap` letters of
/// the one before. Each comes with the bytes of the files that have been read.
pub fn stretches(paths: &[PathBuf], overlap: usize) -> impl Iterator<Item = Result<(Vec<u8>, u64)>> + use<> {
    const SIZE: usize = 1 << 20;
    let paths = paths.to_vec();
    on_own_thread(move |send| {
        let mut stretch = Vec::new();
        let mut before = 0;
        for path in paths {
            for_each_piece(&path, |_, letters, input| {
                stretch.extend_from_slice(if letters.is_empty() { b"N" } else { letters });
                stretch.len() < SIZE + overlap || {
                    let next = stretch[stretch.len() - overlap..].to_vec();
                    send((std::mem::replace(&mut stretch, next), before + input.gauge().bytes_read()))
                }
            })?;
            before += path.metadata().map_or(0, |metadata| metadata.len());
        }
        send((stretch, before));
        Ok(())
    })
}
