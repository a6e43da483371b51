//! The edges that give a place its content: assignments, parameters, declarations and returns.

use super::idioms::{has_cast, node_of_link, reinterprets, sign_of_error};
use super::{Event, Machine};
use crate::flow::survey::liveness::Demand;
use crate::flow::value::range::Range;
use crate::flow::value::{Kind, Value};
use crate::graph::{Class, Head, TermId, Unary};

impl Machine<'_> {
    pub(super) fn assign(&mut self, place: TermId, value: TermId) {
        let terms = self.context.terms;
        let (address, class) = (
            self.evaluator().address(place),
            self.evaluator().class(place),
        );
        if terms.plain(place) != terms.peeled(place) && has_cast(terms, place) {
            self.forget_defaults(self.values.base(address));
        }
        let is_variable = matches!(terms.head(terms.plain(place)), Head::Variable(_));
        if let Some(node) = node_of_link(terms, place).filter(|_| class == Class::Pointer) {
            self.unlink(self.evaluator().value(node), None);
        }
        self.store(address, class, value);
        let plain = terms.plain(value);
        if terms.head(plain) == Head::List
            && terms.children(plain).is_empty()
            && is_variable
            && self.state.is_private(self.values, address)
        {
            self.set_cell(self.values.intern(Kind::Block(address)), Value::ZERO);
        }
    }

    pub(super) fn store(&mut self, address: Value, class: Class, term: TermId) {
        let evaluator = self.evaluator();
        let is_list = self.context.terms.head(self.context.terms.plain(term)) == Head::List;
        if matches!(class, Class::Array { .. }) || (is_list && class != Class::Pointer) {
            self.let_go_of_items(term);
            return self.overwrite_whole(address, class);
        }
        if matches!(class, Class::Struct | Class::Union) || evaluator.is_aggregate(term) {
            return self.copy_whole(address, evaluator.address(term));
        }
        let value = evaluator.convert(evaluator.value(term), evaluator.class(term), class);
        let value = match self.values.kind(value) {
            // Each null is a value of its own, so that a finding can say where it came from.
            Kind::Int(0) if !matches!(class, Class::Integer { .. } | Class::Float) => {
                self.new_value(Range::ZERO)
            }
            Kind::Garbage(_) => self.context.new_value(),
            _ => value,
        };
        if let Some(sign) = sign_of_error(self.context.terms, term, address == Value::RESULT)
            && self
                .evaluator()
                .knowledge()
                .range(value)
                .meet(sign)
                .is_some()
        {
            self.constrain(value, sign);
        }
        if reinterprets(self.context.terms, term) {
            self.forget_defaults(self.values.base(value));
        }
        self.let_go_of_items(term);
        self.write(address, value);
        self.result = Some(value);
    }

    /// What goes into a compound literal is not followed.
    pub fn let_go_of_items(&mut self, term: TermId) {
        let terms = self.context.terms;
        let term = terms.plain(term);
        match (terms.head(term), terms.children(term)) {
            (Head::Unary(Unary::Address), &[inner]) => self.let_go_of_items(inner),
            (Head::List, items) => {
                for &item in items {
                    self.let_go_of_items(item);
                    self.hand_over(self.evaluator().value(item));
                }
            }
            _ => {}
        }
    }

    /// In a small function, a returned comparison is two outcomes.
    pub(super) fn give_back(mut self, term: TermId, steps: &mut Vec<Self>) {
        let class = self.context.function.signature.result.class;
        if self.evaluator().is_aggregate(term) || matches!(class, Class::Struct | Class::Union) {
            self.let_go_of_items(term);
            self.escape_within(self.evaluator().address(term));
            return steps.push(self);
        }
        self.store(Value::RESULT, class, term);
        let undecided = self.result.filter(|&result| {
            matches!(self.values.kind(result), Kind::Operation { operator, .. } if operator.is_comparison())
                && self.evaluator().knowledge().truth(result).is_none()
        });
        let Some(result) = undecided.filter(|_| self.context.is_small()) else {
            return steps.push(self);
        };
        for (mut step, range) in [(self.clone(), Range::ZERO), (self, Range::NONZERO)] {
            steps.extend(step.constrain(result, range).map(|()| step));
        }
    }

    pub(super) fn receive(&mut self, variable: TermId, index: TermId) {
        let index = self
            .context
            .terms
            .as_int(index)
            .and_then(|index| u16::try_from(index).ok());
        let value = index.map_or_else(
            || self.context.new_value(),
            |index| self.values.intern(Kind::Parameter(index)),
        );
        let address = self.evaluator().address(variable);
        if !self.evaluator().is_aggregate(variable) {
            self.set_cell(address, value);
        } else if let Some(content) = self.values.initial(value) {
            self.set_cell(self.values.intern(Kind::Block(address)), content);
        }
        self.result = Some(value);
    }

    pub(super) fn declare(&mut self, variable: TermId) {
        let address = self.end(variable);
        if !matches!(
            self.evaluator().class(variable),
            Class::Unknown | Class::Union
        ) && self.demand(self.values.key(address)).has(Demand::LIVE)
        {
            self.set_cell(self.values.intern(Kind::Block(address)), Value::UNSET);
        }
    }

    pub(super) fn end(&mut self, variable: TermId) -> Value {
        let (values, address) = (self.values, self.evaluator().address(variable));
        self.state
            .cells
            .take(|cell| values.base(values.subject(cell)) == address);
        if let Kind::Local(id) = values.kind(address) {
            self.events.push(Event::Cleared(id));
        }
        address
    }
}
