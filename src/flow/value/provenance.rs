//! Where a value comes from: the pointers in it, and the parameter or global behind it.

use smallvec::SmallVec;

use super::{Value, ValueKind, Values};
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
            | ValueKind::Order(..) => {}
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
            _ => return None,
        };
        let mut path = self.access_path(inner)?;
        path.accesses.push(access);
        Some(path)
    }

    /// The parameter that `value` probably comes from, and whether through a load.
    pub fn parameter_behind(&self, value: Value) -> Option<(u16, bool)> {
        match self.kind(self.base(self.shape(self.base(value)))) {
            ValueKind::Parameter(index) => Some((index, false)),
            ValueKind::Initial(address) => self
                .parameter_behind(address)
                .map(|(index, _)| (index, true)),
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
