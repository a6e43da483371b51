//! The term of an expression. Building one adds no edge.

use smallvec::{SmallVec, smallvec};

use super::Lowering;
use crate::c::ast::{Expr, ExprId, ExprKind, List, VarId};
use crate::c::token::Origin;
use crate::c::types::TypeId;
use crate::graph::{Binary, Head, Symbol, TermId, Type, Unary, Variable};

/// A chain of operators is broken with a temporary where its term gets this deep.
pub const MAX_CHAIN: u16 = 400;

impl Lowering<'_, '_> {
    pub(super) fn make(&mut self, head: Head, children: &[TermId]) -> TermId {
        let term = self.terms.make(head, children);
        if term.index() >= self.depths.len() {
            let deepest = children.iter().map(|&child| self.depth(child)).max();
            self.depths
                .resize(self.terms.len(), deepest.unwrap_or(0).saturating_add(1));
        }
        term
    }

    pub(super) fn depth(&self, term: TermId) -> u16 {
        self.depths.get(term.index()).copied().unwrap_or(1)
    }

    pub(super) fn name(&mut self, name: Symbol) -> TermId {
        self.make(Head::Name(name), &[])
    }

    #[inline]
    pub(super) fn typed(&mut self, term: TermId, ty: TypeId, in_union: bool) -> TermId {
        if (ty != TypeId::UNKNOWN || in_union)
            && (self.wants_type(term) || self.borrowed_types.remove(&term))
        {
            let number = *self.type_numbers.entry((ty, in_union)).or_insert_with(|| {
                self.terms.add_type(Type {
                    in_union,
                    ..self.types.describe(ty)
                })
            });
            self.terms.give_type(term, number);
            let plain = self.terms.plain(term);
            let is_wrapper = matches!(self.terms.head(term), Head::Cast(_) | Head::Spelled);
            if !is_wrapper && self.wants_type(plain) {
                self.terms.give_type(plain, number);
                self.borrowed_types.insert(plain);
            }
        }
        term
    }

    /// A number's term is shared by literals of all types, so it has none.
    #[inline]
    fn wants_type(&self, term: TermId) -> bool {
        !self.terms.has_type(term) && !matches!(self.terms.head(term), Head::Int(_))
    }

    pub(super) fn temporary(&mut self, ty: TypeId) -> TermId {
        self.temporaries += 1;
        let term = self.make(Head::Temporary(self.temporaries), &[]);
        self.typed(term, ty, false)
    }

    pub(super) fn variable(&mut self, id: VarId) -> TermId {
        if let Some(&known) = self.variables.get(&id) {
            return known;
        }
        *self.variables.entry(id).or_insert_with(|| {
            let variable = &self.ast[id];
            let declared = self.types.describe(variable.ty);
            self.terms.declare(Variable {
                name: variable.name,
                storage: variable.storage,
                declared,
            })
        })
    }

    /// Where the term of `id` is remembered. A macro's argument may come from an earlier function.
    #[inline]
    fn slot(&mut self, id: ExprId) -> Option<&mut Option<TermId>> {
        self.known_terms
            .get_mut((id.0 as usize).wrapping_sub(self.function.exprs.start))
    }

    #[inline]
    fn known_term(&mut self, id: ExprId) -> Option<TermId> {
        *self.slot(id)?
    }

    /// From now on `id` is known by `term`.
    pub(super) fn rename(&mut self, id: ExprId, term: TermId) {
        if let Some(slot) = self.slot(id) {
            *slot = Some(term);
        }
    }

    #[inline]
    pub(super) fn term(&mut self, id: ExprId) -> TermId {
        self.known_term(id).unwrap_or_else(|| self.new_term(id))
    }

    /// Gives a term, and so an occurrence, to each call that a constant has ruled out, as in
    /// `DEBUG && trace()`. It has no edge, but a ban or a rename must find it.
    pub(super) fn spell_skipped_calls(&mut self) {
        for id in self.function.exprs.clone().map(|at| ExprId(at as u32)) {
            let Expr { kind, at, .. } = self.ast[id];
            if at.origin == 0 && matches!(kind, ExprKind::Call(..) | ExprKind::UnknownMacro(..)) {
                self.term(id);
            }
        }
    }

    fn new_term(&mut self, id: ExprId) -> TermId {
        if matches!(self.ast[id].kind, ExprKind::Binary(..)) {
            self.build_left_operands(id);
        }
        self.build(id)
    }

    /// From the innermost out, so that a long chain needs no recursion.
    fn build_left_operands(&mut self, id: ExprId) {
        let mut spine: SmallVec<[ExprId; 8]> = SmallVec::new();
        let mut inner = id;
        while let ExprKind::Binary(_, left, _) = self.ast[inner].kind
            && self.known_term(left).is_none()
        {
            spine.push(left);
            inner = left;
        }
        for left in spine.into_iter().rev() {
            let term = self.build(left);
            if self.depth(term) > MAX_CHAIN {
                let short = match self.ast[left].value {
                    Some(value) => self.terms.int(value),
                    None => self.temporary(self.ast[left].ty),
                };
                self.rename(left, short);
            }
        }
    }

