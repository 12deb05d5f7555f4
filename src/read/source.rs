//! The content of a file or a pipe as UTF-8, whether it is stored plain, compressed or as UTF-16.

use std::cell::Cell;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::rc::Rc;

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

pub(super) const BUFFER: usize = 64 << 10;
const GZIP: [u8; 2] = [0x1f, 0x8b];
const ZSTD: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
const UTF16_LITTLE: [u8; 2] = [0xff, 0xfe];
const UTF16_BIG: [u8; 2] = [0xfe, 0xff];

type Input<'a> = BufReader<Box<dyn Read + 'a>>;

pub(super) struct Source<'a> {
    pub content: Input<'a>,
    /// How many bytes have been read from the file or pipe, before decompression or decoding.
    pub stored: Rc<Cell<u64>>,
    /// True if the input is neither compressed nor UTF-16, so that an offset in the content is also an offset in the file.
    pub is_plain: bool,
}

impl<'a> Source<'a> {
    pub fn of_stream(stream: Box<dyn Read + 'a>) -> io::Result<Self> {
        let mut source = Self::plain(stream);
        if source.content.fill_buf()?.starts_with(&GZIP) {
            source = source.through(|packed| Gzip(MultiGzDecoder::new(packed)));
        }
        if is_zstd(source.content.fill_buf()?) {
            source = source.through(|packed| Zstd { packed, frame: FrameDecoder::new() });
        }
        let is_little = match source.content.fill_buf()?.first_chunk() {
            Some(&UTF16_LITTLE) => true,
            Some(&UTF16_BIG) => false,
            _ => return Ok(source),
        };
        Ok(source.through(|wide| Utf16 { wide, is_little, undecoded: Vec::new(), decoded: VecDeque::new() }))
    }

    /// Opens the file `offset` bytes into its decoded content.
    pub fn of_file(mut file: File, offset: u64) -> io::Result<Self> {
        let mut mark = Vec::new();
        file.rewind()?;
        (&file).take(4).read_to_end(&mut mark)?;
        if !is_zstd(&mark) && ![GZIP, UTF16_LITTLE, UTF16_BIG].iter().any(|known| mark.starts_with(known)) {
            file.seek(SeekFrom::Start(offset))?;
            return Ok(Self::plain(Box::new(file)));
        }
        file.rewind()?;
        let mut source = Self::of_stream(Box::new(file))?;
        io::copy(&mut (&mut source.content).take(offset), &mut io::sink())?;
        Ok(source)
    }

    /// Ends the content after this many bytes.
    pub fn take(self, length: u64) -> Self {
        Self { is_plain: self.is_plain, ..self.through(|content| content.take(length)) }
    }

    fn plain(stream: Box<dyn Read + 'a>) -> Self {
        let stored = Rc::default();
        let counted = Counted { stream, count: Rc::clone(&stored) };
        Self { content: BufReader::with_capacity(BUFFER, Box::new(counted)), stored, is_plain: true }
    }

    fn through<D: Read + 'a>(self, decoder: impl FnOnce(Input<'a>) -> D) -> Self {
        let content: Input<'a> = BufReader::with_capacity(BUFFER, Box::new(decoder(self.content)));
        Self { content, stored: self.stored, is_plain: false }
    }
}

struct Counted<'a> {
    stream: Box<dyn Read + 'a>,
    count: Rc<Cell<u64>>,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stream.read(buffer).inspect(|length| self.count.set(self.count.get() + *length as u64))
    }
}

/// A gzip decoder whose errors are reworded for users.
struct Gzip<'a>(MultiGzDecoder<Input<'a>>);

impl Read for Gzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the gzip data is cut short"),
            io::ErrorKind::InvalidInput => io::Error::other(format!("the gzip data is damaged: {error}")),
            _ => error,
        })
    }
}

/// A file may also start with a skippable frame, as those of `pzstd` do.
fn is_zstd(start: &[u8]) -> bool {
    start.starts_with(&ZSTD) || matches!(start, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

/// Decodes any number of zstd frames.
struct Zstd<'a> {
    packed: Input<'a>,
    frame: FrameDecoder,
}

impl Read for Zstd<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |cause: &dyn std::fmt::Display| {
            io::Error::other(format!("the zstd data is damaged or cut short: {cause}"))
        };
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                self.frame
                    .decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(|error| damaged(&error))?;
                continue;
            }
            if self
                .frame
                .get_checksum_from_data()
                .is_some_and(|stored| Some(stored) != self.frame.get_calculated_checksum())
            {
                return Err(damaged(&"its checksum is wrong"));
            }
            if self.packed.fill_buf()?.is_empty() {
                return Ok(0);
            }
            match self.frame.reset(&mut self.packed) {
                Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                    length,
                    ..
                })) => {
                    io::copy(&mut (&mut self.packed).take(length.into()), &mut io::sink())?;
                }
                started => started.map_err(|error| damaged(&error))?,
            }
        }
        self.frame.read(buffer)
    }
}

/// Converts UTF-16 to UTF-8. Windows PowerShell writes UTF-16 when output is redirected with `>`.
struct Utf16<'a> {
    wide: Input<'a>,
    is_little: bool,
    undecoded: Vec<u8>,
    decoded: VecDeque<u8>,
}

impl Read for Utf16<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let unit = if self.is_little { u16::from_le_bytes } else { u16::from_be_bytes };
        while self.decoded.is_empty() && !self.wide.fill_buf()?.is_empty() {
            self.undecoded.extend(self.wide.buffer());
            self.wide.consume(self.wide.buffer().len());
            let mut units: Vec<_> = self.undecoded.as_chunks().0.iter().copied().map(unit).collect();
            // Keep a trailing high surrogate for the next read, which brings the other half of the pair.
            units.pop_if(|last| (0xd800..0xdc00).contains(last));
            self.undecoded.drain(..2 * units.len());
            self.decoded = String::from_utf16_lossy(&units).into_bytes().into();
        }
        self.decoded.read(buffer)
    }
}
