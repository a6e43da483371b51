//! The symbolic value and the address of a term in a state. Nothing here changes the state.
//!
//! Constants are folded and a few identities applied, so that two spellings of one value, such as
//! `(i + 1) + 1` and `i + 2`, are the same [`Value`].

use super::StateRef;
use super::constraints::Constraints;
use crate::assumption::{Assumption, Ledger};
use crate::flow::Surroundings;
use crate::flow::value::alias::{AliasClass, member_name};
use crate::flow::value::arithmetic::wrapped;
use crate::flow::value::range::Range;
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
            (Head::Unary(Unary::Negate), &[inner]) => self.narrow(
                term,
                self.operate(Binary::Subtract, false, Value::ZERO, self.value(inner)),
            ),
            (Head::Unary(Unary::Complement), &[inner]) => self.narrow(
                term,
                self.operate(
                    Binary::BitXor,
                    false,
                    self.value(inner),
                    self.narrow(term, values.int(-1)),
                ),
            ),
            (Head::Binary(operator), &[left, right])
                if !matches!(operator, Binary::And | Binary::Or) =>
            {
                self.narrow(term, self.binary(operator, left, right))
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
                sign: Sign::Positive,
                ..
            }
        ) {
            self.ledger.assume(Assumption::UndeclaredNameIsPositive);
        }
        value
    }

    fn constant(&self, name: Symbol, sign: impl Fn(&str) -> Sign) -> Value {
        let known = [Sign::Positive, Sign::Any]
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

    fn element(&self, array: Value, index: Value) -> Value {
        match self.constraints().constant(index) {
            Some(amount) => self.values.offset(array, amount),
            None => self.values.intern(ValueKind::Indexed(array, index)),
        }
    }

    pub fn load(&self, address: Value) -> Value {
        let (values, state) = (self.values, &self.state);
        if self.reads_stale
            && let Some(stale) = values
                .find(ValueKind::Stale(values.shape(address)))
                .and_then(|cell| state.store.get(cell))
        {
            return stale;
        }
        if let ValueKind::Global(key) = values.kind(address)
            && let Some(number) = self.surroundings.constant(key)
        {
            return values.int(number);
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
        Some(
            path.accesses
                .iter()
                .fold(root, |value, access| match *access {
                    Access::Load => self.load(value),
                    Access::Member(name) => self.values.intern(ValueKind::Member(value, name)),
                    Access::Offset(amount) => self.values.offset(value, amount.into()),
                }),
        )
    }

    pub fn binary(&self, operator: Binary, left: TermId, right: TermId) -> Value {
        let (a, b) = (self.value(left), self.value(right));
        let (a_class, b_class) = (self.class(left), self.class(right));
        match operator {
            Binary::Equal | Binary::NotEqual
                if b == Value::ZERO
                    && a_class == Class::Pointer
                    && matches!(self.values.kind(a), ValueKind::Offset(_, 1..))
                    && self.ledger.assume(Assumption::OffsetIsNotNull) =>
            {
                self.values.int((operator == Binary::NotEqual).into())
            }
            Binary::Add if self.is_pointer(left) => self.element(a, b),
            Binary::Add if self.is_pointer(right) => self.element(b, a),
            Binary::Subtract if self.is_pointer(left) && self.is_pointer(right) => {
                self.distance(a, b)
            }
            Binary::Subtract if self.is_pointer(left) => {
                self.element(a, self.operate(operator, false, Value::ZERO, b))
            }
            _ if a_class == Class::Float || b_class == Class::Float => {
                self.floating(operator, a, b)
            }
            Binary::ShiftLeft | Binary::ShiftRight => {
                self.operate(operator, unsigned_bits(a_class, a_class).is_some(), a, b)
            }
            _ => match unsigned_bits(a_class, b_class) {
                Some(32) => {
                    let common = Class::Integer {
                        bits: 32,
                        signed: false,
                    };
                    self.operate(
                        operator,
                        true,
                        self.convert(a, a_class, common),
                        self.convert(b, b_class, common),
                    )
                }
                bits => self.operate(operator, bits.is_some(), a, b),
            },
        }
    }

    /// The number of elements between two pointers, from which neither can be got back.
    fn distance(&self, a: Value, b: Value) -> Value {
        let difference = self.operate(Binary::Subtract, false, a, b);
        let one = self.values.int(1);
        match self.values.as_int(difference) {
            Some(_) => difference,
            None => self.values.intern(ValueKind::Operation {
                operator: Binary::Multiply,
                unsigned: false,
                left: difference,
                right: one,
            }),
        }
    }

    /// Ranges hold integers, so of a floating value they tell only its sign.
    fn floating(&self, operator: Binary, left: Value, right: Value) -> Value {
        if operator.is_comparison() && right == Value::ZERO {
            return self.operate(operator, false, left, right);
        }
        let is_constant = matches!(
            self.values.kind(right),
            ValueKind::Constant {
                sign: Sign::Positive,
                ..
            }
        );
        if operator.is_comparison() && is_constant && self.constraints().truth(left) == Some(false)
        {
            return self.operate(operator, false, Value::ZERO, self.values.int(1));
        }
        let opaque = |operator| {
            let exact = self.values.intern(ValueKind::Operation {
                operator,
                unsigned: false,
                left,
                right,
            });
            self.values.intern(ValueKind::Deep(exact))
        };
        match (operator, operator.negated()) {
            (Binary::Less | Binary::Greater | Binary::Equal, _) => {
                self.operate(Binary::NotEqual, false, opaque(operator), Value::ZERO)
            }
            (_, Some(opposite)) => {
                self.operate(Binary::Equal, false, opaque(opposite), Value::ZERO)
            }
            (_, None) => opaque(operator),
        }
    }

    pub fn operate(&self, operator: Binary, unsigned: bool, left: Value, right: Value) -> Value {
        let values = self.values;
        match (operator, values.as_int(left), values.as_int(right)) {
            (_, Some(a), Some(b)) if let Some(result) = operator.apply_as(unsigned, a, b) => {
                return values.int(result);
            }
            (Binary::Add, _, Some(amount)) => return values.offset(left, amount),
            (Binary::Subtract, _, Some(amount)) => {
                return values.offset(left, amount.wrapping_neg());
            }
            (Binary::Subtract | Binary::BitXor, ..) if left == right => return Value::ZERO,
            (Binary::Multiply | Binary::Divide, _, Some(1)) | (Binary::BitOr, _, Some(0)) => {
                return left;
            }
            (Binary::Add | Binary::Multiply | Binary::BitAnd | Binary::BitOr, Some(_), None) => {
                return self.operate(operator, unsigned, right, left);
            }
            (Binary::BitAnd, None, Some(mask)) if let Some(simpler) = self.masked(left, mask) => {
                return simpler;
            }
            _ => {}
        }
        let is_ordered = !matches!(
            operator,
            Binary::Equal | Binary::NotEqual | Binary::BitAnd | Binary::BitOr | Binary::BitXor
        );
        values.intern(ValueKind::Operation {
            operator,
            unsigned: unsigned && is_ordered,
            left,
            right,
        })
    }

    /// `value & mask`, where `value` was made by setting, clearing or flipping bits.
    fn masked(&self, value: Value, mask: i64) -> Option<Value> {
        let ValueKind::Operation {
            operator,
            left,
            right,
            ..
        } = self.values.kind(value)
        else {
            return (mask == 0).then_some(Value::ZERO);
        };
        let bits = self.values.as_int(right)?;
        let keep = |mask| self.operate(Binary::BitAnd, false, left, self.values.int(mask));
        match operator {
            Binary::BitAnd => Some(keep(mask & bits)),
            Binary::BitOr => Some(self.operate(
                Binary::BitOr,
                false,
                keep(mask & !bits),
                self.values.int(mask & bits),
            )),
            Binary::BitXor if mask & bits == 0 => Some(keep(mask)),
            Binary::BitXor if mask.count_ones() == 1 => {
                let was_clear = self.operate(Binary::Equal, false, keep(mask), Value::ZERO);
                Some(self.operate(Binary::Multiply, false, was_clear, self.values.int(mask)))
            }
            _ => None,
        }
    }

    /// Wraps a constant result of unsigned arithmetic.
    fn narrow(&self, term: TermId, value: Value) -> Value {
        match self.class(term) {
            Class::Integer {
                bits: 32,
                signed: false,
            } if let Some(number) = self.constraints().constant(value) => {
                self.values.int(wrapped(number, 32, false))
            }
            _ => value,
        }
    }

    /// A value stays itself unless the conversion can well change it.
    pub fn convert(&self, value: Value, from: Class, to: Class) -> Value {
        let Class::Integer { bits, signed } = to else {
            return value;
        };
        if bits >= 64 || (from == to && self.values.as_int(value).is_none()) {
            return value;
        }
        let (mut range, whole) = (
            self.constraints().range(value),
            Range::of_integer(bits, signed),
        );
        if let Class::Integer { bits, signed } = from {
            range = range.meet(Range::of_integer(bits, signed)).unwrap_or(range);
        }
        let may_change = bits < 32
            || matches!(from, Class::Integer { bits: ..=32, signed: was } if was != signed);
        let is_narrowed = matches!(from, Class::Integer { bits: 64.., .. });
        if from == Class::Float {
            self.values.intern(ValueKind::Deep(value))
        } else if range.is_within(whole) {
            value
        } else if bits == 1 {
            self.operate(Binary::NotEqual, false, value, Value::ZERO)
        } else if let Some(number) = range.constant() {
            self.values.int(wrapped(number, bits, signed))
        } else if may_change || (is_narrowed && !self.ledger.assume(Assumption::NarrowedValueFits))
        {
            self.values.intern(ValueKind::Converted {
                value,
                bits,
                signed,
            })
        } else {
            value
        }
    }
}

/// The width of the unsigned type in which C would compare these, if it is unsigned.
fn unsigned_bits(a: Class, b: Class) -> Option<u8> {
    let promoted = |class| match class {
        Class::Integer {
            bits: bits @ 32..,
            signed,
        } => (bits, !signed),
        Class::Pointer | Class::Array { .. } => (64, true),
        _ => (32, false),
    };
    let (bits, unsigned) = promoted(a).max(promoted(b));
    unsigned.then_some(bits)
}

/// Functions, sizes and error numbers are not zero. Other undeclared names may be.
fn sign_of_name(name: &str) -> Sign {
    let is_error_number = name.starts_with('E') && !name.contains('_') && name != "EOF";
    let is_function_or_size = name.starts_with(|first: char| first.is_lowercase());
    if is_error_number || is_function_or_size {
        Sign::Positive
    } else {
        Sign::Any
    }
}
