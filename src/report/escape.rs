//! Output escaping. Sources, file names and messages are untrusted, and must never become a
//! terminal's escape sequence or a CI runner's command.

use std::borrow::Cow;
use std::path::Path;

use url::{Url, form_urlencoded};

use super::Location;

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

/// `path:line:column`, as editors and terminals follow it.
pub fn place(at: &Location) -> String {
    format!("{}:{}:{}", path(&at.path), at.line, at.column)
}

/// The `file:` URI of an absolute path, or a relative reference.
pub fn uri(path: &Path) -> String {
    Url::from_file_path(path)
        .map(String::from)
        .unwrap_or_else(|()| {
            let parts = path.iter().map(|part| part.as_encoded_bytes());
            let parts: Vec<String> = parts
                .map(|it| form_urlencoded::byte_serialize(it).collect())
                .collect();
            // Only a form writes a space as `+`.
            parts.join("/").replace('+', "%20")
        })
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

    #[cfg(unix)]
    #[test]
    fn uris_are_percent_encoded() {
        assert_eq!(
            uri(Path::new("/my code/é#%.c")),
            "file:///my%20code/%C3%A9%23%25.c"
        );
        assert_eq!(uri(Path::new("a:b/c +[1].c")), "a%3Ab/c%20%2B%5B1%5D.c");
    }

    #[test]
    fn truncation_counts_characters() {
        assert_eq!(truncated("日本語", 3), "日本語");
        assert_eq!(truncated("日本語だ", 3), "日本…");
    }
}
