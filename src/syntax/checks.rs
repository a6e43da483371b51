//! The ways in which a rewrite would change more than its template says, beyond its grouping.
//!
//! | With `old($x)` | The template | Would |
//! |---|---|---|
//! | `old(i++)` | `{$x} * {$x}`, `0`, `c && {$x}` | repeat, drop or skip a side effect |
//! | `old(get())` | `{$x} = 0` | assign to a value |
//! | `old(t)` | `int t = 0; use({$x}, t)` | capture a name |
//! | `NAME_OF(old(p))` | any | change a string that `#` makes |
//! | `old(p, /* why */ 1)` | `new({$x})` | drop a comment |

use super::code::{Code, Form, Node};
use super::grouping::{Precedence, needs};
use super::macros::Macros;
use super::rewrite::{Editor, Filling, Refusal, Rewrite};
use super::template::Skeleton;
use super::tokens::Tokens;
use crate::c::Kind;
use crate::graph::{Binary, Span};

/// Among [`Rewrite::spelled`], for a pattern that has a cast.
pub const CAST: &str = "()";

fn refuse(holds: bool, why: impl FnOnce() -> Refusal) -> Result<(), Refusal> {
    if holds { Err(why()) } else { Ok(()) }
}

impl Editor<'_> {
    pub(super) fn check(
        &self,
        rewrite: &Rewrite,
        (old, new): (&Code, &Code),
        skeleton: &Skeleton,
        fillings: &[Filling],
    ) -> Result<(), Refusal> {
        refuse(new.is_broken(), || {
            format!(
                "`{}` would be a syntax error",
                brief(new.tokens.text(new.tokens.whole()))
            )
        })?;
        self.check_place(rewrite.target, old, new)?;
        self.check_dropped(rewrite, old, new, fillings)?;
        self.check_whole_macros(old, fillings)?;
        self.check_effects(rewrite, old, &skeleton.code, fillings)?;
        let calls_itself = |code: &Code| code.nodes().any(|it| it.callee() == Some(self.function));
        refuse(calls_itself(new) && !calls_itself(old), || {
            format!("`{}` would call itself", self.function)
        })?;
        (fillings.iter()).try_for_each(|it| self.check_hole(&skeleton.code, it))
    }

    /// What the code around the target asks of it.
    fn check_place(&self, target: Span, old: &Code, new: &Code) -> Result<(), Refusal> {
        let (tokens, first) = (&self.body.tokens, self.body.tokens.within(target).start);
        if let Some((name, _)) = self.macros.around(tokens, first).find(|it| it.1.is_quoted) {
            return Err(format!(
                "the macro `{name}` uses its spelling, with `#` or `##`"
            ));
        }
        refuse(
            is_assigned(&self.body, target) && !self.macros.is_lvalue(new),
            || "it is assigned to, or its address is taken, and the template gives a value".into(),
        )?;
        let is_member = matches!(tokens.kind_before(first), Kind::Dot | Kind::Arrow);
        if !is_member
            && !self
                .body
                .covering(tokens.span(first))
                .is_some_and(is_declared)
        {
            return Ok(());
        }
        let is_name = |code: &Code| code.tokens.len() == 1 && code.tokens.is_identifier(0);
        let is_initializer = |code: &Code| {
            code.expression()
                .is_some_and(|it| it.form() == Form::Assignment)
                && (code.tokens.spelling(0), code.tokens.kind(1))
                    == (tokens.spelling(first), Kind::Assign)
        };
        match is_name(old) {
            true => refuse(!is_name(new), || "only a name can stand here".into()),
            false => refuse(!is_initializer(old) || !is_initializer(new), || {
                format!(
                    "it is a declaration, so the template must be `{} = …`",
                    tokens.spelling(first)
                )
            }),
        }
    }

    /// A pattern sees through macros, casts and constant conditions, so it may match more text
    /// than its author has in mind.
    fn check_dropped(
        &self,
        rewrite: &Rewrite,
        old: &Code,
        new: &Code,
        fillings: &[Filling],
    ) -> Result<(), Refusal> {
        let tokens = &old.tokens;
        let is_meant = |name: &str| rewrite.spelled.contains(&name) || has_name(&new.tokens, name);
        let kept = || fillings.iter().filter_map(|it| it.piece.from);
        let is_dropped = |span: Span| !kept().any(|it| it.contains(span));
        for node in old.nodes().filter(|it| is_dropped(it.span())) {
            let is_around = node.parent().is_none() || kept().any(|it| node.span().contains(it));
            let used = self
                .macros
                .used_at(tokens, tokens.within(node.span()).start);
            let is_hidden = match node.form() {
                Form::Cast => is_around && node.parent().is_some() && !is_meant(CAST),
                Form::Conditional => is_around && node.parent().is_some() && !is_meant("?"),
                Form::Call => {
                    let is_kept = |name| {
                        rewrite.spelled.contains(&name)
                            || new.nodes().any(|it| it.callee() == Some(name))
                    };
                    is_around && used.is_some() && !node.callee().is_none_or(is_kept)
                }
                Form::Name if ["NULL", "true", "false"].contains(&node.text()) => false,
                Form::Name if used.is_some() && !is_meant(node.text()) => {
                    refuse(used.is_some_and(|it| it.varies), || {
                        format!("what `{}` means depends on an `#if`", node.text())
                    })?;
                    // A piece that the source does not spell may come out of this macro.
                    fillings.iter().any(|it| it.piece.from.is_none())
                }
                _ => false,
            };
            refuse(is_hidden, || {
                let what = match node.form() {
                    Form::Cast => "the cast".to_owned(),
                    Form::Conditional => "the `?:`".to_owned(),
                    _ => format!("the macro `{}`", node.callee().unwrap_or(node.text())),
                };
                format!("it would drop {what} in `{}`", brief(node.text()))
            })?;
        }
        Ok(())
    }

    /// After `#define ROOM 8 + 1`, the product in `ROOM * n` has only half of the macro.
    fn check_whole_macros(&self, old: &Code, fillings: &[Filling]) -> Result<(), Refusal> {
        let is_copied = |node: Node| {
            let mut kept = fillings.iter().filter_map(|it| it.piece.from);
            node.parent().is_some() && kept.any(|it| it.contains(node.span()))
        };
        for node in old.nodes().filter(|it| it.form() == Form::Name) {
            let at = old.tokens.within(node.span()).start;
            let Some(used) = self.macros.used_at(&old.tokens, at) else {
                continue;
            };
            let is_called = old.tokens.kind(at + 1) == Kind::LeftParen;
            let operands = node.and_ancestors().skip(usize::from(is_called));
            let operands = operands.map_while(|it| Some((it.parent()?, needs(old, it.span())?)));
            let mut operands = operands.take_while(|it| it.1 > Precedence::Assignment);
            refuse(
                operands.any(|(parent, needs)| used.precedence < needs && !is_copied(parent)),
                || {
                    format!(
                        "the macro `{}` has no parentheses, and the match has only part of it",
                        node.text()
                    )
                },
            )?;
        }
        Ok(())
    }

    fn check_effects(
        &self,
        rewrite: &Rewrite,
        old: &Code,
        template: &Code,
        fillings: &[Filling],
    ) -> Result<(), Refusal> {
        let tokens = &old.tokens;
        let changes = |verb: &str, text: &str| {
            Err(format!(
                "it would {verb} the side effect of `{}`",
                brief(text)
            ))
        };
        for Filling { piece, code, .. } in fillings {
            let is_moved = piece.from.is_some_and(|it| rewrite.target.contains(it));
            if !is_moved && !self.macros.effects(code).is_empty() {
                return changes("repeat", &piece.text);
            }
        }
        for at in self.macros.effects(old) {
            let Some(node) = old.covering(tokens.span(at)) else {
                continue;
            };
            let holds_it = |it: &&Filling| it.piece.from.is_some_and(|it| it.contains(node.span()));
            let name = tokens.spelling(at - usize::from(tokens.kind(at) == Kind::LeftParen));
            match fillings.iter().filter(holds_it).collect::<Vec<_>>()[..] {
                [] if rewrite.events.contains(&node.span()) || rewrite.spelled.contains(&name) => {}
                [] => return changes("drop", node.text()),
                [Filling { hole, piece, .. }] => {
                    let ran_once = piece.from.is_some_and(|it| self.macros.runs_once(old, it));
                    if !ran_once || !self.macros.runs_once(template, *hole) {
                        return Err(format!(
                            "it could change how often `{}` runs",
                            brief(node.text())
                        ));
                    }
                }
                _ => return changes("repeat", node.text()),
            }
        }
        Ok(())
    }

    fn check_hole(
        &self,
        template: &Code,
        Filling { hole, piece, code }: &Filling,
    ) -> Result<(), Refusal> {
        self.macros.check_use(template, *hole, &piece.text, code)?;
        let declared = template
            .nodes()
            .filter(|&it| it.form() == Form::Name && is_declared(it));
        match declared
            .map(Node::text)
            .find(|name| has_name(&code.tokens, name))
        {
            Some(name) => Err(format!("the template declares a `{name}` of its own")),
            None => Ok(()),
        }
    }

    /// `carried` are the tokens whose gaps the new text has.
    pub(super) fn check_comments(
        &self,
        target: Span,
        fillings: &[Filling],
        carried: &[usize],
    ) -> Result<(), Refusal> {
        let tokens = &self.body.tokens;
        let is_kept = |at: usize| {
            let mut kept = fillings.iter().filter_map(|it| it.piece.from);
            carried.contains(&at) || kept.any(|it| it.contains(tokens.gap(at)))
        };
        let mut inside = tokens.within(target).skip(1);
        refuse(
            inside.any(|at| tokens.has_comment_before(at) && !is_kept(at)),
            || "it would drop a comment".into(),
        )
    }
}

