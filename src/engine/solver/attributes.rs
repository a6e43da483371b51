//! The built-in conditions on extents, string lengths and taint, which the domain has worked out.

use smallvec::SmallVec;

use super::{Attempt, CANNOT_TELL, Frame, Next, Solver, go_on_if};
use crate::engine::domain::{Detail, Measure, Truth};
use crate::engine::matcher::{GO_ON, STOP, Value};
use crate::query::core::Operand;

impl Solver<'_> {
    /// `hazard(…)`: the arguments are the columns of a hazard of the step just taken.
    pub(super) fn hazard(&self, arguments: &[Operand], frame: Frame, next: Next) -> Attempt {
        let Some(step) = self.step else {
            return Ok(go_on_if(Truth::Unknown, frame, next));
        };
        let hazards = self.run.graph.domain.hazards(step).iter();
        for hazard in hazards.filter(|it| it.len() == arguments.len()) {
            let (mut pairs, mut is_equal) = (SmallVec::<[_; 8]>::new(), true);
            for (argument, detail) in arguments.iter().zip(hazard) {
                let value = match *detail {
                    Detail::Missing => Value::Free,
                    Detail::Int(number) => Value::Int(number),
                    Detail::Text(text) => Value::Name(text),
                    Detail::Term(term) => Value::Term(term),
                    Detail::Edge(edge) => Value::Edge(edge),
                };
                match argument {
                    Operand::Var(var) => pairs.push((*var, value)),
                    _ => {
                        is_equal &= self
                            .operand(argument)?
                            .is_some_and(|own| self.run.values.equal(own, value))
                    }
                }
            }
            if is_equal && self.unify_all(pairs.into_iter(), frame, next).is_break() {
                return Ok(STOP);
            }
        }
        Ok(GO_ON)
    }

    /// `$n == extent(#p)` and the like, or with no `measure`, `$label == taint(#v)`.
    pub(super) fn attribute(
        &self,
        measure: Option<Measure>,
        arguments: &[Operand],
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let domain = self.ask_path();
        let Some((node, slot)) = self.value_here(arguments, frame) else {
            return Ok(match self.probe {
                Some(_) => CANNOT_TELL,
                None => go_on_if(Truth::Unknown, frame, next),
            });
        };
        let choices: SmallVec<[Value; 2]> = match measure {
            Some(measure) => domain
                .measure(node, frame.tracked, slot, measure)
                .map(Value::Int)
                .into_iter()
                .collect(),
            None => domain
                .taints(node, frame.tracked, slot)
                .into_iter()
                .map(Value::Name)
                .collect(),
        };
        self.choose(&arguments[0], choices, frame, next)
    }
}
