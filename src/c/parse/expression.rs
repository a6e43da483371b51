//! Expressions, from the comma down to the postfix operators.

use smallvec::SmallVec;

use super::typing::Typed;
use super::{Parsed, Parser, Stop};
use crate::assumption::Assumption;
use crate::c::Reason;
use crate::c::ast::{At, ExprId, ExprKind, Initializer};
use crate::c::conventions::{is_assertion_name, is_capitals, is_unreachable_name};
use crate::c::token::{Kind, Word};
use crate::c::types::TypeId;
use crate::graph::{Binary, Head, Symbol, Unary};

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        let mut left = self.assignment()?;
        while self.eat(Kind::Comma) {
            let (key, right) = (self.at - 1, self.assignment()?);
            let ty = self.context.types.decayed(self.ast[right].ty);
            let value = self.ast[left].value.and(self.ast[right].value);
            left = self.finish(start, key, (ExprKind::Comma(left, right), ty, value))?;
        }
        Ok(left)
    }

    pub(super) fn assignment(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        // Most operands are one token, and need no descent through the operators.
        let ends = matches!(
            self.ahead(1),
            Kind::Comma | Kind::RightParen | Kind::Semicolon | Kind::RightBracket
        );
        if ends && matches!(self.kind(), Kind::Name | Kind::Number) && !self.in_argument {
            return self.primary();
        }
        let left = self.conditional()?;
        let operator = match self.kind() {
            Kind::Assign => None,
            Kind::Update(operator) => Some(operator),
            _ => return Ok(left),
        };
        let key = self.at;
        self.at += 1;
        let right = self.nested(Self::assignment)?;
        let left = self.as_variable(left);
        self.finish(
            start,
            key,
            (
                ExprKind::Assign(operator, left, right),
                self.ast[left].ty,
                None,
            ),
        )
    }

    /// What is assigned is a variable, even if it is undeclared and written in capitals.
    fn as_variable(&mut self, target: ExprId) -> ExprId {
        if let (ExprKind::Leaf(Head::Name(name)), None) =
            (self.ast[target].kind, self.ast[target].value)
        {
            let variable = self.global(name, TypeId::UNKNOWN, name);
            self.ast.exprs[target.0 as usize].kind = ExprKind::Variable(variable);
        }
        target
    }

    #[inline(always)]
    pub(super) fn conditional(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        let test = self.binary(0)?;
        match self.kind() {
            Kind::Question => self.choice_after(start, test),
            _ => Ok(test),
        }
    }

    fn choice_after(&mut self, start: usize, test: ExprId) -> Parsed<ExprId> {
        let key = self.at;
        self.at += 1;
        let then = if self.kind() == Kind::Colon {
            None
        } else {
            Some(self.nested(Self::expression)?)
        };
        self.expect(Kind::Colon)?;
        let otherwise = self.nested(Self::conditional)?;
        let typed = self.typed_conditional(test, then, otherwise);
        self.finish(start, key, typed)
    }

    #[inline(always)]
    fn binary(&mut self, above: u8) -> Parsed<ExprId> {
        let start = self.at;
        let left = self.unary()?;
        match self.kind() {
            Kind::Operator(_) => self.operators_after(start, left, above),
            _ => Ok(left),
        }
    }

    fn operators_after(&mut self, start: usize, mut left: ExprId, above: u8) -> Parsed<ExprId> {
        while let Kind::Operator(operator) = self.kind()
            && operator.precedence() > above
        {
            let key = self.at;
            self.at += 1;
            let right = self.binary(operator.precedence())?;
            let typed = self.typed_binary(operator, left, right);
            left = self.finish(start, key, typed)?;
        }
        Ok(left)
    }

    pub(super) fn unary(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        if self.in_argument
            && let Some(known) = self.reuse()
        {
            return self.postfix(start, known);
        }
        let operator = match self.kind() {
            Kind::Operator(Binary::Multiply) => Unary::Deref,
            Kind::Operator(Binary::BitAnd) => Unary::Address,
            Kind::Operator(Binary::Subtract) => Unary::Negate,
            Kind::Not => Unary::Not,
            Kind::Tilde => Unary::Complement,
            Kind::Operator(Binary::Add) | Kind::Word(Word::Extension | Word::Part) => {
                self.at += 1;
                let operand = self.nested(Self::unary)?;
                return self.spelled(start, operand);
            }
            Kind::Operator(Binary::And) => return self.label_address(),
            Kind::Increment => return self.prefix(Binary::Add),
            Kind::Decrement => return self.prefix(Binary::Subtract),
            Kind::Word(Word::Sizeof | Word::Alignof) => return self.nested(Self::measure),
            Kind::LeftParen if self.starts_cast() => return self.nested(Self::cast),
            _ => {
                let primary = self.primary()?;
                return self.postfix(start, primary);
            }
        };
        self.at += 1;
        let operand = self.nested(Self::unary)?;
        let typed = self.typed_unary(operator, operand);
        self.finish(start, start, typed)
    }

    fn prefix(&mut self, operator: Binary) -> Parsed<ExprId> {
        let start = self.at;
        self.at += 1;
        let operand = self.nested(Self::unary)?;
        let at = At {
            origin: self.input.tokens[start].origin.max(1),
            ..self.place(start, start)
        };
        let one = self.add(ExprKind::Leaf(Head::Int(1)), TypeId::INT, Some(1), at)?;
        self.finish(
            start,
            start,
            (
                ExprKind::Assign(Some(operator), operand, one),
                self.ast[operand].ty,
                None,
            ),
        )
    }

    fn label_address(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        self.at += 1;
        let name = self.expect(Kind::Name)?.symbol;
        let label = self.label(name);
        self.body.addressed.push(label);
        let ty = self.context.types.pointer(TypeId::VOID);
        self.finish(
            start,
            start,
            (
                ExprKind::Leaf(Head::Name(Symbol::new(&format!("&&{name}")))),
                ty,
                None,
            ),
        )
    }

    /// A cast or a compound literal.
    fn cast(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        self.at += 1;
        let ty = self.type_name()?;
        self.expect(Kind::RightParen)?;
        if self.kind() == Kind::LeftBrace {
            return self.compound_literal(start, ty);
        }
        let operand = self.unary()?;
        let value = self.ast[operand]
            .value
            .and_then(|value| self.context.types.convert(value, ty));
        self.finish(start, start, (ExprKind::Cast(operand), ty, value))
    }

    pub(super) fn compound_literal(&mut self, start: usize, mut ty: TypeId) -> Parsed<ExprId> {
        let (values, items): (Vec<ExprId>, _) = match self.initializer(&mut ty)? {
            Initializer::Single(value) => (vec![value], None),
            Initializer::Braced(items) => {
                (items.iter().map(|item| item.value).collect(), Some(items))
            }
        };
        let values = self.ast.list(&values);
        let literal = self.finish(start, start, (ExprKind::Compound(values), ty, None))?;
        match items {
            Some(items) => self.ast.literals.insert(literal, items),
            None => self.ast.literals.remove(&literal),
        };
        self.postfix(start, literal)
    }

    #[inline(always)]
    fn postfix(&mut self, start: usize, operand: ExprId) -> Parsed<ExprId> {
        use Kind::*;
        match self.kind() {
            Dot | Arrow | LeftBracket | LeftParen | Increment | Decrement => {
                self.suffixes(start, operand)
            }
            _ => Ok(operand),
        }
    }

    fn suffixes(&mut self, start: usize, mut operand: ExprId) -> Parsed<ExprId> {
        loop {
            let (key, kind) = (self.at, self.kind());
            let typed = match kind {
                Kind::Dot | Kind::Arrow => {
                    self.at += 1;
                    let name = self.member_name()?;
                    self.typed_member(operand, name, kind == Kind::Arrow)
                }
                Kind::LeftBracket if self.ahead(1) != Kind::LeftBracket => {
                    self.at += 1;
                    let index = self.nested(Self::expression)?;
                    self.expect(Kind::RightBracket)?;
                    self.typed_index(operand, index)
                }
                Kind::LeftParen => self.nested(|parser| parser.call(operand))?,
                Kind::Increment | Kind::Decrement => {
                    self.at += 1;
                    let operator = if kind == Kind::Increment {
                        Binary::Add
                    } else {
                        Binary::Subtract
                    };
                    (
                        ExprKind::Postfix(operator, operand),
                        self.ast[operand].ty,
                        None,
                    )
                }
                _ => return Ok(operand),
            };
            operand = self.finish(start, key, typed)?;
        }
    }

    /// Words such as `asm` and `typeof` are plain names in older C.
    fn member_name(&mut self) -> Parsed<Symbol> {
        if matches!(self.kind(), Kind::Name | Kind::Word(_)) {
            Ok(self.advance().symbol)
        } else {
            Err(Stop::Mistake)
        }
    }

    fn call(&mut self, callee: ExprId) -> Parsed<Typed> {
        let undeclared = match self.ast[self.ast.unwrapped(callee)].kind {
            ExprKind::Leaf(Head::Name(name)) => Some(name),
            _ => None,
        };
        self.at += 1;
        let mut arguments: SmallVec<[ExprId; 8]> = SmallVec::new();
        let mut has_words = false;
        while !self.eat(Kind::RightParen) {
            let argument = if undeclared.is_some() {
                self.loose_argument()?
            } else {
                self.assignment()?
            };
            has_words |= matches!(self.ast[argument].kind, ExprKind::Words(..));
            arguments.push(argument);
            if self.kind() != Kind::RightParen {
                self.expect(Kind::Comma)?;
            }
        }
        let list = self.ast.list(&arguments);
        let result = self
            .context
            .types
            .callee(self.ast[callee].ty)
            .map(|function| function.result);
        let kind = match (undeclared, &arguments[..]) {
            (Some(name), &[condition])
                if is_assertion_name(name)
                    && !has_words
                    && self.assume(Assumption::AssertionsHold) =>
            {
                ExprKind::Assume(condition)
            }
            (Some(name), [])
                if is_unreachable_name(name.text())
                    && self.assume(Assumption::UnreachableByName) =>
            {
                let never = ExprKind::Leaf(Head::Int(0));
                ExprKind::Assume(self.add(never, TypeId::INT, Some(0), self.ast[callee].at)?)
            }
            (Some(name), _)
                if has_words
                    || is_capitals(name.text().as_bytes())
                        && self.assume(Assumption::CapitalsAreMacro) =>
            {
                ExprKind::UnknownMacro(callee, list)
            }
            _ => ExprKind::Call(callee, list),
        };
        Ok((kind, result.unwrap_or_default(), None))
    }

    /// The argument here, if it is an expression up to a comma or the `closer`.
    pub(super) fn whole_argument(&mut self, closer: Kind) -> Parsed<Option<ExprId>> {
        if self.is_type_at(self.at) {
            return Ok(None);
        }
        match self.assignment() {
            Err(Stop::TooDeep) => Err(Stop::TooDeep),
            parsed => Ok(parsed
                .ok()
                .filter(|_| [Kind::Comma, closer].contains(&self.kind()))),
        }
    }

    /// An argument of what may be a macro, and so may be a type, an operator or statements.
    fn loose_argument(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        if let Some(argument) = self.whole_argument(Kind::RightParen)? {
            return Ok(argument);
        }
        let mistake = std::mem::replace(&mut self.at, start);
        self.skip_to_separator();
        while self.eat(Kind::Semicolon) {
            self.skip_to_separator();
        }
        if !matches!(self.kind(), Kind::Comma | Kind::RightParen) {
            self.at = mistake;
            return Err(Stop::Mistake);
        }
        if (start..self.at).any(|at| self.kind_at(at) == Kind::Semicolon) {
            // Only the macro knows when these statements run.
            self.complain(Reason::Syntax);
            return self.opaque_since(start);
        }
        let named = self.named_since(start)?;
        self.add(
            ExprKind::Words(self.words_since(start), named),
            TypeId::UNKNOWN,
            None,
            self.place(start, start),
        )
    }
}
