//! The variables of a function, and the cells that they take.

use fastrand::Rng;

use super::syntax::*;

pub const TYPES: [Type; 12] = [
    BOOL, SCHAR, UCHAR, SHORT, USHORT, INT, INT, INT, UINT, UINT, LONG, ULONG,
];

/// Every function declares the same names, with types of its own.
pub struct Variables {
    pub parameters: [Place; 4],
    /// `x` and `y`, of any type.
    pub numbers: [Place; 2],
    /// `m` and `n`, which pointers may point to.
    pub ints: [Place; 2],
    /// `v[0]` and `v[1]`.
    pub elements: [Place; 2],
    /// `s` and `t`.
    pub records: [Place; 2],
    /// `p` points to an `int`, and `r` to a `struct rec`.
    pub pointers: [Place; 2],
    /// `h` and `k` point to the heap, or are null.
    pub blocks: [Place; 2],
    /// One for each depth of loops.
    pub counters: [Place; 2],
    pub declarations: String,
    pub cells: usize,
}

impl Variables {
    pub fn new(rng: &mut Rng) -> Self {
        let [a, b, x, y] = [(); 4].map(|()| rng.choice(TYPES).unwrap());
        let counter = rng.choice([INT, INT, UINT, UCHAR, ULONG]).unwrap();
        let mut cells = 0;
        let mut local = |name: &str, ty, size| {
            cells += size;
            Place::new(name, ty, Address::Local(cells - size))
        };
        let parameters = [("a", a), ("b", b), ("out", POINTER), ("in", POINTER)];
        Self {
            parameters: parameters.map(|(name, ty)| local(name, ty, 1)),
            numbers: [local("x", x, 1), local("y", y, 1)],
            ints: ["m", "n"].map(|name| local(name, INT, 1)),
            elements: ["v[0]", "v[1]"].map(|name| local(name, INT, 1)),
            records: ["s", "t"].map(|name| local(name, INT, MEMBERS.len())),
            pointers: ["p", "r"].map(|name| local(name, POINTER, 1)),
            blocks: ["h", "k"].map(|name| local(name, POINTER, 1)),
            counters: ["i", "j"].map(|name| local(name, counter, 1)),
            declarations: format!(
                "{} x; {} y; {} i, j; int m, n, v[2], *p, *h, *k; struct rec s, t, *r;",
                x.name, y.name, counter.name
            ),
            cells,
        }
    }
}

pub fn total() -> Place {
    Place::new("total", INT, Address::Global(1))
}

pub fn state() -> Place {
    Place::new("state", UCHAR, Address::Global(2))
}

/// A global that nothing writes.
pub fn never() -> Place {
    Place::new("never", INT, Address::Global(3))
}

pub fn shared() -> Place {
    Place::new("shared", INT, Address::Global(4))
}

impl Place {
    fn new(text: impl Into<String>, ty: Type, address: Address) -> Self {
        let text = text.into();
        Self { text, ty, address }
    }

    fn cell(&self) -> usize {
        match self.address {
            Address::Local(cell) => cell,
            _ => unreachable!("`{self}` is not a local"),
        }
    }

    /// What this pointer points to.
    pub fn target(&self) -> Self {
        Self::new(format!("*{self}"), INT, Address::Through(self.cell(), 0))
    }

    /// The array that starts with this element, at `index`.
    pub fn at(&self, index: Expr) -> Self {
        Self::new("v", INT, Address::Element(self.cell(), index.into()))
    }

    pub fn member(&self, number: usize) -> Self {
        let (name, ty) = MEMBERS[number];
        let address = match self.address {
            Address::Global(cell) => Address::Global(cell + number),
            Address::Through(pointer, _) => Address::Through(pointer, number),
            _ => Address::Local(self.cell() + number),
        };
        match self.text.strip_prefix('*') {
            Some(pointer) => Self::new(format!("{pointer}->{name}"), ty, address),
            None => Self::new(format!("{self}.{name}"), ty, address),
        }
    }
}
