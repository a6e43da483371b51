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

/// `text` without white space, comments and splices, so that reformatting does not change it.
pub fn squeezed(text: &str) -> String {
    let mut squeezed = String::new();
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let length = if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").map_or(rest.len(), |end| end + 4)
        } else if rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else if c.is_whitespace() || c == '\\' {
            c.len_utf8()
        } else {
            let length = if matches!(c, '"' | '\'') {
                literal_length(rest, c)
            } else {
                c.len_utf8()
            };
            squeezed += &rest[..length];
            length
        };
        rest = &rest[length..];
    }
    squeezed
}

fn literal_length(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    let end = text.char_indices().skip(1).find(|&(_, c)| {
        let ends = c == quote && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        ends
    });
    end.map_or(text.len(), |(at, _)| at + 1)
}

/// `text` on one line, cut short if it is long.
pub fn excerpt(text: &str) -> String {
    const MOST_CHARACTERS: usize = 60;
    let words: Vec<&str> = text
        .split_whitespace()
        .filter(|it| *it != "\\")
        .take(MOST_CHARACTERS)
        .collect();
    let line = words.join(" ");
    match line.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squeezing_drops_layout_but_keeps_strings() {
        let text = "f( a, /* b */ \"c // \\\" d\", // e\r\n  '\"' , g\\\n)";
        assert_eq!(squeezed(text), "f(a,\"c // \\\" d\",'\"',g)");
    }

    #[test]
    fn names_are_found_and_told_from_directives() {
        let text = "#define SET \\\n  on = 1\nint on;";
        let places = identifiers(text).filter(|(_, name)| *name == Symbol::of(b"on"));
        let in_directive: Vec<bool> = places.map(|(at, _)| is_in_directive(text, at)).collect();
        assert_eq!(in_directive, [true, false]);
    }
}
