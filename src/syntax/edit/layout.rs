//! Lines, indentation and comments around an edit.

use super::draft::Draft;
use super::{TreeEditor, plain_splice};
use crate::c::{Kind, Word};
use crate::graph::Span;
use crate::syntax::rewrite::Refusal;
use crate::syntax::splice::Splice;
use crate::syntax::tokens::Tokens;
use crate::syntax::tree::NodeId;

const BLANKS: [char; 2] = [' ', '\t'];
const LINE_ENDS: [char; 2] = ['\n', '\r'];
/// So that a file on one line costs no more than another.
const MAX_LINE: usize = 400;

fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches(BLANKS).len()]
}

/// The comments in `text`, which has no tokens.
fn comments_in(text: &str) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + text[at..].find('/')?;
        let rest = &text[start..];
        let length = match rest.strip_prefix("/*") {
            Some(inside) => inside.find("*/").map(|end| end + 4),
            None => rest.find(LINE_ENDS),
        };
        at = start + length.unwrap_or(rest.len());
        Some(start..at)
    })
}

pub fn ends_in_line_comment(text: &str) -> bool {
    let last_line = text.rsplit(LINE_ENDS).next().unwrap_or(text);
    last_line.contains("//") && {
        let tokens = Tokens::new(&format!("{text};"), 0);
        tokens.gap(tokens.len()).start as usize <= text.len()
    }
}

