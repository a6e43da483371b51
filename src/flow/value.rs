//! Symbolic values and addresses, interned for one function.

use std::cell::RefCell;

use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::keys::Key;
use crate::graph::{Access, AccessPath, Binary, EdgeId, Root, Symbol, TermId, VariableId};

/// How many loads from a parameter or a global a value keeps its origin through.
const MAX_LOADS: u8 = 3;
/// An expression nested deeper than this is a symbol of its own.
const MAX_DEPTH: u8 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int(i64),
    /// A function, a floating constant, or a name with no declaration.
    Constant {
        name: Symbol,
        sign: Sign,
    },
    /// Fills storage that has not been written.
    Unset,
    /// In a shape, any value that callers cannot name. In a cell, an unknown content.
    Somewhere,

    Parameter(u16),
    /// What this address held on entry.
    Initial(Value),
    /// What an address held when memory last changed, at `epoch`.
    Loaded {
        address: Value,
        epoch: u32,
    },
    /// What a read of this unwritten address gives.
    Garbage(Value),
    /// A new value, such as a call's result.
    Born {
        birth: u32,
    },
    /// Where paths meet, symbols are named after the address that holds them, so that equal
    /// states look equal. `shape` tells where the symbol was loaded from.
    Named {
        holder: Value,
        part: u8,
        shape: Value,
    },
    /// Stands for this expression, which is too deep to look into.
    Deep(Value),

    Local(VariableId),
    /// Stack memory from a call such as `alloca`.
    Stack(EdgeId),
    Global(Symbol),
    Text(Symbol),
    /// Where the value of a call or another unfinished expression is kept.
    Temporary(TermId),
    /// Where the returned value is kept.
    Result,

    Member(Value, Symbol),
    /// A number plus a constant, or a pointer that many elements on.
    Offset(Value, i64),
    Indexed(Value, Value),
    Operation {
        operator: Binary,
        unsigned: bool,
        left: Value,
        right: Value,
    },
    Converted {
        value: Value,
        bits: u8,
        signed: bool,
    },
    /// -1, 0 or 1, as the first is below, at or above the second.
    Order(Value, Value),

    /// Where the content of all elements at an address is kept, for those with none of their own.
    Block(Value),
    /// Where the content of an address of this shape is kept once a call may have changed it.
    Former(Value),
    /// Has a content if other code may know this local's address.
    Exposed(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Any,
    Positive,
}

#[derive(Clone, Copy)]
struct Entry {
    kind: Kind,
    base: Value,
    shape: Value,
    /// The value without the offsets and indexes at its end.
    array: Value,
    key: Key,
    /// A filter of itself and of all that it is computed from.
    parts: u64,
    /// Its [`Kind::Block`], [`Kind::Exposed`] and [`Kind::Initial`], if they were ever made.
    block: Option<Value>,
    exposed: Option<Value>,
    initial: Option<Value>,
    /// It lies in the value of an unfinished expression, or tells of such storage.
    is_temporary: bool,
    /// Some [`Kind::Order`] compares it.
    is_ordered: bool,
    is_indexed: bool,
    depth: u8,
    loads: u8,
    stable: bool,
}

struct Table {
    entries: Vec<Entry>,
    ids: FxHashMap<Kind, Value>,
    /// By variable, to spare the commonest look-up its hash.
    locals: Vec<Option<Value>>,
}

pub struct Values(RefCell<Table>);

impl Value {
    pub const SOMEWHERE: Self = Self(0);
    pub const ZERO: Self = Self(1);
    pub const UNSET: Self = Self(2);
    pub const RESULT: Self = Self(3);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    fn bit(self) -> u64 {
        1 << (self.0 % u64::BITS)
    }
}

impl Kind {
    /// The address that this one lies in or next to.
    #[inline]
    pub fn parent(self) -> Option<Value> {
        match self {
            Self::Member(parent, _) | Self::Offset(parent, _) | Self::Indexed(parent, _) => {
                Some(parent)
            }
            _ => None,
        }
    }

    /// The values that this one is computed from.
    #[inline]
    pub fn operands(self) -> [Option<Value>; 2] {
        match self {
            Self::Member(a, _) | Self::Offset(a, _) | Self::Converted { value: a, .. } => {
                [Some(a), None]
            }
            Self::Block(a) | Self::Exposed(a) => [Some(a), None],
            Self::Indexed(a, b)
            | Self::Order(a, b)
            | Self::Operation {
                left: a, right: b, ..
            } => [Some(a), Some(b)],
            _ => [None, None],
        }
    }

