//! A small subset of C, and its text.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub name: &'static str,
    pub bits: u32,
    pub signed: bool,
}

pub const BOOL: Type = Type::new("_Bool", 1, false);
pub const SCHAR: Type = Type::new("signed char", 8, true);
pub const UCHAR: Type = Type::new("unsigned char", 8, false);
pub const SHORT: Type = Type::new("short", 16, true);
pub const USHORT: Type = Type::new("unsigned short", 16, false);
pub const INT: Type = Type::new("int", 32, true);
pub const UINT: Type = Type::new("unsigned", 32, false);
pub const LONG: Type = Type::new("long long", 64, true);
pub const ULONG: Type = Type::new("unsigned long long", 64, false);
/// Pointers are held as the numbers of cells.
pub const POINTER: Type = Type::new("void *", 64, false);

impl Type {
    const fn new(name: &'static str, bits: u32, signed: bool) -> Self {
        Self { name, bits, signed }
    }

    /// `value` converted to this type.
    pub fn wrap(self, value: i128) -> i128 {
        let unused = 128 - self.bits;
        match self {
            BOOL => (value != 0).into(),
            _ if self.signed => value << unused >> unused,
            _ => value & ((1 << self.bits) - 1),
        }
    }

    pub fn promoted(self) -> Self {
        if self.bits < 32 { INT } else { self }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Self) -> Self {
        let rank = |it: &Self| (it.bits, !it.signed);
        std::cmp::max_by_key(self.promoted(), other.promoted(), rank)
    }
}

/// The members of `struct rec`.
pub const MEMBERS: [(&str, Type); 6] = [
    ("count", INT),
    ("flags", UINT),
    ("level", SCHAR),
    ("mode", Type::new("unsigned", 3, false)),
    ("on", Type::new("unsigned", 1, false)),
    ("step", Type::new("signed", 2, true)),
];

/// All globals start as zero.
pub const GLOBAL_CELLS: usize = 4 + MEMBERS.len();
pub const PRELUDE: &str = "\
#include <stdlib.h>
struct rec { int count; unsigned flags; signed char level; unsigned mode : 3, on : 1; signed step : 2; };
int total; static unsigned char state; static int never; static struct rec shared;
int input(void); void fill(int *); void keep(int *); void poke(void);
void mark(int n) {}
";

/// Something that can be assigned.
#[derive(Clone, Debug)]
pub struct Place {
    pub text: String,
    pub ty: Type,
    pub address: Address,
}

