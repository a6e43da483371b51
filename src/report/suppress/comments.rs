//! Finds the `pathq: ignore` directives in the comments of a file.
//!
//! A directive opens a line of a comment, so prose that mentions one silences nothing. Whatever
//! looks like a directive and is none is kept as a mistake, never read as something wider.

use std::ops::Range;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::base::nearest;
use crate::c::{Kind, Lexer};
use crate::report::RuleInfo;
use crate::source::Source;

static COMMENT: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?s)//(?:\\[ \t]*(?:\r\n|[\r\n])|[^\r\n])*|/\*.*?(?:\*/|\z)";
    Regex::new(pattern).expect("the pattern is valid")
});

/// A directive, or a slip for one.
static DIRECTIVE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern = r"(?x-u)
        (?<tool>(?i:pathq)[\ \t]*[:-]?)[\ \t]*
        (?<verb>(?i:ignore|disable|suppress|skip|allow)[\w-]*)
        (?u:[\ \t]*\[(?<rules>[^\]\r\n]*)\])?";
    Regex::new(pattern).expect("the pattern is valid")
});

/// What may stand between the start of a comment's line and its words.
const MARGIN: [char; 6] = [' ', '\t', '/', '*', '!', '<'];
/// So many bytes of a reason are kept.
const MAX_REASON: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Line(u32),
    File,
}

#[derive(Debug)]
pub struct Directive {
    /// The bytes of `pathq: ignore[…]`.
    pub range: Range<usize>,
    /// What it covers; or, if it silences nothing, what to write instead.
    pub scope: Result<Scope, String>,
    /// Empty for every rule, which only a whole file can ask for.
    pub rules: Vec<String>,
    pub reason: String,
}

/// Where the comments of C text stand: in the gaps between the lexer's tokens.
pub fn comments(text: &str) -> Vec<Range<usize>> {
    let (mut lexer, mut comments) = (Lexer::whole(text), Vec::new());
    loop {
        let (from, token) = (lexer.at, lexer.next());
        let gap = text
            .get(from..token.span.start as usize)
            .unwrap_or_default();
        if gap.contains('/') {
            comments.extend(
                COMMENT
                    .find_iter(gap)
                    .map(|it| from + it.start()..from + it.end()),
            );
        }
        if token.kind == Kind::End {
            return comments;
        }
    }
}

pub fn directives(source: &Source, known: &[RuleInfo]) -> Vec<Directive> {
    let text = source.text();
    if !DIRECTIVE.is_match(text) {
        return Vec::new();
    }
    let comments = comments(text);
    let mut directives = Vec::new();
    for (comment, line) in comments.iter().zip(target_lines(source, &comments)) {
        let body = &text[comment.clone()];
        let follows_code = line == source.line_number(comment.start);
        for found in DIRECTIVE.captures_iter(body) {
            let within = found.get_match().range();
            let (before, after) = (&body[..within.start], &body[within.end..]);
            let lead = before.trim_end_matches(MARGIN);
            // As in `f(); // NOLINT // pathq: ignore[…]`.
            let is_second_comment = follows_code && before[lead.len()..].contains("//");
            let is_first = lead.is_empty() || lead.ends_with(['\n', '\r']) || is_second_comment;
            let is_quoted = lead.ends_with(['"', '\'', '`', '“', '‘'])
                && !before[lead.len()..].starts_with(' ');
            // "pathq ignores this" and "pathq: skips it" are sentences.
            let is_meant = found.name("rules").is_some()
                || found["verb"].contains(['-', '_'])
                || (found["tool"].ends_with(':') && !found["verb"].ends_with('s'));
            if is_quoted || !is_meant {
                continue;
            }
            let listed = found.name("rules").map_or("", |rules| rules.as_str());
            let names = listed.split([',', ' ', '\t']).filter(|it| !it.is_empty());
            let rules: Vec<String> = names.map(str::to_owned).collect();
            let reason = reason(after);
            let scope = match (&found["tool"], &found["verb"], rules.is_empty()) {
                _ if !is_first => Err("start a comment with `pathq:`, or quote it".to_owned()),
                ("pathq:", "ignore", false) => Ok(Scope::Line(line)),
                ("pathq:", "ignore-file", false) => Ok(Scope::File),
                ("pathq:", "ignore-file", true) => every_rule(&found, lead, after, &reason, known),
                (_, verb, _) if verb.ends_with("file") => Err(form("ignore-file", "RULE")),
                _ => Err(form("ignore", "RULE")),
            };
            directives.push(Directive {
                range: comment.start + within.start..comment.start + within.end,
                rules: if scope.is_ok() { rules } else { Vec::new() },
                scope,
                reason,
            });
        }
    }
    directives
}

fn form(verb: &str, rule: &str) -> String {
    format!("write `pathq: {verb}[{rule}] reason`")
}

/// The words after a directive, on one line.
fn reason(after: &str) -> String {
    let after = after[..after.floor_char_boundary(MAX_REASON)].trim_end_matches("*/");
    let words = after
        .split_whitespace()
        .filter(|it| !matches!(*it, "*" | "\\"));
    words.collect::<Vec<_>>().join(" ")
}

/// A bare `ignore-file` silences every rule, so it counts only where nothing narrower can be meant.
/// `lead` is the comment up to the directive's line.
fn every_rule(
    found: &Captures,
    lead: &str,
    after: &str,
    reason: &str,
    known: &[RuleInfo],
) -> Result<Scope, String> {
    if let Some(rule) = rule_named_by(reason, known) {
        return Err(form("ignore-file", rule));
    }
    let has_odd_list = after.starts_with(['(', '{', '<', '=']) || reason.starts_with('[');
    if has_odd_list || found.name("rules").is_some() {
        return Err(form("ignore-file", "RULE"));
    }
    let line_above = lead.lines().next_back().unwrap_or_default().trim_end();
    let last_word = line_above.rsplit(' ').next().unwrap_or_default();
    let ends_sentence = last_word.is_empty() || last_word.contains(|c: char| !c.is_lowercase());
    if !ends_sentence || last_word.ends_with([':', ',']) {
        return Err("it reads as part of a sentence, so give it a comment of its own".to_owned());
    }
    Ok(Scope::File)
}

/// The rule that a reason begins by naming, however it is spelled: `memory-leak`, `(memory_leak)`,
/// `for memory leak`.
fn rule_named_by<'a>(reason: &str, known: &'a [RuleInfo]) -> Option<&'a str> {
    let names = || known.iter().map(|rule| rule.name.as_str());
    let reason = reason.replace('_', "-").to_lowercase();
    let reason = reason.trim_start_matches(|c: char| !c.is_alphanumeric());
    let clause = reason.split([',', ';', '.']).next().unwrap_or_default();
    let words = clause.split(|c: char| !c.is_alphanumeric() && !matches!(c, '-' | '/'));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    (0..words.len().min(2)).find_map(|first| {
        let phrase = words[first..].join("-") + "-";
        let opens =
            |name: &&str| phrase.starts_with(&(name.replace('_', "-").to_lowercase() + "-"));
        let slip = || nearest(words[first], names()).filter(|name| name.contains('-'));
        names().find(opens).or_else(slip)
    })
}

/// The line that each comment applies to: its own if code precedes it, or else the one on which code
/// goes on. Further comments are passed over, and a blank line is not.
fn target_lines(source: &Source, comments: &[Range<usize>]) -> Vec<u32> {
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
