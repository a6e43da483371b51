//! Suppression comments: `// pathq: ignore[RULE] reason` and `// pathq: ignore-file`.

mod comments;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use comments::comments;
use comments::{Directive, Scope};

use super::{
    Edit, Finding, Location, Notice, NoticeKind, RuleInfo, Severity, Sources, escape, fingerprint,
};
use crate::source::Source;

const UNUSED_RULE: &str = "unused-suppression";

/// The suppressions of the files read so far, and which of them have silenced something.
pub struct Suppressions<'a> {
    sources: &'a Sources<'a>,
    files: BTreeMap<PathBuf, Option<Commented>>,
}

/// A file that has suppressions.
struct Commented {
    source: Arc<Source>,
    directives: Vec<Directive>,
    /// The index of each directive, after its scope.
    by_scope: BTreeSet<(Scope, usize)>,
    /// Each index of a directive, with a rule that it has silenced.
    used: BTreeSet<(usize, String)>,
}

impl<'a> Suppressions<'a> {
    pub fn new(sources: &'a Sources<'a>) -> Self {
        Self {
            sources,
            files: BTreeMap::new(),
        }
    }

    /// Removes the silenced findings, and tells how many they were.
    pub fn apply(&mut self, findings: &mut Vec<Finding>) -> usize {
        let before = findings.len();
        findings.retain(|finding| !self.silences(finding));
        before - findings.len()
    }

    fn silences(&mut self, finding: &Finding) -> bool {
        let (at, rule) = (&finding.location, finding.rule.as_str());
        let mut silenced = self.file(&at.path).is_some_and(|file| {
            file.silence(rule, at.line..=at.line) | file.silence(rule, at.end_line..=at.end_line)
        });
        for definition in &finding.expanded_from {
            if let Some(file) = self.file(&definition.path) {
                let lines = spliced_lines(&file.source, definition.line);
                silenced |= file.silence(rule, lines);
            }
        }
        silenced
    }

    fn file(&mut self, path: &Path) -> Option<&mut Commented> {
        let read = || {
            let source = self.sources.get(path)?;
            let directives = comments::directives(&source);
            (!directives.is_empty()).then(|| Commented::new(source, directives))
        };
        self.files
            .entry(path.to_owned())
            .or_insert_with(read)
            .as_mut()
    }

    /// A finding for each suppression in `files` that silenced nothing. One for a known rule that
    /// did not run is given the benefit of the doubt.
    pub fn unused(
        &mut self,
        files: &[PathBuf],
        ran: &[RuleInfo],
        known: &[RuleInfo],
    ) -> Vec<Finding> {
        let lists = |rules: &[RuleInfo], name: &str| rules.iter().any(|rule| rule.name == name);
        let was_tried = |name: &str| lists(ran, name) || !lists(known, name);
        let mut findings = Vec::new();
        for path in files {
            let Some(file) = self.file(path) else {
                continue;
            };
            let mut twins: BTreeMap<String, u32> = BTreeMap::new();
            for (index, directive) in file.directives.iter().enumerate() {
                let is_used = |name: &String| file.used.contains(&(index, name.clone()));
                let idle = directive
                    .rules
                    .iter()
                    .filter(|name| was_tried(name) && !is_used(name));
                let mut messages: Vec<String> = idle
                    .map(|name| format!("this silences no `{name}` finding"))
                    .collect();
                let uses = (index, String::new())..(index + 1, String::new());
                let is_idle = file.used.range(uses).next().is_none();
                if directive.rules.is_empty() && is_idle && ran.len() == known.len() {
                    messages.push("this silences no finding".to_owned());
                }
                for message in messages {
                    let twin = twins.entry(message.clone()).or_default();
                    *twin += 1;
                    findings.push(unused_finding(file.locate(path, directive), message, *twin));
                }
            }
        }
        findings
    }

    /// Warnings for the comments read so far that cannot do what they were written for.
    pub fn mistakes(&self, known: &[RuleInfo]) -> Vec<Notice> {
        let mut notices = Vec::new();
        for (path, file) in &self.files {
            let Some(file) = file else { continue };
            for directive in &file.directives {
                let unknown = directive
                    .rules
                    .iter()
                    .filter_map(|name| unknown_rule(name, known));
                let malformed = (directive.scope == Scope::Malformed).then(|| {
                    "this comment silences nothing; write `pathq: ignore[RULE] reason`".to_owned()
                });
                notices.extend(unknown.chain(malformed).map(|message| Notice {
                    path: path.clone(),
                    line: Some(file.source.line_number(directive.range.start)),
                    kind: NoticeKind::Warning,
                    message,
                }));
            }
        }
        notices
    }
}

