//! The symbolic value and the address of a term in a state. Nothing here changes the state.
//!
//! ```c
//! p->next          // the address `Member(p, next)`, and the content of its cell
//! *p = 1; *p + 2   // 3
//! ```
//!
//! Invariant: a term has the same value twice in one state, so an address with no cell gives a symbol
//! that is named after the address and the epoch.

use super::StateRef;
use super::constraints::Constraints;
use super::undeclared::{is_success_code, sign_of_name};
use crate::assumption::{Assumption, Ledger};
use crate::flow::Surroundings;
use crate::flow::summary::Quantity;
use crate::flow::value::alias::{AliasClass, member_name};

use crate::flow::value::{Sign, Value, ValueKind, Values};
use crate::graph::{
    Access, AccessPath, Binary, Class, Head, Root, Storage, Symbol, TermId, Terms, Unary,
};

#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub terms: &'a Terms,
    pub values: &'a Values,
    pub surroundings: &'a dyn Surroundings,
    pub ledger: &'a Ledger,
    pub state: StateRef<'a>,
    /// Reads give what memory held before calls may have changed it.
    pub reads_stale: bool,
}

impl<'a> Evaluator<'a> {
    pub fn constraints(&self) -> Constraints<'a> {
        Constraints::new(self.values, self.state.path_condition)
    }

    pub fn class(&self, term: TermId) -> Class {
        match (
            self.terms.type_of(term).class,
            self.terms.head(term),
            self.terms.children(term),
        ) {
            (Class::Unknown, Head::Spelled, &[_, meaning]) => self.class(meaning),
            (Class::Unknown, Head::Unary(Unary::Address), _) => Class::Pointer,
            (Class::Unknown, Head::Float(_), _) => Class::Float,
            (class, ..) => class,
        }
    }

    pub fn is_aggregate(&self, term: TermId) -> bool {
        match self.class(term) {
            Class::Unknown => self.has_members(term),
            class => matches!(class, Class::Struct | Class::Union),
        }
    }

    /// Whether `term` is a variable of an undeclared type that has been used as a struct.
    fn has_members(&self, term: TermId) -> bool {
        let is_variable = matches!(self.terms.head(self.terms.plain(term)), Head::Variable(_));
        is_variable && {
            let whole = self.address(term);
            let mut addresses = self
                .state
                .store
                .entries()
                .iter()
                .map(|&(address, _)| address);
            addresses.any(|address| address != whole && self.values.base(address) == whole)
        }
    }

    pub fn is_pointer(&self, term: TermId) -> bool {
        matches!(self.class(term), Class::Pointer | Class::Array { .. })
    }

    /// An array stands for its address, and so does a struct that is passed by value.
    pub fn value(&self, term: TermId) -> Value {
        let values = self.values;
        match (self.terms.head(term), self.terms.children(term)) {
            (Head::Int(number), _) => values.int(number),
            (Head::Spelled, &[_, meaning]) => self.value(meaning),
            (Head::Cast(_), &[list])
                if self.terms.head(list) == Head::List
                    && matches!(self.class(term), Class::Array { .. }) =>
            {
                self.address(list)
            }
            (Head::Cast(_), &[inner]) => {
                self.convert(self.value(inner), self.class(inner), self.class(term))
            }
            (Head::Name(name), _) => self.named_constant(name),
            (Head::Float(text), _)
                if text
                    .text()
                    .trim_matches(['0', '.', 'f', 'F', 'l', 'L'])
                    .is_empty() =>
            {
                Value::ZERO
            }
            (Head::Float(text), _) => self.constant(text, |_| Sign::Positive),
            (Head::Text(text), _) => values.intern(ValueKind::Literal(text)),
            (Head::Unary(Unary::Address), &[place]) => self.address(place),
            (Head::Unary(Unary::Not), &[inner]) => {
                self.operate(Binary::Equal, false, self.value(inner), Value::ZERO)
            }
            (Head::Unary(Unary::Negate), &[inner]) => self.unary(Binary::Subtract, inner),
            (Head::Unary(Unary::Complement), &[inner]) => self.unary(Binary::BitXor, inner),
            (Head::Binary(operator), &[left, right])
                if !matches!(operator, Binary::And | Binary::Or) =>
            {
                self.binary(operator, left, right)
            }
            _ => match self.class(term) {
                Class::Array { .. } | Class::Struct | Class::Union | Class::Function => {
                    self.address(term)
                }
                Class::Unknown if self.has_members(term) => self.address(term),
                _ => self.load(self.address(term)),
            },
        }
    }

    fn named_constant(&self, name: Symbol) -> Value {
        if is_success_code(name.text()) && self.ledger.assume(Assumption::SuccessIsZero) {
            return Value::ZERO;
        }
        let is_allowed = self.ledger.allows(Assumption::UndeclaredNameIsPositive);
        let value = self.constant(name, |text| {
            if is_allowed {
                sign_of_name(text)
            } else {
                Sign::Any
            }
        });
        if matches!(
            self.values.kind(value),
            ValueKind::Constant {
                sign: Sign::Positive | Sign::NotZero,
                ..
            }
        ) {
            self.ledger.assume(Assumption::UndeclaredNameIsPositive);
        }
        value
    }

    fn constant(&self, name: Symbol, sign: impl Fn(&str) -> Sign) -> Value {
        let known = [Sign::Positive, Sign::NotZero, Sign::Any]
            .into_iter()
            .find_map(|sign| self.values.find(ValueKind::Constant { name, sign }));
        known.unwrap_or_else(|| {
            self.values.intern(ValueKind::Constant {
                name,
                sign: sign(name.text()),
            })
        })
    }

    pub fn address(&self, term: TermId) -> Value {
        let (terms, values) = (self.terms, self.values);
        match (terms.head(term), terms.children(term)) {
            (Head::Spelled | Head::Cast(_), &[.., inner]) => self.address(inner),
            (Head::Variable(id), _) => values.intern(match terms.variable(id).storage {
                Storage::Global { key } => ValueKind::Global(key),
                _ => ValueKind::Local(id),
            }),
            (Head::Unary(Unary::Deref), &[pointer]) => self.value(pointer),
            (Head::Dot(_), &[whole]) => self.member(self.address(whole), term),
            (Head::Arrow(_), &[pointer]) => self.member(self.value(pointer), term),
            (Head::Index, &[a, b]) if self.is_pointer(b) && !self.is_pointer(a) => {
                self.element(self.value(b), self.value(a))
            }
            (Head::Index, &[array, index]) => self.element(self.value(array), self.value(index)),
            (Head::Name(_) | Head::Text(_), _) => self.value(term),
            _ => values.intern(ValueKind::Temporary(terms.plain(term))),
        }
    }

    fn member(&self, mut whole: Value, term: TermId) -> Value {
        if self.terms.type_of(term).in_union {
            whole = self
                .values
                .intern(ValueKind::Member(whole, AliasClass::UNION));
        }
        let (Head::Dot(own) | Head::Arrow(own)) = self.terms.head(term) else {
            return whole;
        };
        let shared = member_name(self.terms, term)
            .filter(|&name| name != own && self.ledger.assume(Assumption::UnionMembersAreOne));
        self.values
            .intern(ValueKind::Member(whole, shared.unwrap_or(own)))
    }

    pub(super) fn element(&self, array: Value, index: Value) -> Value {
        match self.constraints().constant(index) {
            Some(amount) => self.values.offset(array, amount),
            None => self.values.intern(ValueKind::Indexed(array, index)),
        }
    }

    pub fn load(&self, address: Value) -> Value {
        let (values, state) = (self.values, &self.state);
        if self.reads_stale
            && let Some(stale) = self.stale_content(address)
        {
            return stale;
        }
        if let ValueKind::Global(key) = values.kind(address)
            && let Some(number) = self.surroundings.constant(key)
        {
            return values.int(number);
        }
        if let ValueKind::Literal(text) = values.kind(address)
            && let Some(first) = self.first_character(text)
        {
            return first;
        }
        let unknown = || {
            values.intern(ValueKind::Loaded {
                address,
                epoch: state.epoch,
            })
        };
        match state.stored(values, address) {
            Some(Value::TOP) => unknown(),
            Some(Value::UNSET) => values.intern(ValueKind::Undefined(address)),
            Some(content) => content,
            None => state
                .unchanged_content(values, address)
                .unwrap_or_else(unknown),
        }
    }

    /// That of a string literal, unless it is escaped or wide.
    pub fn first_character(&self, literal: Symbol) -> Option<Value> {
        match literal.text().as_bytes() {
            b"\"\"" => Some(Value::ZERO),
            &[b'"', first, ..] if first.is_ascii() && !matches!(first, b'\\' | b'"') => {
                Some(self.values.int(first.into()))
            }
            _ => None,
        }
    }

    /// What `address` held before a call that may have changed it, or the pointer that leads to it.
    fn stale_content(&self, address: Value) -> Option<Value> {
        let (shape, store) = (self.values.shape(address), self.state.store);
        let stale = self.values.find(ValueKind::Stale(shape));
        let behind_old_pointer = || store.get(shape).filter(|&it| it != Value::TOP);
        stale
            .and_then(|cell| store.get(cell))
            .or_else(behind_old_pointer)
    }

    /// The caller's value for what a callee's precondition bounds.
    pub fn quantity(&self, quantity: &Quantity, arguments: &[Value]) -> Option<Value> {
        let value = |path| self.resolve(path, arguments, None);
        match quantity {
            Quantity::Value(path) => value(path),
            Quantity::Bits(path, mask) => {
                Some(self.operate(Binary::BitAnd, false, value(path)?, self.values.int(*mask)))
            }
            Quantity::Relation {
                operator,
                unsigned,
                sides,
            } => Some(self.operate(*operator, *unsigned, value(&sides[0])?, value(&sides[1])?)),
        }
    }

    /// The caller's value for a callee's `path`.
    pub fn resolve(
        &self,
        path: &AccessPath,
        arguments: &[Value],
        result: Option<Value>,
    ) -> Option<Value> {
        let root = match path.root {
            Root::Parameter(index) => *arguments.get(usize::from(index))?,
            Root::Global(key) => self.values.intern(ValueKind::Global(key)),
            Root::Result => result?,
        };
        self.follow(root, &path.accesses, arguments)
    }

    pub fn follow(&self, from: Value, accesses: &[Access], arguments: &[Value]) -> Option<Value> {
        accesses.iter().try_fold(from, |value, access| {
            Some(match *access {
                Access::Load => self.load(value),
                Access::Member(name) => self.values.intern(ValueKind::Member(value, name)),
                Access::Offset(amount) => self.values.offset(value, amount.into()),
                Access::Element(index) => self.element(value, *arguments.get(usize::from(index))?),
            })
        })
    }
}
