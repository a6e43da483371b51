//! Between pathq's types and the protocol's, whose lines count from 0 and columns in UTF-16 units.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use gen_lsp_types::{
    Code, CodeAction, CodeActionKind, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity,
    Message, Position, Range, TextDocumentContentChangeEvent, TextEdit, Uri, WorkspaceEdit,
};
use url::Url;

use super::workspace::Documents;
use crate::base::paths;
use crate::report::suppress::silencing_edit;
use crate::report::{
    Confidence, Edit, Finding, Location, Notice, RuleInfo, Severity, Sources, escape,
};
use crate::source::Source;

/// A diagnostic, with all that the editor may later ask about it.
pub struct Item {
    pub diagnostic: Diagnostic,
    pub help: Option<String>,
    pub actions: Vec<CodeAction>,
}

impl Item {
    fn new(range: Range, severity: DiagnosticSeverity, message: &str) -> Self {
        let diagnostic = Diagnostic {
            range,
            severity: Some(severity),
            source: Some("pathq".to_owned()),
            message: Message::String(message.to_owned()),
            code: None,
            code_description: None,
            tags: None,
            related_information: None,
            data: None,
        };
        Self {
            diagnostic,
            help: None,
            actions: Vec::new(),
        }
    }
}

/// A mistake in a rule file.
pub fn mistake(source: &Source, bytes: std::ops::Range<usize>, message: &str) -> Item {
    let position = |offset| {
        let at = source.position(offset);
        Position::new(at.line - 1, at.utf16_column - 1)
    };
    Item::new(
        Range::new(position(bytes.start), position(bytes.end)),
        DiagnosticSeverity::Error,
        message,
    )
}

pub struct Converter<'a> {
    pub sources: &'a Sources<'a>,
    pub documents: &'a Documents,
    /// The folder that the paths of findings start from.
    pub here: &'a Path,
}

impl Converter<'_> {
    pub fn finding(&self, finding: &Finding, rule: Option<&RuleInfo>) -> Item {
        let severity = match finding.severity {
            _ if finding.confidence == Confidence::Low => DiagnosticSeverity::Information,
            Severity::Error => DiagnosticSeverity::Error,
            Severity::Warning => DiagnosticSeverity::Warning,
            Severity::Note => DiagnosticSeverity::Information,
        };
        let mut item = Item::new(self.range(&finding.location), severity, &finding.headline());
        item.diagnostic.code = Some(Code::String(finding.rule.clone()));
        let steps =
            finding
                .trace
                .iter()
                .zip(1..)
                .map(|(step, number)| DiagnosticRelatedInformation {
                    location: gen_lsp_types::Location {
                        uri: self.uri(&step.location.path),
                        range: self.range(&step.location),
                    },
                    message: format!("{number}. {}", step.message),
                });
        item.diagnostic.related_information = (finding.trace.len() > 1).then(|| steps.collect());
        item.help = rule.map(|rule| format!("**{}**\n\n{}", rule.name, rule.help.trim()));

        let (name, diagnostic) = (&finding.rule, &item.diagnostic);
        if !finding.fix.is_empty() {
            let fix = self.action(format!("Fix this {name}"), &finding.fix, diagnostic);
            item.actions.push(CodeAction {
                is_preferred: Some(true),
                ..fix
            });
        }
        if let Some(source) = self.sources.get(&finding.location.path) {
            let edit = silencing_edit(finding, &source);
            item.actions
                .push(self.action(format!("Ignore this {name}"), &[edit], diagnostic));
        }
        item
    }

    pub fn notice(&self, notice: &Notice) -> Item {
        let line = notice.line.unwrap_or(1);
        let whole_line = Location {
            path: notice.path.clone(),
            line,
            column: 1,
            end_line: line,
            end_column: u32::MAX,
        };
        Item::new(
            self.range(&whole_line),
            DiagnosticSeverity::Information,
            &notice.message,
        )
    }

    fn action(&self, title: String, edits: &[Edit], diagnostic: &Diagnostic) -> CodeAction {
        let mut changes: HashMap<Uri, Vec<TextEdit>> = HashMap::new();
        for edit in edits {
            let change = TextEdit {
                range: self.range(&edit.location),
                new_text: edit.new_text.clone(),
            };
            changes
                .entry(self.uri(&edit.location.path))
                .or_default()
                .push(change);
        }
        CodeAction {
            title,
            kind: Some(CodeActionKind::QuickFix),
            diagnostics: Some(vec![diagnostic.clone()]),
            edit: Some(WorkspaceEdit {
                changes: Some(changes),
                ..WorkspaceEdit::default()
            }),
            ..CodeAction::default()
        }
    }

    /// An open file keeps the spelling that the editor gave it, which may pass through a link.
    pub fn uri(&self, path: &Path) -> Uri {
        let path = paths::real(&self.here.join(path));
        let open = self
            .documents
            .get(&path)
            .map(|document| document.uri.clone());
        open.unwrap_or_else(|| Uri(escape::uri(&path)))
    }

    fn range(&self, at: &Location) -> Range {
        let position = |line: u32, column| {
            let column = self.sources.utf16_column(&at.path, line, column);
            Position::new(line.saturating_sub(1), column.saturating_sub(1))
        };
        Range::new(
            position(at.line, at.column),
            position(at.end_line, at.end_column),
        )
    }
}

/// The real path of a `file:` URI. One with a host has a path only on Windows.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    let url = Url::parse(uri).ok().filter(|url| url.scheme() == "file")?;
    Some(paths::real(&url.to_file_path().ok()?))
}

/// Whole texts are asked for, but an editor that sends ranges is understood.
pub fn apply_change(mut text: String, change: TextDocumentContentChangeEvent) -> String {
    use TextDocumentContentChangeEvent::*;
    let change = match change {
        TextDocumentContentChangeWholeDocument(whole) => return whole.text,
        TextDocumentContentChangePartial(change) => change,
    };
    let source = Source::new(text);
    let offset = |at: Position| {
        source.offset_of_utf16(at.line.saturating_add(1), at.character.saturating_add(1))
    };
    let (start, end) = (offset(change.range.start), offset(change.range.end));
    text = source.text().to_owned();
    text.replace_range(start..end.max(start), &change.text);
    text
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn only_local_files_have_paths() {
        let path = Some(PathBuf::from("/no such/é.c"));
        assert_eq!(path_of("file:///no%20such/%C3%a9.c"), path);
        assert_eq!(path_of("file://localhost/no such/é.c"), path);
        assert_eq!(path_of("file:/no%20such/é.c"), path);
        for uri in ["untitled:1", "file://host/a.c", "https://localhost/a.c"] {
            assert_eq!(path_of(uri), None, "{uri}");
        }
    }

    #[test]
    fn a_change_may_name_a_range() {
        let range = serde_json::json!({ "start": { "line": 1, "character": 2 }, "end": { "line": 9, "character": 0 } });
        let change =
            serde_json::from_value(serde_json::json!({ "range": range, "text": "b" })).unwrap();
        assert_eq!(apply_change("x\r\n😀a\n".to_owned(), change), "x\r\n😀b");
    }
}
