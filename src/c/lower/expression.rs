//! The events of expressions, in the order of evaluation.

use std::ops::Range;

use smallvec::SmallVec;

use super::Lowering;
use super::term::MAX_CHAIN;
use crate::c::ast::{At, Expr, ExprId, ExprKind, List};
use crate::c::names::intern;
use crate::c::token::Origin;
use crate::c::types::{Shape, TypeId};
use crate::graph::{Binary, Head, TermId, TermList, Unary, label};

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

/// The pointer through which an lvalue is reached, and the macro that spells the access.
type Through = Option<(ExprId, Origin)>;

/// An operand that a later one may spoil.
struct Earlier {
    operand: ExprId,
    edges: Range<usize>,
    revalued: usize,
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
                if value.is_none() {
                    self.eval(inner, purpose);
                }
                self.expanded(id);
            }
            _ if value.is_some() => {}
            ExprKind::Leaf(_) | ExprKind::Function(..) | ExprKind::Measure(..) => {}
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

    fn event(&mut self, label: crate::graph::Symbol, id: ExprId) {
        let term = self.term(id);
        self.emit(label, &[term], self.at(id));
    }

    /// Says that the macro use `id` has run, if it is one that patterns could take for a call.
    pub(super) fn expanded(&mut self, id: ExprId) {
        if let ExprKind::Macro(origin, Some(_), _) = self.ast[id].kind
            && !self.tree.input.use_of(origin).definition.names_itself()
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

    /// Evaluates what an lvalue needs to be found. Its pointer is read for `purpose`.
    fn locate(&mut self, id: ExprId, purpose: Purpose) -> Through {
        let Expr { kind, at, .. } = self.ast[id];
        match kind {
            ExprKind::Variable(_) => None,
            ExprKind::Macro(_, _, inner) => {
                let through = self.locate(inner, purpose);
                self.expanded(id);
                through
            }
            ExprKind::Member {
                base, arrow: false, ..
            } => self.locate(base, purpose),
            ExprKind::Member { base: pointer, .. } | ExprKind::Unary(Unary::Deref, pointer) => {
                if let Some(place) = self.pointee(pointer) {
                    return self.locate(place, purpose);
                }
                self.eval(pointer, purpose);
                Some((pointer, at.origin))
            }
            ExprKind::Index(base, index) => {
                let (first, mut through) = (self.graph.edges.len(), Some((base, at.origin)));
                if self.types.is_array(self.ast[base].ty) {
                    through = self.locate(base, purpose);
                } else {
                    self.eval(base, purpose);
                }
                self.second_operand(base, first, index, Purpose::Op);
                self.event(label::OP, id);
                through
            }
            _ => {
                self.eval(id, purpose);
                None
            }
        }
    }

    /// The `x` of a pointer that is `&x`, under casts that keep what it points to.
    fn pointee(&self, pointer: ExprId) -> Option<ExprId> {
        let ExprKind::Unary(Unary::Address, place) = self.ast[self.ast.peeled(pointer)].kind else {
            return None;
        };
        let seen_as = self.types.target(self.ast[pointer].ty).unwrap_or_default();
        (self.types.compatible(seen_as, self.ast[place].ty) != Some(false)).then_some(place)
    }

    fn deref(&mut self, through: Through, whole: ExprId) {
        if let Some((pointer, origin)) = through {
            let pointer = self.term(pointer);
            self.emit(
                label::DEREF,
                &[pointer],
                At {
                    origin,
                    ..self.at(whole)
                },
            );
        }
    }

    fn read(&mut self, id: ExprId, purpose: Purpose) {
        if self.types.is_array(self.ast[id].ty) {
            return self.address(id, purpose, self.at(id));
        }
        let through = self.locate(id, Purpose::Deref);
        self.deref(through, id);
        self.used(id, purpose);
    }

    fn used(&mut self, id: ExprId, purpose: Purpose) {
        let name: &[u8] = match purpose {
            Purpose::Assume => b"assume",
            Purpose::Call => b"call",
            Purpose::Def => b"def",
            Purpose::Deref => b"deref",
            Purpose::Op => b"op",
            Purpose::Return => b"return",
            Purpose::Discard => b"discard",
        };
        let kind = match self.purposes[purpose as usize] {
            Some(known) => known,
            None => self.name(intern(name)),
        };
        self.purposes[purpose as usize] = Some(kind);
        let arguments = [self.term(id), kind];
        self.emit(label::USE, &arguments, self.at(id));
    }

    fn address(&mut self, place: ExprId, purpose: Purpose, at: At) {
        self.locate(
            place,
            if purpose == Purpose::Deref {
                Purpose::Op
            } else {
                purpose
            },
        );
        let inner = self.ast[self.ast.unwrapped(place)];
        if !matches!(inner.kind, ExprKind::Leaf(_) | ExprKind::Compound(_))
            && !self.types.is_function(inner.ty)
        {
            let place = self.term(place);
            self.emit(label::ADDR, &[place], at);
        }
    }

    /// Finds `target`, and gives it the value `source`.
    pub(super) fn store(&mut self, target: ExprId, source: TermId, at: At) {
        let through = self.locate(target, Purpose::Deref);
        self.deref(through, target);
        let place = self.term(target);
        self.emit(label::DEF, &[place, source], at);
    }

    fn assign(&mut self, target: ExprId, source: ExprId, at: At) {
        if !self.ast[target].has_effects {
            return self.each_value(source, Purpose::Def, &mut |this, value| {
                this.store(target, value, at)
            });
        }
        let first = self.graph.edges.len();
        self.eval(source, Purpose::Def);
        let earlier = self.earlier(source, first);
        let through = self.locate(target, Purpose::Deref);
        self.protect(earlier);
        self.deref(through, target);
        let arguments = [self.term(target), self.term(source)];
        self.emit(label::DEF, &arguments, at);
    }

    /// `x += source`, or with no `source` `x++`, which `yields` its old value if that is needed.
    fn update(
        &mut self,
        id: ExprId,
        operator: Binary,
        target: ExprId,
        source: Option<ExprId>,
        yields: bool,
    ) {
        let change = match source {
            Some(source) => self.value(source, Purpose::Op),
            None => self.terms.int(1),
        };
        let through = self.locate(target, Purpose::Deref);
        self.deref(through, target);
        self.used(target, Purpose::Op);
        let (place, at, own) = (self.term(target), self.at(id), self.ast[target].ty);
        let ty = match source.map(|source| self.ast[source].ty) {
            Some(other)
                if self.types.target(own).is_none()
                    && !matches!(operator, Binary::ShiftLeft | Binary::ShiftRight) =>
            {
                self.types.common(own, other)
            }
            _ => self.types.promoted(own),
        };
        let result = self.make(Head::Binary(operator), &[place, change]);
        self.typed(result, ty, false);
        self.emit(label::OP, &[result], at);
        if yields {
            let old = self.term(id);
            self.give(old, place, at);
        }
        self.emit(label::DEF, &[place, result], at);
    }

    /// Emits `yield(term, value)`.
    pub(super) fn give(&mut self, term: TermId, value: TermId, at: At) {
        self.note_valued(term);
        self.emit(label::YIELD, &[term, value], at);
    }

    fn note_valued(&mut self, term: TermId) {
        let earlier = self
            .last_valued
            .insert(self.terms.plain(term), self.graph.edges.len());
        self.revalued.extend(earlier);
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

    /// Evaluates `right` after `left`, whose edges start at `first`.
    fn second_operand(&mut self, left: ExprId, first: usize, right: ExprId, purpose: Purpose) {
        let earlier = self.ast[right]
            .has_effects
            .then(|| self.earlier(left, first))
            .flatten();
        self.eval(right, purpose);
        self.protect(earlier);
    }

    pub(super) fn operands(&mut self, operands: &[ExprId], purpose: Purpose) {
        let last_effect = operands
            .iter()
            .rposition(|&operand| self.ast[operand].has_effects)
            .unwrap_or(0);
        let mut waiting: SmallVec<[Earlier; 2]> = SmallVec::new();
        for (number, &operand) in operands.iter().enumerate() {
            let first = self.graph.edges.len();
            self.eval(operand, purpose);
            if number < last_effect {
                waiting.extend(self.earlier(operand, first));
            }
        }
        waiting
            .into_iter()
            .for_each(|earlier| self.protect(Some(earlier)));
    }

    /// Leaves room after an operand's edges to save its value, should that prove necessary.
    fn earlier(&mut self, operand: ExprId, first: usize) -> Option<Earlier> {
        let end = self.graph.edges.len();
        (first < end).then(|| {
            self.graph
                .emit(label::SKIP, TermList::default(), self.at(operand));
            Earlier {
                operand,
                edges: first..end,
                revalued: self.revalued.len(),
            }
        })
    }

    /// Saves an operand's value if the edges since have changed what its term means.
    fn protect(&mut self, earlier: Option<Earlier>) {
        const SEARCHED: usize = 256;
        let Some(Earlier {
            operand,
            edges,
            revalued,
        }) = earlier
        else {
            return;
        };
        let term = self.term(operand);
        let is_written = |edge: &crate::graph::Edge| {
            edge.label == label::DEF
                && self.reads(
                    self.terms.plain(term),
                    self.terms.plain(self.terms.list(edge.arguments)[0]),
                    &mut 32,
                )
        };
        let is_spoiled = self.revalued[revalued..]
            .iter()
            .take(SEARCHED)
            .any(|edge| edges.contains(edge))
            || self.graph.edges[edges.end..]
                .iter()
                .take(SEARCHED)
                .any(is_written);
        if is_spoiled {
            let saved = self.temporary(self.ast[operand].ty);
            let arguments = self.terms.store_list(&[saved, term]);
            let room = &mut self.graph.edges[edges.end];
            (room.label, room.arguments) = (label::YIELD, arguments);
            let spelled = self.make(Head::Spelled, &[term, saved]);
            self.typed(spelled, self.ast[operand].ty, false);
            self.rename(operand, spelled);
        }
    }

    /// Whether the value of `term` depends on what `place` holds now.
    fn reads(&self, term: TermId, place: TermId, budget: &mut u32) -> bool {
        if *budget == 0 {
            return false;
        }
        *budget -= 1;
        let is_address_of_place = self.terms.head(term) == Head::Unary(Unary::Address)
            && self.terms.children(term) == [place];
        term == place
            || !is_address_of_place
                && !self.last_valued.contains_key(&term)
                && self
                    .terms
                    .children(term)
                    .iter()
                    .any(|&child| self.reads(child, place, budget))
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

    fn touch(&mut self, named: List) {
        for &each in &self.ast[named] {
            if matches!(
                self.ast[self.ast.unwrapped(each)].kind,
                ExprKind::Variable(_)
            ) {
                self.event(label::TOUCH, each);
            }
        }
    }

    /// An operand that `asm` writes.
    pub(super) fn clobber(&mut self, id: ExprId) {
        let place = self.ast.peeled(id);
        if !matches!(self.ast[place].kind, ExprKind::Function(..)) {
            let through = self.locate(place, Purpose::Deref);
            self.deref(through, place);
            self.event(label::TOUCH, place);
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
