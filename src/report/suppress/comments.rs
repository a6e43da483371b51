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

#[derive(Debug, PartialEq, Eq)]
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
    for (index, comment) in comments.iter().enumerate() {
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
                (false, false) => Scope::Line(silenced_line(source, &comments[index..])),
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

/// The line that the first of `comments` speaks of: its own if code precedes it, or else the one
/// on which code goes on. Further comments are passed over, and a blank line is not.
fn silenced_line(source: &Source, comments: &[Range<usize>]) -> u32 {
    let text = source.text();
    let line_of = |offset| source.position(offset).line;
    let own_line = line_of(comments[0].start);
    let before = &text[source.line_range(own_line).start..comments[0].start];
    if !COMMENT_OR_LITERAL.replace_all(before, "").trim().is_empty() || before.contains(['"', '\''])
    {
        return own_line;
    }
    let mut end = comments[0].end;
    let mut later = comments[1..].iter();
    loop {
        let rest = text[end..].trim_start_matches(|c: char| c.is_whitespace() || c == '\\');
        let next = text.len() - rest.len();
        match later.next() {
            Some(comment) if comment.start == next && line_of(next) <= line_of(end) + 1 => {
                end = comment.end
            }
            _ => return line_of(next).min(line_of(end) + 1),
        }
    }
}
