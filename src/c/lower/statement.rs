//! The events of statements.

use super::Lowering;
use super::expression::Purpose;
use super::jumps::Target;
use crate::c::ast::{
    At, Block, ExprId, ExprKind, Initializer, Item, LabelId, List, Step, Stmt, StmtKind, Test,
    VarId,
};
use crate::c::output::MAX_NESTING;
use crate::c::types::{Shape, TypeId};
use crate::graph::{Binary, Head, TermId, VertexId, label};

/// The most members and elements of an initializer that get a `def` of their own.
const MAX_ITEMS: usize = 64;

/// The labels of the `switch` being lowered.
#[derive(Default)]
pub struct Switch {
    cases: Vec<(ExprId, Option<ExprId>, Target, At)>,
    default: Option<(Target, At)>,
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn block(&mut self, block: &'a Block) {
        let outer = self.jumps.live;
        self.statements(&block.statements, block.close);
        self.end_lives(outer);
    }

    pub(super) fn statements(&mut self, statements: &'a [Stmt], close: At) {
        self.blocks += 1;
        self.is_too_deep |= self.blocks > 4 * MAX_NESTING;
        for statement in statements {
            if !self.graph.is_overgrown() && !self.is_too_deep {
                self.statement(statement, close);
            }
        }
        self.blocks -= 1;
    }

    fn statement(&mut self, &Stmt { ref kind, at }: &'a Stmt, close: At) {
        match *kind {
            StmtKind::Expression(expression) => self.discard(expression),
            StmtKind::Length(length) => self.eval(length, Purpose::Op),
            StmtKind::Declare(variable, ref initializer) => {
                self.declare(variable, initializer.as_ref(), at, close)
            }
            StmtKind::Block(ref block) => self.block(block),
            StmtKind::If(ref arms, ref otherwise) => self.if_chain(arms, otherwise, at),
            StmtKind::Loop {
                test,
                step,
                ref body,
                tests_first,
            } => self.repeat(test, step, body, tests_first, at),
            StmtKind::IteratorMacro {
                head,
                ref body,
                repeats,
            } => self.governed(head, body, repeats, at),
            StmtKind::Switch {
                value,
                ref body,
                exhaustive,
            } => self.switch(value, body, exhaustive, at),
            StmtKind::Case(low, high) => self.case(
                |switch, target| switch.cases.push((low, high, target, at)),
                at,
            ),
            StmtKind::Default => {
                self.case(|switch, target| switch.default = Some((target, at)), at)
            }
            StmtKind::Label(label) => {
                self.place_label(label, at);
                self.graph.mark(at);
            }
            StmtKind::Goto(label) => {
                self.graph.mark(at);
                self.goto(Some(label), at);
            }
            StmtKind::ComputedGoto(target) => {
                self.eval(target, Purpose::Assume);
                self.goto(None, at);
            }
            StmtKind::Break => {
                self.graph.mark(at);
                self.leave_to(self.jumps.on_break, at);
            }
            StmtKind::Continue => {
                self.graph.mark(at);
                self.leave_to(self.jumps.on_continue, at);
            }
            StmtKind::Leave => self.leave_to(self.jumps.on_leave, at),
            StmtKind::Return(value) if self.jumps.is_nested => {
                value
                    .into_iter()
                    .for_each(|value| self.eval(value, Purpose::Return));
                self.graph.stop();
            }
            StmtKind::Function {
                ref parameters,
                ref body,
                captured,
            } => self.nested_function(parameters, body, captured, at),
            StmtKind::Return(value) => {
                match value {
                    Some(value) => self.each_value(value, Purpose::Return, &mut |this, value| {
                        this.emit(label::RETURN, &[value], at)
                    }),
                    None => self.emit(label::RETURN, &[], at),
                }
                self.leave_function();
            }
            StmtKind::Asm {
                inputs,
                outputs,
                ref labels,
            } => self.asm(inputs, outputs, labels, at),
            StmtKind::DeadEnd => self.graph.stop(),
            StmtKind::Expanded(origin, arguments) => {
                if !self.tree.input.use_of(origin).definition.names_itself {
                    let written = self.written(origin, Some(arguments));
                    self.occurrences
                        .extend((at.origin == 0).then_some((written, at.span)));
                    self.emit(label::EXPAND, &[written], at);
                }
            }
            StmtKind::Try {
                ref body,
                ref handler,
                always,
            } => self.try_block(body, handler, always, at),
        }
    }

    /// A nested function's body is a branch that starts at its definition and never joins again.
    fn nested_function(&mut self, parameters: &[VarId], body: &'a Block, captured: List, at: At) {
        let (inside, after) = self.ways();
        self.graph.fork(after, at);
        self.graph.enter(inside, at);
        self.touch(captured);
        let outer = (
            self.jumps.live,
            std::mem::replace(&mut self.jumps.is_nested, true),
        );
        for &parameter in parameters {
            self.declare(parameter, None, at, body.close);
            let term = self.variable(parameter);
            self.emit(label::TOUCH, &[term], self.ast[parameter].at);
        }
        self.statements(&body.statements, body.close);
        self.end_lives(outer.0);
        (self.graph.here, self.jumps.is_nested) = (after, outer.1);
    }

