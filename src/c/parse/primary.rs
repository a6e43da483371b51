//! Names, literals, parentheses and statement expressions.

use super::scope::Entity;
use super::typing::Typed;
use super::{Parsed, Parser, Stop};
use crate::c::ast::{Expr, ExprId, ExprKind, Stmt, StmtKind};
use crate::c::conventions::is_capitals;
use crate::c::token::Kind;
use crate::c::types::{Shape, TypeId};
use crate::graph::literal::{self, Integer};
use crate::graph::{Head, Symbol};

impl Parser<'_, '_> {
    pub(super) fn primary(&mut self) -> Parsed<ExprId> {
        let (start, token) = (self.at, self.token());
        let typed = match token.kind {
            Kind::Name if self.ahead(1) == Kind::Text => return self.string(),
            // `TEXT("a") "b"`
            Kind::Name
                if self.ahead(2) == Kind::Text
                    && self.ahead(4) == Kind::Text
                    && (self.ahead(1), self.ahead(3)) == (Kind::LeftParen, Kind::RightParen) =>
            {
                return self.string();
            }
            Kind::Name
                if self.ahead(1) == Kind::Name
                    && token.text().ends_with('_')
                    && self.entity_at(start).is_none() =>
            {
                // An unknown macro for a first argument that some builds have, with its comma.
                self.at += 1;
                return self.name();
            }
            Kind::Name => return self.name(),
            Kind::Text => return self.string(),
            Kind::Number => match literal::integer(token.text()) {
                Some(number) => (
                    ExprKind::Leaf(Head::Int(number.value)),
                    type_of_integer(number),
                    Some(number.value),
                ),
                None => (
                    ExprKind::Leaf(Head::Float(token.symbol)),
                    TypeId::DOUBLE,
                    None,
                ),
            },
            Kind::Character => (
                ExprKind::Leaf(Head::Name(token.symbol)),
                TypeId::INT,
                Some(self.character_value(token.text())),
            ),
            Kind::LeftParen if self.ahead(1) == Kind::LeftBrace => {
                return self.nested(Self::statement_expression);
            }
            Kind::LeftParen => {
                self.at += 1;
                let inner = self.nested(Self::expression)?;
                self.expect(Kind::RightParen)?;
                return self.spelled(start, inner);
            }
            Kind::Word(word) => return self.nested(|parser| parser.builtin(word)),
            _ => return Err(Stop::Mistake),
        };
        self.leaf(typed)
    }

    fn character_value(&self, text: &str) -> i64 {
        match literal::character(text) {
            value @ -128..0 if self.context.environment.files.has_unsigned_char => value + 256,
            value => value,
        }
    }

    pub(super) fn name(&mut self) -> Parsed<ExprId> {
        let (start, name) = (self.at, self.token().symbol);
        let variable = |parser: &Self, id| (ExprKind::Variable(id), parser.ast[id].ty, None);
        let typed = match self.entity_at(start) {
            Some(Entity::Local(id)) => variable(self, id),
            Some(Entity::Global { ty, key }) => {
                let id = self.global(name, ty, key);
                variable(self, id)
            }
            Some(Entity::Function { ty, attributes, .. }) => {
                (ExprKind::Function(name, attributes), ty, None)
            }
            Some(Entity::Nested { ty, captured }) => {
                let typed = self.nested_name(ty, captured)?;
                self.at += 1;
                return self.finish(start, start, typed);
            }
            Some(Entity::Enumerator(value)) => {
                let is_wide = value.is_some_and(|value| i32::try_from(value).is_err());
                (
                    ExprKind::Leaf(Head::Name(name)),
                    if is_wide { TypeId::LONG } else { TypeId::INT },
                    value,
                )
            }
            Some(Entity::Type(_)) | None if self.is_undeclared_variable(name) => {
                let id = self.global(name, TypeId::UNKNOWN, name);
                variable(self, id)
            }
            Some(Entity::Type(_)) | None => {
                (ExprKind::Leaf(Head::Name(name)), TypeId::UNKNOWN, None)
            }
        };
        self.leaf(typed)
    }