impl Commented {
    fn new(source: Arc<Source>, directives: Vec<Directive>) -> Self {
        let scopes = directives.iter().map(|it| it.scope);
        Self {
            by_scope: scopes.zip(0..).collect(),
            source,
            directives,
            used: BTreeSet::new(),
        }
    }

    fn silence(&mut self, rule: &str, lines: RangeInclusive<u32>) -> bool {
        let between = |first, last| self.by_scope.range((first, 0)..=(last, usize::MAX));
        let near = between(Scope::Line(*lines.start()), Scope::Line(*lines.end()));
        let mut silenced = false;
        for &(_, index) in near.chain(between(Scope::File, Scope::File)) {
            let rules = &self.directives[index].rules;
            if rules.is_empty() || rules.iter().any(|it| it == rule) {
                self.used.insert((index, rule.to_owned()));
                silenced = true;
            }
        }
        silenced
    }

    fn locate(&self, path: &Path, directive: &Directive) -> Location {
        let [start, end] =
            [directive.range.start, directive.range.end].map(|at| self.source.position(at));
        Location {
            path: path.to_owned(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }
}

/// The lines that backslashes join to `line`: a comment anywhere in a `#define` covers all of it.
fn spliced_lines(source: &Source, line: u32) -> RangeInclusive<u32> {
    let goes_on = |number: &u32| source.line(*number).trim_end().ends_with('\\');
    let first = (1..line).rev().take_while(goes_on).last().unwrap_or(line);
    first..=line + (line..).take_while(goes_on).count() as u32
}

fn unknown_rule(name: &str, known: &[RuleInfo]) -> Option<String> {
    let names = || known.iter().map(|rule| rule.name.as_str());
    if names().any(|known| known == name) {
        return None;
    }
    let nearest = names().min_by_key(|known| strsim::levenshtein(name, known))?;
    Some(format!(
        "a suppression names `{name}`, which is no rule; the nearest is `{nearest}`"
    ))
}

fn unused_finding(location: Location, message: String, twin: u32) -> Finding {
    let fingerprint = fingerprint::new(
        &format!("{UNUSED_RULE}\0{message}\0{twin}"),
        &escape::slashed(&location.path),
    );
    Finding {
        rule: UNUSED_RULE.to_owned(),
        severity: Severity::Warning,
        message,
        location,
        function: String::new(),
        fingerprint,
        trace: Vec::new(),
        fix: Vec::new(),
        expanded_from: Vec::new(),
    }
}

/// What reports say about the findings of [`Suppressions::unused`].
pub fn unused_rule() -> RuleInfo {
    RuleInfo {
        name: UNUSED_RULE.to_owned(),
        severity: Severity::Warning,
        help: "A suppression comment silences nothing.\n\nRemove it, or it will hide the next bug on that line.".to_owned(),
        cwe: Vec::new(),
        tags: Vec::new(),
        has_fix: false,
        file: None,
    }
}

/// The edit that silences `finding` with a comment above its line.
pub fn silencing_edit(finding: &Finding, source: &Source) -> Edit {
    let line = finding.location.line;
    let text = source.line(line);
    let indent = &text[..text.len() - text.trim_start().len()];
    let splice = if *spliced_lines(source, line).start() < line {
        " \\"
    } else {
        ""
    };
    Edit {
        location: Location {
            path: finding.location.path.clone(),
            line,
            column: 1,
            end_line: line,
            end_column: 1,
        },
        old_text: String::new(),
        new_text: format!(
            "{indent}/* pathq: ignore[{}] */{splice}{}",
            finding.rule,
            source.line_end()
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sources::sample::{at, finding, sources};

    fn rules(names: &[&str]) -> Vec<RuleInfo> {
        names
            .iter()
            .map(|name| RuleInfo {
                name: (*name).into(),
                ..unused_rule()
            })
            .collect()
    }

    /// The lines of `text` on which a finding of the rule `leak` is silenced.
    fn silenced(text: &str) -> Vec<u32> {
        let files = [("a.c", text)];
        let sources = sources(&files);
        let mut suppressions = Suppressions::new(&sources);
        let lines = 1..=Source::new(text).line_count() as u32;
        lines
            .filter(|&line| suppressions.silences(&finding("leak", at("a.c", line, 1..2))))
            .collect()
    }

    #[test]
    fn a_comment_silences_its_line_or_the_next() {
        assert_eq!(silenced("a();\nb(); // pathq: ignore[leak] why\nc();"), [2]);
        assert_eq!(silenced("\"a\" // pathq: ignore[leak]\nc();"), [1]);
        assert_eq!(
            silenced("  /* pathq: ignore[other, leak] */\r\nb();\r\nc();"),
            [2]
        );
        assert_eq!(silenced("/* pathq: ignore[leak] */ a();\rb();"), [1]);
        assert_eq!(
            silenced("// pathq: ignore[leak] a long\n// reason\nb();\nc();"),
            [3]
        );
        assert_eq!(silenced("/*\n * pathq: ignore[leak]\n */\nb();"), [4]);
        assert_eq!(silenced("// pathq: ignore[leak]\n\nb();"), [2]);
    }

    #[test]
    fn each_of_many_comments_finds_its_line() {
        let comment = "/* pathq: ignore[leak] */";
        for (text, line) in [
            (format!("a(); {}\nb();", comment.repeat(20_000)), 1),
            (format!("{comment}\n").repeat(20_000) + "b();", 20_001),
        ] {
            let directives = comments::directives(&Source::new(text));
            assert_eq!(directives.len(), 20_000);
            assert!(directives.iter().all(|it| it.scope == Scope::Line(line)));
        }
    }

    #[test]
    fn other_text_silences_nothing() {
        for text in [
            "a(); // pathq: ignore[other]",
            "a(\"// pathq: ignore[leak]\");",
            "a('\"', \"// pathq: ignore-file\");",
            "a(); // pathq: ignore",
            "a(); // pathq: ignore-file[leak",
            "a(); // pathq: ignore-file[]",
        ] {
            assert_eq!(silenced(text), [0; 0], "{text}");
        }
    }

    #[test]
    fn a_file_is_silenced_for_some_rules_or_all() {
        assert_eq!(silenced("a();\n// pathq: ignore-file generated"), [1, 2]);
        assert_eq!(silenced("a();\n// pathq: ignore-file[leak]"), [1, 2]);
        assert_eq!(silenced("a();\n// pathq: ignore-file[other]"), [0; 0]);
    }

    #[test]
    fn a_comment_in_a_definition_silences_the_macros_uses() {
        let header = "#define A \\\n /* pathq: ignore[leak] */ \\\n a()\n#define B b()\n";
        let files = [("a.h", header), ("a.c", "A; B;")];
        let sources = sources(&files);
        let expanded = |line| Finding {
            expanded_from: vec![at("a.h", line, 1..2)],
            ..finding("leak", at("a.c", 1, 1..2))
        };
        let mut findings = vec![expanded(1), expanded(3), expanded(4)];
        assert_eq!(Suppressions::new(&sources).apply(&mut findings), 2);
        assert_eq!(findings, [expanded(4)]);
    }

    #[test]
    fn idle_and_mistaken_comments_are_listed() {
        let text = "a(); // pathq: ignore[leak]\nb(); // pathq: ignore[leak, off]\nc(); // pathq: ignore[leek]\n// pathq: ignore\n";
        let files = [("a.c", text)];
        let sources = sources(&files);
        let mut suppressions = Suppressions::new(&sources);
        suppressions.apply(&mut vec![finding("leak", at("a.c", 1, 1..2))]);
        let known = rules(&["leak", "off"]);
        let unused = suppressions.unused(&["a.c".into()], &known[..1], &known);
        let places: Vec<_> = unused.into_iter().map(|it| it.location).collect();
        assert_eq!(places, [at("a.c", 2, 9..33), at("a.c", 3, 9..28)]);
        let mistakes: Vec<_> = suppressions
            .mistakes(&known)
            .iter()
            .map(Notice::to_string)
            .collect();
        assert_eq!(
            mistakes,
            [
                "a.c:3: a suppression names `leek`, which is no rule; the nearest is `leak`",
                "a.c:4: this comment silences nothing; write `pathq: ignore[RULE] reason`",
            ]
        );
    }
}
