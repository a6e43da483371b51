//! Symbolic values and addresses, hash-consed for one function.
//!
//! An address is a value too. With `struct node *p` as the first parameter, `p->next->key` is the value
//! `Initial(Member(Initial(Member(Parameter(0), next)), key))`, as long as nothing has written it.
//!
//! Invariant: equal expressions are the same [`Value`], so equality is a comparison of two numbers.
//! A value never changes. What a path knows about it is in the path's state.

pub mod alias;
pub mod arithmetic;
pub mod interval;
mod kind;
mod provenance;
pub mod range;

use std::cell::RefCell;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};

use self::alias::AliasClass;
pub use self::kind::{Sign, ValueKind};

/// How many loads from a parameter or a global a value keeps its origin through.
const MAX_LOADS: u8 = 3;
/// An expression nested deeper than this is a symbol of its own.
const MAX_DEPTH: u8 = 8;

/// A number in the function's [`Values`], above a few flags that spare the commonest look-ups.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Value(u32);

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u32(self.0 >> Self::FLAG_BITS);
    }
}

#[derive(Clone, Copy)]
struct ValueInfo {
    kind: ValueKind,
    base: Value,
    shape: Value,
    /// The value without the offsets and indexes at its end.
    array: Value,
    key: AliasClass,
    /// A filter of itself and of all that it is computed from.
    parts: u64,
    /// Its [`ValueKind::DefaultOf`], [`ValueKind::Exposed`] and [`ValueKind::Initial`], if they were ever made.
    block: Option<Value>,
    exposed: Option<Value>,
    initial: Option<Value>,

    /// Some [`ValueKind::Difference`] compares it.
    is_ordered: bool,
    is_indexed: bool,
    depth: u8,
    loads: u8,
}

struct ValueTable {
    entries: Vec<ValueInfo>,
    ids: FxHashMap<ValueKind, Value>,
    /// By variable, to spare the commonest look-up its hash.
    locals: Vec<Option<Value>>,
}

pub struct Values(RefCell<ValueTable>);

impl Value {
    const FLAG_BITS: u32 = 5;
    const STABLE: u32 = 1;
    const MAY_WRAP: u32 = 2;
    /// The bits for one of the sorts below, which exclude each other.
    const SORT: u32 = 7 << 2;
    const TEMPORARY: u32 = 1 << 2;
    const DIFFERENCE: u32 = 2 << 2;
    const STALE: u32 = 3 << 2;
    /// The two sorts of unknown share this bit.
    const UNKNOWN: u32 = 4 << 2;
    const SYMBOL: u32 = 5 << 2;

    pub const TOP: Self = Self::new(0, Self::STABLE);
    pub const ZERO: Self = Self::new(1, Self::STABLE);
    pub const UNSET: Self = Self::new(2, Self::STABLE);
    pub const RESULT: Self = Self::new(3, Self::STABLE);

    const fn new(index: usize, flags: u32) -> Self {
        Self((index as u32) << Self::FLAG_BITS | flags)
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 >> Self::FLAG_BITS) as usize
    }

    /// Whether it means the same on every path.
    #[inline]
    pub fn is_stable(self) -> bool {
        self.0 & Self::STABLE != 0
    }

    /// Whether the cell at this address belongs to the value of an unfinished expression.
    #[inline]
    pub fn is_temporary(self) -> bool {
        self.0 & Self::SORT == Self::TEMPORARY
    }

    /// Whether it is a [`ValueKind::Difference`].
    #[inline]
    pub fn is_difference(self) -> bool {
        self.0 & Self::SORT == Self::DIFFERENCE
    }

    /// Whether it is a [`ValueKind::Stale`].
    #[inline]
    pub fn is_stale(self) -> bool {
        self.0 & Self::SORT == Self::STALE
    }

    /// See [`ValueKind::is_symbol`].
    #[inline]
    pub fn is_symbol(self) -> bool {
        self.0 & Self::SORT == Self::SYMBOL
    }

    /// See [`ValueKind::is_unknown`].
    #[inline]
    pub fn is_unknown(self) -> bool {
        self.0 & Self::UNKNOWN != 0
    }

    /// Whether it is computed by an unsigned operation or conversion that may lose a high bit.
    #[inline]
    pub fn may_wrap(self) -> bool {
        self.0 & Self::MAY_WRAP != 0
    }

    #[inline]
    fn bit(self) -> u64 {
        1 << (self.index() % 64)
    }
}

