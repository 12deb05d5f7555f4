//! Decoders that give what `gzip -dc` and `zstd -dc` give, damaged input included, and then an error in plain words.

use std::io::{self, BufRead, Read};

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

pub(super) const GZIP: [u8; 2] = [0x1f, 0x8b];
const ZSTD: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

/// Decodes any number of members. Zeros may follow each, as on a tape or in a preallocated file.
pub(super) struct Gzip<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Gzip<R> {
    pub fn new(packed: R) -> Self {
        Self(Some(GzDecoder::new(packed)))
    }
}

impl<R: BufRead> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => io::Error::other("the gzip data is cut short"),
                io::ErrorKind::InvalidInput => io::Error::other(format!("the gzip data is damaged: {error}")),
                _ => error,
            })?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let Some(mut packed) = self.0.take().map(GzDecoder::into_inner) else { break };
            while packed.fill_buf()?.first() == Some(&0) {
                packed.consume(1);
            }
            self.0 = (!packed.fill_buf()?.is_empty()).then(|| GzDecoder::new(packed));
        }
        Ok(0)
    }
}

/// A file may also start with a skippable frame, as those of `pzstd` do.
pub(super) fn is_zstd(start: &[u8]) -> bool {
    start.starts_with(&ZSTD) || matches!(start, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

/// Decodes any number of frames.
pub(super) struct Zstd<R> {
    packed: R,
    frame: FrameDecoder,
    /// It is returned after all that was decoded before it.
    failure: Option<io::Error>,
}

impl<R: BufRead> Zstd<R> {
    pub fn new(packed: R) -> Self {
        Self { packed, frame: FrameDecoder::new(), failure: None }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        /// An empty last block, and room for a checksum.
        const END_OF_FRAME: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];
        let damaged = || io::Error::other("the zstd data is damaged or cut short");
        while self.frame.can_collect() == 0 {
            if let Some(failure) = self.failure.take() {
                return Err(failure);
            }
            if !self.frame.is_finished() {
                if self.frame.decode_blocks(&mut self.packed, BlockDecodingStrategy::UptoBlocks(1)).is_err() {
                    // The decoder holds back a whole window of what it has decoded, until its frame ends.
                    let _ = self.frame.decode_blocks(&END_OF_FRAME[..], BlockDecodingStrategy::All);
                    self.failure = Some(damaged());
                }
                continue;
            }
            if self
                .frame
                .get_checksum_from_data()
                .is_some_and(|stored| Some(stored) != self.frame.get_calculated_checksum())
            {
                return Err(io::Error::other("the zstd data is damaged: its checksum is wrong"));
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
                Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                    return Err(io::Error::other(
                        "the zstd data needs over 128 MiB of memory; pipe it through `zstd -dc --long=31`",
                    ));
                }
                started => started.map_err(|_| damaged())?,
            }
        }
        self.frame.read(buffer)
    }
}
