//! The edges that give a place its content: assignments, parameters, declarations and returns.
//!
//! ```c
//! struct pair s;      // all of `s` holds `Unset`
//! s.first = 0;        // a strong update of one cell; this null is a value of its own
//! s = (struct pair){0};   // all of `s` holds zero
//! ```
//!
//! Invariant: `Undefined` is never copied: a scalar that is assigned an unwritten value gets a new
//! symbol.

use super::idioms::{has_cast, node_of_link, reinterprets, sign_of_error};
use super::{Transfer, ValueEvent};
use crate::assumption::Assumption;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::state::undeclared::is_other_code;
use crate::flow::summary::effects::Effect;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, Head, Storage, TermId, Unary};

impl Transfer<'_> {
    pub(super) fn assign(&mut self, place: TermId, value: TermId) {
        let terms = self.context.terms;
        let (address, class) = (
            self.evaluator().address(place),
            self.evaluator().class(place),
        );
        if terms.plain(place) != terms.peeled(place) && has_cast(terms, place) {
            self.hide_writes(address);
        }

        let is_variable = matches!(terms.head(terms.plain(place)), Head::Variable(_));
        if let Some(node) = node_of_link(terms, place).filter(|_| class == Class::Pointer) {
            self.unlink(self.evaluator().value(node), None);
        }
        if class == Class::Pointer && matches!(self.values.kind(address), ValueKind::Parameter(_)) {
            self.invalidate_globals_like(place);
        }
        // `int n = *p;` with a narrow `*p`: the variable's own type no longer tells its bounds.
        if is_variable
            && self
                .context
                .demand(self.target(), address)
                .has(Demand::TESTED)
        {
            self.apply_type(value, matches!(class, Class::Integer { bits: 64, .. }));
        }
        if class == Class::Unknown {
            self.invalidate_members(address);
        }
        self.store(address, class, value);
        if class == Class::Pointer
            || matches!(
                class,
                Class::Integer {
                    bits: 32,
                    signed: true,
                    ..
                }
            )
        {
            self.affect(address, Effect::REPLACES);
        }
        let plain = terms.plain(value);
        if terms.head(plain) == Head::List && terms.children(plain).is_empty() {
            let is_followed = match self.values.kind(address) {
                ValueKind::Parameter(_) => class == Class::Struct,
                _ => is_variable && self.state.view().is_private(self.values, address),
            };
            if is_followed {
                self.clear(address);
            }
        }
    }

    pub(super) fn store(&mut self, address: Value, class: Class, term: TermId) {
        let evaluator = self.evaluator();
        let is_list = self.context.terms.head(self.context.terms.plain(term)) == Head::List;
        if matches!(class, Class::Array { .. }) || (is_list && class != Class::Pointer) {
            self.escape_list_items(term);
            let first = self
                .first_character(term)
                .filter(|_| self.state.view().is_private(self.values, address));
            self.overwrite_whole(address, class);
            if let Some(first) = first {
                self.set_cell(address, first);
            }
            return;
        }
        if matches!(class, Class::Struct | Class::Union) || evaluator.is_aggregate(term) {
            return self.copy_whole(address, evaluator.address(term));
        }
        let value = evaluator.convert(evaluator.value(term), evaluator.class(term), class);
        let value = match self.values.kind(value) {
            // Each null is a value of its own, so that a finding can say where it came from.
            ValueKind::Int(0) if !matches!(class, Class::Integer { .. } | Class::Float) => {
                self.conjure(Range::ZERO)
            }
            ValueKind::Undefined(_) => self.context.conjure(),
            _ => value,
        };
        if let Some(sign) = sign_of_error(self.context.terms, term, address == Value::RESULT)
            && self
                .evaluator()
                .constraints()
                .range(value)
                .meet(sign)
                .is_some()
            && self.assume(Assumption::ErrnoIsPositive)
        {
            self.constrain(value, sign);
        }
        if class != Class::Pointer
            && is_other_code(self.context.terms, term)
            && self.evaluator().constraints().truth(value).is_none()
            && self.assume(Assumption::SuccessIsZero)
        {
            self.constrain(value, Range::NONZERO);
        }
        if reinterprets(self.context.terms, term) {
            self.hide_writes(value);
        }
        self.escape_list_items(term);
        self.write(address, value);
        self.result = Some(value);
    }

    /// What has an undeclared type may be a struct, whose members an assignment replaces.
    fn invalidate_members(&mut self, whole: Value) {
        let values = self.values;
        let is_member =
            |part| matches!(values.kind(part), ValueKind::Member(parent, _) if parent == whole);
        let mut cells = self.state.store.entries().iter().map(|it| it.0);
        if cells.any(|cell| {
            values.base(cell) == values.base(whole) && values.spine(cell).any(is_member)
        }) {
            self.havoc_shallow(whole);
        }
    }

    fn first_character(&self, text: TermId) -> Option<Value> {
        let terms = self.context.terms;
        match terms.head(terms.plain(text)) {
            Head::Text(literal) => self.evaluator().first_character(literal),
            _ => None,
        }
    }

    /// An out-parameter may be the address of a global pointer of its type.
    fn invalidate_globals_like(&mut self, place: TermId) {
        let (terms, values) = (self.context.terms, self.values);
        for variable in terms.variables() {
            if let Storage::Global { key } = variable.storage
                && variable.declared.class == Class::Pointer
                && variable.declared.has_same_pointee(&terms.type_of(place))
            {
                self.invalidate(|_, cell| values.kind(cell) == ValueKind::Global(key));
            }
        }
    }

    /// Offsets of two element types do not compare, so writes through a cast go unseen.
    fn hide_writes(&mut self, pointer: Value) {
        let (values, base) = (self.values, self.values.base(pointer));
        let is_default = |&(cell, _): &(Value, Value)| matches!(values.kind(cell), ValueKind::DefaultOf(whole) if values.base(whole) == base);
        if self.state.store.entries().iter().any(is_default)
            && self.assume(Assumption::CastHidesWrites)
        {
            self.invalidate_defaults(base);
        }
    }

    /// What goes into a compound literal is not followed.
    pub fn escape_list_items(&mut self, term: TermId) {
        let terms = self.context.terms;
        let term = terms.plain(term);
        match (terms.head(term), terms.children(term)) {
            (Head::Unary(Unary::Address), &[inner]) => self.escape_list_items(inner),
            (Head::List, items) => {
                for &item in items {
                    self.escape_list_items(item);
                    self.escape_deep(self.evaluator().value(item));
                }
            }
            _ => {}
        }
    }

    /// In a small function, a returned comparison is two outcomes.
    pub(super) fn exec_return(&mut self, term: TermId) {
        let class = self.context.function.signature.result.class;
        if self.evaluator().is_aggregate(term) || matches!(class, Class::Struct | Class::Union) {
            self.escape_list_items(term);
            self.escape_within(self.evaluator().address(term));
            return self.emit();
        }
        self.store(Value::RESULT, class, term);
        let undecided = self.result.filter(|&result| {
            matches!(self.values.kind(result), ValueKind::Operation { operator, .. } if operator.is_comparison())
                && self.evaluator().constraints().truth(result).is_none()
        });
        let Some(result) = undecided.filter(|_| self.context.is_small()) else {
            return self.emit();
        };
        self.fork(&[Range::ZERO, Range::NONZERO], |step, &range| {
            step.constrain(result, range)
        });
    }

    pub(super) fn bind_param(&mut self, variable: TermId, index: TermId) {
        let index = self
            .context
            .terms
            .as_int(index)
            .and_then(|index| u16::try_from(index).ok());
        let value = index.map_or_else(
            || self.context.conjure(),
            |index| self.values.intern(ValueKind::Parameter(index)),
        );
        let address = self.evaluator().address(variable);
        if !self.evaluator().is_aggregate(variable) {
            self.set_cell(address, value);
        } else if let Some(content) = self.values.initial(value) {
            self.set_cell(self.values.intern(ValueKind::DefaultOf(address)), content);
        }
        self.result = Some(value);
    }

    pub(super) fn declare(&mut self, variable: TermId) {
        let address = self.end(variable);
        if !matches!(
            self.evaluator().class(variable),
            Class::Unknown | Class::Union
        ) && self
            .demand(self.values.alias_class(address))
            .has(Demand::LIVE)
        {
            self.set_cell(
                self.values.intern(ValueKind::DefaultOf(address)),
                Value::UNSET,
            );
        }
    }

    pub(super) fn end(&mut self, variable: TermId) -> Value {
        let (values, address) = (self.values, self.evaluator().address(variable));
        self.state
            .store
            .take(|cell| values.base(values.subject(cell)) == address);
        if let ValueKind::Local(id) = values.kind(address) {
            self.events.push(ValueEvent::Cleared(id));
        }
        address
    }
}
