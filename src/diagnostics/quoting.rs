//! Source text, made fit to compare or to quote.

/// `text` without white space, comments and splices, so that reformatting does not change it.
/// Fingerprints are made from this, so its result must never change.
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
    const MAX_CHARACTERS: usize = 60;
    let words: Vec<&str> = text
        .split_whitespace()
        .filter(|it| *it != "\\")
        .take(MAX_CHARACTERS)
        .collect();
    let line = words.join(" ");
    match line.char_indices().nth(MAX_CHARACTERS) {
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
}
