//! Suppression comments, which silence findings where they stand:
//!
//! ```c
//! // pathq: ignore[use-after-free] this allocator never unmaps
//! return p[3];
//! ```
//!
//! A comment silences only the rules that it names, and one that is not understood silences nothing.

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
use crate::base::suggestion;
use crate::source::Source;

const UNUSED_RULE: &str = "unused-suppression";

/// A finding that is known and accepted.
#[derive(Debug, PartialEq, Eq)]
pub struct Suppressed {
    pub finding: Finding,
    /// The reason that its comment gives, or `None` if a baseline lists it.
    pub comment: Option<String>,
}

/// The suppressions of the files read so far, and which of them have silenced something.
pub struct Suppressions<'a> {
    sources: &'a Sources<'a>,
    /// Every rule that is loaded, whether or not it runs.
    known: &'a [RuleInfo],
    files: BTreeMap<PathBuf, Option<FileSuppressions>>,
}

struct FileSuppressions {
    source: Arc<Source>,
    directives: Vec<Directive>,
    /// The scope and index of each directive that is well formed.
    by_scope: BTreeSet<(Scope, usize)>,
    /// Each index of a directive, with a rule that it has silenced.
    used: BTreeSet<(usize, String)>,
}

impl<'a> Suppressions<'a> {
    pub fn new(sources: &'a Sources<'a>, known: &'a [RuleInfo]) -> Self {
        Self {
            sources,
            known,
            files: BTreeMap::new(),
        }
    }

    /// Takes the silenced findings out of `findings`.
    pub fn apply(&mut self, findings: &mut Vec<Finding>) -> Vec<Suppressed> {
        let mut suppressed = Vec::new();
        for finding in std::mem::take(findings) {
            match self.reason_to_silence(&finding) {
                None => findings.push(finding),
                comment => suppressed.push(Suppressed { finding, comment }),
            }
        }
        suppressed
    }

    /// Every comment that applies is marked as used, so the search does not stop at the first.
    fn reason_to_silence(&mut self, finding: &Finding) -> Option<String> {
        let (at, rule) = (&finding.location, finding.rule.as_str());
        let mut reason = None;
        if let Some(file) = self.file(&at.path) {
            for scope in [Scope::Line(at.line), Scope::Line(at.end_line), Scope::File] {
                reason = reason.or(file.silence(rule, scope..=scope));
            }
        }
        for definition in &finding.expanded_from {
            if let Some(file) = self.file(&definition.path) {
                let (first, last) = spliced_lines(&file.source, definition.line).into_inner();
                reason = reason.or(file.silence(rule, Scope::Line(first)..=Scope::Line(last)));
            }
        }
        reason
    }

    fn file(&mut self, path: &Path) -> Option<&mut FileSuppressions> {
        let read = || {
            let source = self.sources.get(path)?;
            let directives = comments::directives(&source, self.known);
            (!directives.is_empty()).then(|| FileSuppressions::new(source, directives))
        };
        self.files
            .entry(path.to_owned())
            .or_insert_with(read)
            .as_mut()
    }

