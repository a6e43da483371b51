//! Small random C programs, in which each call has a number of its own as its first argument.

use std::fmt::{Display, Formatter, Result};

use fastrand::Rng;

pub const PRELUDE: &str = "\
struct node { struct node *next; };
struct pair { struct node *one, *two; };
extern struct node *g;
struct node *make(int);
int count(int), rand(void);
void change(int, struct node **);
void take(int mark, const void *p) {}
void drop(int mark, const void *p) {}
void note(int mark, const void *p) {}
void probe(int mark) {}
int flip(int mark) { return rand(); }
void (*hook)(int, const void *) = drop;
#define DROP(mark, p) drop(mark, p)
";

const LOCALS: &str = "\
struct node *r = p, **to_r = &r, *v[2] = { p, q };
struct pair s = { q, p };
int n = 0, u, *to_u = &u;
struct { int x, y; } t;
";

/// What a program may contain beside copies of pointers, and branches that can go both ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fragment {
    /// New values, offsets, inner scopes and unwritten storage.
    Storage,
    /// Branches that compare pointers and integers with constants.
    Branches,
    /// Calls of earlier functions.
    Calls,
    /// Those, a global, and loads through pointers.
    Loads,
    /// Loops, and calls that may change a place.
    Unknowns,
}

impl Fragment {
    pub fn has_calls(self) -> bool {
        matches!(self, Self::Calls | Self::Loads)
    }

    /// What each function does last. pathq forgets a variable that is never read again, and what it
    /// knew of one that is never tested again, so this reads those that queries ask about.
    pub fn epilogue(self) -> &'static str {
        match self {
            Self::Storage => "(void)(u + t.x)",
            Self::Branches => "a == 9 && n == 9 && p && q && r && s.one && v[1] && flip(0)",
            _ => "0",
        }
    }
}

pub type Place = &'static str;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Expression {
    Read(Place),
    Cast(Place),
    Offset(Place),
    Next(Place),
    Constant(i32),
}

