//! Turns bytes into text.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub(super) struct Decoded {
    /// Up to the first invalid byte.
    pub text: String,
    pub encoding: &'static Encoding,
    pub is_whole: bool,
    /// Whether nothing in the file speaks for the encoding.
    pub is_guess: bool,
}

/// The encoding is the first that applies: that of a byte order mark; UTF-16, if the first
/// character has a zero byte; UTF-8, if the bytes are valid; that of an XML declaration; and
/// Windows-1252, which has all the printable characters of Latin-1.
pub(super) fn decode(bytes: Vec<u8>) -> Decoded {
    let marked = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    if let Some(encoding) = marked {
        return decode_as(encoding, &bytes);
    }
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Decoded { text, encoding: UTF_8, is_whole: true, is_guess: false },
        Err(error) => error.into_bytes(),
    };
    match declared(&bytes).filter(|&encoding| encoding != UTF_8) {
        Some(encoding) => decode_as(encoding, &bytes),
        None if is_damaged_utf8(&bytes) => decode_as(UTF_8, &bytes),
        None => Decoded { is_guess: true, ..decode_as(WINDOWS_1252, &bytes) },
    }
}

fn decode_as(encoding: &'static Encoding, mut bytes: &[u8]) -> Decoded {
    let (mut decoder, mut text) = (encoding.new_decoder_without_bom_handling(), String::new());
    loop {
        text.reserve(bytes.len() / 2 + 16);
        let (result, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
        bytes = &bytes[read..];
        if result != DecoderResult::OutputFull {
            let is_whole = result == DecoderResult::InputEmpty;
            return Decoded { text, encoding, is_whole, is_guess: false };
        }
    }
}

/// The encoding that an XML declaration names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}

/// Text in Windows-1252 is valid UTF-8 only by rare chance. So a file is taken for UTF-8 with a
/// fault if it has the mark, or if at least half of its characters beyond ASCII are valid.
fn is_damaged_utf8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    valid >= invalid || bytes.starts_with("\u{feff}".as_bytes())
}