impl Macros<'_> {
    /// Whether `code`, which is `text`, is what the template needs at `hole`.
    pub fn check_use(
        &self,
        template: &Code,
        hole: Span,
        text: &str,
        code: &Code,
    ) -> Result<(), Refusal> {
        let text = brief(text);
        refuse(is_assigned(template, hole) && !self.is_lvalue(code), || {
            format!("`{text}` cannot be assigned to, and has no address")
        })?;
        let (tokens, at) = (&template.tokens, template.tokens.within(hole).start);
        let is_joined = [tokens.kind_before(at), tokens.kind(at + 1)].contains(&Kind::Text);
        let is_string = (0..code.tokens.len()).any(|at| code.tokens.kind(at) == Kind::Text)
            && code
                .expression()
                .is_some_and(|it| it.form() == Form::Primary)
            || self.used_at(&code.tokens, 0).is_some();
        refuse(is_joined && !is_string, || {
            format!("`{text}` is no string literal")
        })
    }

    fn is_lvalue(&self, code: &Code) -> bool {
        let Some(node) = code.expression().map(Node::without_parentheses) else {
            return false;
        };
        let first = code.tokens.within(node.span()).start;
        match node.form() {
            Form::Name => node.text() != "NULL",
            Form::Member | Form::Index | Form::Prefix(Kind::Operator(Binary::Multiply)) => true,
            // A macro, be it defined or only written as one.
            Form::Call => node.callee().is_some_and(|name| {
                !name.contains(char::is_lowercase) || self.used_at(&code.tokens, first).is_some()
            }),
            _ => false,
        }
    }
}

