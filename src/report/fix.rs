//! Turns fixes into new text. The edits of one fix apply together or not at all.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Edit;
use super::sources::byte_range;
use crate::source::Source;

/// The fixes accepted so far for one file.
pub struct Patch<'a> {
    source: &'a Source,
    /// By start: the end, and the new text. No two overlap.
    replacements: BTreeMap<usize, (usize, String)>,
}

impl<'a> Patch<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            replacements: BTreeMap::new(),
        }
    }

    /// Accepts all of `fix`, or says why not.
    pub fn add(&mut self, fix: &[Edit]) -> Result<(), &'static str> {
        let mut added = Vec::new();
        let outcome = fix.iter().try_for_each(|edit| {
            if edit.location.path != fix[0].location.path {
                return Err("it spans several files");
            }
            added.extend(self.add_edit(edit)?);
            Ok(())
        });
        if outcome.is_err() {
            self.replacements.retain(|start, _| !added.contains(start));
        }
        outcome
    }

    /// Gives the start of the new replacement, or `None` if the very same one is already there.
    fn add_edit(&mut self, edit: &Edit) -> Result<Option<usize>, &'static str> {
        let range = byte_range(self.source, &edit.location);
        if self.source.text()[range.clone()] != edit.old_text {
            return Err("the file has changed since it was read");
        }
        let with_line_feeds = edit.new_text.replace("\r\n", "\n").replace('\r', "\n");
        let replacement = (
            range.end,
            with_line_feeds.replace('\n', self.source.line_end()),
        );
        if self.replacements.get(&range.start) == Some(&replacement) {
            return Ok(None);
        }
        let before = self
            .replacements
            .range(..range.end.max(range.start + 1))
            .next_back();
        if before.is_some_and(|(&start, &(end, _))| end > range.start || start == range.start) {
            return Err("it overlaps another fix; run again to apply it");
        }
        self.replacements.insert(range.start, replacement);
        Ok(Some(range.start))
    }

    /// The whole file, fixed.
    pub fn text(&self) -> String {
        self.apply(0..self.source.text().len())
    }

    /// For each run of touched lines: its first line's number, and its text before and after.
    pub fn hunks(&self) -> Vec<(u32, &str, String)> {
        let line_of = |offset| self.source.line_number(offset);
        let mut runs: Vec<(u32, u32)> = Vec::new();
        for (&start, &(end, _)) in &self.replacements {
            match runs.last_mut() {
                Some((_, last)) if line_of(start) <= *last => *last = line_of(end),
                _ => runs.push((line_of(start), line_of(end))),
            }
        }
        let hunk = |(first, last)| {
            let range = self.source.line_range(first).start..self.source.line_range(last).end;
            (first, &self.source.text()[range.clone()], self.apply(range))
        };
        runs.into_iter().map(hunk).collect()
    }

    fn apply(&self, within: Range<usize>) -> String {
        let old = self.source.text();
        let (mut new, mut done) = (String::new(), within.start);
        for (&start, (end, text)) in self.replacements.range(within.start..=within.end) {
            new.extend([&old[done..start], text]);
            done = *end;
        }
        new + &old[done..within.end]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sources::sample::at;

    fn edit(line: u32, column: u32, old: &str, new: &str) -> Edit {
        let location = at("a.c", line, column..column + old.chars().count() as u32);
        Edit {
            location,
            old_text: old.into(),
            new_text: new.into(),
        }
    }

    #[test]
    fn edits_count_code_points_and_keep_line_ends() {
        let source = Source::new("é😀 f(a);\r\ng();\r\n");
        let mut patch = Patch::new(&source);
        patch
            .add(&[edit(2, 1, "g()", "h();\ni()"), edit(1, 4, "f", "ff")])
            .unwrap();
        assert_eq!(patch.text(), "é😀 ff(a);\r\nh();\r\ni();\r\n");
        assert_eq!(patch.hunks()[0], (1, "é😀 f(a);", "é😀 ff(a);".to_owned()));
    }

    #[test]
    fn a_fix_applies_whole_or_not_at_all() {
        let source = Source::new("f(f(a)); g();");
        let mut patch = Patch::new(&source);
        patch.add(&[edit(1, 1, "f(f(a))", "h(f(a))")]).unwrap();
        patch.add(&[edit(1, 1, "f(f(a))", "h(f(a))")]).unwrap();
        let overlapping = patch.add(&[edit(1, 10, "g", "k"), edit(1, 3, "f(a)", "h(a)")]);
        assert!(overlapping.unwrap_err().contains("overlaps"));
        assert!(
            patch
                .add(&[edit(1, 10, "x", "k")])
                .unwrap_err()
                .contains("has changed")
        );
        assert_eq!(patch.text(), "h(f(a)); g();");
    }
}