    /// A finding for each suppression in `files` that silenced nothing. One for a known rule that
    /// did not run is given the benefit of the doubt.
    pub fn unused(&mut self, files: &[PathBuf], ran: &[RuleInfo]) -> Vec<Finding> {
        let known = self.known;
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

    /// Warnings for the comments that cannot do what they were written for, in `files` and in
    /// those read so far.
    pub fn mistakes(&mut self, files: &[PathBuf]) -> Vec<Notice> {
        for path in files {
            self.file(path);
        }
        let mut notices = Vec::new();
        for (path, file) in &self.files {
            let Some(file) = file else { continue };
            for directive in &file.directives {
                let names = directive.rules.iter();
                let unknown = names.filter_map(|name| unknown_rule(name, self.known));
                let way_out = directive.scope.as_ref().err();
                let malformed = way_out.map(|it| format!("this comment silences nothing; {it}"));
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

impl FileSuppressions {
    fn new(source: Arc<Source>, directives: Vec<Directive>) -> Self {
        let numbered = directives.iter().zip(0..);
        let scopes = numbered.filter_map(|(it, index)| Some((*it.scope.as_ref().ok()?, index)));
        Self {
            by_scope: scopes.collect(),
            source,
            directives,
            used: BTreeSet::new(),
        }
    }

    /// The reason of a directive within `scopes` that silences `rule`.
    fn silence(&mut self, rule: &str, scopes: RangeInclusive<Scope>) -> Option<String> {
        let (first, last) = scopes.into_inner();
        let mut reason = None;
        for &(_, index) in self.by_scope.range((first, 0)..=(last, usize::MAX)) {
            let directive = &self.directives[index];
            if directive.rules.is_empty() || directive.rules.iter().any(|it| it == rule) {
                self.used.insert((index, rule.to_owned()));
                reason = Some(&directive.reason);
            }
        }
        reason.cloned()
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
    let way_out = suggestion(name, names());
    let way_out = way_out.unwrap_or_else(|| "`pathq rules` lists them".to_owned());
    Some(format!(
        "a suppression names `{name}`, which is no rule; {way_out}"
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
        confidence: Default::default(),
        reasons: Vec::new(),
        assumptions: Vec::new(),
        others: Vec::new(),
        cause: None,
        unfixed: None,
        expanded_from: Vec::new(),
        identity: Default::default(),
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
        nesting: Default::default(),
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
        let known = rules(&["leak", "other", "use-after-free"]);
        let mut suppressions = Suppressions::new(&sources, &known);
        let lines = 1..=Source::new(text).line_count() as u32;
        lines
            .filter(|&line| {
                suppressions
                    .reason_to_silence(&finding("leak", at("a.c", line, 1..2)))
                    .is_some()
            })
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
        assert_eq!(silenced("a(); // NOLINT // pathq:ignore [leak]"), [1]);
    }

    #[test]
    fn each_of_many_comments_finds_its_line() {
        let comment = "/* pathq: ignore[leak] */";
        for (text, line) in [
            (format!("a(); {}\nb();", comment.repeat(20_000)), 1),
            (format!("{comment}\n").repeat(20_000) + "b();", 20_001),
        ] {
            let directives = comments::directives(&Source::new(text), &[]);
            assert_eq!(directives.len(), 20_000);
            assert!(
                directives
                    .iter()
                    .all(|it| it.scope == Ok(Scope::Line(line)))
            );
        }
    }

    fn mistakes(text: &str) -> Vec<Notice> {
        let (files, known) = ([("a.c", text)], rules(&["leak", "other", "use-after-free"]));
        Suppressions::new(&sources(&files), &known).mistakes(&["a.c".into()])
    }

    #[test]
    fn other_text_silences_nothing() {
        for text in [
            "a(); // pathq: ignore[other]",
            "a(\"// pathq: ignore[leak]\");",
            "a('\"', \"// pathq: ignore-file\");",
            "a(); /* Never write \"pathq: ignore-file\" here. */",
            "a(); // `// pathq: ignore[leak]` would hide it",
            "a(); /* Never write\n * 'pathq: ignore-file' */",
            "a(); // pathq ignores this",
        ] {
            assert_eq!(silenced(text), [0; 0], "{text}");
            assert_eq!(mistakes(text), [], "{text}");
        }
    }

    #[test]
    fn a_slip_silences_nothing_and_is_pointed_out() {
        for (comment, way_out) in [
            ("pathq: ignore", "ignore[RULE]"),
            ("pathq: ignore leak", "ignore[RULE]"),
            ("pathq: ignore-next-line[leak]", "ignore[RULE]"),
            ("pathq: disable[leak]", "ignore[RULE]"),
            ("pathq ignore[leak]", "ignore[RULE]"),
            ("PATHQ: ignore-file", "ignore-file[RULE]"),
            ("pathq: ignore_file", "ignore-file[RULE]"),
            ("pathq: ignore-file[]", "ignore-file[RULE]"),
            ("pathq: ignore-file [mine", "ignore-file[RULE]"),
            ("pathq: ignore-file(mine)", "ignore-file[RULE]"),
            ("pathq: ignore-file[leek]", "did you mean `leak`"),
            ("pathq: ignore-file other, leak", "[other]"),
            ("pathq: ignore-file: use-after-free", "[use-after-free]"),
            ("pathq: ignore-file use-after-fre why", "[use-after-free]"),
            ("pathq: ignore-file (USE_AFTER_FREE)", "[use-after-free]"),
            ("pathq: ignore-file for use after free", "[use-after-free]"),
            ("pathq: ignore-file\n * use-after-free", "[use-after-free]"),
            ("do not add pathq: ignore-file here", "start a comment"),
            ("see pathq: ignore[leak]", "start a comment"),
            ("Never write\n * pathq: ignore-file here.", "of its own"),
        ] {
            let text = format!("a(); /* {comment} */");
            assert_eq!(silenced(&text), [0; 0], "{text}");
            let told = mistakes(&text);
            assert!(
                told.len() == 1 && told[0].message.contains(way_out),
                "{text}: {told:?}"
            );
        }
    }

    #[test]
    fn a_file_is_silenced_for_some_rules_or_all() {
        for comment in [
            "// pathq: ignore-file",
            "// pathq: ignore-file[leak]",
            "/// pathq: ignore-file: auto-generated",
            "// pathq: ignore-file (third-party code)",
            "// pathq: ignore-file vendored, use-after-free and all",
            "/* Made by a tool.\n * pathq: ignore-file generated */",
        ] {
            assert_eq!(
                silenced(&format!("a();\n{comment}"))[..2],
                [1, 2],
                "{comment}"
            );
            assert_eq!(mistakes(comment), [], "{comment}");
        }
        assert_eq!(silenced("a();\n// pathq: ignore-file[other]"), [0; 0]);
    }

    #[test]
    fn a_comment_in_a_definition_silences_the_macros_uses() {
        let header = "#define A \\\n /* pathq: ignore[leak] */ \\\n a()\n#define B b()\n// pathq: ignore-file";
        let files = [("a.h", header), ("a.c", "A; B;")];
        let sources = sources(&files);
        let expanded = |line| Finding {
            expanded_from: vec![at("a.h", line, 1..2)],
            ..finding("leak", at("a.c", 1, 1..2))
        };
        let mut findings = vec![expanded(1), expanded(3), expanded(4)];
        assert_eq!(
            Suppressions::new(&sources, &[]).apply(&mut findings).len(),
            2
        );
        assert_eq!(findings, [expanded(4)]);
    }

    #[test]
    fn idle_and_mistaken_comments_are_listed() {
        let text = "a(); // pathq: ignore[leak]\nb(); // pathq: ignore[leak, off]\nc(); // pathq: ignore[leek]\n// pathq: ignore\n";
        let files = [("a.c", text)];
        let sources = sources(&files);
        let known = rules(&["leak", "off"]);
        let mut suppressions = Suppressions::new(&sources, &known);
        suppressions.apply(&mut vec![finding("leak", at("a.c", 1, 1..2))]);
        let unused = suppressions.unused(&["a.c".into()], &known[..1]);
        let places: Vec<_> = unused.into_iter().map(|it| it.location).collect();
        assert_eq!(places, [at("a.c", 2, 9..33), at("a.c", 3, 9..28)]);
        let mistakes: Vec<_> = suppressions
            .mistakes(&[])
            .iter()
            .map(Notice::to_string)
            .collect();
        assert_eq!(
            mistakes,
            [
                "a.c:3: a suppression names `leek`, which is no rule; did you mean `leak`?",
                "a.c:4: this comment silences nothing; write `pathq: ignore[RULE] reason`",
            ]
        );
    }
}
