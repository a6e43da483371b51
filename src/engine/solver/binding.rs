//! Unification: gives a variable its value, or compares the two. A `$x` lives in a register, and a `#v`
//! in the domain, which follows it as the path goes on.

use smallvec::SmallVec;

use super::{Frame, Holds, Next, Probe, Solver, go_on_if};
use crate::engine::domain::{Source, Truth, ValueBindings};
use crate::engine::matcher::{Binder, Flow, GO_ON, Registers, Value};
use crate::engine::witness::{Note, ValueSite, ValueUse};
use crate::query::core::Var;

impl Solver<'_> {
    /// Binds `var` if it is free, and else compares. A free `value` fits anything.
    #[inline]
    pub(super) fn unify(&self, var: Var, value: Value, frame: Frame, next: Next) -> Flow {
        match (self.registers.get(var), value) {
            (_, Value::Free) => next(frame),
            (Value::Free, _) => self.registers.with(var, value, || next(frame)),
            (bound, _) => go_on_if(self.run.values.compare(bound, value), frame, next),
        }
    }

    #[inline]
    pub(super) fn unify_all(
        &self,
        pairs: impl Iterator<Item = (Var, Value)>,
        frame: Frame,
        next: Next,
    ) -> Flow {
        let mut trail = SmallVec::<[Var; 8]>::new();
        let unified = { pairs }.try_fold(frame, |frame, (var, value)| {
            match (self.registers.get(var), value) {
                (_, Value::Free) => Some(frame),
                (Value::Free, _) => {
                    self.registers.set(var, value);
                    trail.push(var);
                    Some(frame)
                }
                (bound, _) => frame.and(Holds::of(self.run.values.compare(bound, value))),
            }
        });
        let flow = unified.map_or(GO_ON, next);
        for &var in &trail {
            self.registers.set(var, Value::Free);
        }
        flow
    }

    /// Binds the `#v` in `var` to a value of the step, or compares them.
    #[inline]
    pub(super) fn match_value(&self, var: Var, used: ValueUse, mut frame: Frame) -> Option<Frame> {
        // Off a path, as when ranges are collected, `#v` is read as `_`.
        let Some(step) = self.step else {
            return frame.and(Holds::UNKNOWN);
        };
        if self.probe != Some(Probe::Recording) {
            let (domain, slot) = (self.run.graph.domain, self.run.plan.register(var).slot);
            let ask = |source| domain.match_value(step, frame.tracked, slot, source, used.derived);
            let path = |number| self.run.values.access_path(Value::Access(number));
            let (truth, tracked) = match used.site {
                ValueSite::Term(term) => ask(Source::Term(term)),
                ValueSite::Before(number) => ask(Source::Before(&*path(number)?)),
                ValueSite::After(number) => ask(Source::After(&*path(number)?)),
            };
            // To bind a free `#v` succeeds at every step of a kind, or does worse at some.
            if frame.tracked != ValueBindings::default() || truth != Truth::Yes {
                self.ask_path();
            }
            frame = Frame { tracked, ..frame }.and(Holds::of(truth))?;
        }
        let trace = self.note(frame.trace, Note::Matched(var, used));
        Some(Frame { trace, ..frame })
    }
}

impl Binder for Solver<'_> {
    type Frame = Frame;

    fn registers(&self) -> &Registers {
        self.registers
    }

    /// Also notes the place where a free variable gets its value.
    #[inline]
    fn bind(&self, var: Var, mut term: Value, mut frame: Frame, next: Next) -> Flow {
        if self.run.plan.slot(var).is_some() {
            return self.bind_value(var, false, term, frame).map_or(GO_ON, next);
        }
        let register = self.run.plan.register(var);
        if (register.in_head || register.is_place)
            && self.registers.is_free(var)
            && let Some(edge) = self.edge()
        {
            frame.trace = self.note(frame.trace, Note::Bound(var, term.term()));
            if let (Value::Term(own), true) = (term, register.is_place) {
                term = Value::Placed(own, edge);
            }
        }
        self.unify(var, term, frame, next)
    }

    #[inline]
    fn bind_value(&self, var: Var, derived: bool, term: Value, frame: Frame) -> Option<Frame> {
        match term.term().map(ValueSite::Term) {
            Some(site) => self.match_value(var, ValueUse { site, derived }, frame),
            None => self.doubt(frame).filter(|_| self.step.is_none()),
        }
    }

    fn doubt(&self, frame: Frame) -> Option<Frame> {
        frame.and(Holds::UNKNOWN)
    }
}