    /// The members of `(struct range){ 2, 9 }`, if `value` is such a literal.
    pub(super) fn record_literal(&self, value: ExprId) -> Option<&'a [Item]> {
        let (ast, is_record) = (
            self.ast,
            matches!(self.types.shape(self.ast[value].ty), Shape::Record { .. }),
        );
        let is_literal = is_record && matches!(ast[value].kind, ExprKind::Compound(_));
        is_literal.then(|| Some(&ast.literals.get(&value)?[..]))?
    }

    fn declare(&mut self, variable: VarId, initializer: Option<&Initializer>, at: At, close: At) {
        let (term, declared) = (self.variable(variable), self.ast[variable].at);
        self.occurrences
            .extend((declared.origin == 0).then_some((term, declared.span)));
        self.emit(label::DECL, &[term], declared);
        self.begin_life(variable, close);
        match initializer {
            None => {}
            Some(&Initializer::Single(value)) if let Some(items) = self.record_literal(value) => {
                self.initialize(term, self.ast[variable].ty, items, at)
            }
            Some(&Initializer::Single(value)) => {
                self.each_value(value, Purpose::Def, &mut |this, value| {
                    this.emit(label::DEF, &[term, value], at)
                });
            }
            Some(Initializer::Braced(items)) => {
                self.initialize(term, self.ast[variable].ty, items, at)
            }
        }
    }

    pub(super) fn initialize(&mut self, whole: TermId, ty: TypeId, items: &[Item], at: At) {
        let is_laid_out = items.iter().all(|item| item.path.is_some());
        let (defined, others) = items.split_at(if is_laid_out {
            items.len().min(MAX_ITEMS)
        } else {
            0
        });
        if is_laid_out {
            let is_scalar = self.types.integer(ty).is_some()
                || self.types.target(ty).is_some() && !self.types.is_array(ty);
            let zero = if is_scalar {
                self.terms.int(0)
            } else {
                self.list_term(&[])
            };
            self.emit(label::DEF, &[whole, zero], at);
        }
        for item in defined {
            let part = item
                .path
                .iter()
                .flatten()
                .fold(whole, |base, &step| self.part(base, step));
            let at = self.at(item.value);
            self.each_value(item.value, Purpose::Def, &mut |this, value| {
                this.emit(label::DEF, &[part, value], at)
            });
        }
        if !others.is_empty() {
            let values: Vec<ExprId> = others.iter().map(|item| item.value).collect();
            self.operands(&values, Purpose::Def);
            let value = if items.len() > MAX_ITEMS {
                self.temporary(ty)
            } else {
                self.list_term(&values)
            };
            self.emit(label::DEF, &[whole, value], at);
        }
    }

    fn part(&mut self, base: TermId, step: Step) -> TermId {
        let (term, ty, in_union) = match step {
            Step::Member { name, ty, in_union } => {
                (self.make(Head::Dot(name), &[base]), ty, in_union)
            }
            Step::Element { index, ty } => {
                let index = self.terms.int(index.into());
                (self.make(Head::Index, &[base, index]), ty, false)
            }
        };
        self.typed(term, ty, in_union)
    }

    fn if_chain(&mut self, arms: &'a [(Test, Block)], otherwise: &'a Block, at: At) {
        let after = self.graph.fresh();
        for (test, body) in arms {
            let (yes, no) = self.ways();
            self.branch(test.condition, (yes, no), test.origin);
            self.graph.here = yes;
            self.block(body);
            self.graph.fork(after, at);
            self.graph.here = no;
        }
        self.block(otherwise);
        self.graph.enter(after, at);
    }

    /// Lowers a loop's body from `start`, and goes on to `again`.
    fn loop_body(
        &mut self,
        start: VertexId,
        body: &'a Block,
        (again, after): (Target, Target),
        at: At,
    ) {
        let outer = (
            self.jumps.on_continue.replace(again),
            self.jumps.on_break.replace(after),
        );
        self.graph.here = start;
        self.block(body);
        self.graph.enter(again.vertex, at);
        (self.jumps.on_continue, self.jumps.on_break) = outer;
    }

    fn repeat(
        &mut self,
        test: Option<Test>,
        step: Option<ExprId>,
        body: &'a Block,
        tests_first: bool,
        at: At,
    ) {
        let ((head, start), again, after) = (self.ways(), self.target(), self.target());
        let decide = |this: &mut Self| {
            this.graph.here = head;
            match test {
                Some(test) => this.branch(test.condition, (start, after.vertex), test.origin),
                None => this.graph.jump(start, at),
            }
        };
        self.graph.jump(if tests_first { head } else { start }, at);
        if tests_first {
            decide(self);
        }
        self.loop_body(start, body, (again, after), at);
        step.into_iter().for_each(|step| self.discard(step));
        self.graph.jump(head, at);
        if !tests_first {
            decide(self);
        }
        self.graph.here = after.vertex;
    }

    fn governed(&mut self, head: ExprId, body: &'a Block, repeats: bool, at: At) {
        let (start, again, after) = (self.graph.fresh(), self.target(), self.target());
        let top = self.graph.fresh();
        self.graph.enter(top, at);
        self.eval(head, Purpose::Discard);
        self.graph.fork(start, self.at(head));
        if repeats {
            self.graph.fork(after.vertex, self.at(head));
        }
        self.loop_body(start, body, (again, after), at);
        self.graph
            .jump(if repeats { top } else { after.vertex }, at);
        self.graph.here = after.vertex;
    }

    fn case(&mut self, record: impl FnOnce(&mut Switch, Target), at: At) {
        let target = self.target();
        self.graph.enter(target.vertex, at);
        if let Some(switch) = &mut self.jumps.switch {
            record(switch, target);
        }
    }

    fn switch(&mut self, value: ExprId, body: &'a Block, exhaustive: bool, at: At) {
        let term = self.value(value, Purpose::Assume);
        let (dispatch, after) = (self.graph.here, self.target());
        let outer = (
            self.jumps.on_break.replace(after),
            self.jumps.switch.replace(Switch::default()),
        );
        self.graph.stop();
        self.block(body);
        self.graph.jump(after.vertex, at);
        self.jumps.on_break = outer.0;
        let switch = std::mem::replace(&mut self.jumps.switch, outer.1).unwrap_or_default();
        let at = At {
            origin: at.origin,
            ..self.at(value)
        };
        self.graph.here = dispatch;
        match self.constant_case(value, &switch) {
            Some(taken) => self.travel(after.live, taken.unwrap_or(after), at, true),
            None => self.dispatch(term, &switch, (!exhaustive).then_some((after, at)), after),
        }
        self.graph.here = after.vertex;
    }

    /// The label that a `switch` on a constant goes to, if it has one.
    fn constant_case(&self, value: ExprId, switch: &Switch) -> Option<Option<Target>> {
        let value = self.ast[value].value?;
        for &(low, high, target, _) in &switch.cases {
            if (self.ast[low].value?..=self.ast[high.unwrap_or(low)].value?).contains(&value) {
                return Some(Some(target));
            }
        }
        Some(switch.default.map(|(target, _)| target))
    }

    fn dispatch(
        &mut self,
        value: TermId,
        switch: &Switch,
        otherwise: Option<(Target, At)>,
        after: Target,
    ) {
        let start = self.graph.here;
        for &(low, high, target, at) in &switch.cases {
            self.graph.here = start;
            self.compare(
                value,
                if high.is_some() {
                    Binary::GreaterEqual
                } else {
                    Binary::Equal
                },
                low,
                at,
            );
            high.into_iter()
                .for_each(|high| self.compare(value, Binary::LessEqual, high, at));
            self.travel(after.live, target, at, true);
        }
        let Some((target, at)) = switch.default.or(otherwise) else {
            return;
        };
        self.graph.here = start;
        for &(low, high, ..) in &switch.cases {
            let before = self.graph.here;
            self.compare(
                value,
                if high.is_some() {
                    Binary::Less
                } else {
                    Binary::NotEqual
                },
                low,
                at,
            );
            if let Some(high) = high {
                let outside = std::mem::replace(&mut self.graph.here, before);
                self.compare(value, Binary::Greater, high, at);
                self.graph.enter(outside, at);
            }
        }
        self.travel(after.live, target, at, true);
    }

    fn compare(&mut self, value: TermId, operator: Binary, bound: ExprId, at: At) {
        let bound = self.term(bound);
        let comparison = self.make(Head::Binary(operator), &[value, bound]);
        self.emit(label::ASSUME, &[comparison], at);
    }

    fn asm(&mut self, inputs: List, outputs: List, labels: &[LabelId], at: At) {
        self.operands(&self.ast[inputs], Purpose::Op);
        self.emit(label::OPAQUE, &[], at);
        self.ast[outputs]
            .iter()
            .for_each(|&output| self.clobber(output));
        for &label in labels {
            let (taken, passed) = self.ways();
            self.graph.fork(passed, at);
            self.graph.enter(taken, at);
            self.goto(Some(label), at);
            self.graph.here = passed;
        }
    }

    /// A handler is taken to run after the whole guarded block, which raises the fewest alarms.
    fn try_block(&mut self, body: &'a Block, handler: &'a Block, always: bool, at: At) {
        let outer = self.jumps.live;
        if always {
            self.begin_try(handler);
        }
        let end = self.target();
        let on_leave = self.jumps.on_leave.replace(end);
        self.block(body);
        self.jumps.on_leave = on_leave;
        self.graph.enter(end.vertex, at);
        self.end_lives(outer);
        if !always {
            let (caught, after) = self.ways();
            self.graph.fork(after, at);
            self.graph.enter(caught, at);
            self.block(handler);
            self.graph.enter(after, at);
        }
    }
}
