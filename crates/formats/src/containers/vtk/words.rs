//! Words, lines and numbers in a VTK file's text.

use std::io::{self, BufRead, BufReader, Read, Seek};

use super::numbers::Numbers;
use crate::containers::input::{Cursor, Input};
use crate::containers::number::{Kind, NumberType};

const MAX_LENGTH: usize = 4096;

pub(super) struct Words {
    pub(super) reader: BufReader<Cursor>,
    text: Vec<u8>,
}

impl Words {
    pub(super) fn new(input: &Input, position: u64) -> Self {
        Self { reader: input.buffered_from(position), text: Vec::new() }
    }

    pub(super) fn position(&mut self) -> io::Result<u64> {
        self.reader.stream_position()
    }

    /// The bytes before the first that `ends` them, which stays unread.
    fn until(&mut self, ends: impl Fn(u8) -> bool) -> io::Result<&[u8]> {
        self.text.clear();
        loop {
            let bytes = self.reader.fill_buf()?;
            let end = bytes.iter().position(|&byte| ends(byte));
            let taken = end.unwrap_or(bytes.len());
            self.text.extend_from_slice(&bytes[..taken]);
            self.reader.consume(taken);
            if self.text.len() > MAX_LENGTH {
                return Err(io::Error::other("a word or line is too long"));
            } else if end.is_some() || taken == 0 {
                return Ok(&self.text);
            }
        }
    }

    /// The next word. It is empty at the end of the file and at an XML tag.
    pub(super) fn word(&mut self) -> io::Result<&[u8]> {
        skip_while(&mut self.reader, |byte| byte.is_ascii_whitespace())?;
        self.until(|byte| byte.is_ascii_whitespace() || byte == b'<')
    }

    /// The rest of the line, trimmed. The reader is left at the start of the next.
    pub(super) fn line(&mut self) -> io::Result<String> {
        let line = String::from_utf8_lossy(self.until(|byte| matches!(byte, b'\n' | b'\r'))?).trim().to_owned();
        for ending in [b'\r', b'\n'] {
            if self.reader.fill_buf()?.first() == Some(&ending) {
                self.reader.consume(1);
            }
        }
        Ok(line)
    }

    pub(super) fn skip_words(&mut self, count: u64) -> io::Result<()> {
        for _ in 0..count {
            if self.word()?.is_empty() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(())
    }

    /// The next number, or `None` where the words end.
    pub(super) fn number(&mut self) -> io::Result<Option<f64>> {
        let word = self.word()?;
        if word.is_empty() {
            return Ok(None);
        }
        let text = str::from_utf8(word).unwrap_or("\u{fffd}");
        // Fortran writes the exponent of a double with a D.
        let number = text.parse().or_else(|_| text.replace(['D', 'd'], "e").parse());
        number.map(Some).map_err(|_| io::Error::other(format!("{text:?} stands where a number should")))
    }
}

pub(super) fn skip_while(reader: &mut impl BufRead, skips: impl Fn(u8) -> bool) -> io::Result<()> {
    loop {
        let bytes = reader.fill_buf()?;
        let (length, end) = (bytes.len(), bytes.iter().position(|&byte| !skips(byte)));
        reader.consume(end.unwrap_or(length));
        if end.is_some() || length == 0 {
            return Ok(());
        }
    }
}

/// The numbers spelled out from `position` on.
pub(super) fn numbers(input: &Input, position: u64) -> Numbers {
    let input = input.clone();
    let open = move || Ok(Box::new(AsFloats(Words::new(&input, position))) as _);
    Numbers::encoded(NumberType::native(Kind::F64), open)
}

/// Gives the bytes of an `f64` for each word, and only whole ones.
struct AsFloats(Words);

impl Read for AsFloats {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        for slot in bytes.as_chunks_mut().0 {
            let Some(number) = self.0.number()? else { break };
            *slot = number.to_ne_bytes();
            filled += slot.len();
        }
        Ok(filled)
    }
}