#[derive(Clone, Debug)]
pub enum Address {
    Global(usize),
    Local(usize),
    /// The local cell of a pointer, and an offset from where it points.
    Through(usize, usize),
    /// The local cell at which an array starts, and the index.
    Element(usize, Box<Expr>),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Number(i128, Type),
    Read(Place),
    AddressOf(Place),
    Cast(Type, Box<Expr>),
    Unary(&'static str, Box<Expr>),
    Binary(Box<Expr>, &'static str, Box<Expr>),
    Choice(Box<[Expr; 3]>),
    /// With an empty operator, or that of a compound assignment.
    Assign(Place, &'static str, Box<Expr>),
    /// `x++` or `x--`, by its operator's first half.
    Step(Place, &'static str),
    /// The number of an earlier function, its result type and the arguments.
    Call(usize, Type, Vec<Expr>),
    Library(Library, Vec<Expr>),
}

/// Functions whose bodies pathq does not see.
#[derive(Clone, Copy, Debug)]
pub enum Library {
    /// Gives any `int`.
    Input,
    /// Writes an input through its argument.
    Fill,
    /// Remembers its argument.
    Keep,
    /// Writes an input through the pointer that was kept, if any.
    Poke,
    /// Gives null if an input is 0.
    Malloc,
    Free,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Mark(u32),
    Do(Expr),
    /// Assigns one `struct rec` to another.
    Copy(Place, Place),
    If(Expr, Block, Block),
    For([Expr; 3], Block),
    DoWhile(Block, Expr),
    /// A case with no value is the default.
    Switch(Expr, Vec<(Option<i128>, Block)>),
    /// A block, and then a label.
    Before(Block, u32),
    /// A label, and then a block.
    After(u32, Block),
    Goto(u32),
    Break,
    Continue,
    Return(Expr),
}

#[derive(Clone, Debug, Default)]
pub struct Block(pub Vec<Statement>);

pub struct Function {
    pub number: usize,
    pub result: Type,
    /// Two numbers, an `int *` and a `struct rec *`, in the first cells of the frame.
    pub parameters: [Place; 4],
    pub declarations: String,
    pub cells: usize,
    pub body: Block,
}

pub fn is_comparison(operator: &str) -> bool {
    matches!(operator, "==" | "!=" | "<" | "<=" | ">" | ">=")
}

impl Expr {
    pub fn ty(&self) -> Type {
        match self {
            Self::Number(_, ty) | Self::Cast(ty, _) | Self::Call(_, ty, _) => *ty,
            Self::Read(place) | Self::Assign(place, ..) | Self::Step(place, _) => place.ty,
            Self::AddressOf(_) | Self::Library(Library::Malloc, _) => POINTER,
            Self::Library(..) | Self::Unary("!", _) | Self::Binary(_, "&&" | "||", _) => INT,
            Self::Binary(_, operator, _) if is_comparison(operator) => INT,
            Self::Unary(_, it) | Self::Binary(it, "<<" | ">>", _) => it.ty().promoted(),
            Self::Binary(left, _, right) => left.ty().common(right.ty()),
            Self::Choice(parts) => parts[1].ty().common(parts[2].ty()),
        }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match &self.address {
            Address::Element(_, index) => write!(f, "{}[{index}]", self.text),
            _ => f.write_str(&self.text),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let list = |all: &[Self]| {
            let all: Vec<_> = all.iter().map(Self::to_string).collect();
            all.join(", ")
        };
        match self {
            Self::Number(value, UINT) => write!(f, "{value}u"),
            Self::Number(value, LONG) => write!(f, "{value}ll"),
            Self::Number(value, ULONG) => write!(f, "{value}ull"),
            Self::Number(value, _) => write!(f, "{value}"),
            Self::Read(place) => write!(f, "{place}"),
            Self::AddressOf(place) => write!(f, "&{place}"),
            Self::Cast(to, operand) => write!(f, "({}){operand}", to.name),
            Self::Unary(operator, operand) => write!(f, "{operator}({operand})"),
            Self::Binary(left, operator, right) => write!(f, "({left} {operator} {right})"),
            Self::Choice(parts) => write!(f, "({} ? {} : {})", parts[0], parts[1], parts[2]),
            Self::Assign(place, operator, value) => write!(f, "({place} {operator}= {value})"),
            Self::Step(place, operator) => write!(f, "({place}){operator}{operator}"),
            Self::Call(number, _, arguments) => write!(f, "f{number}({})", list(arguments)),
            Self::Library(function, arguments) => {
                let name = format!("{function:?}").to_lowercase();
                write!(f, "{name}({})", list(arguments))
            }
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Mark(number) => write!(f, "mark({number});"),
            Self::Do(expression) => write!(f, "{expression};"),
            Self::Copy(to, from) => write!(f, "{to} = {from};"),
            Self::If(test, then, other) if other.0.is_empty() => write!(f, "if ({test}) {then}"),
            Self::If(test, then, other) => write!(f, "if ({test}) {then} else {other}"),
            Self::For([first, test, step], body) => {
                write!(f, "for ({first}; {test}; {step}) {body}")
            }
            Self::DoWhile(body, test) => write!(f, "do {body} while ({test});"),
            Self::Switch(value, cases) => {
                writeln!(f, "switch ({value}) {{")?;
                for (value, body) in cases {
                    match value {
                        Some(value) => writeln!(f, "case {value}: {body}")?,
                        None => writeln!(f, "default: {body}")?,
                    }
                }
                f.write_str("}")
            }
            Self::Before(body, label) => write!(f, "{body} l{label}:;"),
            Self::After(label, body) => write!(f, "l{label}: {body}"),
            Self::Goto(label) => write!(f, "goto l{label};"),
            Self::Break => f.write_str("break;"),
            Self::Continue => f.write_str("continue;"),
            Self::Return(value) => write!(f, "return {value};"),
        }
    }
}

impl Display for Block {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str("{\n")?;
        for statement in &self.0 {
            let text = statement.to_string();
            text.lines().try_for_each(|line| writeln!(f, "  {line}"))?;
        }
        f.write_str("}")
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let [a, b, ..] = self.parameters.each_ref().map(|it| it.ty.name);
        let (result, number) = (self.result.name, self.number);
        writeln!(
            f,
            "{result} f{number}({a} a, {b} b, int *out, struct rec *in) {{"
        )?;
        writeln!(f, "{}\n{}}}", self.declarations, self.body)
    }
}
