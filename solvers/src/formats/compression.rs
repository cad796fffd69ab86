//! Unpacks gzip, xz, bzip2 and zstd, each known by its first bytes.

use std::error::Error;
use std::io::{self, Read, Write};

use ruzstd::decoding::StreamingDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use xz4rust::{XzDecoder, XzError};

type Outcome = Result<(), Box<dyn Error>>;

/// The content of all the archive's members, or the bytes themselves if they are no archive.
/// Unpacking stops once there are more than `limit` bytes.
pub(super) fn unpack(bytes: Vec<u8>, limit: usize) -> Result<Vec<u8>, String> {
    let (format, decode): (_, fn(&[u8], &mut Content) -> Outcome) = match bytes[..] {
        [0x1f, 0x8b, ..] => ("gzip", gzip),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => ("xz", xz),
        // Text may start with `BZh9` too, so the mark of a block or of the end must follow.
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, 0x26, ..]
        | [b'B', b'Z', b'h', b'1'..=b'9', 0x17, 0x72, 0x45, 0x38, ..] => ("bzip2", bzip2),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", zstd),
        [b'P', b'K', 3, 4, ..] => {
            return Err("this is a zip archive or a workbook; unpack it, or save it as CSV".into());
        }
        _ => return Ok(bytes),
    };
    let mut content = Content { bytes: Vec::new(), limit };
    match decode(&bytes, &mut content) {
        Err(error) if content.bytes.len() <= limit => Err(match is_out_of_memory(&*error) {
            true => format!("unpacking this {format} archive takes too much memory"),
            false => format!("the {format} archive is damaged or cut short ({error})"),
        }),
        _ => Ok(content.bytes),
    }
}

/// Whether the bytes start with the header of a tar file, in its POSIX or its GNU form.
pub(super) fn is_tar(bytes: &[u8]) -> bool {
    bytes
        .get(257..)
        .is_some_and(|magic| magic.starts_with(b"ustar\0") || magic.starts_with(b"ustar  \0"))
}

fn is_out_of_memory(error: &(dyn Error + 'static)) -> bool {
    error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::OutOfMemory)
        || matches!(error.downcast_ref(), Some(FrameDecoderError::WindowSizeTooBig { .. }))
        || matches!(error.downcast_ref(), Some(XzError::DictionaryTooLarge(_)))
}

/// What is unpacked so far. A write fails once it is past the limit, which stops the decoder.
struct Content {
    bytes: Vec<u8>,
    limit: usize,
}

impl Write for Content {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        let room = self.limit + 1 - self.bytes.len();
        let piece = &piece[..piece.len().min(room)];
        if self.bytes.capacity() - self.bytes.len() < piece.len() {
            self.bytes.try_reserve_exact(self.bytes.len().max(piece.len()).min(room))?;
        }
        self.bytes.write(piece)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Content {
    fn append(&mut self, mut decoder: impl Read) -> Outcome {
        io::copy(&mut decoder, self)?;
        Ok(())
    }
}

/// The largest window that a decoder may ask for: 256 MiB, or less if memory is short. An archive's
/// header names its window, and the decoders abort if they cannot allocate it.
fn max_window() -> usize {
    let can_have = |&size: &usize| {
        std::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(size + size / 4).is_ok()
    };
    (20..=28).rev().map(|power| 1 << power).find(can_have).unwrap_or(1 << 19)
}

/// Zeros may pad a member, and another member may follow them.
fn after_padding(rest: &[u8]) -> Option<&[u8]> {
    rest.iter().position(|&byte| byte != 0).map(|start| &rest[start..])
}

fn gzip(mut archive: &[u8], content: &mut Content) -> Outcome {
    while let Some(member) = after_padding(archive) {
        archive = member;
        content.append(flate2::bufread::GzDecoder::new(&mut archive))?;
    }
    Ok(())
}

fn bzip2(mut archive: &[u8], content: &mut Content) -> Outcome {
    while let Some(member) = after_padding(archive) {
        archive = member;
        content.append(bzip2::bufread::BzDecoder::new(&mut archive))?;
    }
    Ok(())
}

fn xz(mut archive: &[u8], content: &mut Content) -> Outcome {
    let mut decoder = XzDecoder::with_alloc_dict_size(xz4rust::DICT_SIZE_MIN, max_window());
    let mut buffer = vec![0; 1 << 16];
    loop {
        if archive.is_empty() {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        let step = decoder.decode(archive, &mut buffer)?;
        content.write_all(&buffer[..step.output_produced()])?;
        archive = &archive[step.input_consumed()..];
        if step.is_end_of_stream() {
            let Some(next) = after_padding(archive) else { return Ok(()) };
            archive = next;
            decoder.reset();
        }
    }
}

fn zstd(mut archive: &[u8], content: &mut Content) -> Outcome {
    let max_window = max_window() as u64;
    while !archive.is_empty() {
        match StreamingDecoder::new_with_max_window_size(&mut archive, max_window) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => archive = archive.get(length as usize..).ok_or("a frame ends early")?,
            frame => {
                let mut frame = frame?;
                content.append(&mut frame)?;
                let stated = frame.decoder.get_checksum_from_data();
                if stated.is_some() && stated != frame.decoder.get_calculated_checksum() {
                    return Err("its checksum is wrong".into());
                }
            }
        }
    }
    Ok(())
}
