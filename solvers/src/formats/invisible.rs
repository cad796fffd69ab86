//! Characters that show as nothing or as a space. They come along with text that is pasted from
//! web pages and documents, and a message that merely quoted one would make no sense.

use std::borrow::Cow;

/// What the character is, if it is invisible. ASCII's own white space does not count.
fn kind(c: char) -> Option<&'static str> {
    Some(match c {
        ' '..='~' | '\t' | '\n' | '\r' | '\x0c' => return None,
        '\0' => "zero byte",
        '\u{a0}' => "no-break space",
        '\u{ad}' => "soft hyphen",
        '\u{200b}' => "zero-width space",
        '\u{200c}' => "zero-width non-joiner",
        '\u{200d}' => "zero-width joiner",
        '\u{2028}' => "line separator",
        '\u{2029}' => "paragraph separator",
        '\u{202f}' => "narrow no-break space",
        '\u{2060}' => "word joiner",
        '\u{feff}' => "byte order mark",
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
            "direction mark"
        }
        '\u{34f}' | '\u{180e}' | '\u{2061}'..='\u{206f}' | '\u{e0000}'..='\u{e007f}' => {
            "format character"
        }
        '\u{115f}' | '\u{1160}' | '\u{3164}' | '\u{ffa0}' => "filler",
        _ if is_variation_selector(c) => "variation selector",
        _ if c.is_control() => "control character",
        _ if c.is_whitespace() => "special space",
        _ => return None,
    })
}

fn is_variation_selector(c: char) -> bool {
    matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}')
}

/// The first invisible character: its offset, and its name, as in `U+00AD soft hyphen`.
pub(crate) fn find(text: &str) -> Option<(usize, String)> {
    text.char_indices().find_map(|(at, c)| Some((at, name(c)?)))
}

fn name(c: char) -> Option<String> {
    kind(c).map(|kind| format!("U+{:04X} {kind}", u32::from(c)))
}

pub(super) fn without(text: &str) -> Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.replace(|c| kind(c).is_some(), "").into() }
}

/// Writes out each invisible character, as in `<U+00AD soft hyphen>`.
pub(crate) fn reveal(message: String) -> String {
    if find(&message).is_none() {
        return message;
    }
    let show = |c: char| name(c).map_or(c.to_string(), |name| format!("<{name}>"));
    message.chars().map(show).collect()
}

/// The offsets of the invisible characters beyond ASCII. Joiners and variation selectors after a
/// letter or symbol beyond ASCII are left out, since some scripts and emoji are spelt with them.
pub(super) fn strays(text: &str) -> impl Iterator<Item = usize> {
    let is_spelling = |at: usize, c: char| {
        (matches!(c, '\u{200c}' | '\u{200d}') || is_variation_selector(c))
            && text[..at].ends_with(|c: char| !c.is_ascii())
    };
    let candidates = if text.is_ascii() { "" } else { text }.char_indices();
    candidates
        .filter(move |&(at, c)| !c.is_ascii() && kind(c).is_some() && !is_spelling(at, c))
        .map(|(at, _)| at)
}
