//! Puts macro uses back into the tree, where an expansion is a whole expression or statement.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Parsed, Parser};
use crate::c::ast::{At, ExprId, ExprKind, List, Stmt, StmtKind};
use crate::c::token::{Kind, Origin, Token, join, spelling};
use crate::c::types::TypeId;
use crate::graph::{Head, Symbol};

/// Marks an extent as accounted for.
const TAKEN: u32 = u32::MAX;

impl Parser<'_, '_> {
    /// The extents that start at the token `start`, outermost first.
    #[inline]
    pub(super) fn extents_at(&self, start: usize) -> Range<usize> {
        if !self.input.tokens[start].has(Token::OPENS) || !self.spells {
            return 0..0;
        }
        let extents = &self.input.extents;
        let first = extents.partition_point(|extent| (extent.start as usize) < start);
        first
            ..first
                + extents[first..]
                    .iter()
                    .take_while(|extent| extent.start as usize == start)
                    .count()
    }

    /// Wraps `inner`, which runs from `start` to here, in each macro use that gave just that.
    #[inline(always)]
    pub(super) fn spelled(&mut self, start: usize, inner: ExprId) -> Parsed<ExprId> {
        match self.input.tokens[start].has(Token::OPENS) {
            true => self.wrap_in_all(start, inner),
            false => Ok(inner),
        }
    }

    fn wrap_in_all(&mut self, start: usize, mut inner: ExprId) -> Parsed<ExprId> {
        for number in self.extents_at(start).rev() {
            if self.input.extents[number].end as usize == self.at {
                inner = self.wrap(number, inner)?;
            }
        }
        Ok(inner)
    }

    fn wrap(&mut self, extent: usize, inner: ExprId) -> Parsed<ExprId> {
        let origin = self.take_extent(extent);
        let (arguments, meaning) = (self.arguments_of(origin)?, self.ast[inner]);
        let wrapped = self.add(
            ExprKind::Macro(origin, arguments, inner),
            meaning.ty,
            meaning.value,
            self.place_of_use(origin),
        )?;
        self.parsed_uses[origin as usize].1 = Some(wrapped);
        Ok(wrapped)
    }

    fn take_extent(&mut self, number: usize) -> Origin {
        self.input.extents[number].end = TAKEN;
        self.input.extents[number].origin
    }

    fn place_of_use(&self, origin: Origin) -> At {
        let used = self.input.use_of(origin);
        At {
            span: used.span,
            origin: used.parent,
        }
    }

    /// In an argument, the expression that the macro use here already has in the code.
    pub(super) fn reuse(&mut self) -> Option<ExprId> {
        let (expression, end) = self.extents_at(self.at).find_map(|number| {
            let extent = self.input.extents[number];
            let (_, expression) = self.parsed_uses[extent.origin as usize];
            expression.zip(Some(extent.end).filter(|&end| end != TAKEN && end > extent.start))
        })?;
        self.at = end as usize;
        Some(expression)
    }

    fn arguments_of(&mut self, origin: Origin) -> Parsed<Option<List>> {
        let Some(numbers) = self.input.use_of(origin).arguments.clone() else {
            return Ok(None);
        };
        if let (Some(known), _) = self.parsed_uses[origin as usize] {
            return Ok(Some(known));
        }
        let back = (self.at, std::mem::replace(&mut self.in_argument, true));
        let mut arguments: SmallVec<[ExprId; 8]> = SmallVec::new();
        let (last, variadic) = (
            numbers.end.wrapping_sub(1),
            self.input.use_of(origin).definition.variadic,
        );
        for number in numbers {
            self.at = self.input.add_argument(number);
            if self.kind() == Kind::End && number == last && variadic {
                break;
            }
            loop {
                arguments.push(self.nested(Self::written_argument)?);
                if !self.eat(Kind::Comma) {
                    break;
                }
            }
        }
        (self.at, self.in_argument) = back;
        let list = self.ast.list(&arguments);
        self.parsed_uses[origin as usize].0 = Some(list);
        Ok(Some(list))
    }

    fn written_argument(&mut self) -> Parsed<ExprId> {
        let start = self.at;
        if let Some(argument) = self.whole_argument(Kind::End)? {
            return Ok(argument);
        }
        self.at = start;
        self.skip_to_separator();
        while !matches!(self.kind(), Kind::Comma | Kind::End) {
            self.at += 1;
            self.skip_to_separator();
        }
        self.add(
            ExprKind::Leaf(Head::Name(self.words_since(start))),
            TypeId::UNKNOWN,
            None,
            self.place(start, start),
        )
    }

    /// The text of the tokens from `start` to here, or `...` if they are many.
    pub(super) fn words_since(&self, start: usize) -> Symbol {
        const MAX_SPELLED_TOKENS: usize = 24;
        match &self.input.tokens[start..self.at] {
            [only] if only.kind == Kind::Name => only.symbol,
            tokens if tokens.len() > MAX_SPELLED_TOKENS => Symbol::new("..."),
            tokens => Symbol::new(&spelling(tokens)),
        }
    }

    /// Ends each of the `open` extents, which started with a statement, that ends here.
    #[inline]
    pub(super) fn close_statement_macros(
        &mut self,
        open: &mut Vec<usize>,
        out: &mut Vec<Stmt>,
    ) -> Parsed<()> {
        while let Some(&number) = open.last() {
            let end = self.input.extents[number].end;
            if end != TAKEN && end as usize > self.at {
                break;
            }
            open.pop();
            let is_whole = end as usize == self.at
                || end as usize + 1 == self.at && self.kind_at(self.at - 1) == Kind::Semicolon;
            if is_whole {
                let origin = self.take_extent(number);
                if let Some(arguments) = self.arguments_of(origin)? {
                    out.push(Stmt {
                        kind: StmtKind::Expanded(origin, arguments),
                        at: self.place_of_use(origin),
                    });
                }
            }
        }
        Ok(())
    }

    /// Notes the macros that give the head of the loop from `start` to here, but not its body.
    pub(super) fn note_loop_heads(&mut self, keyword: usize) {
        let mut origin = self.input.tokens[keyword].origin;
        let last = self.input.tokens
            [self.at - 1 - usize::from(self.kind_at(self.at - 1) == Kind::Semicolon)];
        while origin != 0 {
            let used = self.input.use_of(origin);
            let mut around_last = std::iter::successors(Some(last.origin), |&inner| {
                (inner != 0).then(|| self.input.use_of(inner).parent)
            });
            let is_written = used.parent == 0 && join(used.span, last.span) == used.span;
            if is_written || around_last.any(|outer| outer == origin) {
                return;
            }
            self.ast.loop_heads.push(origin);
            origin = used.parent;
        }
    }
}
