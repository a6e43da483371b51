//! Runs the programs, and records what each call of a function does.

use std::collections::BTreeMap;
use std::iter::zip;

use fastrand::Rng;

use super::generate::interesting;
use super::syntax::*;

const MOST_STEPS: u32 = 2000;

/// What runs have shown, each with the arguments of the first call that showed it.
#[derive(Default)]
pub struct Seen {
    /// Three marks that one call made in a row.
    pub runs: Evidence<[u32; 3]>,
    /// Two marks that one call made in this order.
    pub pairs: Evidence<[u32; 2]>,
    /// The last mark before a call used or freed a block that it had freed itself.
    pub bugs: Evidence<[u32; 1]>,
}

pub type Evidence<Marks> = BTreeMap<Marks, Call>;

#[derive(Clone, Debug)]
pub struct Call {
    pub function: usize,
    pub arguments: [i128; 2],
    pub marks: Vec<u32>,
}

/// The run ends, as its next step is undefined or is one that pathq assumes no program takes.
/// What it did until then still counts.
pub struct Stop;

enum Jump {
    Break,
    Continue,
    Goto(u32),
    Return(i128, Type),
}

#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Unset,
    Holds(i128),
    /// By the call whose frame starts at this cell.
    Freed(usize),
    Gone,
}

pub struct Machine<'a> {
    functions: &'a [Function],
    inputs: Rng,
    /// Cell 0 is where null points; then come the globals.
    memory: Vec<Cell>,
    frame: usize,
    marks: Vec<u32>,
    freed_here: bool,
    kept: usize,
    steps: u32,
    pub seen: Seen,
}

impl<'a> Machine<'a> {
    pub fn new(functions: &'a [Function], seed: u64) -> Self {
        let mut memory = vec![Cell::Holds(0); GLOBAL_CELLS];
        memory[0] = Cell::Gone;
        Self {
            functions,
            inputs: Rng::with_seed(seed),
            memory,
            frame: 0,
            marks: Vec::new(),
            freed_here: false,
            kept: 0,
            steps: 0,
            seen: Seen::default(),
        }
    }

    /// Calls a function on random arguments, with the globals as earlier runs left them.
    pub fn run(&mut self, function: usize) {
        self.memory.truncate(GLOBAL_CELLS);
        (self.kept, self.steps) = (0, 0);
        let [a, b, ..] = &self.functions[function].parameters;
        let [a, b] = [a.ty, b.ty].map(|ty| ty.wrap(interesting(&mut self.inputs)));
        let pointees = [INT].into_iter().chain(MEMBERS.map(|it| it.1));
        for ty in pointees {
            let value = ty.wrap(self.input());
            self.memory.push(Cell::Holds(value));
        }
        let out = GLOBAL_CELLS as i128;
        _ = self.call(function, &[a, b, out, out + 1]);
    }

    fn input(&mut self) -> i128 {
        INT.wrap(interesting(&mut self.inputs))
    }

    fn call(&mut self, number: usize, arguments: &[i128]) -> Result<i128, Stop> {
        let function = &self.functions[number];
        let frame = self.memory.len();
        self.memory.resize(frame + function.cells, Cell::Unset);
        for (cell, &argument) in zip(&mut self.memory[frame..], arguments) {
            *cell = Cell::Holds(argument);
        }
        let outer_frame = std::mem::replace(&mut self.frame, frame);
        let outer_marks = std::mem::take(&mut self.marks);
        let end = self.block(&function.body);
        let call = Call {
            function: number,
            arguments: [arguments[0], arguments[1]],
            marks: std::mem::replace(&mut self.marks, outer_marks),
        };
        self.record(&call);
        self.frame = outer_frame;
        self.memory[frame..][..function.cells].fill(Cell::Gone);
        match end? {
            Some(Jump::Return(value, from)) => convert(value, from, function.result),
            _ => unreachable!("each body ends in a return"),
        }
    }

    fn record(&mut self, call: &Call) {
        let (seen, copy) = (&mut self.seen, || call.clone());
        for run in call.marks.windows(3) {
            let run = run.try_into().unwrap();
            seen.runs.entry(run).or_insert_with(copy);
        }
        let mut earlier = Vec::new();
        for &mark in &call.marks {
            for &before in &earlier {
                seen.pairs.entry([before, mark]).or_insert_with(copy);
            }
            if !earlier.contains(&mark) {
                earlier.push(mark);
            }
        }
        if std::mem::take(&mut self.freed_here) {
            let last = *call.marks.last().unwrap();
            seen.bugs.entry([last]).or_insert_with(copy);
        }
    }