    /// Passes one token, which is a whole expression.
    #[inline(always)]
    fn leaf(&mut self, (kind, ty, value): Typed) -> Parsed<ExprId> {
        let (start, at) = (self.at, self.token().at());
        self.at += 1;
        self.ast.exprs.push(Expr {
            kind,
            ty,
            value,
            at,
            height: 0,
            has_effects: false,
        });
        self.spelled(start, ExprId(self.ast.exprs.len() as u32 - 1))
    }

    fn is_undeclared_variable(&self, name: Symbol) -> bool {
        if self.ahead(1) == Kind::LeftParen
            || self.ahead(1) == Kind::RightParen && self.ahead(2) == Kind::LeftParen
        {
            return false;
        }
        let is_read = !self.in_argument && self.body.name.is_some();
        let is_constant = |text: &str| is_capitals(text.as_bytes()) || text == "__func__";
        self.known_global(name).is_some() || is_read && !is_constant(name.text())
    }

    /// Adjacent strings, and unknown macros such as `PRIu64` among them.
    fn string(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        let mut is_exact = true;
        loop {
            match self.kind() {
                Kind::Text => self.at += 1,
                Kind::Name if self.at == start || self.entity_at(self.at).is_none() => {
                    is_exact = false;
                    self.at = self.after_name(self.at);
                }
                _ => break,
            }
        }
        let first = self.input.tokens[start].symbol;
        let text = if self.at == start + 1 {
            first
        } else {
            self.joined_text(start)
        };
        let spelled = text.text();
        let is_narrow = spelled.starts_with('"') || spelled.starts_with("u8");
        let length = is_exact.then(|| literal::length(spelled));
        let element = self.with_sign_of_char(if is_narrow { TypeId::CHAR } else { TypeId::INT });
        let ty = self.context.types.make(Shape::Array(element, length));
        self.finish(start, start, (ExprKind::Leaf(Head::Text(text)), ty, None))
    }

    fn joined_text(&self, start: usize) -> Symbol {
        let (mut prefix, mut inside) = ("", String::new());
        for token in self.input.tokens[start..self.at]
            .iter()
            .filter(|token| token.kind == Kind::Text)
        {
            let (own_prefix, rest) = token.text().split_once('"').unwrap_or_default();
            prefix = prefix.max(own_prefix);
            literal::append(&mut inside, rest.strip_suffix('"').unwrap_or(rest));
        }
        Symbol::new(&[prefix, "\"", &inside, "\""].concat())
    }

    fn statement_expression(&mut self) -> Parsed<ExprId> {
        if self.in_argument {
            return Err(Stop::Mistake);
        }
        let start = self.at;
        self.at += 1;
        let outside = std::mem::take(&mut self.tallest);
        let mut block = self.block()?;
        self.expect(Kind::RightParen)?;
        let last = block
            .statements
            .iter()
            .rposition(|it| !matches!(it.kind, StmtKind::Expanded(..)));
        let mut value = None;
        if let Some(last) = last
            && let Stmt {
                kind: StmtKind::Expression(expression),
                ..
            } = block.statements[last]
        {
            value = Some(expression);
            block.statements.truncate(last);
        }
        let ty = value.map_or(TypeId::VOID, |value| {
            self.context.types.decayed(self.ast[value].ty)
        });
        let constant = value
            .filter(|_| block.statements.is_empty())
            .and_then(|value| self.ast[value].value);
        self.ast.blocks.push((block, value));
        let node = self.finish(
            start,
            start,
            (
                ExprKind::Block(self.ast.blocks.len() as u32 - 1),
                ty,
                constant,
            ),
        );
        self.tallest = self.tallest.max(outside);
        node
    }
}

fn type_of_integer(number: Integer) -> TypeId {
    match (number.long, number.unsigned) {
        (false, false) => TypeId::INT,
        (false, true) => TypeId::UNSIGNED,
        (true, false) => TypeId::LONG,
        (true, true) => TypeId::UNSIGNED_LONG,
    }
}
