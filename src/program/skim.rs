//! Quick looks at C text, with no preprocessing.

use crate::graph::Symbol;

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// Each run of the characters of names, with its offset; those in comments and strings too.
pub fn identifiers(text: &str) -> impl Iterator<Item = (usize, Symbol)> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|&it| is_word_byte(it))?;
        let length = bytes[start..].iter().position(|&it| !is_word_byte(it));
        at = length.map_or(bytes.len(), |length| start + length);
        Some((start, Symbol::of(&bytes[start..at])))
    })
}

/// Whether a parenthesis opens after the name at `offset`.
pub fn is_called(text: &str, offset: usize) -> bool {
    let mut after = text[offset..].bytes().skip_while(|&it| is_word_byte(it));
    after.find(|it| !it.is_ascii_whitespace()) == Some(b'(')
}

/// Whether `offset` lies in a directive, or on a line that continues one.
pub fn is_in_directive(text: &str, offset: usize) -> bool {
    let start = text[..offset].rfind(['\n', '\r']).map_or(0, |end| end + 1);
    let is_continued = text[..start].trim_end_matches(['\n', '\r']).ends_with('\\');
    is_continued || text[start..].trim_start().starts_with('#')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_found_and_told_from_directives() {
        let text = "#define SET \\\n  on = 1\nint on;";
        let places = identifiers(text).filter(|(_, name)| *name == Symbol::of(b"on"));
        let in_directive: Vec<bool> = places.map(|(at, _)| is_in_directive(text, at)).collect();
        assert_eq!(in_directive, [true, false]);
    }
}