impl ValueTable {
    /// Lets [`Values::find`] find a new value.
    fn register(&mut self, kind: ValueKind, id: Value) {
        match kind {
            ValueKind::Local(variable) => {
                let at = variable.0 as usize;
                self.locals.resize(self.locals.len().max(at + 1), None);
                self.locals[at] = Some(id);
            }
            ValueKind::DefaultOf(whole) => self.entries[whole.index()].block = Some(id),
            ValueKind::Exposed(local) => self.entries[local.index()].exposed = Some(id),
            ValueKind::Initial(address) => self.entries[address.index()].initial = Some(id),
            ValueKind::Conjured { .. } => {}
            _ => _ = self.ids.insert(kind, id),
        }
        if let ValueKind::Difference { left, right, .. } = kind {
            self.entries[left.index()].is_ordered = true;
            self.entries[right.index()].is_ordered = true;
        }
    }
}

impl Values {
    /// With room for about `expected` values.
    pub fn new(expected: usize) -> Self {
        let values = Self(RefCell::new(ValueTable {
            entries: Vec::with_capacity(expected),
            ids: FxHashMap::with_capacity_and_hasher(expected, FxBuildHasher),
            locals: Vec::new(),
        }));
        for kind in [
            ValueKind::Top,
            ValueKind::Int(0),
            ValueKind::Unset,
            ValueKind::Result,
        ] {
            values.intern(kind);
        }
        values
    }

    pub fn count(&self) -> usize {
        self.0.borrow().entries.len()
    }

    #[inline]
    fn entry(&self, value: Value) -> ValueInfo {
        self.0.borrow().entries[value.index()]
    }

    #[inline]
    pub fn kind(&self, value: Value) -> ValueKind {
        self.0.borrow().entries[value.index()].kind
    }

    /// The pointer or object that `value` is made from by members and offsets.
    #[inline]
    pub fn base(&self, value: Value) -> Value {
        self.0.borrow().entries[value.index()].base
    }

    #[inline]
    pub fn loads(&self, value: Value) -> u8 {
        self.entry(value).loads
    }

    /// What `value` would be if no memory had changed since the entry.
    #[inline]
    pub fn shape(&self, value: Value) -> Value {
        self.entry(value).shape
    }

    #[inline]
    pub fn int(&self, number: i64) -> Value {
        match number {
            0 => Value::ZERO,
            _ => self.intern(ValueKind::Int(number)),
        }
    }

    #[inline]
    pub fn as_int(&self, value: Value) -> Option<i64> {
        match self.kind(value) {
            ValueKind::Int(number) => Some(number),
            _ => None,
        }
    }

    pub fn offset(&self, value: Value, amount: i64) -> Value {
        match self.kind(value) {
            _ if amount == 0 => value,
            ValueKind::Int(number) => self.int(number.wrapping_add(amount)),
            ValueKind::Offset(inner, first) => self.offset(inner, first.wrapping_add(amount)),
            _ => self.intern(ValueKind::Offset(value, amount)),
        }
    }

    /// What `address` held on entry, unless callers could not name that.
    pub fn initial(&self, address: Value) -> Option<Value> {
        let entry = self.entry(address);
        let from_outside = matches!(
            self.kind(entry.base),
            ValueKind::Parameter(_) | ValueKind::Global(_) | ValueKind::Initial(_)
        );
        (from_outside && address.is_stable() && entry.loads < MAX_LOADS)
            .then(|| self.intern(ValueKind::Initial(address)))
    }

    /// The shape of what is read from `address`.
    pub fn loaded_shape(&self, address: Value) -> Value {
        let shape = self.shape(address);
        match self.kind(shape) {
            _ if self.loads(shape) < MAX_LOADS => self.intern(ValueKind::Initial(shape)),
            ValueKind::Member(_, name) => self.intern(ValueKind::Initial(
                self.intern(ValueKind::Member(Value::TOP, name)),
            )),
            _ => self.intern(ValueKind::Initial(Value::TOP)),
        }
    }

