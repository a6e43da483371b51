//! The events of expressions, in the order of evaluation.

use smallvec::SmallVec;

use super::Lowering;
use super::term::MAX_CHAIN;
use crate::c::ast::{Expr, ExprId, ExprKind, List};
use crate::c::types::{Shape, TypeId};
use crate::graph::{Binary, Symbol, TermId, Unary, label};

/// What a value is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Assume,
    Call,
    Def,
    Deref,
    Op,
    Return,
    Discard,
}

impl Lowering<'_, '_> {
    pub(super) fn value(&mut self, id: ExprId, purpose: Purpose) -> TermId {
        self.eval(id, purpose);
        self.term(id)
    }

    pub(super) fn eval(&mut self, id: ExprId, purpose: Purpose) {
        let Expr {
            kind,
            ty,
            value,
            at,
            ..
        } = self.ast[id];
        match kind {
            ExprKind::Macro(_, _, inner) => {
                // A constant that only another macro's body spells is no event.
                let is_constant =
                    value.is_some() || matches!(self.ast[inner].kind, ExprKind::Leaf(_));
                if !is_constant {
                    self.eval(inner, purpose);
                }
                if !is_constant || at.origin == 0 {
                    self.expanded(id);
                }
            }
            _ if value.is_some() => {}
            ExprKind::Leaf(_) | ExprKind::Function(..) | ExprKind::SizeOf(..) => {}
            ExprKind::Unary(Unary::Deref, operand) if self.types.is_function(ty) => {
                self.eval(operand, purpose)
            }
            ExprKind::Variable(_)
            | ExprKind::Member { .. }
            | ExprKind::Index(..)
            | ExprKind::Unary(Unary::Deref, _) => {
                self.read(id, purpose);
            }
            ExprKind::Unary(Unary::Address, operand) => self.address(operand, purpose, at),
            ExprKind::Unary(Unary::Not, operand) | ExprKind::Cast(operand) => {
                self.eval(operand, purpose)
            }
            ExprKind::Unary(_, operand) => {
                self.eval(operand, Purpose::Op);
                self.event(label::OP, id);
            }
            ExprKind::Postfix(operator, target) => {
                self.update(id, operator, target, None, purpose != Purpose::Discard)
            }
            ExprKind::Assign(Some(operator), target, source) => {
                self.update(id, operator, target, Some(source), false)
            }
            ExprKind::Assign(None, target, source) => self.assign(target, source, at),
            ExprKind::Binary(Binary::And | Binary::Or, ..) => self.truth_value(id, purpose),
            ExprKind::Binary(..) => self.chain(id, purpose),
            ExprKind::Comma(..) => {
                let last = self.all_but_last(id);
                self.eval(last, purpose);
            }
            ExprKind::Conditional(..) => self.chosen_value(id, purpose),
            ExprKind::Call(callee, arguments) => self.call(id, callee, arguments),
            ExprKind::UnknownMacro(_, arguments) => self.unknown_macro(id, arguments),
            ExprKind::Compound(values) => self.operands(&self.ast[values], Purpose::Def),
            ExprKind::Block(number) => self.statement_expression(id, number, purpose),
            ExprKind::Assume(condition) => self.assume(condition, at),
            ExprKind::Words(_, named) => self.touch(named),
            ExprKind::Opaque(named) => {
                self.emit(label::OPAQUE, &[], at);
                self.touch(named);
            }
        }
    }

    /// Evaluates an expression whose value is not used.
    pub(super) fn discard(&mut self, id: ExprId) {
        self.eval(id, Purpose::Discard);
        let mut inner = self.ast[self.ast.unwrapped(id)];
        while let ExprKind::Comma(_, last) = inner.kind {
            inner = self.ast[self.ast.unwrapped(last)];
        }
        let is_void = |ty| self.types.shape(ty) == Shape::Void;
        let is_dropped = match inner.kind {
            ExprKind::Call(..) | ExprKind::UnknownMacro(..) => !is_void(inner.ty),
            ExprKind::Cast(operand) => {
                let operand = self.ast[operand];
                let has_value = !matches!(
                    operand.kind,
                    ExprKind::Conditional(..)
                        | ExprKind::Binary(Binary::And | Binary::Or, ..)
                        | ExprKind::Postfix(..)
                        | ExprKind::Block(_)
                );
                is_void(inner.ty) && has_value && operand.value.is_none() && !is_void(operand.ty)
            }
            _ => false,
        };
        if is_dropped {
            self.event(label::DISCARD, id);
        }
    }