impl TreeEditor<'_> {
    fn line_before(&self, offset: u32) -> &str {
        let start = self
            .file
            .floor_char_boundary((offset as usize).saturating_sub(MAX_LINE));
        let before = &self.file[start..offset as usize];
        before.rsplit(LINE_ENDS).next().unwrap_or(before)
    }

    pub(super) fn starts_line(&self, offset: u32) -> bool {
        let before = self.line_before(offset);
        before.len() < MAX_LINE && indentation(before) == before
    }

    fn blanks_after(&self, offset: u32) -> u32 {
        offset + indentation(&self.file[offset as usize..]).len() as u32
    }

    pub(super) fn ends_line(&self, offset: u32) -> bool {
        let rest = &self.file[self.blanks_after(offset) as usize..];
        rest.is_empty() || rest.starts_with(LINE_ENDS)
    }

    /// A line end, and the indentation of the line that has `offset`.
    pub(super) fn new_line(&self, offset: u32) -> String {
        [self.line_end, indentation(self.line_before(offset))].concat()
    }

    /// Starts a line of a template, indented for the braces that are open in `text`. `moved` are
    /// statements of the source, which may show how deep one level is.
    pub(super) fn break_line(&self, text: &mut String, closes: bool, moved: Span, target: Span) {
        let tokens = Tokens::new(text, 0);
        let count = |kind| {
            (0..tokens.len())
                .filter(|&at| tokens.kind(at) == kind)
                .count()
        };
        let depth =
            count(Kind::LeftBrace).saturating_sub(count(Kind::RightBrace) + usize::from(closes));
        let [outer, inner] = [target, moved].map(|it| indentation(self.line_before(it.start)));
        let deeper = inner.strip_prefix(outer).filter(|it| !it.is_empty());
        let level = deeper.unwrap_or(if outer.starts_with('\t') {
            "\t"
        } else {
            "    "
        });
        text.truncate(text.trim_end().len());
        text.extend([self.new_line(target.start), level.repeat(depth)]);
    }

    /// Those of a gap between tokens, outside its directives.
    pub(super) fn comments(&self, gap: Span) -> Vec<Span> {
        let tokens = &self.tree.tokens;
        let first = tokens.directives.partition_point(|it| it.end <= gap.start);
        let directives = tokens.directives[first..]
            .iter()
            .take_while(|it| it.start < gap.end);
        let (mut found, mut start) = (Vec::new(), gap.start);
        for next in directives.chain([&Span {
            start: gap.end,
            ..gap
        }]) {
            let text = tokens.text(Span {
                start,
                end: next.start.max(start),
            });
            found.extend(comments_in(text).map(|it| Span {
                start: start + it.start as u32,
                end: start + it.end as u32,
            }));
            start = next.end;
        }
        found
    }

    fn are_on_one_line(&self, start: u32, end: u32) -> bool {
        !self.file[start as usize..end as usize].contains(LINE_ENDS)
    }

    /// The end of the comments that follow `offset` on its line.
    pub(super) fn with_trailing_comment(&self, mut offset: u32) -> u32 {
        loop {
            let start = self.blanks_after(offset);
            let rest = &self.file[start as usize..];
            match comments_in(rest)
                .next()
                .filter(|_| rest.starts_with("/*") || rest.starts_with("//"))
            {
                Some(comment) => offset = start + comment.end as u32,
                None => return offset,
            }
        }
    }

    /// Statements with the comments above them and beside them, as far as these would be replaced.
    pub(super) fn with_own_comments(&self, nodes: &[NodeId], replaced: Option<Span>) -> Span {
        if nodes.is_empty() {
            return Span::default();
        }
        let (tokens, mut span) = (&self.tree.tokens, self.outer(nodes));
        let range = tokens.within(span);
        let (before, after) = (tokens.gap(range.start), tokens.gap(range.end));
        let is_inside =
            |gap: Span| replaced.is_some_and(|it| it.start < gap.start && gap.end < it.end);
        let follows_statement = matches!(
            tokens.kind_before(range.start),
            Kind::Semicolon | Kind::RightBrace
        );
        let is_first = tokens.kind_before(range.start) == Kind::LeftBrace;
        let is_last = tokens.kind(range.end) == Kind::RightBrace;
        // An `#if` around the first or the last statement goes with it.
        let directives = |gap: Span| {
            let all = tokens.directives.iter().copied();
            all.filter(move |&it| gap.contains(it) && is_first && is_last)
        };
        if is_inside(before) {
            let mut own = self.comments(before);
            own.retain(|it| !follows_statement || !self.are_on_one_line(before.start, it.start));
            let starts = own.into_iter().chain(directives(before)).map(|it| it.start);
            span.start = starts.fold(span.start, u32::min);
        }
        if is_inside(after) {
            let mut own = self.comments(after);
            own.retain(|it| is_last || self.are_on_one_line(after.start, it.start));
            let ends = own.into_iter().chain(directives(after)).map(|it| it.end);
            span.end = ends.fold(span.end, u32::max);
        }
        span
    }

    /// `text`, which started at `from`, with its further lines moved as its first is, to the end of
    /// `draft`.
    pub(super) fn reindented(&self, text: &str, from: u32, draft: &str, target: Span) -> String {
        let old = indentation(self.line_before(from));
        let new = match draft.rsplit_once(LINE_ENDS) {
            Some((_, last)) => indentation(last),
            None => indentation(self.line_before(target.start)),
        };
        let (mut moved, mut is_fixed) = (String::new(), true);
        for line in text.split_inclusive('\n') {
            let rest = line.strip_prefix(old);
            match rest.filter(|_| !is_fixed && !line.trim().is_empty() && !line.starts_with('#')) {
                Some(rest) => moved.extend([new, rest]),
                None => moved += line,
            }
            is_fixed = line.trim_end().ends_with('\\');
        }
        moved
    }

    /// Each comment of `span` that the draft lacks, and whether it stands between statements.
    fn lost_comments(&self, span: Span, draft: &Draft) -> Vec<(Span, bool)> {
        let (tokens, mut lost) = (&self.tree.tokens, Vec::new());
        let range = tokens.within(span);
        for at in range
            .clone()
            .skip(1)
            .filter(|&at| tokens.has_comment_before(at))
        {
            let opener = tokens.opener(at).filter(|it| range.contains(it));
            let is_between = opener.is_none_or(|it| tokens.kind(it) == Kind::LeftBrace)
                && tokens.kind(at) != Kind::RightParen;
            let comments = self.comments(tokens.gap(at)).into_iter();
            lost.extend(
                comments
                    .filter(|&it| !draft.keeps(it))
                    .map(|it| (it, is_between)),
            );
        }
        lost
    }

    pub(super) fn refuse_lost_comments(&self, span: Span, draft: &Draft) -> Result<(), Refusal> {
        match self.lost_comments(span, draft).is_empty() {
            true => Ok(()),
            false => Err("it would drop a comment".into()),
        }
    }

    /// Puts the comments between the replaced statements above the new ones.
    pub(super) fn hoist_comments(&self, span: Span, draft: &mut Draft) -> Result<(), Refusal> {
        let mut above = String::new();
        for (comment, is_between) in self.lost_comments(span, draft) {
            if !is_between {
                return Err("it would drop a comment".into());
            }
            let text = self.tree.tokens.text(comment);
            above += &self.reindented(text, comment.start, "", span);
            match self.starts_line(span.start) || text.starts_with("//") {
                true => above += &self.new_line(span.start),
                false => above.push(' '),
            }
        }
        draft.prepend(&above);
        Ok(())
    }

    /// Deletes `span`, with its line if it is alone there. The blanks beside it are a splice of their
    /// own, so that two neighbours can ask for the same.
    pub(super) fn removal(&self, span: Span) -> Vec<Splice> {
        let (before, end) = (self.line_before(span.start), self.blanks_after(span.end));
        let start = span.start - (before.len() - before.trim_end_matches(BLANKS).len()) as u32;
        let rest = &self.file[end as usize..];
        let line_end = ["\r\n", "\n", "\r"]
            .into_iter()
            .find(|it| rest.starts_with(it));
        let spans = match (self.starts_line(span.start), self.ends_line(span.end)) {
            (true, true) => vec![Span {
                start,
                end: end + line_end.map_or(0, str::len) as u32,
            }],
            (false, true) => vec![
                Span {
                    start,
                    end: span.start,
                },
                span,
            ],
            (_, false) => vec![
                span,
                Span {
                    start: span.end,
                    end,
                },
            ],
        };
        let spans = spans.into_iter().filter(|it| it.start < it.end);
        spans.map(|it| plain_splice(it, String::new())).collect()
    }

    /// The draft in braces. For a body on a line of its own, they open after its head and close
    /// below it.
    pub(super) fn braced(&self, span: Span, mut draft: Draft, is_body: bool) -> Splice {
        let (tokens, range) = (&self.tree.tokens, self.tree.tokens.within(span));
        let (before, after) = (tokens.gap(range.start), tokens.gap(range.end));
        let end = self.with_trailing_comment(span.end);
        if !is_body
            || !self.starts_line(span.start)
            || !self.ends_line(end)
            || tokens.has_directive(before)
        {
            draft.prepend("{ ");
            if ends_in_line_comment(&draft.text) {
                draft.text += &self.new_line(span.start);
            }
            draft.text += " }";
            return draft.into_splice(span);
        }
        draft.prepend(&format!(" {{{}", tokens.text(before)));
        let head = tokens.partner(range.start - 1).unwrap_or(range.start - 1);
        draft.text += &self.file[span.end as usize..end as usize];
        draft.text += &self.new_line(tokens.span(head).start);
        draft.text.push('}');
        let joins_next = (tokens.keyword(range.end) == Some(Word::Else)
            || tokens.keyword(head) == Some(Word::Do))
            && self.file[end as usize..after.end as usize]
                .trim()
                .is_empty();
        draft.text.extend(joins_next.then_some(' '));
        draft.into_splice(Span {
            start: before.start,
            end: if joins_next { after.end } else { end },
        })
    }
}