/// `place operator constant`, where the constant is from 0 to 2.
#[derive(Clone, Copy, Debug)]
pub struct Comparison(pub Place, pub &'static str, pub i32);

#[derive(Debug)]
pub enum Branch {
    Free(u32),
    On(Comparison),
    /// On the result of the function with this number.
    Call(u32, usize, [Place; 2]),
}

#[derive(Debug)]
pub enum Statement {
    Assign(Place, Expression),
    /// Assigns the result of a function that has no body.
    Fresh(Place, &'static str, u32),
    Call(&'static str, u32, Option<Expression>),
    /// Hands the address of `r` to a function that has no body.
    Change(u32),
    If(Branch, Block, Block),
    Loop(u32, Block),
    /// A scope with another `r`, which starts as this parameter.
    Shadow(Place, Block),
    Return(i32),
}

#[derive(Debug)]
pub struct Block(pub Vec<Statement>);

pub struct Function(pub usize, pub Block);

pub struct Generator {
    pub rng: Rng,
    pub fragment: Fragment,
    marks: u32,
    functions: usize,
}

impl Generator {
    pub fn new(seed: u64, fragment: Fragment) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            fragment,
            marks: 0,
            functions: 0,
        }
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    pub fn function(&mut self) -> Function {
        // With more branches, pathq would merge states that differ, and could miss a row.
        let length = if self.fragment == Fragment::Branches {
            6
        } else {
            8
        };
        let mut body = self.block(length, 2);
        body.0.push(Statement::Return(0));
        self.functions += 1;
        Function(self.functions - 1, body)
    }

    fn mark(&mut self) -> u32 {
        self.marks += 1;
        self.marks
    }

    fn local_pointer(&mut self) -> Place {
        self.pick(&["p", "q", "r", "r", "*to_r", "s.one", "v[1]"])
    }

    fn pointer(&mut self) -> Expression {
        let place = self.local_pointer();
        match (self.rng.u8(..8), self.fragment) {
            (0, _) => Expression::Cast(place),
            (1, Fragment::Loads | Fragment::Unknowns) => Expression::Read("g"),
            (2, Fragment::Loads) => Expression::Next(place),
            _ => Expression::Read(place),
        }
    }

    pub fn comparison(&mut self) -> Comparison {
        match self.pick(&["a", "a", "n", "p", "q"]) {
            place @ ("a" | "n") => Comparison(
                place,
                self.pick(&["==", "!=", "<", ">="]),
                self.rng.i32(0..=2),
            ),
            place => Comparison(place, self.pick(&["==", "!="]), 0),
        }
    }

    fn block(&mut self, length: usize, depth: u32) -> Block {
        Block((0..length).map(|_| self.statement(depth)).collect())
    }

    fn inner(&mut self, depth: u32) -> Block {
        let length = self.rng.usize(1..=3);
        self.block(length, depth - 1)
    }

    fn statement(&mut self, depth: u32) -> Statement {
        use Fragment::{Branches, Calls, Loads, Storage, Unknowns};
        match (self.rng.u8(..18), self.fragment) {
            (0..=2, _) if depth > 0 => self.branch(depth),
            (3, Branches | Calls | Loads) if depth > 0 => self.branch(depth),
            (3, Storage) if depth > 0 => {
                Statement::Shadow(self.pick(&["p", "q"]), self.inner(depth))
            }
            (3 | 4, Unknowns) if depth == 2 => Statement::Loop(self.mark(), self.block(3, 0)),
            (4, Storage) => Statement::Assign(
                self.pick(&["u", "*to_u", "t.x", "t.y"]),
                Expression::Constant(1),
            ),
            (4, Branches) => match self.rng.i32(0..5) {
                3 => Statement::Assign("n", Expression::Read("a")),
                4 => Statement::Fresh("n", "count", self.mark()),
                number => Statement::Assign("n", Expression::Constant(number)),
            },
            (5 | 6, _) => Statement::Assign(self.local_pointer(), self.pointer()),
            (7, Storage | Branches | Unknowns) => {
                Statement::Fresh(self.local_pointer(), "make", self.mark())
            }
            (8, Unknowns) if depth > 0 => Statement::Change(self.mark()),
            (8, Storage) => {
                let inside = Expression::Offset(self.local_pointer());
                Statement::Call("drop", self.mark(), Some(inside))
            }
            (9, _) => Statement::Call("probe", self.mark(), None),
            (10..=12, _) => Statement::Call("take", self.mark(), Some(self.pointer())),
            (13, Unknowns) => Statement::Call("hook", self.mark(), Some(self.pointer())),
            (13, Storage) => Statement::Call("DROP", self.mark(), Some(self.pointer())),
            (14 | 15, _) => {
                let terms = [
                    self.pointer(),
                    self.pointer(),
                    Expression::Read("g"),
                    Expression::Constant(0),
                ];
                Statement::Call("note", self.mark(), Some(self.pick(&terms)))
            }
            _ => Statement::Call("drop", self.mark(), Some(self.pointer())),
        }
    }

    fn branch(&mut self, depth: u32) -> Statement {
        let branch = match self.fragment {
            Fragment::Branches => Branch::On(self.comparison()),
            Fragment::Calls | Fragment::Loads if self.functions > 0 && self.rng.bool() => {
                Branch::Call(
                    self.mark(),
                    self.rng.usize(..self.functions),
                    [self.local_pointer(), self.local_pointer()],
                )
            }
            _ => Branch::Free(self.mark()),
        };
        let mut then = self.inner(depth);
        if self.rng.u8(..4) == 0 {
            then.0.push(Statement::Return(1));
        }
        let length = self.rng.usize(..2);
        Statement::If(branch, then, self.block(length, 0))
    }
}

impl Display for Expression {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Read(place) => write!(f, "{place}"),
            Self::Cast(place) => write!(f, "(void *){place}"),
            Self::Offset(place) => write!(f, "{place} + 1"),
            Self::Next(place) => write!(f, "({place})->next"),
            Self::Constant(number) => write!(f, "{number}"),
        }
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{} {} {}", self.0, self.1, self.2)
    }
}

impl Display for Branch {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Free(mark) => write!(f, "flip({mark})"),
            Self::On(comparison) => write!(f, "{comparison}"),
            Self::Call(mark, callee, [p, q]) => write!(f, "f{callee}({mark}, {p}, {q})"),
        }
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Assign(place, value) => write!(f, "{place} = {value};"),
            Self::Fresh(place, callee, mark) => write!(f, "{place} = {callee}({mark});"),
            Self::Call(callee, mark, None) => write!(f, "{callee}({mark});"),
            Self::Call(callee, mark, Some(pointer)) => write!(f, "{callee}({mark}, {pointer});"),
            Self::Change(mark) => write!(f, "change({mark}, &r);"),
            Self::If(branch, then, otherwise) => {
                write!(f, "if ({branch}) {{\n{then}}} else {{\n{otherwise}}}")
            }
            Self::Loop(mark, body) => write!(f, "while (flip({mark})) {{\n{body}}}"),
            Self::Shadow(first, body) => write!(f, "{{\nstruct node *r = {first};\n{body}}}"),
            Self::Return(result) => write!(f, "EPILOGUE; return {result};"),
        }
    }
}

impl Display for Block {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.0.iter().try_for_each(|it| writeln!(f, "{it}"))
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Self(number, body) = self;
        let head = format!("int f{number}(int a, struct node *p, struct node *q)");
        write!(f, "{head} {{\n{LOCALS}{body}}}\n")
    }
}
