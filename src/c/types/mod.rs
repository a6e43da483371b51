//! C types, as far as they can be known without system headers. Sizes are those of LP64.

mod describe;

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::graph::{Symbol, Type};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TypeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    Unknown,
    Void,
    Bool,
    Integer {
        bits: u8,
        signed: bool,
    },
    Float {
        bytes: u8,
    },
    Pointer(TypeId),
    Array(TypeId, Option<u32>),
    Function(u32),
    /// Without a `body`, it is looked up by its tag when its members are needed.
    Record {
        union: bool,
        tag: Option<Symbol>,
        body: Option<u32>,
    },
    Enum {
        tag: Option<Symbol>,
        body: Option<u32>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct TypeNode {
    shape: Shape,
    /// The keywords or typedef name that spell it.
    name: Option<Symbol>,
    /// What that typedef stands for.
    underlying: Option<TypeId>,
    qualifiers: Qualifiers,
}

impl TypeNode {
    fn plain(shape: Shape) -> Self {
        Self {
            shape,
            name: None,
            underlying: None,
            qualifiers: Qualifiers::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// `None` for an anonymous structure or union.
    pub name: Option<Symbol>,
    pub ty: TypeId,
}

pub struct Record {
    /// Into `Types::members`.
    pub members: Range<usize>,
    /// Every member was understood, so their order can be relied on.
    pub complete: bool,
    /// No bit-field or attribute changes its layout.
    pub plain: bool,
}

pub struct FunctionType {
    pub result: TypeId,
    pub parameters: Vec<TypeId>,
    pub variadic: bool,
}

#[derive(Default)]
pub struct Types {
    nodes: Vec<TypeNode>,
    ids: FxHashMap<TypeNode, TypeId>,
    descriptions: Vec<Option<Type>>,
    /// By type: the plain pointer to it.
    pointers: Vec<Option<TypeId>>,
    pub records: Vec<Record>,
    pub members: Vec<Member>,
    /// Each enumerator's name and value.
    pub enums: Vec<Vec<(Symbol, Option<i64>)>>,
    pub functions: Vec<FunctionType>,
}

macro_rules! basic_types {
    ($($number:literal $constant:ident $text:literal $shape:expr;)*) => {
        impl TypeId {
            $(pub const $constant: Self = Self($number);)*
        }
        const BASIC: &[(&str, Shape)] = &[$(($text, $shape)),*];
    };
}

const fn integer(bits: u8, signed: bool) -> Shape {
    Shape::Integer { bits, signed }
}

basic_types! {
    0 UNKNOWN "" Shape::Unknown;
    1 VOID "void" Shape::Void;
    2 BOOL "bool" Shape::Bool;
    3 CHAR "char" integer(8, true);
    4 SIGNED_CHAR "signed char" integer(8, true);
    5 UNSIGNED_CHAR "unsigned char" integer(8, false);
    6 SHORT "short" integer(16, true);
    7 UNSIGNED_SHORT "unsigned short" integer(16, false);
    8 INT "int" integer(32, true);
    9 UNSIGNED "unsigned int" integer(32, false);
    10 LONG "long" integer(64, true);
    11 UNSIGNED_LONG "unsigned long" integer(64, false);
    12 LONG_LONG "long long" integer(64, true);
    13 UNSIGNED_LONG_LONG "unsigned long long" integer(64, false);
    14 INT128 "__int128" integer(128, true);
    15 UNSIGNED_INT128 "unsigned __int128" integer(128, false);
    16 FLOAT "float" Shape::Float { bytes: 4 };
    17 DOUBLE "double" Shape::Float { bytes: 8 };
    18 LONG_DOUBLE "long double" Shape::Float { bytes: 16 };
}

impl Types {
    /// With those that `TypeId` has constants for.
    pub fn basic() -> Self {
        let mut types = Self::default();
        for &(text, shape) in BASIC {
            let name = (!text.is_empty()).then(|| Symbol::new(text));
            types.intern(TypeNode {
                name,
                ..TypeNode::plain(shape)
            });
        }
        types
    }

    /// How many items it holds.
    pub fn size(&self) -> usize {
        self.nodes.len() + self.members.len()
    }

    fn intern(&mut self, node: TypeNode) -> TypeId {
        match self.ids.get(&node) {
            Some(&known) => known,
            None => {
                let id = self.add(node);
                self.ids.insert(node, id);
                id
            }
        }
    }

    fn add(&mut self, node: TypeNode) -> TypeId {
        self.nodes.push(node);
        self.descriptions.push(None);
        self.pointers.push(None);
        TypeId(self.nodes.len() as u32 - 1)
    }

    #[inline]
    fn node(&self, ty: TypeId) -> TypeNode {
        self.nodes[ty.0 as usize]
    }

    #[inline]
    pub fn shape(&self, ty: TypeId) -> Shape {
        self.node(ty).shape
    }

    #[inline]
    pub fn qualifiers(&self, ty: TypeId) -> Qualifiers {
        self.node(ty).qualifiers
    }

    pub fn make(&mut self, shape: Shape) -> TypeId {
        self.intern(TypeNode::plain(shape))
    }

    pub fn pointer(&mut self, to: TypeId) -> TypeId {
        if let Some(known) = self.pointers[to.0 as usize] {
            return known;
        }
        let pointer = self.make(Shape::Pointer(to));
        *self.pointers[to.0 as usize].insert(pointer)
    }

    pub fn function(&mut self, function: FunctionType) -> TypeId {
        self.functions.push(function);
        self.add(TypeNode::plain(Shape::Function(
            self.functions.len() as u32 - 1,
        )))
    }

    pub fn named(&mut self, ty: TypeId, name: Symbol) -> TypeId {
        self.intern(TypeNode {
            name: Some(name),
            underlying: Some(ty),
            ..self.node(ty)
        })
    }

    /// The type of a bit-field.
    pub fn narrowed(&mut self, ty: TypeId, width: u8) -> TypeId {
        match self.shape(ty) {
            Shape::Integer { bits, signed } if (1..bits).contains(&width) => {
                self.intern(TypeNode {
                    shape: integer(width, signed),
                    ..self.node(ty)
                })
            }
            _ => ty,
        }
    }

    #[inline]
    pub fn qualified(&mut self, ty: TypeId, more: Qualifiers) -> TypeId {
        if more == Qualifiers::default() {
            return ty;
        }
        let mut node = self.node(ty);
        node.qualifiers.constant |= more.constant;
        node.qualifiers.volatile |= more.volatile;
        self.intern(node)
    }

    pub fn unqualified(&mut self, ty: TypeId) -> TypeId {
        if self.qualifiers(ty) == Qualifiers::default() {
            return ty;
        }
        self.intern(TypeNode {
            qualifiers: Qualifiers::default(),
            ..self.node(ty)
        })
    }

    /// The type of an operand's value: an array or a function becomes a pointer.
    pub fn decayed(&mut self, ty: TypeId) -> TypeId {
        match self.shape(ty) {
            Shape::Array(element, _) => self.pointer(element),
            Shape::Function(_) => self.pointer(ty),
            _ => self.unqualified(ty),
        }
    }

    /// What a pointer points to, or an array holds.
    pub fn target(&self, ty: TypeId) -> Option<TypeId> {
        match self.shape(ty) {
            Shape::Pointer(target) | Shape::Array(target, _) => Some(target),
            _ => None,
        }
    }

    pub fn is_array(&self, ty: TypeId) -> bool {
        matches!(self.shape(ty), Shape::Array(..))
    }

    pub fn is_function(&self, ty: TypeId) -> bool {
        matches!(self.shape(ty), Shape::Function(_))
    }

    pub fn is_aggregate(&self, ty: TypeId) -> bool {
        matches!(self.shape(ty), Shape::Array(..) | Shape::Record { .. })
    }

    /// The function that a value of this type calls.
    pub fn callee(&self, ty: TypeId) -> Option<&FunctionType> {
        match self.shape(self.target(ty).unwrap_or(ty)) {
            Shape::Function(number) => Some(&self.functions[number as usize]),
            _ => None,
        }
    }

    /// The width and signedness of an integer or an enumeration.
    pub fn integer(&self, ty: TypeId) -> Option<(u8, bool)> {
        match self.shape(ty) {
            Shape::Integer { bits, signed } => Some((bits, signed)),
            Shape::Bool => Some((1, false)),
            Shape::Enum { .. } => Some((32, true)),
            _ => None,
        }
    }

    pub fn promoted(&mut self, ty: TypeId) -> TypeId {
        match self.shape(ty) {
            Shape::Bool | Shape::Integer { bits: ..32, .. } | Shape::Enum { .. } => TypeId::INT,
            _ => self.decayed(ty),
        }
    }

    /// The usual arithmetic conversions.
    pub fn common(&mut self, left: TypeId, right: TypeId) -> TypeId {
        let (left, right) = (self.promoted(left), self.promoted(right));
        let rank = |ty| match self.shape(ty) {
            Shape::Float { bytes } => Some((true, bytes, false)),
            Shape::Integer { bits, signed } => Some((false, bits, !signed)),
            _ => None,
        };
        match (rank(left), rank(right)) {
            (Some(one), Some(other)) if one < other => right,
            (Some(_), Some(_)) | (Some((true, ..)), None) => left,
            (None, Some((true, ..))) => right,
            _ => TypeId::UNKNOWN,
        }
    }

    /// The constant `value`, converted to `ty`.
    pub fn convert(&self, value: i64, ty: TypeId) -> Option<i64> {
        Some(match (self.integer(ty), self.shape(ty)) {
            (_, Shape::Bool) => (value != 0).into(),
            (Some((65.., _)), _) => return None,
            (Some((bits, true)), _) => value << (64 - bits) >> (64 - bits),
            (Some((bits, false)), _) => (value as u64 & u64::MAX >> (64 - bits)) as i64,
            (None, Shape::Pointer(_) | Shape::Unknown) => value,
            _ => return None,
        })
    }

    /// Whether two types are the same but for names and outer qualifiers; `None` if unknown.
    pub fn compatible(&self, mut one: TypeId, mut other: TypeId) -> Option<bool> {
        loop {
            (one, other) = match (self.shape(one), self.shape(other)) {
                (Shape::Unknown, _) | (_, Shape::Unknown) => return None,
                (Shape::Pointer(one), Shape::Pointer(other))
                | (Shape::Array(one, _), Shape::Array(other, _)) => {
                    if self.qualifiers(one) != self.qualifiers(other) {
                        return Some(false);
                    }
                    (one, other)
                }
                (
                    Shape::Record { tag: Some(one), .. },
                    Shape::Record {
                        tag: Some(other), ..
                    },
                )
                | (
                    Shape::Enum { tag: Some(one), .. },
                    Shape::Enum {
                        tag: Some(other), ..
                    },
                ) => {
                    return Some(one == other);
                }
                (Shape::Function(_), Shape::Function(_)) => return Some(true),
                (one, other) => return Some(one == other),
            };
        }
    }
}