    /// The value for `kind`, if it was ever made.
    #[inline]
    pub fn find(&self, kind: ValueKind) -> Option<Value> {
        match kind {
            ValueKind::Local(id) => *self.0.borrow().locals.get(id.0 as usize)?,
            ValueKind::DefaultOf(whole) => self.entry(whole).block,
            ValueKind::Exposed(local) => self.entry(local).exposed,
            ValueKind::Initial(address) => self.entry(address).initial,
            // Each birth has a number of its own.
            ValueKind::Conjured { .. } => None,
            _ => self.look_up(kind),
        }
    }

    fn look_up(&self, kind: ValueKind) -> Option<Value> {
        self.0.borrow().ids.get(&kind).copied()
    }

    #[inline]
    pub fn intern(&self, kind: ValueKind) -> Value {
        let value = self.find(kind).unwrap_or_else(|| self.add(kind));
        if self.entry(value).depth > MAX_DEPTH {
            let deep = ValueKind::Deep(value);
            self.look_up(deep).unwrap_or_else(|| self.add(deep))
        } else {
            value
        }
    }

    /// The value for `kind`, which is often `old`.
    #[inline]
    pub fn remade(&self, old: Value, kind: ValueKind) -> Value {
        match self.kind(old) == kind {
            true => old,
            false => self.intern(kind),
        }
    }

    fn add(&self, kind: ValueKind) -> Value {
        let (mut depth, mut loads, mut stable) = (0, 0, !kind.is_symbol());
        let mut parts = 0;
        let mut may_wrap = matches!(
            kind,
            ValueKind::WrappingOffset { .. }
                | ValueKind::Converted {
                    bits: 32,
                    drops_bits: true,
                    ..
                }
                | ValueKind::Converted {
                    bits: 32,
                    signed: true,
                    ..
                }
        );
        for operand in kind.operands().into_iter().flatten() {
            let info = self.entry(operand);
            depth = depth.max(info.depth + 1);
            loads = loads.max(info.loads);
            stable &= operand.is_stable();
            may_wrap |= operand.may_wrap();
            parts |= info.parts;
        }
        if let ValueKind::Initial(address)
        | ValueKind::Canonical {
            holder: address, ..
        } = kind
        {
            loads = self.loads(address) + u8::from(!self.kind(address).is_frame());
        }
        let shape = self.shape_of(kind, stable || depth > MAX_DEPTH);
        let parent = kind.parent().map(|parent| self.entry(parent));
        let (key, is_temporary) = (self.alias_class_of(kind), self.is_in_temporary(kind));
        let mut table = self.0.borrow_mut();
        let flag = |is_set, flag| if is_set { flag } else { 0 };
        let sort = match kind {
            ValueKind::Difference { .. } => Value::DIFFERENCE,
            ValueKind::Stale(_) => Value::STALE,
            _ if kind.is_symbol() => Value::SYMBOL,
            _ if kind.is_unknown() => Value::UNKNOWN,
            _ => flag(is_temporary, Value::TEMPORARY),
        };
        let flags = flag(stable, Value::STABLE) | flag(may_wrap, Value::MAY_WRAP) | sort;
        let id = Value::new(table.entries.len(), flags);
        let is_element = matches!(kind, ValueKind::Offset(..) | ValueKind::Indexed(..));
        table.entries.push(ValueInfo {
            kind,
            base: parent.map_or(id, |parent| parent.base),
            shape: shape.unwrap_or(id),
            array: parent
                .filter(|_| is_element)
                .map_or(id, |parent| parent.array),
            key,
            parts: parts | id.bit(),
            block: None,
            exposed: None,
            initial: None,
            is_ordered: false,
            is_indexed: matches!(kind, ValueKind::Indexed(..))
                || parent.is_some_and(|parent| parent.is_indexed),
            depth,
            loads,
        });
        table.register(kind, id);
        id
    }

