//! Edits between commas: of arguments, parameters, enumerators, and the elements of an initializer.

use super::{Change, Filler, TreeEditor, is_blank, plain_splice};
use crate::c::Kind;
use crate::graph::Span;
use crate::query::Action;
use crate::syntax::rewrite::Refusal;
use crate::syntax::splice::Splice;
use crate::syntax::tokens::Tokens;
use crate::syntax::tree::{Role, Scope};

impl TreeEditor<'_> {
    /// Whether the change is to a list, and not to one value in it or to the statement around it.
    pub(super) fn joins_list(&self, change: &Change) -> bool {
        let entry = &self.tree[change.target[0]];
        let words = change.template.iter().map(|it| match it {
            Filler::Text(text) => text.as_str(),
            Filler::Nodes(nodes) if nodes.len() == 1 => "x",
            Filler::Nodes(_) => "x, x",
        });
        let tokens = Tokens::new(&words.collect::<String>(), 0);
        let has_comma = tokens.split(0..tokens.len(), Kind::Comma).len() > 1;
        let is_statement = tokens.kind_before(tokens.len()) == Kind::Semicolon;
        let is_listed = matches!(
            entry.role,
            Role::Element | Role::Parameter | Role::Enumerator
        );
        (is_listed || entry.role == Role::Argument)
            && match change.action {
                Action::Replace => {
                    let is_plain = matches!(
                        tokens.kind(0),
                        Kind::Dot | Kind::LeftBrace | Kind::LeftBracket
                    );
                    !entry.is_value() && !entry.shape.is_type()
                        || change.target.len() > 1
                        || has_comma
                        || is_plain
                        || is_blank(&change.template)
                }
                _ => !is_statement && (is_listed || has_comma),
            }
    }

    pub(super) fn in_list(&self, change: &Change) -> Result<Vec<Splice>, Refusal> {
        let (role, span) = (self.tree[change.target[0]].role, self.outer(&change.target));
        let mut template = change.template.clone();
        if let Some(Filler::Text(first)) = template.first_mut() {
            *first = first.trim_start().trim_start_matches(',').to_owned();
        }
        if let Some(Filler::Text(last)) = template.last_mut() {
            *last = last.trim_end().trim_end_matches(',').to_owned();
        }
        let change = Change {
            target: change.target.clone(),
            action: change.action,
            template,
        };
        let scope = if role == Role::Parameter {
            Scope::Parameters
        } else {
            Scope::Elements
        };
        let draft = self.draft(&change, span, scope)?;
        let separator = match self.starts_line(span.start) {
            true => format!(",{}", self.new_line(span.start)),
            false => ", ".to_owned(),
        };
        let insertion = |at: u32, text: [&str; 2]| {
            self.check_repeats(&draft, None)?;
            Ok(vec![plain_splice(
                Span { start: at, end: at },
                text.concat(),
            )])
        };
        match change.action {
            Action::Before => return insertion(span.start, [&draft.text, &separator]),
            Action::After => return insertion(span.end, [&separator, &draft.text]),
            Action::Replace => {}
        }
        self.check(&change, span, &draft)?;
        self.refuse_lost_comments(span, &draft)?;
        match draft.text.is_empty() {
            true => self.removal_with_comma(span, role),
            false => Ok(vec![draft.into_splice(span)]),
        }
    }

    fn removal_with_comma(&self, span: Span, role: Role) -> Result<Vec<Splice>, Refusal> {
        let (tokens, range) = (&self.tree.tokens, self.tree.tokens.within(span));
        let [has_before, has_after] =
            [tokens.kind_before(range.start), tokens.kind(range.end)].map(|it| it == Kind::Comma);
        let is_plain = |at: usize| tokens.text(tokens.gap(at)).trim().is_empty();
        let delete = |span| plain_splice(span, String::new());
        let comma_before = || match is_plain(range.start) {
            true => delete(Span {
                start: tokens.span(range.start - 1).start,
                end: span.start,
            }),
            false => delete(tokens.span(range.start - 1)),
        };
        // In braces a list may end in a comma, so each element can take its own.
        if matches!(role, Role::Element | Role::Enumerator) {
            return Ok(match (has_before, has_after) {
                (_, true) if self.starts_line(span.start) && is_plain(range.end) => {
                    self.removal(tokens.span_of(&(range.start..range.end + 1)))
                }
                (_, true) => {
                    let mut comma = self.removal(tokens.span(range.end));
                    let end = comma.iter().map(|it| it.span.end).max();
                    let start = tokens.span(range.end).start;
                    comma = vec![delete(Span {
                        start,
                        end: end.unwrap_or(start),
                    })];
                    [vec![delete(span)], comma].concat()
                }
                (true, false) if !self.starts_line(span.start) => {
                    vec![comma_before(), delete(span)]
                }
                _ => self.removal(span),
            });
        }
        if tokens.has_directive(tokens.gap(range.start))
            || tokens.has_directive(tokens.gap(range.end))
        {
            return Err("a directive stands beside it".into());
        }
        Ok(match (has_before, has_after) {
            // One splice, so that two neighbours never share a comma and leave another.
            (true, _) if is_plain(range.start) => vec![delete(Span {
                end: span.end,
                ..comma_before().span
            })],
            (false, true) if is_plain(range.end) && is_plain(range.end + 1) => {
                vec![delete(Span {
                    end: tokens.gap(range.end + 1).end,
                    ..span
                })]
            }
            (false, false) if role == Role::Parameter => vec![plain_splice(span, "void".into())],
            (false, false) => vec![delete(span)],
            _ => return Err("it would drop a comment".into()),
        })
    }
}
