//! The binary arrays of VTK's XML files: raw or base64, whole or in compressed blocks, after a header of sizes.

use std::io::{self, BufRead, BufReader, Read};

use base64::Engine;

use super::numbers::Numbers;
use crate::Error;
use crate::containers::input::{Cursor, Input, MAX_COMPRESSION, check_claim};
use crate::containers::number::NumberType;
use crate::containers::source::Decoder;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compressor {
    Zlib,
    Lz4,
}

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    /// The type of the sizes in an array's header.
    pub(super) sizes: NumberType,
    pub(super) compressor: Option<Compressor>,
    pub(super) base64: bool,
}

impl Encoding {
    /// The array at `position`, which must hold exactly `bytes`.
    pub(super) fn numbers(
        self,
        input: &Input,
        position: u64,
        number: NumberType,
        bytes: u64,
    ) -> Result<Numbers, Error> {
        let stated = self.open(input, position)?.1;
        if stated != bytes {
            return Err(Error::damaged(format!("an array has {stated} bytes where the extent needs {bytes}")));
        }
        if self.compressor.is_none() && !self.base64 {
            let start = position + self.sizes.kind.size() as u64;
            input.check_holds("an array", start, bytes)?;
            return Ok(Numbers::flat(input, start, number));
        }
        let input = input.clone();
        Ok(Numbers::encoded(number, move || Ok(self.open(&input, position)?.0)))
    }

    /// A decoder of the array at `position`, and the count of bytes that it gives.
    pub(super) fn open(self, input: &Input, position: u64) -> Result<(Decoder, u64), Error> {
        let reader = input.buffered_from(position);
        let mut reader: Decoder = if self.base64 { Box::new(Pieces::new(Base64(reader))) } else { Box::new(reader) };
        let mut size = || {
            let bytes = &mut [0; 8][..self.sizes.kind.size()];
            reader.read_exact(bytes).map_err(Error::reading)?;
            Ok::<_, Error>(self.sizes.to_vec(bytes)[0] as u64)
        };
        let Some(compressor) = self.compressor else {
            let bytes = size()?;
            input.check_holds("an array", position, bytes)?;
            return Ok((Box::new(reader.take(bytes)), bytes));
        };
        let (count, block_bytes, last_bytes) = (size()?, size()?, size()?);
        input.check_holds("a table of blocks", position, count.saturating_mul(8))?;
        let compressed: Vec<_> = (0..count).map(|_| size()).collect::<Result<_, _>>()?;
        input.check_holds("an array", position, compressed.iter().fold(0, |sum, &size| size.saturating_add(sum)))?;
        let last_bytes = if last_bytes == 0 { block_bytes } else { last_bytes };
        let bytes =
            count.checked_sub(1).map_or(0, |whole| whole.saturating_mul(block_bytes).saturating_add(last_bytes));
        check_claim("a compressed array", bytes, input.length().saturating_mul(MAX_COMPRESSION))?;
        let blocks = Blocks { reader, compressor, compressed: compressed.into_iter(), block_bytes, last_bytes };
        Ok((Box::new(Pieces::new(blocks)), bytes))
    }
}

/// A decoder that works a piece at a time. An empty piece is the end.
trait NextPiece {
    fn next_piece(&mut self) -> io::Result<Vec<u8>>;
}

struct Pieces<D> {
    decoder: D,
    piece: io::Cursor<Vec<u8>>,
}

impl<D> Pieces<D> {
    fn new(decoder: D) -> Self {
        Self { decoder, piece: io::Cursor::default() }
    }
}

impl<D: NextPiece> Read for Pieces<D> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.piece.fill_buf()?.is_empty() {
            self.piece = io::Cursor::new(self.decoder.next_piece()?);
        }
        self.piece.read(bytes)
    }
}

/// VTK encodes a header and its data apart, so padding ends a piece and not the stream.
struct Base64(BufReader<Cursor>);

impl NextPiece for Base64 {
    fn next_piece(&mut self) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        for byte in self.0.by_ref().bytes() {
            match byte? {
                b'<' => {
                    self.0.seek_relative(-1)?;
                    break;
                }
                byte if byte.is_ascii_whitespace() => continue,
                byte => text.push(byte),
            }
            if text.len() % 4 == 0 && (text.len() == 1 << 15 || text.ends_with(b"=")) {
                break;
            }
        }
        base64::engine::general_purpose::STANDARD.decode(text).map_err(io::Error::other)
    }
}

struct Blocks {
    reader: Decoder,
    compressor: Compressor,
    compressed: std::vec::IntoIter<u64>,
    block_bytes: u64,
    last_bytes: u64,
}

impl NextPiece for Blocks {
    fn next_piece(&mut self) -> io::Result<Vec<u8>> {
        let Some(compressed_bytes) = self.compressed.next() else { return Ok(Vec::new()) };
        let bytes = if self.compressed.len() == 0 { self.last_bytes } else { self.block_bytes };
        if bytes > compressed_bytes.saturating_mul(MAX_COMPRESSION) {
            return Err(io::Error::other("a compressed block has the wrong size"));
        }
        let (mut compressed, mut block) = (Vec::new(), Vec::new());
        self.reader.by_ref().take(compressed_bytes).read_to_end(&mut compressed)?;
        block.try_reserve_exact(bytes as usize + 1)?;
        let decoded = match self.compressor {
            Compressor::Zlib => {
                flate2::bufread::ZlibDecoder::new(&compressed[..]).take(bytes + 1).read_to_end(&mut block)?
            }
            Compressor::Lz4 => {
                block.resize(bytes as usize, 0);
                lz4_flex::block::decompress_into(&compressed, &mut block).map_err(io::Error::other)?
            }
        };
        if decoded as u64 != bytes {
            return Err(io::Error::other("a compressed block has the wrong size"));
        }
        Ok(block)
    }
}
