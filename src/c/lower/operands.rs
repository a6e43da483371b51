//! The order of evaluation. In `f(i, i++)` the first `i` is saved in a temporary, as the second
//! operand changes what the term `i` means.

use super::Lowering;
use super::expression::Purpose;
use crate::c::ast::{At, ExprId};
use crate::graph::{Edge, Head, TermId, TermList, Unary, label};
use smallvec::SmallVec;
use std::ops::Range;

/// An operand whose term a later operand may change.
pub struct Earlier {
    operand: ExprId,
    edges: Range<usize>,
    revalued: usize,
}

impl Lowering<'_, '_> {
    /// Emits `yield(term, value)`.
    pub(super) fn give(&mut self, term: TermId, value: TermId, at: At) {
        self.note_valued(term);
        self.emit(label::YIELD, &[term, value], at);
    }

    pub(super) fn note_valued(&mut self, term: TermId) {
        let earlier = self
            .last_valued
            .insert(self.terms.plain(term), self.graph.edges.len());
        self.revalued.extend(earlier);
    }

    /// Evaluates `right` after `left`, whose edges start at `first`.
    pub(super) fn second_operand(
        &mut self,
        left: ExprId,
        first: usize,
        right: ExprId,
        purpose: Purpose,
    ) {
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
    pub(super) fn earlier(&mut self, operand: ExprId, first: usize) -> Option<Earlier> {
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
    pub(super) fn protect(&mut self, earlier: Option<Earlier>) {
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
        let is_written = |edge: &Edge| {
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
}
