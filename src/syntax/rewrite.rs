//! From a template and the code that it replaces to a splice, or to the reason why there is none.

use std::rc::Rc;

use super::code::{Code, Form, Node};
use super::grouping::{Precedence, Slot, statements};
use super::item::Names;
use super::macros::{Definitions, Macros};
use super::splice::{Copied, Nesting, Splice};
use super::template::{Part, Piece, Skeleton};
use super::tokens::push_apart;
use crate::c::Kind;
use crate::graph::Span;

/// Why some code is left as it is, in words that follow "not changed:".
pub type Refusal = String;

/// One replacement to make.
pub struct Rewrite<'a> {
    /// An expression, or statements without their last `;`.
    pub target: Span,
    pub parts: &'a [Part],
    /// The names and operators that the pattern spells, so that the template may drop them.
    pub spelled: &'a [&'a str],
    /// The calls and assignments that the pattern matched as events, likewise.
    pub events: &'a [Span],
}

/// Edits the body of one function.
pub struct Editor<'a> {
    file: &'a str,
    line_end: &'a str,
    pub(super) function: &'a str,
    pub(super) body: Rc<Code>,
    pub(super) macros: Rc<Macros<'a>>,
    is_type: Box<dyn Fn(Span) -> Option<bool> + 'a>,
}

/// A hole of the template, and what fills it.
pub(super) struct Filling<'a> {
    pub hole: Span,
    pub piece: &'a Piece,
    pub code: Code,
}

/// The new text, before it is fitted into its place.
#[derive(Default)]
struct Draft {
    text: String,
    nesting: Nesting,
    /// The tokens of the body whose gaps it has.
    gaps: Vec<usize>,
}

impl<'a> Editor<'a> {
    /// `is_type` tells whether the name at a span of `file` is a type, which the grammar cannot.
    pub fn new(
        (file, line_end): (&'a str, &'a str),
        (function, span): (&'a str, Span),
        definitions: Definitions<'a>,
        is_type: impl Fn(Span) -> bool + 'a,
    ) -> Self {
        let is_type = Box::new(move |span| Some(is_type(span)));
        // The head may be full of macros, and holds nothing to edit.
        let text = &file[span.start as usize..span.end as usize];
        let tokens = super::tokens::Tokens::new(text, span.start);
        let brace = (0..tokens.len()).find(|&at| tokens.kind(at) == Kind::LeftBrace);
        let start = brace.map_or(span.start, |at| tokens.span(at).start);
        let text = &file[start as usize..span.end as usize];
        Self {
            body: Code::statements(text, start, &is_type).into(),
            macros: Macros::new(definitions).into(),
            file,
            line_end,
            function,
            is_type,
        }
    }

    /// For code that has been parsed already.
    pub(super) fn of(
        (file, line_end): (&'a str, &'a str),
        function: &'a str,
        body: Rc<Code>,
        macros: Rc<Macros<'a>>,
        names: &'a dyn Names,
    ) -> Self {
        Self {
            is_type: Box::new(|span| names.is_type(span)),
            file,
            line_end,
            function,
            body,
            macros,
        }
    }

    /// The node at `span`, within the whole body.
    pub fn node(&self, span: Span) -> Option<Node<'_>> {
        self.body.find(span)
    }

    /// `span` parsed on its own, which errors elsewhere in the body cannot disturb.
    pub fn fragment(&self, span: Span) -> Result<Code, Refusal> {
        let (tokens, range) = (&self.body.tokens, self.body.tokens.within(span));
        if tokens.has_directive(span) {
            return Err("a directive stands within it".into());
        }
        let is_in_body = !range.is_empty() && tokens.span(range.start).start == span.start;
        let code = is_in_body.then(|| Code::fragment(tokens.text(span), span.start, &self.is_type));
        let code = code.filter(|it| !it.is_broken());
        code.ok_or_else(|| "as it is written, it is neither an expression nor statements".into())
    }

    /// The text that a span of the graph stands for. That has no final `;`, and it has all of each
    /// macro's use: after `#define SAME(x) x`, the graph's span of `1 + SAME(a)` ends at the `a`.
    pub fn written(&self, span: Span) -> Span {
        let (tokens, range) = (&self.body.tokens, self.body.tokens.within(span));
        if range.is_empty() || tokens.span(range.start).start != span.start {
            return span;
        }
        let (mut first, mut last) = (range.start, range.end - 1);
        last -= usize::from(first < last && tokens.kind(last) == Kind::Semicolon);
        while tokens.opener(first) != tokens.opener(last) {
            let inner = tokens.opener(last).filter(|&it| it >= first);
            match inner
                .or(tokens.opener(first))
                .filter(|&it| tokens.callee(it).is_some())
            {
                Some(open) if open < first => first = open - 1,
                Some(open) if tokens.partner(open).is_some() => last = tokens.after_group(open) - 1,
                _ => return span,
            }
        }
        Span {
            start: tokens.span(first).start,
            end: tokens.span(last).end,
        }
    }

