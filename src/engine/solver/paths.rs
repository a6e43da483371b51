//! Paths as conditions: where the solver hands over to the search.

use super::{Attempt, Frame, Next, Solver};
use crate::engine::matcher::{Flow, GO_ON, STOP, Value};
use crate::engine::search;
use crate::engine::witness::Note;
use crate::graph::VertexId;
use crate::query::core::Operand;

impl<'a> Solver<'a> {
    /// A path as a condition: each way in which it gives values to its outputs.
    #[inline(never)]
    pub(super) fn path(&self, number: usize, frame: Frame, next: Next) -> Flow {
        self.ask_path();
        let automaton = &self.run.plan.automata[number];
        search::solve_path(
            self.run,
            automaton,
            self.registers,
            self.tracing,
            frame,
            &mut |values, holds, trace| {
                let Some(frame) = frame.and(holds) else {
                    return GO_ON;
                };
                let trace = self.note(frame.trace, Note::Path(trace));
                let outputs = automaton.outputs.iter().chain(&automaton.listed);
                self.unify_all(
                    outputs.copied().zip(values.iter().copied()),
                    Frame { trace, ..frame },
                    next,
                )
            },
        )
    }

    /// `every [from] to [to]: …`
    #[cold]
    pub(super) fn every(
        &self,
        from: &Operand,
        to: &Operand,
        automaton: usize,
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let (Some(start), Some(_)) = (self.operand_or_free(from)?, self.operand_or_free(to)?)
        else {
            return Ok(GO_ON);
        };
        let vertex_of = |value| self.run.graph.vertex_of(self.run.values, value);
        let starts = match start {
            Value::Free | Value::Unknown => 0..self.run.graph.graph.vertex_count() as u32,
            _ => vertex_of(start).map_or(0..0, |it| it.0..it.0 + 1),
        };
        let mut go_from = |start, frame: Frame| {
            let ends = self.subsets(automaton).ends(start);
            let ends = match self.operand(to) {
                Ok(Some(end)) if end != Value::Unknown => {
                    let found = vertex_of(end)
                        .and_then(|end| ends.binary_search_by_key(&end, |it| it.0).ok());
                    found.map_or(&[][..], |at| &ends[at..=at])
                }
                _ => &ends[..],
            };
            ends.iter()
                .try_for_each(|&(end, holds)| match frame.and(holds) {
                    Some(frame) => self
                        .equate(to, Value::Vertex(end), frame, next)
                        .unwrap_or(GO_ON),
                    None => GO_ON,
                })
        };
        for start in starts.map(VertexId) {
            if self
                .equate(from, Value::Vertex(start), frame, &mut |frame| {
                    go_from(start, frame)
                })?
                .is_break()
            {
                return Ok(STOP);
            }
        }
        Ok(GO_ON)
    }

    pub(super) fn subsets(&self, automaton: usize) -> search::Subsets<'a> {
        search::Subsets::new(self.run, &self.run.plan.automata[automaton], self.registers)
    }
}
