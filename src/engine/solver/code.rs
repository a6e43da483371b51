//! `code { … }` as a test of an edge. Its matches were found before, and the function carries them.

use super::{Frame, Next, Solver};
use crate::engine::matcher::{Flow, GO_ON};
use crate::engine::witness::Note;
use crate::query::core::{CodePart, CodeStep, Name, Pattern};

impl Solver<'_> {
    #[inline(never)]
    pub(super) fn code_step(&self, step: &CodeStep, frame: Frame, next: Next) -> Flow {
        let Some((function, edge)) = self.run.graph.function().zip(self.edge()) else {
            return GO_ON;
        };
        for (own, found) in function
            .code
            .at(edge)
            .filter(|it| it.1.pattern == step.pattern)
        {
            let (fits, binds) = match step.part {
                CodePart::Any => (true, true),
                CodePart::Only => (own.is_first && own.is_last, true),
                CodePart::First => (own.is_first, false),
                CodePart::Within => (true, false),
                CodePart::Last => (own.is_last, true),
            };
            if !fits {
                continue;
            }
            let mut trace = frame.trace;
            if binds {
                trace = self.note(trace, Note::Code(None, own.found, 0));
                for (piece, pattern) in (0..).zip(step.arguments[1..].iter().step_by(2)) {
                    if let Some(var) = variable_of(pattern) {
                        trace = self.note(trace, Note::Code(Some(var), own.found, piece));
                    }
                }
            }
            let label = (step.pattern, &found.terms[..]);
            self.matcher().label(
                (Name::Any, &step.arguments),
                label,
                Frame { trace, ..frame },
                next,
            )?;
        }
        GO_ON
    }
}

fn variable_of(pattern: &Pattern) -> Option<crate::query::core::Var> {
    match pattern {
        Pattern::Var(var) | Pattern::As(_, var) | Pattern::Run(Some(var)) => Some(*var),
        Pattern::Node(crate::graph::Head::List, run) => variable_of(run.first()?),
        _ => None,
    }
}
