//! Keeps text from sources, file names and messages from acting on whatever shows it.

use std::borrow::Cow;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};

/// All that RFC 3986 does not call unreserved.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~');

/// Whether a terminal or a log viewer would act on `c` instead of showing it.
fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{200e}' | '\u{200f}')
}

fn escape_where(
    text: &str,
    unsafe_char: impl Fn(char) -> bool,
    spell: fn(char) -> String,
) -> Cow<'_, str> {
    if !text.contains(&unsafe_char) {
        return text.into();
    }
    let mut escaped = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if unsafe_char(c) {
            escaped += &spell(c);
        } else {
            escaped.push(c);
        }
    }
    escaped.into()
}

/// `text` on one line, with control characters spelled out. GitHub's runner takes `##[` for the
/// start of a command wherever it stands, so that is broken up.
pub fn one_line(text: &str) -> Cow<'_, str> {
    let escaped = escape_where(text, is_active, |c| c.escape_default().to_string());
    match escaped.contains("##[") {
        true => escaped.replace("##[", r"##\[").into(),
        false => escaped,
    }
}

/// `text` with control characters spelled out, but for tabs and line feeds.
pub fn lines(text: &str) -> Cow<'_, str> {
    escape_where(
        text,
        |c| is_active(c) && c != '\n' && c != '\t',
        |c| c.escape_default().to_string(),
    )
}

/// The same JSON, with `\u` escapes also for the control characters that JSON lets stand.
pub fn json(json: &str) -> Cow<'_, str> {
    escape_where(
        json,
        |c| is_active(c) && c != '\n',
        |c| format!("\\u{:04x}", u32::from(c)),
    )
}

/// `path` with `/` between its parts on every system.
pub fn slashed(path: &Path) -> String {
    path.to_string_lossy()
        .replace(std::path::MAIN_SEPARATOR, "/")
}

/// `path` as it is safe to show, even at the start of a line, where CI runners take `::` for a command.
pub fn path(path: &Path) -> String {
    let name = slashed(path);
    let guard = if name.trim_start().starts_with("::") {
        "./"
    } else {
        ""
    };
    format!("{guard}{}", one_line(&name))
}

/// `path` as the path of a URI.
pub fn percent_encoded(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let parts = bytes.split(|&byte| std::path::is_separator(byte.into()));
    let parts = parts.map(|part| percent_encode(part, RESERVED).to_string());
    parts.collect::<Vec<_>>().join("/")
}

/// The `file:` URI of an absolute path.
pub fn file_uri(path: &Path) -> String {
    format!("file:///{}", percent_encoded(path).trim_start_matches('/'))
}

/// `text` cut to at most `limit` characters, the last of them an ellipsis.
pub fn truncated(text: &str, limit: usize) -> Cow<'_, str> {
    if text.chars().nth(limit).is_none() {
        return text.into();
    }
    let kept = text.chars().take(limit.saturating_sub(1));
    kept.chain(['…']).collect::<String>().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out() {
        assert_eq!(one_line("a\x1b[2J\n\u{202e}é"), r"a\u{1b}[2J\n\u{202e}é");
        assert_eq!(lines("a\t\x07\r\n"), "a\t\\u{7}\\r\n");
    }

    #[test]
    fn a_path_never_starts_a_workflow_command() {
        assert_eq!(path(Path::new(" ::error::x.c")), "./ ::error::x.c");
        assert_eq!(path(Path::new("a##[error]b.c")), r"a##\[error]b.c");
    }

    #[test]
    fn uris_are_percent_encoded() {
        assert_eq!(
            file_uri(Path::new("/my code/é:#.c")),
            "file:///my%20code/%C3%A9%3A%23.c"
        );
    }

    #[test]
    fn truncation_counts_characters() {
        assert_eq!(truncated("日本語", 3), "日本語");
        assert_eq!(truncated("日本語だ", 3), "日本…");
    }
}