    pub(super) fn event(&mut self, label: Symbol, id: ExprId) {
        let term = self.term(id);
        self.emit(label, &[term], self.at(id));
    }

    /// Says that the macro use `id` has run, if it is one that patterns could take for a call.
    pub(super) fn expanded(&mut self, id: ExprId) {
        if let ExprKind::Macro(origin, Some(_), _) = self.ast[id].kind
            && !self.tree.input.use_of(origin).definition.names_itself
        {
            self.event(label::EXPAND, id);
        }
    }

    /// Discards each operand of a chain of commas, and gives the last instead.
    pub(super) fn all_but_last(&mut self, mut id: ExprId) -> ExprId {
        let mut later: SmallVec<[ExprId; 4]> = SmallVec::new();
        while let ExprKind::Comma(left, right) = self.ast[id].kind {
            later.push(right);
            id = left;
        }
        while let Some(next) = later.pop() {
            self.discard(std::mem::replace(&mut id, next));
        }
        id
    }

    /// A chain of binary operators other than `&&` and `||`, which may be very long.
    fn chain(&mut self, id: ExprId, purpose: Purpose) {
        let mut spine: SmallVec<[(ExprId, ExprId, Purpose); 8]> = SmallVec::new();
        let (mut left, mut purpose) = (id, purpose);
        while let Expr {
            kind: ExprKind::Binary(operator, inner, right),
            value: None,
            ..
        } = self.ast[left]
            && !matches!(operator, Binary::And | Binary::Or)
        {
            purpose = if operator.is_comparison() && purpose != Purpose::Discard {
                purpose
            } else {
                Purpose::Op
            };
            spine.push((left, right, purpose));
            left = inner;
        }
        let first = self.graph.edges.len();
        self.eval(left, purpose);
        for (node, right, purpose) in spine.into_iter().rev() {
            self.second_operand(left, first, right, purpose);
            let term = self.term(node);
            if !matches!(self.ast[node].kind, ExprKind::Binary(operator, ..) if operator.is_comparison())
            {
                self.emit(label::OP, &[term], self.at(node));
            }
            if self.depth(term) > MAX_CHAIN {
                let short = self.temporary(self.ast[node].ty);
                self.give(short, term, self.at(node));
                self.rename(node, short);
            }
            left = node;
        }
    }

    fn call(&mut self, id: ExprId, callee: ExprId, arguments: List) {
        self.eval(self.called(callee), Purpose::Call);
        self.operands(&self.ast[arguments], Purpose::Call);
        let term = self.term(id);
        self.note_valued(term);
        self.emit(label::CALL, &[term], self.at(id));
        if matches!(self.ast[self.ast.peeled(callee)].kind, ExprKind::Function(_, attributes) if attributes.never_returns)
        {
            self.graph.stop();
        }
    }

    /// A variable that is given to a macro may be assigned by it, so it is touched and not read.
    fn unknown_macro(&mut self, id: ExprId, arguments: List) {
        let ast = self.ast;
        let is_bare = |mut argument: ExprId| loop {
            match ast[ast.unwrapped(argument)].kind {
                ExprKind::Member {
                    base, arrow: false, ..
                } => argument = base,
                kind => return matches!(kind, ExprKind::Variable(_)),
            }
        };
        let (bare, others): (Vec<ExprId>, Vec<ExprId>) = ast[arguments]
            .iter()
            .partition(|&&argument| is_bare(argument));
        self.operands(&others, Purpose::Call);
        let term = self.term(id);
        self.note_valued(term);
        self.emit(label::CALL, &[term], self.at(id));
        bare.into_iter()
            .for_each(|variable| self.event(label::TOUCH, variable));
    }

    pub(super) fn touch(&mut self, named: List) {
        for &each in &self.ast[named] {
            if matches!(
                self.ast[self.ast.unwrapped(each)].kind,
                ExprKind::Variable(_)
            ) {
                self.event(label::TOUCH, each);
            }
        }
    }

    fn statement_expression(&mut self, id: ExprId, number: u32, purpose: Purpose) {
        let (block, last) = &self.ast.blocks[number as usize];
        let outer = self.jumps.live;
        self.statements(&block.statements, block.close);
        match *last {
            Some(last) if purpose == Purpose::Discard || self.ast[last].ty == TypeId::VOID => {
                self.discard(last)
            }
            Some(last) => {
                let (result, at) = (self.term(id), self.at(last));
                self.each_value(last, purpose, &mut |this, value| {
                    this.give(result, value, at)
                });
            }
            None => {}
        }
        self.end_lives(outer);
    }
}