    fn alias_class_of(&self, kind: ValueKind) -> AliasClass {
        match kind {
            ValueKind::Offset(array, _) | ValueKind::Indexed(array, _) => self.alias_class(array),
            ValueKind::Member(_, name) | ValueKind::Global(name) => AliasClass::named(name),
            ValueKind::Local(variable) => AliasClass::local(variable),
            ValueKind::Temporary(term) => AliasClass::temporary(term),
            _ => AliasClass::POINTEE,
        }
    }

    fn is_in_temporary(&self, kind: ValueKind) -> bool {
        match kind {
            ValueKind::Temporary(_) => true,
            ValueKind::DefaultOf(inner) | ValueKind::Exposed(inner) => inner.is_temporary(),
            _ => kind.parent().is_some_and(Value::is_temporary),
        }
    }

    fn shape_of(&self, kind: ValueKind, is_own_shape: bool) -> Option<Value> {
        Some(match kind {
            _ if is_own_shape => return None,
            ValueKind::Loaded { address, .. } => self.loaded_shape(address),
            ValueKind::Canonical { shape, .. } => shape,
            _ => match kind.with_operands(|operand| Some(self.shape(operand))) {
                Some(shaped) => self.intern(shaped),
                None => Value::TOP,
            },
        })
    }

    /// `address`, and the addresses that it is made from, down to its base.
    pub fn spine(&self, address: Value) -> impl Iterator<Item = Value> + '_ {
        std::iter::successors(Some(address), |&inner| self.kind(inner).parent())
    }

    #[inline]
    pub fn lies_in(&self, address: Value, whole: Value) -> bool {
        self.base(address) == self.base(whole) && self.spine(address).any(|outer| outer == whole)
    }

    /// The address whose content a cell at `address` tells of.
    #[inline]
    pub fn subject(&self, address: Value) -> Value {
        match self.kind(address) {
            ValueKind::DefaultOf(inner) | ValueKind::Exposed(inner) => inner,
            _ => address,
        }
    }

    /// `address` without the offsets and indexes at its end.
    #[inline]
    pub fn array_of(&self, address: Value) -> Value {
        self.entry(address).array
    }

    /// Whether an index that is not constant leads to `address`.
    #[inline]
    pub fn is_indexed(&self, address: Value) -> bool {
        self.entry(address).is_indexed
    }

    #[inline]
    pub fn default_of(&self, whole: Value) -> Option<Value> {
        self.entry(whole).block
    }

    #[inline]
    pub fn exposure_of(&self, local: Value) -> Option<Value> {
        self.entry(local).exposed
    }

    #[inline]
    pub fn alias_class(&self, address: Value) -> AliasClass {
        self.entry(address).key
    }

    /// `false` if no path knows how `value` compares to another.
    #[inline]
    pub fn is_ordered(&self, value: Value) -> bool {
        self.entry(value).is_ordered
    }

    /// Whether `value` is `part`, or is computed from it.
    #[inline]
    pub fn mentions(&self, value: Value, part: Value) -> bool {
        value == part || (self.entry(value).parts & part.bit() != 0 && self.has_part(value, part))
    }

    /// `false` if no value is a part of both.
    #[inline]
    pub fn may_share_parts(&self, one: Value, other: Value) -> bool {
        self.entry(one).parts & self.entry(other).parts != 0
    }

    fn has_part(&self, value: Value, part: Value) -> bool {
        let operands = self.kind(value).operands();
        (operands.into_iter().flatten()).any(|operand| self.mentions(operand, part))
    }

    /// The alias class of the address that the base of `value` was read from, if it was.
    pub fn source_class(&self, value: Value) -> Option<AliasClass> {
        match self.kind(self.shape(self.base(value))) {
            ValueKind::Initial(address) => Some(self.alias_class(address)),
            _ => None,
        }
    }

    /// Calls `visit` with each unknown that `value` is computed from.
    pub fn for_each_unknown(&self, value: Value, visit: &mut impl FnMut(Value)) {
        if value.is_unknown() {
            return visit(value);
        }
        if let [Some(first), second] = self.kind(value).operands() {
            self.for_each_unknown(first, visit);
            second.inspect(|&second| self.for_each_unknown(second, visit));
        }
    }
}
