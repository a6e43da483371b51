//! Jumping code: conditions become branches, and so do `&&`, `||` and `?:` where they are values.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Lowering;
use super::expression::Purpose;
use super::term::MAX_CHAIN;
use crate::c::ast::{At, Expr, ExprId, ExprKind};
use crate::c::conventions::is_hint_name;
use crate::c::token::Origin;
use crate::c::types::Shape;
use crate::graph::{Binary, TermId, Unary, VertexId, label};

/// Where a condition leads if it holds, and if it does not.
pub type Ways = (VertexId, VertexId);

impl Lowering<'_, '_> {
    pub(super) fn ways(&mut self) -> Ways {
        (self.graph.fresh(), self.graph.fresh())
    }

    /// Branches on `id`. A test belongs to the outermost text that spells a part of it; `tester`
    /// is the outermost so far. An operand of a macro's own `&&` or `||` is that macro's test.
    pub(super) fn branch(&mut self, id: ExprId, (yes, no): Ways, tester: Origin) {
        let Expr {
            kind, value, at, ..
        } = self.ast[id];
        let outermost = tester.min(at.origin);
        if let Some(value) = value {
            return self.graph.jump(if value != 0 { yes } else { no }, at);
        }
        match kind {
            ExprKind::Unary(Unary::Not, operand) => self.branch(operand, (no, yes), outermost),
            ExprKind::Binary(operator @ (Binary::And | Binary::Or), ..) => {
                self.short_circuit(id, operator, (yes, no), at.origin)
            }
            ExprKind::Binary(operator @ (Binary::Equal | Binary::NotEqual), left, right)
                if self.ast[right].value == Some(0) && self.is_logical(left) =>
            {
                self.branch(
                    left,
                    if operator == Binary::Equal {
                        (no, yes)
                    } else {
                        (yes, no)
                    },
                    outermost,
                );
            }
            ExprKind::Cast(operand) if self.is_logical(id) => {
                self.branch(operand, (yes, no), tester)
            }
            ExprKind::Comma(..) => {
                let last = self.all_but_last(id);
                self.branch(last, (yes, no), tester);
            }
            ExprKind::Conditional(test, then, otherwise) => {
                let (first, second) = self.ways();
                self.branch(
                    test,
                    (if then.is_some() { first } else { yes }, second),
                    at.origin,
                );
                for (start, value) in [(first, then), (second, Some(otherwise))] {
                    self.graph.here = start;
                    value
                        .into_iter()
                        .for_each(|value| self.branch(value, (yes, no), tester));
                }
            }
            ExprKind::Macro(origin, arguments, inner) if self.needs_branches(inner) => {
                let name = self.tree.input.use_of(origin).name;
                if arguments.is_none() || is_hint_name(name.text()) {
                    return self.branch(inner, (yes, no), tester);
                }
                let (first, second) = self.ways();
                self.branch(inner, (first, second), tester);
                for (start, target) in [(first, yes), (second, no)] {
                    self.graph.here = start;
                    self.expanded(id);
                    self.graph.jump(target, at);
                }
            }
            _ => {
                let term = self.value(id, Purpose::Assume);
                let is_comparison =
                    matches!(kind, ExprKind::Binary(operator, ..) if operator.is_comparison());
                self.split(
                    term,
                    (yes, no),
                    At {
                        origin: if is_comparison { outermost } else { tester },
                        ..at
                    },
                );
            }
        }
    }

    fn split(&mut self, term: TermId, (yes, no): Ways, at: At) {
        for (target, holds) in [(yes, true), (no, false)] {
            let condition = self.terms.condition(term, holds);
            let arguments = self.terms.store_list(&[condition]);
            self.graph.edge(target, label::ASSUME, arguments, at);
        }
        self.graph.stop();
    }

    /// Whether the value is 0 or 1, so that a cast or a test against 0 changes nothing.
    fn is_logical(&self, id: ExprId) -> bool {
        let id = self.ast.unwrapped(id);
        match self.ast[id].kind {
            ExprKind::Cast(operand) => {
                matches!(self.types.shape(self.ast[id].ty), Shape::Bool) || self.is_logical(operand)
            }
            ExprKind::Binary(operator, ..) => {
                operator.is_comparison() || matches!(operator, Binary::And | Binary::Or)
            }
            kind => matches!(kind, ExprKind::Unary(Unary::Not, _)),
        }
    }

    /// Whether a test of `id` is more than one test of its term.
    fn needs_branches(&self, id: ExprId) -> bool {
        let id = self.ast.unwrapped(id);
        match self.ast[id].kind {
            ExprKind::Unary(Unary::Not, _) | ExprKind::Conditional(..) | ExprKind::Comma(..) => {
                true
            }
            ExprKind::Binary(Binary::And | Binary::Or, ..) => true,
            ExprKind::Binary(Binary::Equal | Binary::NotEqual, left, right) => {
                self.ast[right].value == Some(0) && self.is_logical(left)
            }
            ExprKind::Cast(_) => self.is_logical(id),
            _ => false,
        }
    }

