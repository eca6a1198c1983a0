//! Detects compressed data by its first bytes, and decompresses it.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;
use zstd::zstd_safe::get_error_name;
use zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode::{
    ZSTD_error_dictionary_wrong, ZSTD_error_frameParameter_windowTooLarge, ZSTD_error_memory_allocation,
};

use super::Result;
use super::error::InputError;

/// The size of a decoder's input buffer. It is small, since buffered bytes count as read when the compression ratio is
/// checked against its limit.
const BUFFER: usize = 8 << 10;
/// The binary logarithm of the largest window that zstd writes. The decoder reserves the window only as virtual memory,
/// so a small file still uses little physical memory.
const MAX_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Xz,
    Lzma,
    Bzip2,
}

impl Compression {
    /// The compression of data that begins with `magic`, if any. A known but unsupported format is an error.
    pub fn of(magic: &[u8]) -> Result<Option<Self>> {
        Ok(Some(match magic {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Self::Xz,
            [0x5d, 0, 0, ..] => Self::Lzma,
            [b'B', b'Z', b'h', _, b'1', b'A', ..] | [b'B', b'Z', b'h', _, 0x17, b'r', ..] => Self::Bzip2,
            [b'P', b'K', 3, 4, ..] => return Err(other_packing("zip", "unzip -p")),
            [b'7', b'z', 0xbc, 0xaf, ..] => return Err(other_packing("7z", "7z x -so")),
            [4, 0x22, 0x4d, 0x18, ..] => return Err(other_packing("lz4", "lz4cat")),
            [b'L', b'Z', b'I', b'P', 1, ..] => return Err(other_packing("lzip", "lzip -dc")),
            [0x1f, 0x9d, ..] => return Err(other_packing("compress (.Z)", "zcat")),
            [b'x', 0x01 | 0x9c | 0xda, ..] => return Err(other_packing("zlib", "pigz -dc")),
            [0x22..=0x27, 0xb5, 0x2f, 0xfd, ..] => return Err(other_packing("early zstd", "zstdcat")),
            _ => return Ok(None),
        }))
    }

    /// A decoder for `bytes`. Except for legacy LZMA, it also reads files that were concatenated with `cat`.
    pub fn decoder<'a>(self, bytes: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        let bytes = BufReader::with_capacity(BUFFER, bytes);
        Ok(match self {
            Self::Gzip => Box::new(GzipMembers(Some(GzDecoder::new(bytes)))),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(bytes)?;
                decoder.window_log_max(MAX_WINDOW_LOG)?;
                Box::new(decoder)
            }
            Self::Xz => Box::new(XzDecoder::new_multi_decoder(bytes)),
            Self::Lzma => {
                Box::new(XzDecoder::new_stream(bytes, liblzma::stream::Stream::new_lzma_decoder(u64::MAX)?))
            }
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(bytes)),
        })
    }
}

fn other_packing(name: &str, command: &str) -> InputError {
    InputError::unsupported(format!("this is {name} data, and only gzip, zstd, xz and bzip2 are read"))
        .help(format!("pipe it in: {command} FILE | stablemate"))
}

/// Converts a read error to an [`InputError`]. Our own readers put an `InputError` inside the `io::Error`, so an error
/// without one comes from a decompressor.
pub(super) fn explain(error: io::Error) -> InputError {
    error.downcast().unwrap_or_else(|error| {
        // The zstd crate keeps only the name of an error's code.
        let is_zstd = |code| error.to_string() == get_error_name((code as usize).wrapping_neg());
        let xz = error.get_ref().and_then(|inner| inner.downcast_ref());
        if error.kind() == io::ErrorKind::UnexpectedEof {
            InputError::cut_off("the compressed data is cut short")
        } else if error.kind() == io::ErrorKind::OutOfMemory {
            InputError::past_limit("there is not enough memory to hold the input").help("allow more memory")
        } else if [ZSTD_error_memory_allocation, ZSTD_error_frameParameter_windowTooLarge]
            .into_iter()
            .any(is_zstd)
            || xz == Some(&liblzma::stream::Error::Mem)
        {
            InputError::past_limit("the compressed data declares a window for which there is no memory")
                .help("allow more virtual memory, or compress the file with a smaller window")
        } else if is_zstd(ZSTD_error_dictionary_wrong) {
            InputError::unsupported("this zstd data needs the dictionary that it was compressed with")
                .help("pipe it in: zstdcat -D DICTIONARY FILE | stablemate")
        } else {
            InputError::malformed(format!("the compressed data is damaged: {error}"))
                .help("copy or compress the file again")
        }
    })
}

/// A decoder for concatenated gzip members. Like gzip itself, and unlike flate2's `MultiGzDecoder`, it skips the zeros
/// that pad a file to whole blocks.
struct GzipMembers<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}
