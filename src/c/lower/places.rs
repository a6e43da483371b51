//! Reading, writing and taking the address of lvalues.

use rustc_hash::FxHashSet;

use super::Lowering;
use super::expression::Purpose;
use crate::c::ast::{At, Expr, ExprId, ExprKind, VarId};
use crate::c::token::Origin;
use crate::graph::{Binary, Head, Symbol, TermId, Unary, label};

/// The pointer through which an lvalue is reached, and the macro that spells the access.
type Through = Option<(ExprId, Origin)>;

impl Lowering<'_, '_> {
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

    pub(super) fn read(&mut self, id: ExprId, purpose: Purpose) {
        if self.types.is_array(self.ast[id].ty) {
            return self.address(id, purpose, self.at(id));
        }
        let through = self.locate(id, Purpose::Deref);
        self.deref(through, id);
        self.used(id, purpose);
    }

    fn used(&mut self, id: ExprId, purpose: Purpose) {
        let name = match purpose {
            Purpose::Assume => "assume",
            Purpose::Call => "call",
            Purpose::Def => "def",
            Purpose::Deref => "deref",
            Purpose::Op => "op",
            Purpose::Return => "return",
            Purpose::Discard => "discard",
        };
        let kind = match self.purposes[purpose as usize] {
            Some(known) => known,
            None => self.name(Symbol::new(name)),
        };
        self.purposes[purpose as usize] = Some(kind);
        let arguments = [self.term(id), kind];
        self.emit(label::USE, &arguments, self.at(id));
    }

    pub(super) fn address(&mut self, place: ExprId, purpose: Purpose, at: At) {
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

    fn variables_in(&self, expression: ExprId) -> FxHashSet<VarId> {
        let (mut found, mut pending) = (FxHashSet::default(), vec![expression]);
        while let Some(next) = pending.pop() {
            match self.ast[next].kind {
                ExprKind::Variable(variable) => _ = found.insert(variable),
                kind => self.ast.each_operand(kind, |operand| pending.push(operand)),
            }
        }
        found
    }

    pub(super) fn assign(&mut self, target: ExprId, source: ExprId, at: At) {
        if !self.ast[target].has_effects {
            // The members get their values one by one, unless those are read from the old ones.
            if let Some(items) = self.record_literal(source)
                && self
                    .variables_in(source)
                    .is_disjoint(&self.variables_in(target))
            {
                let through = self.locate(target, Purpose::Deref);
                self.deref(through, target);
                let whole = self.term(target);
                return self.initialize(whole, self.ast[source].ty, items, at);
            }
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
    pub(super) fn update(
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

    /// An operand that `asm` writes.
    pub(super) fn clobber(&mut self, id: ExprId) {
        let place = self.ast.peeled(id);
        if !matches!(self.ast[place].kind, ExprKind::Function(..)) {
            let through = self.locate(place, Purpose::Deref);
            self.deref(through, place);
            self.event(label::TOUCH, place);
        }
    }
}
