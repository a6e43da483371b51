//! Applies fixes to a file's text. The edits of one fix apply together or not at all.
//!
//! Each edit has been checked where it was made. What is left to settle is which go together.

use similar::{ChangeTag, TextDiff};

use super::sources::byte_range;
use super::{Edit, Location};
use crate::graph::Span;
use crate::source::Source;
use crate::syntax::{Splice, Spliced};

/// What some fixes make of one file.
pub struct Patch {
    /// For each fix, why it was left out, if it was.
    pub rejections: Vec<Option<&'static str>>,
    spliced: Spliced,
}

impl Patch {
    /// Of two fixes that overlap, and of which neither keeps the other's code, the first is made.
    pub fn new(source: &Source, fixes: &[&[Edit]]) -> Self {
        Self::within(source, fixes, 0..source.text().len())
    }

    fn within(source: &Source, fixes: &[&[Edit]], range: std::ops::Range<usize>) -> Self {
        let mut rejections = vec![None; fixes.len()];
        let mut splices = Vec::new();
        for (number, fix) in fixes.iter().enumerate() {
            for edit in *fix {
                let old = byte_range(source, &edit.location);
                if source.text()[old.clone()] != edit.old_text {
                    rejections[number] = Some("the file has changed since it was read");
                }
                let splice = Splice {
                    span: span(old),
                    text: edit.new_text.clone(),
                    nesting: edit.nesting.clone(),
                };
                splices.push((number, splice));
            }
        }
        splices.sort_by_key(|(_, splice)| splice.order());
        let mut open: Vec<&Splice> = Vec::new();
        for (number, splice) in &splices {
            while open.pop_if(|it| it.span.end <= splice.span.start).is_some() {}
            match open.last() {
                _ if rejections[*number].is_some() => {}
                Some(&outer) if outer == splice => {}
                Some(outer) if !outer.has_room_for(splice) => {
                    rejections[*number] = Some("it overlaps another fix; run again")
                }
                _ => open.push(splice),
            }
        }
        let accepted = splices.iter().filter(|it| rejections[it.0].is_none());
        let mut accepted: Vec<&Splice> = accepted.map(|it| &it.1).collect();
        accepted.dedup();
        Self {
            spliced: Spliced::new(source.text(), span(range), &accepted),
            rejections,
        }
    }

    pub fn text(&self) -> &str {
        &self.spliced.text
    }

    /// Where a place of the `old` text now starts.
    pub fn offset(&self, old: &Source, at: &Location) -> usize {
        self.spliced.offset(byte_range(old, at).start)
    }
}

fn span(range: std::ops::Range<usize>) -> Span {
    Span {
        start: range.start as u32,
        end: range.end as u32,
    }
}

/// The lines that one fix deletes and inserts, each with its number.
pub fn changed_lines(source: &Source, fix: &[Edit]) -> Vec<(ChangeTag, u32, String)> {
    let first = fix.iter().map(|it| it.location.line).min().unwrap_or(1);
    let last = fix.iter().map(|it| it.location.end_line).max().unwrap_or(1);
    let range = source.line_range(first).start..source.line_range(last + 1).start;
    let patch = Patch::within(source, &[fix], range.clone());
    let diff = TextDiff::from_lines(&source.text()[range], patch.text());
    let changes = diff
        .iter_all_changes()
        .filter(|it| it.tag() != ChangeTag::Equal);
    let line = |change: similar::Change<&str>| {
        let index = change.old_index().or(change.new_index()).unwrap_or(0);
        let text = change.value().trim_end_matches(['\r', '\n']);
        (change.tag(), first + index as u32, text.to_owned())
    };
    changes.map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sources::sample::at;

    fn edit(line: u32, column: u32, old: &str, new: &str) -> Edit {
        Edit {
            location: at("a.c", line, column..column + old.chars().count() as u32),
            old_text: old.into(),
            new_text: new.into(),
            nesting: Default::default(),
        }
    }

    #[test]
    fn edits_count_code_points() {
        let source = Source::new("é😀 f(a);\r\nk();\r\ng();\r\n");
        let fix = [edit(3, 1, "g()", "h()"), edit(1, 4, "f", "ff")];
        assert_eq!(
            Patch::new(&source, &[&fix]).text(),
            "é😀 ff(a);\r\nk();\r\nh();\r\n"
        );
        let lines = changed_lines(&source, &fix);
        assert_eq!(lines[1], (ChangeTag::Insert, 1, "é😀 ff(a);".to_owned()));
        assert_eq!(lines[2], (ChangeTag::Delete, 3, "g();".to_owned()));
    }

    #[test]
    fn a_fix_applies_whole_or_not_at_all() {
        let source = Source::new("f(f(a)); g();");
        let outer = [edit(1, 1, "f(f(a))", "h(0)")];
        let overlapping = [edit(1, 10, "g", "k"), edit(1, 3, "f(a)", "h(a)")];
        let patch = Patch::new(
            &source,
            &[&outer, &outer, &overlapping, &[edit(1, 10, "x", "k")]],
        );
        assert_eq!(patch.rejections[..2], [None, None]);
        assert!(patch.rejections[2].unwrap().contains("overlaps"));
        assert!(patch.rejections[3].unwrap().contains("has changed"));
        assert_eq!(patch.text(), "h(0); g();");
    }
}