    /// The same computation on other operands.
    pub fn with_operands(self, mut new: impl FnMut(Value) -> Option<Value>) -> Option<Self> {
        Some(match self {
            Self::Member(a, name) => Self::Member(new(a)?, name),
            Self::Offset(a, amount) => Self::Offset(new(a)?, amount),
            Self::Converted {
                value,
                bits,
                signed,
            } => Self::Converted {
                value: new(value)?,
                bits,
                signed,
            },
            Self::Block(a) => Self::Block(new(a)?),
            Self::Exposed(a) => Self::Exposed(new(a)?),
            Self::Indexed(a, b) => Self::Indexed(new(a)?, new(b)?),
            Self::Order(a, b) => Self::Order(new(a)?, new(b)?),
            Self::Operation {
                operator,
                unsigned,
                left,
                right,
            } => Self::Operation {
                operator,
                unsigned,
                left: new(left)?,
                right: new(right)?,
            },
            _ => return None,
        })
    }

    /// An unknown that means something only on the path that made it.
    #[inline]
    pub fn is_symbol(self) -> bool {
        matches!(
            self,
            Self::Loaded { .. }
                | Self::Garbage(_)
                | Self::Born { .. }
                | Self::Named { .. }
                | Self::Deep(_)
        )
    }

    /// A symbol, or a value from outside that is computed from no other.
    #[inline]
    pub fn is_unknown(self) -> bool {
        self.is_symbol() || matches!(self, Self::Parameter(_) | Self::Initial(_))
    }

    /// The address of storage in this function's frame.
    #[inline]
    pub fn is_frame(self) -> bool {
        matches!(
            self,
            Self::Local(_) | Self::Stack(_) | Self::Temporary(_) | Self::Result
        )
    }

    /// The address of a known object, which is not null and no other object's.
    #[inline]
    pub fn is_object(self) -> bool {
        self.is_frame() || matches!(self, Self::Global(_) | Self::Text(_))
    }
}

impl Table {
    /// Lets [`Values::find`] find a new value.
    fn register(&mut self, kind: Kind, id: Value) {
        match kind {
            Kind::Local(variable) => {
                let at = variable.0 as usize;
                self.locals.resize(self.locals.len().max(at + 1), None);
                self.locals[at] = Some(id);
            }
            Kind::Block(whole) => self.entries[whole.index()].block = Some(id),
            Kind::Exposed(local) => self.entries[local.index()].exposed = Some(id),
            Kind::Initial(address) => self.entries[address.index()].initial = Some(id),
            Kind::Born { .. } => {}
            _ => _ = self.ids.insert(kind, id),
        }
        if let Kind::Order(left, right) = kind {
            self.entries[left.index()].is_ordered = true;
            self.entries[right.index()].is_ordered = true;
        }
    }
}

impl Values {
    /// With room for about `expected` values.
    pub fn new(expected: usize) -> Self {
        let values = Self(RefCell::new(Table {
            entries: Vec::with_capacity(expected),
            ids: FxHashMap::with_capacity_and_hasher(expected, FxBuildHasher),
            locals: Vec::new(),
        }));
        for kind in [Kind::Somewhere, Kind::Int(0), Kind::Unset, Kind::Result] {
            values.intern(kind);
        }
        values
    }

    pub fn count(&self) -> usize {
        self.0.borrow().entries.len()
    }

    #[inline]
    fn entry(&self, value: Value) -> Entry {
        self.0.borrow().entries[value.0 as usize]
    }

    #[inline]
    pub fn kind(&self, value: Value) -> Kind {
        self.0.borrow().entries[value.0 as usize].kind
    }

    /// The pointer or object that `value` is made from by members and offsets.
    #[inline]
    pub fn base(&self, value: Value) -> Value {
        self.0.borrow().entries[value.0 as usize].base
    }

