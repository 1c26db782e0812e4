//! Bytes of an input that go to a worker in the blocks in which they were read, so that the steering thread copies
//! nothing.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::sync::Arc;

use super::input::{Block, Input};

/// Consecutive bytes of an input.
#[derive(Default)]
pub struct Loan(Vec<(Arc<Block>, Range<usize>)>);

impl Loan {
    /// The bytes in one piece.
    pub fn bytes(&self) -> Cow<'_, [u8]> {
        let parts: Vec<_> = self.0.iter().map(|(block, range)| &block.content()[range.clone()]).collect();
        match parts[..] {
            [only] => Cow::Borrowed(only),
            _ => Cow::Owned(parts.concat()),
        }
    }
}

/// A reader that keeps all that it reads or passes as a loan.
pub struct Lender<'a> {
    input: &'a mut Input,
    loan: Loan,
}

impl<'a> Lender<'a> {
    /// Starts a loan at the input's next byte.
    pub fn new(input: &'a mut Input) -> Self {
        Self { input, loan: Loan::default() }
    }

    /// Whether the input has ended.
    pub fn is_at_end(&mut self) -> io::Result<bool> {
        Ok(self.input.fill_buf()?.is_empty())
    }

    /// Passes the zeroes with which a file may be padded, and keeps none.
    pub fn skip_padding(&mut self) -> io::Result<()> {
        super::gzip::skip_zero_padding(self.input)
    }

    /// Passes up to `count` bytes without looking at them, and gives their number.
    pub fn pass_up_to(&mut self, count: usize) -> io::Result<usize> {
        let mut left = count;
        while left > 0 && !self.is_at_end()? {
            let step = left.min(self.input.fill_buf()?.len());
            self.keep(step);
            left -= step;
        }
        Ok(count - left)
    }

    /// Passes so many bytes, which the input must have.
    pub fn pass(&mut self, count: usize) -> io::Result<()> {
        if self.pass_up_to(count)? == count { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    /// All bytes so far.
    pub fn finish(self) -> Loan {
        self.loan
    }

    fn keep(&mut self, count: usize) {
        let (block, used) = self.input.block();
        match self.loan.0.last_mut() {
            Some((last, range)) if Arc::ptr_eq(last, block) => range.end += count,
            _ => self.loan.0.push((Arc::clone(block), used..used + count)),
        }
        self.input.consume(count);
    }
}

impl Read for Lender<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.input.fill_buf()?.read(out)?;
        self.keep(count);
        Ok(count)
    }
}