    fn block(&mut self, block: &Block) -> Result<Option<Jump>, Stop> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Stop);
        }
        for statement in &block.0 {
            if let Some(jump) = self.statement(statement)? {
                return Ok(Some(jump));
            }
        }
        Ok(None)
    }

    fn statement(&mut self, statement: &Statement) -> Result<Option<Jump>, Stop> {
        match statement {
            Statement::Mark(number) => self.marks.push(*number),
            Statement::Do(expression) => _ = self.value(expression)?,
            Statement::Copy(to, from) => {
                let (to, from) = (self.locate(to)?, self.locate(from)?);
                self.memory.copy_within(from..from + MEMBERS.len(), to);
            }
            Statement::If(test, then, other) => {
                let holds = self.value(test)? != 0;
                return self.block(if holds { then } else { other });
            }
            Statement::For([first, test, step], body) => {
                self.value(first)?;
                if self.value(test)? != 0 {
                    return self.repeat(body, Some(step), test);
                }
            }
            Statement::DoWhile(body, test) => return self.repeat(body, None, test),
            Statement::Switch(value, cases) => return self.switch(value, cases),
            Statement::Before(body, label) => match self.block(body)? {
                Some(Jump::Goto(to)) if to == *label => {}
                other => return Ok(other),
            },
            Statement::After(label, body) => loop {
                match self.block(body)? {
                    Some(Jump::Goto(to)) if to == *label => {}
                    other => return Ok(other),
                }
            },
            Statement::Goto(label) => return Ok(Some(Jump::Goto(*label))),
            Statement::Break => return Ok(Some(Jump::Break)),
            Statement::Continue => return Ok(Some(Jump::Continue)),
            Statement::Return(it) => return Ok(Some(Jump::Return(self.value(it)?, it.ty()))),
        }
        Ok(None)
    }

    fn repeat(
        &mut self,
        body: &Block,
        step: Option<&Expr>,
        test: &Expr,
    ) -> Result<Option<Jump>, Stop> {
        loop {
            match self.block(body)? {
                None | Some(Jump::Continue) => {}
                Some(Jump::Break) => return Ok(None),
                leaves => return Ok(leaves),
            }
            step.map(|it| self.value(it)).transpose()?;
            if self.value(test)? == 0 {
                return Ok(None);
            }
        }
    }

    fn switch(&mut self, on: &Expr, cases: &[(Option<i128>, Block)]) -> Result<Option<Jump>, Stop> {
        let (value, ty) = (self.value(on)?, on.ty().promoted());
        let find = |wanted| {
            let mut values = cases.iter().map(|case| case.0.map(|it| ty.wrap(it)));
            values.position(|it| it == wanted)
        };
        let first = find(Some(value)).or(find(None)).unwrap_or(cases.len());
        for (_, body) in &cases[first..] {
            match self.block(body)? {
                None => {}
                Some(Jump::Break) => break,
                leaves => return Ok(leaves),
            }
        }
        Ok(None)
    }

    fn locate(&mut self, place: &Place) -> Result<usize, Stop> {
        Ok(match &place.address {
            Address::Global(cell) => *cell,
            Address::Local(cell) => self.frame + cell,
            Address::Through(pointer, offset) => self.load(self.frame + pointer)? as usize + offset,
            Address::Element(first, index) => self.frame + first + self.value(index)? as usize,
        })
    }

    fn load(&mut self, cell: usize) -> Result<i128, Stop> {
        self.require_alive(cell)?;
        match self.memory[cell] {
            Cell::Holds(value) => Ok(value),
            _ => Err(Stop),
        }
    }

    fn store(&mut self, cell: usize, content: Cell) -> Result<(), Stop> {
        self.require_alive(cell)?;
        self.memory[cell] = content;
        Ok(())
    }

    fn require_alive(&mut self, cell: usize) -> Result<(), Stop> {
        self.freed_here = self.memory[cell] == Cell::Freed(self.frame);
        match self.memory[cell] {
            Cell::Freed(_) | Cell::Gone => Err(Stop),
            Cell::Unset | Cell::Holds(_) => Ok(()),
        }
    }

    fn value(&mut self, expression: &Expr) -> Result<i128, Stop> {
        Ok(match expression {
            Expr::Number(value, _) => *value,
            Expr::Read(place) => self.locate(place).and_then(|cell| self.load(cell))?,
            Expr::AddressOf(place) => self.locate(place)? as i128,
            Expr::Cast(to, operand) => convert(self.value(operand)?, operand.ty(), *to)?,
            Expr::Unary("!", operand) => (self.value(operand)? == 0).into(),
            Expr::Unary("~", operand) => expression.ty().wrap(!self.value(operand)?),
            Expr::Unary(_, operand) => apply(0, "-", self.value(operand)?, expression.ty())?,
            Expr::Binary(left, "&&", right) => {
                (self.value(left)? != 0 && self.value(right)? != 0).into()
            }
            Expr::Binary(left, "||", right) => {
                (self.value(left)? != 0 || self.value(right)? != 0).into()
            }
            // Shifts are by an `int`, so this is their type too.
            Expr::Binary(left, operator, right) => {
                let ty = left.ty().common(right.ty());
                apply(self.value(left)?, operator, self.value(right)?, ty)?
            }
            Expr::Choice(parts) => {
                let arm = if self.value(&parts[0])? != 0 { 1 } else { 2 };
                expression.ty().wrap(self.value(&parts[arm])?)
            }
            Expr::Assign(place, operator, value) => self.assign(place, operator, value)?,
            Expr::Step(place, operator) => {
                let old = self.locate(place).and_then(|cell| self.load(cell))?;
                self.assign(place, operator, &Expr::Number(1, INT))?;
                old
            }
            Expr::Call(number, _, arguments) => {
                let parameters = &self.functions[*number].parameters;
                let pass = |(it, to): (&Expr, &Place)| convert(self.value(it)?, it.ty(), to.ty);
                let arguments: Result<Vec<_>, _> = zip(arguments, parameters).map(pass).collect();
                self.call(*number, &arguments?)?
            }
            Expr::Library(function, arguments) => {
                let argument = arguments.first().map_or(Ok(0), |it| self.value(it))?;
                self.library(*function, argument as usize)?
            }
        })
    }

    fn assign(&mut self, place: &Place, operator: &str, source: &Expr) -> Result<i128, Stop> {
        let (mut value, cell) = (self.value(source)?, self.locate(place)?);
        let mut ty = source.ty();
        if !operator.is_empty() {
            ty = place.ty.common(source.ty());
            value = apply(self.load(cell)?, operator, value, ty)?;
        }
        let value = convert(value, ty, place.ty)?;
        self.store(cell, Cell::Holds(value))?;
        Ok(value)
    }

    fn library(&mut self, function: Library, argument: usize) -> Result<i128, Stop> {
        match function {
            Library::Input => return Ok(self.input()),
            Library::Fill => {
                let value = self.input();
                self.store(argument, Cell::Holds(value))?;
            }
            Library::Keep => self.kept = argument,
            Library::Poke if self.kept == 0 => {}
            Library::Poke => return self.library(Library::Fill, self.kept),
            Library::Malloc if self.input() == 0 => {}
            Library::Malloc => {
                self.memory.push(Cell::Unset);
                return Ok(self.memory.len() as i128 - 1);
            }
            Library::Free => self.store(argument, Cell::Freed(self.frame))?,
        }
        Ok(0)
    }
}

/// pathq assumes that a 64-bit value fits the `int` that it is stored in.
fn convert(value: i128, from: Type, to: Type) -> Result<i128, Stop> {
    match from.bits == 64 && to == INT && to.wrap(value) != value {
        true => Err(Stop),
        false => Ok(to.wrap(value)),
    }
}

/// Signed overflow is undefined.
fn apply(left: i128, operator: &str, right: i128, ty: Type) -> Result<i128, Stop> {
    let (left, right) = (ty.wrap(left), ty.wrap(right));
    let exact = match operator {
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        "+" => left + right,
        "-" => left - right,
        "*" => left.wrapping_mul(right),
        "/" | "%" if right == 0 || ty.wrap(left / right) != left / right => return Err(Stop),
        "/" => left / right,
        "%" => left % right,
        "&" => left & right,
        "|" => left | right,
        "^" => left ^ right,
        "<<" if left < 0 => return Err(Stop),
        "<<" => left << right,
        ">>" => left >> right,
        _ => unreachable!("{operator}"),
    };
    match ty.wrap(exact) {
        value if value == exact || !ty.signed => Ok(value),
        _ => Err(Stop),
    }
}
