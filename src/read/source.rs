//! The content of a file or a pipe as UTF-8, whether it is stored plain, compressed or as UTF-16.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use super::stored::Stored;
use super::unpack::{GZIP, Gzip, Zstd, is_zstd};

pub(super) const BUFFER: usize = 64 << 10;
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
        Self::plain(stream, BUFFER).decoded()?.with_line_feeds()
    }

    /// Opens the file `offset` bytes into its decoded content. `buffer` is how much is read at once.
    pub fn of_file(mut file: Stored, offset: u64, buffer: usize) -> io::Result<Self> {
        let mut mark = Vec::new();
        (&mut file).take(4).read_to_end(&mut mark)?;
        let is_plain =
            !is_zstd(&mark) && ![GZIP, UTF16_LITTLE, UTF16_BIG].iter().any(|known| mark.starts_with(known));
        file.position = if is_plain { offset } else { 0 };
        let mut source = Self::plain(Box::new(file), buffer);
        if !is_plain {
            source = source.decoded()?;
            io::copy(&mut (&mut source.content).take(offset), &mut io::sink())?;
        }
        source.with_line_feeds()
    }

    fn decoded(mut self) -> io::Result<Self> {
        if self.content.fill_buf()?.starts_with(&GZIP) {
            self = self.through(Gzip::new);
        }
        if is_zstd(self.content.fill_buf()?) {
            self = self.through(Zstd::new);
        }
        let is_utf16 = matches!(self.content.fill_buf()?.first_chunk(), Some(&(UTF16_LITTLE | UTF16_BIG)));
        // Windows PowerShell writes UTF-16 when output is redirected with `>`.
        Ok(if is_utf16 { self.through(encoding_rs_io::DecodeReaderBytes::new) } else { self })
    }

    fn with_line_feeds(mut self) -> io::Result<Self> {
        let start = self.content.fill_buf()?;
        // The last byte may be the first half of CRLF.
        let has_returns = memchr::memchr(b'\n', start).is_none()
            && start.split_last().is_some_and(|(_, before)| before.contains(&b'\r'));
        Ok(if has_returns { Self { is_plain: self.is_plain, ..self.through(CarriageReturns) } } else { self })
    }

    /// Ends the content after this many bytes.
    pub fn take(self, length: u64) -> Self {
        Self { is_plain: self.is_plain, ..self.through(|content| content.take(length)) }
    }

    fn plain(stream: Box<dyn Read + 'a>, buffer: usize) -> Self {
        let stored = Rc::default();
        let counted = Counted { stream, count: Rc::clone(&stored) };
        Self { content: BufReader::with_capacity(buffer, Box::new(counted)), stored, is_plain: true }
    }

    fn through<D: Read + 'a>(self, decoder: impl FnOnce(Input<'a>) -> D) -> Self {
        let content: Input<'a> =
            BufReader::with_capacity(self.content.capacity(), Box::new(decoder(self.content)));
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

/// Reads a file whose lines end in a carriage return alone.
struct CarriageReturns<'a>(Input<'a>);

impl Read for CarriageReturns<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        buffer[..length].iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        Ok(length)
    }
}
