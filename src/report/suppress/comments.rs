//! Finds the `pathq: ignore` comments of a file.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use crate::source::Source;

const MARKER: &str = "pathq:";

/// Comments, and the literals in which `//` starts none.
static COMMENT_OR_LITERAL: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r#"(?sx)
        //(?:\\\r\n|\\[\r\n]|[^\r\n])* | /\*.*?(?:\*/|\z)
      | "(?:\\\r\n|\\.|[^"\\\r\n])*" | '(?:\\[^\r\n]|[^'\\\r\n]){1,10}'"#;
    Regex::new(pattern).expect("the pattern is valid")
});

static DIRECTIVE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern =
        r"\bpathq:\s*ignore(?<file>-file)?(?:\s*\[(?<rules>[^\]\r\n]*)\]|(?<rest>[\w\[-]*))";
    Regex::new(pattern).expect("the pattern is valid")
});

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Line(u32),
    File,
    /// The comment is meant for pathq, and is not understood.
    Malformed,
}

#[derive(Debug)]
pub struct Directive {
    /// The bytes of `pathq: ignore[…]`.
    pub range: Range<usize>,
    pub scope: Scope,
    /// Empty for every rule, which only a whole file can ask for.
    pub rules: Vec<String>,
}

/// Where the comments of C text stand.
pub fn comments(text: &str) -> impl Iterator<Item = Range<usize>> {
    let found = COMMENT_OR_LITERAL.find_iter(text);
    found
        .filter(|it| it.as_str().starts_with('/'))
        .map(|it| it.range())
}

pub fn directives(source: &Source) -> Vec<Directive> {
    let text = source.text();
    if !text.contains(MARKER) {
        return Vec::new();
    }
    let comments: Vec<Range<usize>> = comments(text).collect();
    let mut directives = Vec::new();
    for (comment, line) in comments.iter().zip(spoken_of(source, &comments)) {
        for found in DIRECTIVE.captures_iter(&text[comment.clone()]) {
            let listed = found.name("rules").map_or("", |rules| rules.as_str());
            let names = listed
                .split([',', ' ', '\t'])
                .filter(|name| !name.is_empty());
            let rules: Vec<String> = names.map(str::to_owned).collect();
            let is_bare = found.name("rest").is_some_and(|rest| rest.is_empty());
            let scope = match (found.name("file").is_some(), rules.is_empty()) {
                (true, false) => Scope::File,
                (true, true) if is_bare => Scope::File,
                (false, false) => Scope::Line(line),
                _ => Scope::Malformed,
            };
            let within = found.get_match().range();
            let range = comment.start + within.start..comment.start + within.end;
            directives.push(Directive {
                range,
                scope,
                rules,
            });
        }
    }
    directives
}

/// The line that each comment speaks of: its own if code precedes it, or else the one on which code
/// goes on. Further comments are passed over, and a blank line is not.
fn spoken_of(source: &Source, comments: &[Range<usize>]) -> Vec<u32> {
    let text = source.text();
    let line_of = |offset| source.line_number(offset);
    let mut lines = vec![0; comments.len()];
    for (index, comment) in comments.iter().enumerate().rev() {
        let rest = text[comment.end..].trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
        let (next, below) = (text.len() - rest.len(), line_of(comment.end) + 1);
        let is_comment = comments.get(index + 1).is_some_and(|it| it.start == next);
        lines[index] = match is_comment && line_of(next) <= below {
            true => lines[index + 1],
            false => line_of(next).min(below),
        };
    }
    let (mut end, mut follows_code) = (0, false);
    for (comment, line) in comments.iter().zip(&mut lines) {
        let own_line = line_of(comment.start);
        let line_start = source.line_range(own_line).start;
        let between = &text[end.max(line_start)..comment.start];
        follows_code = (follows_code && line_start < end) || !between.trim().is_empty();
        if follows_code {
            *line = own_line;
        }
        end = comment.end;
    }
    lines
}
