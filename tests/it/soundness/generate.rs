//! Makes random functions. No expression depends on an order of evaluation that C leaves open.

use fastrand::Rng;

use super::syntax::Statement::{Do, If};
use super::syntax::*;
use super::variables::{TYPES, Variables, never, shared, state, total};

const COMPARISONS: [&str; 8] = ["==", "==", "!=", "!=", "<", "<=", ">", ">="];
const ARITHMETIC: [&str; 12] = ["+", "+", "-", "-", "&", "&", "|", "^", "*", "/", "%", ">>"];

/// Mostly a small number, or else one near the end of a type's range.
pub fn interesting(rng: &mut Rng) -> i128 {
    match rng.u8(..8) {
        0..4 => rng.i128(0..3),
        4..7 => rng.i128(-3..9),
        _ => {
            let power = 1i128 << rng.choice([7, 8, 8, 15, 16, 31, 32, 63]).unwrap();
            rng.choice([power, power, -power]).unwrap() + rng.i128(-1..=1)
        }
    }
}

/// Each function may call those before it. Marks are numbered through the whole program.
pub fn program(seed: u64, size: usize) -> Vec<Function> {
    let (mut rng, mut functions, mut last_number) = (Rng::with_seed(seed), Vec::new(), 0);
    for _ in 0..size {
        let mut maker = Maker {
            variables: Variables::new(&mut rng),
            rng: rng.fork(),
            earlier: &functions,
            favourites: Vec::new(),
            tests: Vec::new(),
            labels: Vec::new(),
            loops: 0,
            exits: Vec::new(),
            uses_heap: rng.u8(..4) == 0,
            last_number: &mut last_number,
        };
        let function = maker.function();
        functions.push(function);
    }
    functions
}

struct Maker<'a> {
    rng: Rng,
    earlier: &'a [Function],
    variables: Variables,
    /// A function keeps to a few places and repeats its tests, so that its branches are related.
    favourites: Vec<Place>,
    tests: Vec<Expr>,
    /// Those that lie ahead.
    labels: Vec<u32>,
    loops: usize,
    /// `break` and `continue`, where they are allowed.
    exits: Vec<Statement>,
    uses_heap: bool,
    last_number: &'a mut u32,
}

fn int(value: i128) -> Expr {
    Expr::Number(value, INT)
}

fn binary(left: Expr, operator: &'static str, right: Expr) -> Expr {
    Expr::Binary(left.into(), operator, right.into())
}

fn assign(place: &Place, value: Expr) -> Expr {
    Expr::Assign(place.clone(), "", value.into())
}

fn read(place: &Place) -> Expr {
    Expr::Read(place.clone())
}

fn allocate(pointer: &Place) -> Statement {
    Do(assign(
        pointer,
        Expr::Library(Library::Malloc, vec![int(4)]),
    ))
}

fn only_if(test: Expr, then: Vec<Statement>) -> Statement {
    If(test, Block(then), Block::default())
}