    /// Whether the value means the same on every path.
    #[inline]
    pub fn is_stable(&self, value: Value) -> bool {
        self.0.borrow().entries[value.0 as usize].stable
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
            _ => self.intern(Kind::Int(number)),
        }
    }

    #[inline]
    pub fn as_int(&self, value: Value) -> Option<i64> {
        match self.kind(value) {
            Kind::Int(number) => Some(number),
            _ => None,
        }
    }

    pub fn offset(&self, value: Value, amount: i64) -> Value {
        match self.kind(value) {
            _ if amount == 0 => value,
            Kind::Int(number) => self.int(number.wrapping_add(amount)),
            Kind::Offset(inner, first) => self.offset(inner, first.wrapping_add(amount)),
            _ => self.intern(Kind::Offset(value, amount)),
        }
    }

    /// What `address` held on entry, unless callers could not name that.
    pub fn initial(&self, address: Value) -> Option<Value> {
        let entry = self.entry(address);
        let from_outside = matches!(
            self.kind(entry.base),
            Kind::Parameter(_) | Kind::Global(_) | Kind::Initial(_)
        );
        (from_outside && entry.stable && entry.loads < MAX_LOADS)
            .then(|| self.intern(Kind::Initial(address)))
    }

    /// The shape of what is read from `address`.
    pub fn loaded_shape(&self, address: Value) -> Value {
        let shape = self.shape(address);
        match self.kind(shape) {
            _ if self.loads(shape) < MAX_LOADS => self.intern(Kind::Initial(shape)),
            Kind::Member(_, name) => self.intern(Kind::Initial(
                self.intern(Kind::Member(Value::SOMEWHERE, name)),
            )),
            _ => self.intern(Kind::Initial(Value::SOMEWHERE)),
        }
    }

    /// The value for `kind`, if it was ever made.
    #[inline]
    pub fn find(&self, kind: Kind) -> Option<Value> {
        match kind {
            Kind::Local(id) => *self.0.borrow().locals.get(id.0 as usize)?,
            Kind::Block(whole) => self.entry(whole).block,
            Kind::Exposed(local) => self.entry(local).exposed,
            Kind::Initial(address) => self.entry(address).initial,
            // Each birth has a number of its own.
            Kind::Born { .. } => None,
            _ => self.look_up(kind),
        }
    }

    fn look_up(&self, kind: Kind) -> Option<Value> {
        self.0.borrow().ids.get(&kind).copied()
    }

    #[inline]
    pub fn intern(&self, kind: Kind) -> Value {
        let value = self.find(kind).unwrap_or_else(|| self.add(kind));
        if self.entry(value).depth > MAX_DEPTH {
            let deep = Kind::Deep(value);
            self.look_up(deep).unwrap_or_else(|| self.add(deep))
        } else {
            value
        }
    }

    /// The value for `kind`, which is often `old`.
    #[inline]
    pub fn remade(&self, old: Value, kind: Kind) -> Value {
        match self.kind(old) == kind {
            true => old,
            false => self.intern(kind),
        }
    }

    fn add(&self, kind: Kind) -> Value {
        let (mut depth, mut loads, mut stable) = (0, 0, !kind.is_symbol());
        let mut parts = 0;
        for operand in kind
            .operands()
            .into_iter()
            .flatten()
            .map(|operand| self.entry(operand))
        {
            depth = depth.max(operand.depth + 1);
            loads = loads.max(operand.loads);
            stable &= operand.stable;
            parts |= operand.parts;
        }
        if let Kind::Initial(address)
        | Kind::Named {
            holder: address, ..
        } = kind
        {
            loads = self.loads(address) + u8::from(!self.kind(address).is_frame());
        }
        let shape = self.shape_of(kind, stable || depth > MAX_DEPTH);
        let parent = kind.parent().map(|parent| self.entry(parent));
        let (key, is_temporary) = (self.key_of(kind), self.is_in_temporary(kind));
        let mut table = self.0.borrow_mut();
        let id = Value(table.entries.len() as u32);
        let is_element = matches!(kind, Kind::Offset(..) | Kind::Indexed(..));
        table.entries.push(Entry {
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
            is_temporary,
            is_ordered: false,
            is_indexed: matches!(kind, Kind::Indexed(..))
                || parent.is_some_and(|parent| parent.is_indexed),
            depth,
            loads,
            stable,
        });
        table.register(kind, id);
        id
    }

    fn key_of(&self, kind: Kind) -> Key {
        match kind {
            Kind::Offset(array, _) | Kind::Indexed(array, _) => self.key(array),
            Kind::Member(_, name) | Kind::Global(name) => Key::named(name),
            Kind::Local(variable) => Key::local(variable),
            Kind::Temporary(term) => Key::temporary(term),
            _ => Key::POINTEE,
        }
    }

    fn is_in_temporary(&self, kind: Kind) -> bool {
        match kind {
            Kind::Temporary(_) => true,
            Kind::Block(inner) | Kind::Exposed(inner) => self.is_temporary(inner),
            _ => kind.parent().is_some_and(|it| self.is_temporary(it)),
        }
    }

    fn shape_of(&self, kind: Kind, is_own_shape: bool) -> Option<Value> {
        Some(match kind {
            _ if is_own_shape => return None,
            Kind::Loaded { address, .. } => self.loaded_shape(address),
            Kind::Named { shape, .. } => shape,
            _ => match kind.with_operands(|operand| Some(self.shape(operand))) {
                Some(shaped) => self.intern(shaped),
                None => Value::SOMEWHERE,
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
            Kind::Block(inner) | Kind::Exposed(inner) => inner,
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
    pub fn block_of(&self, whole: Value) -> Option<Value> {
        self.entry(whole).block
    }

    #[inline]
    pub fn exposure_of(&self, local: Value) -> Option<Value> {
        self.entry(local).exposed
    }

    #[inline]
    pub fn key(&self, address: Value) -> Key {
        self.entry(address).key
    }

    /// Whether the cell at `address` belongs to the value of an unfinished expression.
    #[inline]
    pub fn is_temporary(&self, address: Value) -> bool {
        self.entry(address).is_temporary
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

    fn has_part(&self, value: Value, part: Value) -> bool {
        let operands = self.kind(value).operands();
        (operands.into_iter().flatten()).any(|operand| self.mentions(operand, part))
    }

    /// The key of the address that the base of `value` was read from, if it was.
    pub fn source_key(&self, value: Value) -> Option<Key> {
        match self.kind(self.shape(self.base(value))) {
            Kind::Initial(address) => Some(self.key(address)),
            _ => None,
        }
    }

    /// Calls `visit` with each unknown that `value` is computed from.
    pub fn for_each_unknown(&self, value: Value, visit: &mut impl FnMut(Value)) {
        let kind = self.kind(value);
        if kind.is_unknown() {
            return visit(value);
        }
        if let [Some(first), second] = kind.operands() {
            self.for_each_unknown(first, visit);
            second.inspect(|&second| self.for_each_unknown(second, visit));
        }
    }

    /// The bases that could be got back from `value`: a comparison or a distance hides them.
    pub fn pointers_in(&self, value: Value) -> SmallVec<[Value; 2]> {
        let base = self.base(value);
        let mut found = SmallVec::new();
        match self.kind(base) {
            Kind::Int(_) | Kind::Constant { .. } | Kind::Unset | Kind::Order(..) => {}
            Kind::Operation {
                operator: Binary::Add | Binary::BitAnd | Binary::BitOr | Binary::BitXor,
                left,
                right,
                ..
            } => {
                found.extend(self.pointers_in(left));
                found.extend(self.pointers_in(right));
            }
            Kind::Operation {
                operator: Binary::Subtract,
                left: inner,
                ..
            }
            | Kind::Converted { value: inner, .. } => {
                return self.pointers_in(inner);
            }
            Kind::Operation { .. } => {}
            _ => found.push(base),
        }
        found
    }

    /// How callers name `value`, if they can.
    pub fn access_path(&self, value: Value) -> Option<AccessPath> {
        let (inner, access) = match self.kind(value) {
            Kind::Parameter(index) => {
                return Some(AccessPath {
                    root: Root::Parameter(index),
                    accesses: SmallVec::new(),
                });
            }
            Kind::Global(key) => {
                return Some(AccessPath {
                    root: Root::Global(key),
                    accesses: SmallVec::new(),
                });
            }
            Kind::Initial(address) => (address, Access::Load),
            Kind::Member(parent, name) => (parent, Access::Member(name)),
            Kind::Offset(parent, amount) => (parent, Access::Offset(amount.try_into().ok()?)),
            _ => return None,
        };
        let mut path = self.access_path(inner)?;
        path.accesses.push(access);
        Some(path)
    }

    /// The parameter that `value` probably comes from, and whether through a load.
    pub fn parameter_behind(&self, value: Value) -> Option<(u16, bool)> {
        match self.kind(self.base(self.shape(self.base(value)))) {
            Kind::Parameter(index) => Some((index, false)),
            Kind::Initial(address) => self
                .parameter_behind(address)
                .map(|(index, _)| (index, true)),
            _ => None,
        }
    }
}