    /// Whether `span` uses a macro that is an operation without parentheses.
    pub fn has_loose_macro(&self, span: Span) -> bool {
        let used = |at| self.macros.used_at(&self.body.tokens, at);
        let mut macros = self.body.tokens.within(span).filter_map(used);
        macros.any(|it| it.precedence < Precedence::Cast)
    }

    pub fn rewrite(&self, rewrite: &Rewrite) -> Result<Splice, Refusal> {
        let (target, old) = (rewrite.target, self.fragment(rewrite.target)?);
        let line = self.line_before(target.start);
        let indentation = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
        let new_line = [self.line_end, indentation].concat();
        let skeleton = Skeleton::new(rewrite.parts, self.file, &new_line)?;
        let fill = |(hole, piece): &'_ (Span, Piece)| match piece.from {
            Some(span) => (
                *hole,
                Code::fragment(&piece.text, span.start, &self.is_type),
            ),
            None => (*hole, Code::fragment(&piece.text, 0, &|_| None)),
        };
        let fillings = skeleton.holes.iter().map(|it| (fill(it), &it.1));
        let fillings: Vec<_> = fillings
            .map(|((hole, code), piece)| Filling { hole, piece, code })
            .collect();

        let was = self.macros.precedence(&old);
        let mut slot = self.macros.slot(&self.body, target, was);
        if was.is_expression() {
            slot.needs = slot.needs.min(was);
        }
        let draft = self.draft(target, &skeleton, &fillings, slot)?;
        let new = Code::fragment(&draft.text, 0, &|_| None);
        self.check(rewrite, (&old, &new), &skeleton, &fillings)?;
        self.check_comments(target, &fillings, &draft.gaps)?;
        self.fit(target, draft, &new, slot)
    }

    /// At most the last 200 bytes, so that a file on one line costs no more than another.
    fn line_before(&self, offset: u32) -> &str {
        let start = self
            .file
            .floor_char_boundary((offset as usize).saturating_sub(200));
        let before = &self.file[start..offset as usize];
        before.rsplit(['\n', '\r']).next().unwrap_or(before)
    }

    fn draft(
        &self,
        target: Span,
        skeleton: &Skeleton,
        fillings: &[Filling],
        outer: Slot,
    ) -> Result<Draft, Refusal> {
        let template = &skeleton.code.tokens;
        let (mut draft, mut done) = (Draft::default(), 0);
        draft.nesting.precedence = self.macros.precedence(&skeleton.code);
        for Filling { hole, piece, code } in fillings {
            let between = Span {
                start: done,
                end: hole.start,
            };
            push_apart(&mut draft.text, template.text(between));
            done = hole.end;

            let mut has = self.macros.precedence(code);
            // `f(PAIR)` has two arguments, which must stay two.
            if piece
                .from
                .is_some_and(|it| self.body.tokens.is_argument(it))
            {
                has = has.max(Precedence::Assignment);
            }
            let slot = self.macros.slot(&skeleton.code, *hole, has);
            let is_loose = has < slot.needs || is_split(code, slot);
            if is_loose && !has.is_expression() {
                return Err(format!(
                    "`{}` cannot stand where the template has it",
                    piece.text
                ));
            }
            let is_exposed = slot.is_exposed && !is_loose;
            if is_exposed {
                draft.nesting.precedence = draft.nesting.precedence.min(has);
            }

            let at = template.within(*hole).start;
            let inside = piece.from.filter(|&it| target.contains(it));
            let range = inside.map(|it| self.body.tokens.within(it));
            if let Some(range) = &range {
                self.carry_gap(
                    &mut draft,
                    target,
                    range.start,
                    Some(template.kind_before(at)),
                );
            }
            draft.text.extend(is_loose.then_some('('));
            push_apart(&mut draft.text, &piece.text);
            let overlaps = |a: Span, b: Span| a.start < b.end && b.start < a.end;
            let copies = |from| {
                fillings
                    .iter()
                    .filter(move |it| it.piece.from.is_some_and(|it| overlaps(it, from)))
            };
            if let Some(from) = inside.filter(|&it| copies(it).count() == 1) {
                let is_all = is_exposed && template.len() == 1 && has >= outer.needs;
                draft.nesting.copies.push(Copied {
                    from,
                    at: draft.text.len() - piece.text.len(),
                    needs: match (is_loose, is_all) {
                        (true, _) => Precedence::Comma,
                        (_, true) => outer.needs,
                        _ => slot.needs,
                    },
                });
            }
            draft.text.extend(is_loose.then_some(')'));
            if let Some(range) = &range {
                self.carry_gap(&mut draft, target, range.end, None);
            }
        }
        let rest = Span {
            start: done,
            ..template.whole()
        };
        push_apart(&mut draft.text, template.text(rest));
        Ok(draft)
    }

    /// Keeps the gap before the body's token `at`, if it has a comment, or if it breaks the line
    /// after the `(` or `,` that the template has there too.
    fn carry_gap(&self, draft: &mut Draft, target: Span, at: usize, after: Option<Kind>) {
        let (tokens, gap) = (&self.body.tokens, self.body.tokens.gap(at));
        let opens = |kind| matches!(kind, Kind::LeftParen | Kind::Comma);
        let breaks_list = tokens.text(gap).contains(['\n', '\r'])
            && opens(tokens.kind_before(at))
            && after == Some(tokens.kind_before(at));
        let is_inside = target.start < gap.start && gap.end < target.end;
        if is_inside && (breaks_list || tokens.has_comment_before(at)) && !draft.gaps.contains(&at)
        {
            // Not a line end: it may close a comment that has been carried.
            let length = draft.text.trim_end_matches([' ', '\t']).len();
            draft.text.truncate(length);
            push_apart(&mut draft.text, tokens.text(gap));
            draft.gaps.push(at);
        }
    }

    /// Adds the parentheses, or the braces and the `;`, that the place needs.
    fn fit(&self, target: Span, draft: Draft, new: &Code, slot: Slot) -> Result<Splice, Refusal> {
        let mut splice = Splice {
            span: target,
            text: draft.text,
            nesting: draft.nesting,
        };
        let has = splice.nesting.precedence;
        if new.expression().is_some() && (has.is_expression() || has >= slot.needs) {
            if has < slot.needs || is_split(new, slot) {
                splice.wrap("(", ")", Precedence::Postfix);
            }
            return Ok(splice);
        }
        let whole = statements(&self.body, target).filter(|_| !slot.needs.is_expression());
        let Some((_, last)) = whole else {
            return Err("the template is a statement, and this is part of an expression".into());
        };
        let semicolon = self.body.tokens.within(target).end;
        let gap = self.body.tokens.gap(semicolon);
        if self.body.tokens.has_directive(gap) || self.body.tokens.has_comment_before(semicolon) {
            return Err("a comment or a directive stands before its `;`".into());
        }
        let tokens = &new.tokens;
        if tokens.len() == 0 {
            return Ok(self.deletion(splice, last.span().end, slot));
        }
        splice.span.end = last.span().end;
        let is_closed = matches!(
            tokens.kind_before(tokens.len()),
            Kind::Semicolon | Kind::RightBrace
        );
        splice.text.extend((!is_closed).then_some(';'));
        // What it declares must not clash with the names of the block, nor hide them.
        if has < slot.needs || new.items().any(|it| it.form() == Form::Declaration) {
            splice.wrap("{ ", " }", Precedence::Statement);
        }
        Ok(splice)
    }

    /// A statement goes with its `;`, and its line if it is alone there. A body or a label keeps
    /// the `;`, as it needs some statement.
    fn deletion(&self, mut splice: Splice, end: u32, slot: Slot) -> Splice {
        let (tokens, first) = (
            &self.body.tokens,
            self.body.tokens.within(splice.span).start,
        );
        let is_needed =
            slot.needs > Precedence::Statements || tokens.kind_before(first) == Kind::Colon;
        if is_needed {
            return splice;
        }
        splice.span.end = end;
        let (before, after) = (
            self.line_before(splice.span.start),
            &self.file[end as usize..],
        );
        let rest = after
            .trim_start_matches([' ', '\t'])
            .strip_prefix(self.line_end);
        let is_alone = splice.text.is_empty() && before.len() < 200 && before.trim().is_empty();
        if let Some(rest) = rest.filter(|_| is_alone) {
            splice.span.start -= before.len() as u32;
            splice.span.end += (after.len() - rest.len()) as u32;
        }
        splice
    }
}

/// Whether a macro would cut `code` in two, as it does `(struct point){1, 2}`.
fn is_split(code: &Code, slot: Slot) -> bool {
    slot.splits_at_commas && code.tokens.commas(0..code.tokens.len()) > 0
}