/// Whether `span` is the operand of `=`, `++`, `&` or the like.
fn is_assigned(code: &Code, span: Span) -> bool {
    let node = code.find(span).map(Node::with_parentheses);
    let place = node.and_then(|node| Some((node.parent()?.form(), node.position().0)));
    matches!(
        place,
        Some((
            Form::Assignment
                | Form::Postfix
                | Form::Prefix(Kind::Increment | Kind::Decrement | Kind::Operator(Binary::BitAnd)),
            0
        ))
    )
}

/// Whether the node is the name in a declarator.
fn is_declared(node: Node) -> bool {
    let mut inner = node;
    while let Some(parent) = inner.parent() {
        match parent.form() {
            Form::Declaration => return !parent.is_broken(),
            Form::Other | Form::Initializer if inner.position().0 == 0 => inner = parent,
            _ => break,
        }
    }
    false
}

pub fn has_name(tokens: &Tokens, name: &str) -> bool {
    (0..tokens.len()).any(|at| {
        tokens.spelling(at) == name && !matches!(tokens.kind_before(at), Kind::Dot | Kind::Arrow)
    })
}

/// The start of `text`, on one line.
pub fn brief(text: &str) -> String {
    let line = text
        .split_whitespace()
        .take(20)
        .collect::<Vec<_>>()
        .join(" ");
    match line.char_indices().nth(40) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line,
    }
}