impl Maker<'_> {
    fn function(&mut self) -> Function {
        self.favourites = (0..self.rng.u8(2..5)).map(|_| self.any_place()).collect();
        let mut body = self.first_values();
        body.extend(self.uses_heap.then(|| allocate(&self.variables.blocks[0])));
        body.push(self.mark());
        for _ in 0..self.rng.u8(2..8) {
            body.push(self.statement(2));
        }
        body.extend([self.mark(), Statement::Return(self.expression(1))]);
        Function {
            number: self.earlier.len(),
            result: self.pick(&TYPES),
            parameters: self.variables.parameters.clone(),
            declarations: self.variables.declarations.clone(),
            cells: self.variables.cells,
            body: Block(body),
        }
    }

    fn first_values(&mut self) -> Vec<Statement> {
        let all = &self.variables;
        let ([s, t], [p, r]) = (all.records.clone(), all.pointers.clone());
        let zeroed = [all.blocks.clone(), all.counters.clone()].concat();
        let mut places = [all.numbers.clone(), all.ints.clone(), all.elements.clone()].concat();
        places.extend((0..MEMBERS.len()).map(|number| s.member(number)));
        let mut values: Vec<_> = zeroed.iter().map(|it| assign(it, int(0))).collect();
        for place in places {
            let value = match self.rng.usize(..5) {
                at @ 0..2 => read(&self.variables.parameters[at]),
                2 => Expr::Library(Library::Input, vec![]),
                _ => self.number(),
            };
            values.push(assign(&place, value));
        }
        values.push(assign(&p, self.int_pointer(true)));
        values.push(assign(&r, self.record_pointer(true)));
        let copy = Statement::Copy(t, s);
        values.into_iter().map(Do).chain([copy]).collect()
    }

    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        self.rng.choice(all).unwrap().clone()
    }

    fn fresh_number(&mut self) -> u32 {
        *self.last_number += 1;
        *self.last_number
    }

    fn mark(&mut self) -> Statement {
        Statement::Mark(self.fresh_number())
    }

    fn record(&mut self) -> Place {
        let all = &self.variables;
        let [s, t] = all.records.clone();
        let (through, given) = (all.pointers[1].target(), all.parameters[3].target());
        self.pick(&[s, t, through, given, shared()])
    }

    fn any_place(&mut self) -> Place {
        let (all, which) = (&self.variables, self.rng.usize(..2));
        match self.rng.u8(..15) {
            0..3 => all.parameters[which].clone(),
            3..5 => all.numbers[which].clone(),
            5..7 => all.ints[which].clone(),
            7 => all.elements[which].clone(),
            8 => all.elements[0].at(binary(read(&all.parameters[which]), "&", int(1))),
            9 => all.pointers[0].target(),
            10 => all.parameters[2].target(),
            11 => self.pick(&[total(), state()]),
            _ => self.record().member(self.rng.usize(..MEMBERS.len())),
        }
    }

    fn place(&mut self) -> Place {
        match self.rng.u8(..8) {
            0 => self.any_place(),
            _ => self.rng.choice(&self.favourites).unwrap().clone(),
        }
    }

    /// pathq assumes that parameters point neither to globals nor to the same scalar, so an
    /// argument is chosen from less.
    fn int_pointer(&mut self, is_local: bool) -> Expr {
        let all = &self.variables;
        let mut targets = [all.ints.clone(), all.elements.clone()].concat();
        if is_local {
            targets.extend([total(), all.records[0].member(0), shared().member(0)]);
        }
        let mut pointers: Vec<_> = targets.into_iter().map(Expr::AddressOf).collect();
        pointers.push(read(&all.parameters[2]));
        self.pick(&pointers)
    }

    fn record_pointer(&mut self, is_local: bool) -> Expr {
        let mut pointers = self.variables.records.clone().map(Expr::AddressOf).to_vec();
        pointers.push(read(&self.variables.parameters[3]));
        pointers.extend(is_local.then(|| Expr::AddressOf(shared())));
        self.pick(&pointers)
    }

    fn number(&mut self) -> Expr {
        let value = interesting(&mut self.rng);
        let first = self.pick(&[INT, INT, INT, INT, INT, INT, INT, UINT, LONG, ULONG]);
        // The least number of a signed type is no literal.
        let fits = |ty: &Type| ty.wrap(value) == value && ty.wrap(value.abs()) == value.abs();
        match [first, INT, LONG].into_iter().find(fits) {
            Some(ty) => Expr::Number(value, ty),
            None => Expr::Number(ULONG.wrap(value), ULONG),
        }
    }

    fn operand(&mut self) -> Expr {
        match self.rng.u8(..24) {
            0 => Expr::Read(never()),
            1..8 if self.loops > 0 => read(&self.variables.counters[self.rng.usize(..self.loops)]),
            _ => Expr::Read(self.place()),
        }
    }

    fn expression(&mut self, depth: u8) -> Expr {
        let Some(less) = depth.checked_sub(1) else {
            return self.operand();
        };
        match self.rng.u8(..16) {
            0..4 => self.number(),
            4..7 => self.operand(),
            7..10 => binary(
                self.expression(less),
                self.pick(&ARITHMETIC),
                int(self.rng.i128(1..5)),
            ),
            10 => binary(
                self.expression(less),
                self.pick(&ARITHMETIC[..11]),
                self.expression(1),
            ),
            11 => binary(
                self.expression(less),
                self.pick(&["<<", ">>"]),
                int(self.rng.i128(0..9)),
            ),
            12 => Expr::Cast(self.pick(&TYPES), self.expression(less).into()),
            13 => Expr::Unary(self.pick(&["-", "~", "!"]), self.expression(less).into()),
            14 => self.test(less),
            _ => Expr::Choice([self.test(less), self.expression(less), self.number()].into()),
        }
    }

    fn test(&mut self, depth: u8) -> Expr {
        let less = depth.saturating_sub(1);
        let test = match self.rng.u8(..18) {
            0..3 if !self.tests.is_empty() => self.rng.choice(&self.tests).unwrap().clone(),
            3 => self.operand(),
            4 => binary(self.operand(), "&", int(self.rng.i128(1..8))),
            5 if depth > 0 => Expr::Unary("!", self.test(less).into()),
            6 | 7 if depth > 0 => {
                binary(self.test(less), self.pick(&["&&", "||"]), self.test(less))
            }
            8 | 9 => binary(
                self.operand(),
                self.pick(&COMPARISONS),
                self.expression(depth),
            ),
            10 | 11 => binary(
                self.expression(depth),
                self.pick(&COMPARISONS),
                self.number(),
            ),
            12 | 13 => binary(self.sum(), self.pick(&COMPARISONS), self.sum()),
            14 => {
                let difference = binary(self.sum(), self.pick(&["-", "-", "+", "%"]), self.sum());
                binary(difference, self.pick(&COMPARISONS), self.sum())
            }
            // A test for wrap.
            15 => {
                let operand = self.operand();
                let moved = binary(operand.clone(), self.pick(&["+", "-"]), self.number());
                binary(moved, self.pick(&COMPARISONS[4..]), operand)
            }
            _ => binary(self.operand(), self.pick(&COMPARISONS), self.number()),
        };
        self.tests.push(test.clone());
        test
    }

    /// One side of a bound on a difference.
    fn sum(&mut self) -> Expr {
        match self.rng.u8(..6) {
            0 => int(self.rng.i128(0..5)),
            1 | 2 => binary(
                self.operand(),
                self.pick(&["+", "-"]),
                int(self.rng.i128(1..4)),
            ),
            _ => self.operand(),
        }
    }

    /// An expression with one side effect.
    fn effect(&mut self) -> Expr {
        let place = self.place();
        match self.rng.u8(..12) {
            0 | 1 => Expr::Step(place, self.pick(&["+", "-"])),
            2 | 3 => Expr::Assign(
                place,
                self.pick(&ARITHMETIC[..8]),
                self.expression(1).into(),
            ),
            4 => Expr::Assign(
                place,
                "&",
                Expr::Unary("~", int(self.rng.i128(1..5)).into()).into(),
            ),
            5 => assign(&place, Expr::Library(Library::Input, vec![])),
            6 | 7 if !self.earlier.is_empty() => {
                let recent = &self.earlier[self.earlier.len().saturating_sub(8)..];
                let callee = self.rng.choice(recent).unwrap();
                let mut arguments = vec![self.expression(1), self.expression(1)];
                arguments.extend([self.int_pointer(false), self.record_pointer(false)]);
                let call = Expr::Call(callee.number, callee.result, arguments);
                if self.rng.bool() {
                    assign(&place, call)
                } else {
                    call
                }
            }
            _ => assign(&place, self.expression(2)),
        }
    }

    fn block(&mut self, depth: u8) -> Block {
        let mut all = vec![self.mark()];
        for _ in 0..self.rng.u8(..3) {
            all.push(self.statement(depth));
        }
        Block(all)
    }

    fn statement(&mut self, depth: u8) -> Statement {
        if self.uses_heap && self.rng.bool() {
            return self.heap_statement();
        }
        let less = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 12 } else { 24 }) {
            0..6 => Do(self.effect()),
            6 => self.pointer_statement(),
            7..10 => only_if(self.test(2), vec![self.mark()]),
            10 | 11 => only_if(self.test(1), vec![self.mark(), self.jump()]),
            12..16 => If(self.test(2), self.block(less), self.block(less)),
            16..18 => {
                let test = binary(self.effect(), self.pick(&COMPARISONS), self.number());
                If(test, self.block(less), self.block(less))
            }
            18 | 19 => self.switch(less),
            20 => {
                let label = self.fresh_number();
                self.labels.push(label);
                let body = [self.block(less).0, self.block(less).0].concat();
                self.labels.pop();
                Statement::Before(Block(body), label)
            }
            _ => self.repetition(less),
        }
    }

    fn jump(&mut self) -> Statement {
        let mut jumps = self.exits.clone();
        jumps.extend(self.labels.iter().map(|&it| Statement::Goto(it)));
        jumps.push(Statement::Return(self.expression(1)));
        self.pick(&jumps)
    }

    fn pointer_statement(&mut self) -> Statement {
        let [p, r] = self.variables.pointers.clone();
        match self.rng.u8(..8) {
            0 => Do(assign(&p, self.int_pointer(true))),
            1 => Do(assign(&r, self.record_pointer(true))),
            2 | 3 => Statement::Copy(self.record(), self.record()),
            4 => Do(Expr::Library(Library::Fill, vec![self.int_pointer(true)])),
            5 => Do(Expr::Library(Library::Keep, vec![self.int_pointer(false)])),
            6 => Do(Expr::Library(Library::Poke, vec![])),
            _ => {
                let same = binary(read(&p), "==", self.int_pointer(true));
                If(same, self.block(0), self.block(0))
            }
        }
    }

    /// Plants bugs: nothing keeps a block from being used or freed after it was freed.
    fn heap_statement(&mut self) -> Statement {
        let mut blocks = self.variables.blocks.clone();
        blocks.rotate_left(usize::from(self.rng.u8(..4) == 0));
        let [block, other] = blocks;
        let free = Do(Expr::Library(Library::Free, vec![read(&block)]));
        let then = match self.rng.u8(..9) {
            0 => return allocate(&block),
            1..4 => return Do(assign(&other, read(&block))),
            4 => vec![self.mark(), free, Do(assign(&block, int(0)))],
            5..8 => vec![self.mark(), free],
            _ => vec![self.mark(), Do(assign(&block.target(), int(1)))],
        };
        only_if(read(&block), then)
    }

    fn switch(&mut self, depth: u8) -> Statement {
        let mut values = [None, Some(-1), Some(0), Some(1), Some(2), Some(255)];
        self.rng.shuffle(&mut values);
        let on = self.expression(1);
        self.exits.push(Statement::Break);
        let mut cases = Vec::new();
        for &value in &values[..self.rng.usize(1..5)] {
            let mut body = self.block(depth);
            body.0
                .extend((self.rng.u8(..3) > 0).then_some(Statement::Break));
            cases.push((value, body));
        }
        self.exits.pop();
        Statement::Switch(on, cases)
    }

    fn repetition(&mut self, depth: u8) -> Statement {
        let counter = self.variables.counters[self.loops].clone();
        let bound = match self.rng.u8(..4) {
            0 => int(self.pick(&[5, 9, 20])),
            1 => int(self.rng.i128(0..4)),
            _ => binary(self.operand(), self.pick(&["&", "%"]), int(7)),
        };
        let (shape, outer_exits) = (self.rng.u8(..6), self.exits.len());
        if shape > 0 {
            self.exits.extend([Statement::Break, Statement::Continue]);
        }
        self.loops += 1;
        let mut body = self.block(depth);
        body.0.push(self.statement(depth));
        self.loops -= 1;
        self.exits.truncate(outer_exits);

        let (reset, step) = (assign(&counter, int(0)), |by| {
            Expr::Step(counter.clone(), by)
        });
        let below = binary(read(&counter), "<", bound.clone());
        let again = binary(step("+"), "<", bound.clone());
        match shape {
            0 => {
                let label = self.fresh_number();
                body.0.push(only_if(again, vec![Statement::Goto(label)]));
                Statement::After(label, body)
            }
            1 => Statement::DoWhile(body, again),
            2 => {
                let above = binary(read(&counter), ">", int(0));
                Statement::For([assign(&counter, bound), above, step("-")], body)
            }
            3 => Statement::For([reset, binary(below, "&&", self.test(1)), step("+")], body),
            _ => Statement::For([reset, below, step("+")], body),
        }
    }
}
