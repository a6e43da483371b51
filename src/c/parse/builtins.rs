//! `sizeof`, `_Generic`, and the built-in functions that take types or choose among operands.

use super::typing::Typed;
use super::{Parsed, Parser, Stop};
use crate::c::ast::{ExprId, ExprKind};
use crate::c::token::{Kind, Word};
use crate::c::types::{Shape, TypeId};
use crate::graph::{Head, Symbol};

impl Parser<'_, '_> {
    /// `sizeof` or `_Alignof`.
    pub(super) fn measure(&mut self) -> Parsed<ExprId> {
        let (start, keyword) = (self.at, self.advance());
        let is_unknown_name = self.ahead(1) == Kind::Name
            && self.ahead(2) == Kind::RightParen
            && self.entity_at(self.at + 1).is_none();
        let operand = if self.kind() == Kind::LeftParen
            && (is_unknown_name || self.is_type_at(self.at + 1))
        {
            self.at += 1;
            let operand = if is_unknown_name {
                self.bare_name()?
            } else {
                self.type_as_operand()?
            };
            self.expect(Kind::RightParen)?;
            if self.kind() == Kind::LeftBrace {
                self.compound_literal(start + 1, self.ast[operand].ty)?
            } else {
                operand
            }
        } else {
            self.unary()?
        };
        let ty = self.ast[operand].ty;
        let layout = self.layout(ty, 0);
        let value = layout.map(|(size, alignment)| if keyword.kind == Kind::Word(Word::Sizeof) { size } else { alignment } as i64);
        let name = value.is_none().then(|| {
            match (
                self.context.types.shape(ty),
                self.context.types.describe(ty).text,
            ) {
                (Shape::Array(_, None) | Shape::Record { tag: None, .. }, _) | (_, None) => {
                    self.words_since(start)
                }
                (_, Some(text)) => Symbol::new(&format!("{}({text})", keyword.symbol)),
            }
        });
        self.finish(
            start,
            start,
            (
                ExprKind::SizeOf(keyword.symbol, operand, name),
                TypeId::UNSIGNED_LONG,
                value,
            ),
        )
    }

    /// An undeclared name, which may be a type's or a variable's.
    fn bare_name(&mut self) -> Parsed<ExprId> {
        let (start, name) = (self.at, self.advance().symbol);
        self.add(
            ExprKind::Leaf(Head::Name(name)),
            TypeId::UNKNOWN,
            None,
            self.place(start, start),
        )
    }

    fn type_as_operand(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        let ty = self.type_name()?;
        let text = self
            .context
            .types
            .describe(ty)
            .text
            .unwrap_or_else(|| self.words_since(start));
        self.add(
            ExprKind::Leaf(Head::Name(text)),
            ty,
            None,
            self.place(start, start),
        )
    }

    pub(super) fn builtin(&mut self, word: Word) -> Parsed<ExprId> {
        let start = self.at;
        if word < Word::Generic || self.ahead(1) != Kind::LeftParen {
            return Err(Stop::Mistake);
        }
        self.at += 2;
        let typed = match word {
            Word::Generic => {
                return self
                    .generic()
                    .and_then(|chosen| self.close_builtin(start, chosen));
            }
            Word::Choose => {
                return self
                    .choice()
                    .and_then(|chosen| self.close_builtin(start, chosen));
            }
            Word::Expect => {
                return self
                    .assignment()
                    .and_then(|value| self.close_builtin(start, value));
            }
            Word::Assume => (ExprKind::Assume(self.assignment()?), TypeId::VOID, None),
            Word::IsConstant => {
                let operand = self.unevaluated()?;
                truth(self.ast[operand].value.is_some())
            }
            Word::TypesCompatible => {
                let one = self.type_name()?;
                self.expect(Kind::Comma)?;
                let other = self.type_name()?;
                let unknown = (
                    ExprKind::Leaf(Head::Name(self.input.tokens[start].symbol)),
                    TypeId::INT,
                    None,
                );
                self.context
                    .types
                    .compatible(one, other)
                    .map_or(unknown, truth)
            }
            Word::VaArg => self.va_arg(start)?,
            _ => {
                self.at = self.after_group(start + 1);
                let words = self.words_since(start + 1);
                let name = Symbol::new(&format!("offsetof{words}"));
                return self.finish(
                    start,
                    start,
                    (
                        ExprKind::Leaf(Head::Name(name)),
                        TypeId::UNSIGNED_LONG,
                        None,
                    ),
                );
            }
        };
        self.skip_other_arguments()?;
        self.finish(start, start, typed)
    }

    fn skip_other_arguments(&mut self) -> Parsed<()> {
        while self.eat(Kind::Comma) {
            self.skip_to_separator();
        }
        self.expect(Kind::RightParen).map(drop)
    }

    fn close_builtin(&mut self, start: usize, value: ExprId) -> Parsed<ExprId> {
        self.skip_other_arguments()?;
        self.spelled(start, value)
    }

    /// An operand of which only the type or the constant value matters.
    fn unevaluated(&mut self) -> Parsed<ExprId> {
        let spells = std::mem::replace(&mut self.spells, false);
        let operand = self.assignment();
        self.spells = spells;
        operand
    }

    fn choice(&mut self) -> Parsed<ExprId> {
        let test = self.unevaluated()?;
        self.expect(Kind::Comma)?;
        let first = self.at;
        if self.ast[test].value.is_some_and(|value| value != 0) {
            return self.assignment();
        }
        self.skip_to_separator();
        self.expect(Kind::Comma)?;
        let second = self.assignment()?;
        // A second choice of `(void)0` is there to fail the build, so a build never takes it.
        if self.ast[test].value.is_none() && self.ast[second].ty == TypeId::VOID {
            self.at = first;
            return self.assignment();
        }
        Ok(second)
    }

    /// With a type that is not known, the default association is chosen, or else the last.
    fn generic(&mut self) -> Parsed<ExprId> {
        let control = self.unevaluated()?;
        let control = self.context.types.decayed(self.ast[control].ty);
        let mut best = (0, self.at);
        while self.eat(Kind::Comma) {
            let fit = if self.eat_word(Word::Default) {
                1
            } else {
                let ty = self.type_name()?;
                2 * u8::from(self.context.types.compatible(control, ty) == Some(true))
            };
            self.expect(Kind::Colon)?;
            if fit > best.0 || best.0 == 0 {
                best = (fit, self.at);
            }
            self.skip_to_separator();
        }
        self.at = best.1;
        self.assignment()
    }

    fn va_arg(&mut self, start: usize) -> Parsed<Typed> {
        let callee = self.add(
            ExprKind::Leaf(Head::Name(Symbol::new("va_arg"))),
            TypeId::UNKNOWN,
            None,
            self.place(start, start),
        )?;
        let list = self.assignment()?;
        self.expect(Kind::Comma)?;
        let ty = self.type_as_operand()?;
        Ok((
            ExprKind::Call(callee, self.ast.list(&[list, ty])),
            self.ast[ty].ty,
            None,
        ))
    }
}

fn truth(holds: bool) -> Typed {
    (
        ExprKind::Leaf(Head::Int(holds.into())),
        TypeId::INT,
        Some(holds.into()),
    )
}