    fn build(&mut self, id: ExprId) -> TermId {
        let Expr {
            kind,
            ty,
            value,
            at,
            ..
        } = self.ast[id];
        let mut term = self.bare_term(kind, ty);
        if let Some(value) = value.filter(|&value| self.terms.as_int(term) != Some(value)) {
            let meaning = self.terms.int(value);
            term = self.make(Head::Spelled, &[term, meaning]);
        }
        // A bare number has no type, but that of `1u` decides what `x < 1u` means.
        let is_not_int = || matches!(self.types.integer(ty), Some((32, false) | (33.., _)));
        if matches!(self.terms.head(term), Head::Int(_)) && is_not_int() {
            let meaning = self.cast(term, ty);
            term = self.make(Head::Spelled, &[term, meaning]);
        }
        self.typed(
            term,
            ty,
            matches!(kind, ExprKind::Member { in_union: true, .. }),
        );
        if at.origin == 0 && !matches!(kind, ExprKind::Assign(..) | ExprKind::Comma(..)) {
            self.occurrences.push((term, at.span));
        }
        self.rename(id, term);
        term
    }

    fn bare_term(&mut self, kind: ExprKind, ty: TypeId) -> TermId {
        match kind {
            ExprKind::Leaf(head) => self.make(head, &[]),
            ExprKind::Variable(id) => self.variable(id),
            ExprKind::Function(name, attributes) => {
                self.callees.push((name, ty, attributes));
                self.name(name)
            }
            ExprKind::SizeOf(keyword, operand, unknown) => {
                let parts = [self.name(keyword), self.term(operand)];
                let written = self.make(Head::Call, &parts);
                let meaning = unknown.map(|name| self.name(name));
                meaning.map_or(written, |meaning| {
                    self.make(Head::Spelled, &[written, meaning])
                })
            }
            ExprKind::Unary(Unary::Deref, operand) if self.types.is_function(ty) => {
                self.term(operand)
            }
            ExprKind::Unary(Unary::Address, operand)
                if self.types.is_function(self.ast[operand].ty) =>
            {
                self.term(operand)
            }
            ExprKind::Unary(operator, operand) => self.over(Head::Unary(operator), [operand]),
            ExprKind::Postfix(Binary::Add, operand) => {
                self.over(Head::Unary(Unary::PostIncrement), [operand])
            }
            ExprKind::Postfix(_, operand) => {
                self.over(Head::Unary(Unary::PostDecrement), [operand])
            }
            ExprKind::Binary(operator, left, right) => {
                self.over(Head::Binary(operator), [left, right])
            }
            ExprKind::Assign(_, result, _) | ExprKind::Comma(_, result) => self.term(result),
            ExprKind::Conditional(test, then, otherwise) => match self.ast[test].value {
                Some(0) => self.term(otherwise),
                Some(_) => self.term(then.unwrap_or(test)),
                None => self.over(Head::Conditional, [test, then.unwrap_or(test), otherwise]),
            },
            ExprKind::Call(callee, arguments) | ExprKind::UnknownMacro(callee, arguments) => {
                let callee = self.term(self.called(callee));
                self.call_term(callee, arguments)
            }
            ExprKind::Member {
                base,
                name,
                arrow: true,
                ..
            } => self.over(Head::Arrow(name), [base]),
            ExprKind::Member { base, name, .. } => self.over(Head::Dot(name), [base]),
            ExprKind::Index(base, index) => self.over(Head::Index, [base, index]),
            ExprKind::Cast(operand) => {
                let operand = self.term(operand);
                self.cast(operand, ty)
            }
            ExprKind::Compound(values) => {
                let list = self.list_term(&self.ast[values]);
                self.cast(list, ty)
            }
            ExprKind::Macro(origin, arguments, meaning) => {
                let parts = [self.written(origin, arguments), self.term(meaning)];
                self.make(Head::Spelled, &parts)
            }
            ExprKind::Words(text, _) => self.name(text),
            // A test harness's `assert` gives its condition.
            ExprKind::Assume(_) => self.terms.int(1),
            ExprKind::Block(_) | ExprKind::Opaque(_) => self.temporary(ty),
        }
    }

    fn over<const N: usize>(&mut self, head: Head, operands: [ExprId; N]) -> TermId {
        let children = operands.map(|operand| self.term(operand));
        self.make(head, &children)
    }

    fn cast(&mut self, operand: TermId, ty: TypeId) -> TermId {
        let text = self
            .types
            .describe(ty)
            .text
            .unwrap_or_else(|| Symbol::new("_"));
        self.make(Head::Cast(text), &[operand])
    }

    /// A list that is all zeros is empty.
    pub(super) fn list_term(&mut self, values: &[ExprId]) -> TermId {
        if values.iter().all(|&value| self.ast[value].value == Some(0)) {
            return self.make(Head::List, &[]);
        }
        let items: Vec<TermId> = values.iter().map(|&value| self.term(value)).collect();
        self.make(Head::List, &items)
    }

    fn call_term(&mut self, callee: TermId, arguments: List) -> TermId {
        let mut parts: SmallVec<[TermId; 8]> = smallvec![callee];
        for &argument in &self.ast[arguments] {
            parts.push(self.term(argument));
        }
        self.make(Head::Call, &parts)
    }

    /// A macro use as it is written.
    pub(super) fn written(&mut self, origin: Origin, arguments: Option<List>) -> TermId {
        let name = self.name(self.tree.input.use_of(origin).name);
        arguments.map_or(name, |arguments| self.call_term(name, arguments))
    }

    /// The callee without the `*` of `(*f)(x)`.
    pub(super) fn called(&self, callee: ExprId) -> ExprId {
        match self.ast[callee] {
            Expr {
                kind: ExprKind::Unary(Unary::Deref, pointer),
                ty: TypeId::UNKNOWN,
                ..
            } if self.types.target(self.ast[pointer].ty).is_none() => pointer,
            _ => callee,
        }
    }
}