    fn short_circuit(&mut self, id: ExprId, operator: Binary, (yes, no): Ways, tester: Origin) {
        let mut later: SmallVec<[ExprId; 8]> = SmallVec::new();
        let mut operand = id;
        while let ExprKind::Binary(same, left, right) = self.ast[operand].kind
            && same == operator
        {
            later.push(right);
            operand = left;
        }
        while let Some(next) = later.pop() {
            let on = self.graph.fresh();
            self.branch(
                operand,
                if operator == Binary::And {
                    (on, no)
                } else {
                    (yes, on)
                },
                tester,
            );
            (self.graph.here, operand) = (on, next);
        }
        self.branch(operand, (yes, no), tester);
    }

    pub(super) fn assume(&mut self, condition: ExprId, at: At) {
        let (holds, fails) = self.ways();
        let first = self.graph.edges.len();
        self.branch(condition, (holds, fails), at.origin);
        // The tests of an assertion are the macro's, whoever spells them.
        for (edge, place) in self.graph.edges[first..]
            .iter()
            .zip(&mut self.graph.places[first..])
        {
            if edge.label == label::ASSUME {
                place.origin = at.origin;
            }
        }
        // The failing branch does not exist, so its edges start at an unreachable vertex.
        let nowhere = self.graph.fresh();
        let mut doomed = FxHashSet::from_iter([fails]);
        for edge in self.graph.edges[first..].iter_mut().rev() {
            if doomed.contains(&edge.target) {
                if edge.label == label::EXPAND || edge.label == label::SKIP {
                    doomed.insert(edge.source);
                }
                edge.source = nowhere;
            }
        }
        self.graph.here = holds;
    }

    /// `&&` or `||` as a value.
    pub(super) fn truth_value(&mut self, id: ExprId, purpose: Purpose) {
        let (at, (yes, no), after) = (self.at(id), self.ways(), self.graph.fresh());
        self.branch(id, (yes, no), at.origin);
        for (start, value) in [(yes, 1), (no, 0)] {
            self.graph.here = start;
            if purpose != Purpose::Discard {
                let (term, value) = (self.short_term(id), self.terms.int(value));
                self.give(term, value, at);
            }
            self.graph.enter(after, at);
        }
    }

    /// The term of `id`, or a temporary in place of one that is very deep.
    fn short_term(&mut self, id: ExprId) -> TermId {
        let mut term = self.term(id);
        if self.depth(term) > MAX_CHAIN {
            term = self.temporary(self.ast[id].ty);
            self.rename(id, term);
        }
        term
    }

    /// `?:` as a value.
    pub(super) fn chosen_value(&mut self, id: ExprId, purpose: Purpose) {
        let Expr {
            kind: ExprKind::Conditional(test, then, otherwise),
            at,
            ..
        } = self.ast[id]
        else {
            return;
        };
        let evaluate = |this: &mut Self, value| {
            if purpose == Purpose::Discard {
                this.discard(value)
            } else {
                this.eval(value, purpose)
            }
        };
        if let Some(test) = self.ast[test].value {
            return if test == 0 {
                evaluate(self, otherwise)
            } else {
                then.into_iter().for_each(|then| evaluate(self, then))
            };
        }
        let ((yes, no), after) = (self.choose(test, then, at), self.graph.fresh());
        let ends = [(yes, then), (no, Some(otherwise))].map(|(start, value)| {
            self.graph.here = start;
            value.into_iter().for_each(|value| evaluate(self, value));
            (self.graph.here, value.unwrap_or(test))
        });
        for (end, value) in ends {
            self.graph.here = end;
            if purpose != Purpose::Discard {
                let (term, value) = (self.short_term(id), self.term(value));
                self.give(term, value, at);
            }
            self.graph.enter(after, at);
        }
    }

    /// Branches on the test of a `?:`. With no `then`, the test keeps its value.
    fn choose(&mut self, test: ExprId, then: Option<ExprId>, at: At) -> Ways {
        let ways = self.ways();
        if then.is_some() {
            self.branch(test, ways, at.origin);
        } else {
            let term = self.value(test, Purpose::Assume);
            self.split(
                term,
                ways,
                At {
                    origin: at.origin,
                    ..self.at(test)
                },
            );
        }
        ways
    }

    /// Evaluates `id` and hands its value to `take`: once for each branch, if it is a `?:`.
    pub(super) fn each_value(
        &mut self,
        id: ExprId,
        purpose: Purpose,
        take: &mut dyn FnMut(&mut Self, TermId),
    ) {
        match self.ast[id] {
            Expr {
                kind: ExprKind::Conditional(test, then, otherwise),
                at,
                ..
            } if self.ast[test].value.is_none() => {
                let ((yes, no), after) = (self.choose(test, then, at), self.graph.fresh());
                self.graph.here = yes;
                match then {
                    Some(then) => self.each_value(then, purpose, take),
                    None => {
                        let value = self.term(test);
                        take(self, value);
                    }
                }
                self.graph.jump(after, at);
                self.graph.here = no;
                self.each_value(otherwise, purpose, take);
                self.graph.enter(after, at);
            }
            _ => {
                let value = self.value(id, purpose);
                take(self, value);
            }
        }
    }
}
