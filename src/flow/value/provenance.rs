//! Provenance: the pointers in a value, and the parameter or global behind it.
//!
//! ```c
//! void f(struct list *l) { char *p = l->name + 1; }   // `p` is `arg0->name + 1` to a caller
//! ```
//!
//! Invariant: an access path names only what existed on entry: a value that is made from a local or
//! a symbol has none.

use smallvec::SmallVec;

use super::alias::AliasClass;
use super::{Value, ValueKind, Values};
use crate::flow::summary::Part;
use crate::flow::summary::effects::Effect;
use crate::graph::{Access, AccessPath, Binary, Root};

impl Values {
    /// The bases that could be got back from `value`: a comparison or a distance hides them.
    pub fn pointers_in(&self, value: Value) -> SmallVec<[Value; 2]> {
        let base = self.base(value);
        let mut found = SmallVec::new();
        match self.kind(base) {
            ValueKind::Int(_)
            | ValueKind::Constant { .. }
            | ValueKind::Unset
            | ValueKind::Difference { .. } => {}
            ValueKind::Operation {
                operator: Binary::Add | Binary::BitAnd | Binary::BitOr | Binary::BitXor,
                left,
                right,
                ..
            } => {
                found.extend(self.pointers_in(left));
                found.extend(self.pointers_in(right));
            }
            ValueKind::Operation {
                operator: Binary::Subtract,
                left: inner,
                ..
            }
            | ValueKind::Converted { value: inner, .. }
            | ValueKind::WrappingOffset { value: inner, .. } => {
                return self.pointers_in(inner);
            }
            ValueKind::Operation { .. } => {}
            _ => found.push(base),
        }
        found
    }

    /// How callers name `value`, if they can.
    pub fn access_path(&self, value: Value) -> Option<AccessPath> {
        let (inner, access) = match self.kind(value) {
            ValueKind::Parameter(index) => {
                return Some(AccessPath {
                    root: Root::Parameter(index),
                    accesses: SmallVec::new(),
                });
            }
            ValueKind::Global(key) => {
                return Some(AccessPath {
                    root: Root::Global(key),
                    accesses: SmallVec::new(),
                });
            }
            ValueKind::Initial(address) => (address, Access::Load),
            ValueKind::Member(parent, name) => (parent, Access::Member(name)),
            ValueKind::Offset(parent, amount) => (parent, Access::Offset(amount.try_into().ok()?)),
            ValueKind::Indexed(array, index)
                if let ValueKind::Parameter(number) = self.kind(index) =>
            {
                (array, Access::Element(number))
            }
            _ => return None,
        };
        let mut path = self.access_path(inner)?;
        path.accesses.push(access);
        Some(path)
    }

    /// The members and offsets that lead from the base of `address` to it, if they are all known.
    pub fn part_of(&self, address: Value) -> Option<Part> {
        let (parent, access) = match self.kind(address) {
            ValueKind::Member(parent, name) => (parent, Access::Member(name)),
            ValueKind::Offset(parent, amount) => (parent, Access::Offset(amount.try_into().ok()?)),
            _ => return address.is_unknown().then(Part::new),
        };
        let mut part = self.part_of(parent)?;
        part.push(access);
        Some(part)
    }

    /// The parameter that `value` probably comes from, through any loads.
    pub fn parameter_behind(&self, value: Value) -> Option<Value> {
        let pointer = self.base(self.shape(self.base(value)));
        match self.kind(pointer) {
            ValueKind::Parameter(_) => Some(pointer),
            ValueKind::Initial(address) => self.parameter_behind(address),
            _ => None,
        }
    }

    /// The value on entry to which `effect` on `value` is charged, and what it is for that one: a
    /// parameter, a member's address, or what is one load from a parameter.
    pub fn charged(&self, value: Value, effect: Effect) -> Option<(Value, Effect)> {
        let is_nameable = |address| {
            // The members of a union are one storage under several names.
            let is_plain = |outer| {
                !matches!(
                    self.kind(outer),
                    ValueKind::Indexed(..) | ValueKind::Member(_, AliasClass::UNION)
                )
            };
            matches!(self.kind(self.base(address)), ValueKind::Parameter(_))
                && self.spine(address).all(is_plain)
        };
        let effect = match effect {
            Effect::ASSIGNS | Effect::REPLACES if is_nameable(value) => {
                return Some((value, effect));
            }
            Effect::REPLACES => return None,
            Effect::ASSIGNS => Effect::WRITES,
            _ => effect,
        };
        let pointer = self.base(self.shape(self.base(value)));
        match self.kind(pointer) {
            ValueKind::Parameter(_) => Some((pointer, effect)),
            // Nothing behind it has a name of its own, so it cannot be freed apart from that.
            ValueKind::Initial(address) if is_nameable(address) => {
                let freed = effect.implies(Effect::FREES, Effect::ESCAPES);
                Some((pointer, effect.without(Effect::FREES) | freed))
            }
            ValueKind::Initial(address) => self.charged(address, effect.cut_short()),
            _ => None,
        }
    }

    /// `address`, which is made from `from`, as made from `to`.
    pub fn moved(&self, address: Value, from: Value, to: Value) -> Option<Value> {
        match self.kind(address) {
            _ if address == from => Some(to),
            ValueKind::Member(parent, name) => {
                Some(self.intern(ValueKind::Member(self.moved(parent, from, to)?, name)))
            }
            ValueKind::Offset(parent, amount) => {
                Some(self.offset(self.moved(parent, from, to)?, amount))
            }
            ValueKind::Indexed(parent, index) => {
                Some(self.intern(ValueKind::Indexed(self.moved(parent, from, to)?, index)))
            }
            ValueKind::DefaultOf(whole) => {
                Some(self.intern(ValueKind::DefaultOf(self.moved(whole, from, to)?)))
            }
            _ => None,
        }
    }
}
