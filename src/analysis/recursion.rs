//! Summaries for a small cycle of calls, by iteration to a fixed point.
//!
//! ```c
//! int depth(struct node *n) { return n ? 1 + depth(n->next) : 0; }   // keeps nothing, is not negative
//! ```
//!
//! A call of a member that is not analysed yet is first taken never to return. Each round analyses the
//! members in order, and widens what they give into the hypothesis for the next.
//!
//! Invariant: a hypothesis is given out only if the analysis under it gives it back. If the rounds run
//! out first, there is none, and such a call is one of unknown code.

use serde::{Deserialize, Serialize};

use super::census::Counts;
use super::context::InterproceduralContext;
use super::{BodyResult, FunctionAnalysis, PassResults};
use crate::base::hash_of;
use crate::engine::{Engine, Facts};
use crate::flow::{Options, Summary};
use crate::program::{BodyId, Program};
use crate::query::core::FactId;

const MAX_ROUNDS: usize = 6;

#[derive(Default, Serialize, Deserialize)]
pub struct Recursion {
    /// A hash of what the members take from outside the cycle.
    pub inputs: u128,
    /// By member, or none.
    hypotheses: Vec<BodyResult>,
}

pub struct Cycle<'a> {
    pub program: &'a Program,
    /// Has all that the members call outside the cycle.
    pub results: &'a PassResults,
    pub counts: &'a Counts,
    pub members: &'a [BodyId],
}

impl Recursion {
    /// What the member `caller` takes a call of `callee` to do, if that is no earlier member.
    pub fn hypothesis(
        &self,
        members: &[BodyId],
        caller: BodyId,
        callee: BodyId,
    ) -> Option<&BodyResult> {
        let mut later = members
            .iter()
            .zip(&self.hypotheses)
            .skip_while(|it| *it.0 != caller);
        later.find(|it| *it.0 == callee).map(|it| it.1)
    }

    pub fn outputs(&self) -> u128 {
        let each = self.hypotheses.iter().map(|it| it.outputs);
        hash_of((self.inputs, each.collect::<Vec<_>>()))
    }
}

impl Cycle<'_> {
    pub fn inputs(&self, salt: u128) -> u128 {
        let blank = BodyResult::default();
        let inputs = |&id: &BodyId| {
            let on_cycle = |callee| self.members.contains(&callee).then_some(&blank);
            InterproceduralContext::new(self.program, self.results, self.counts, id, on_cycle)
                .inputs(salt)
        };
        hash_of(self.members.iter().map(inputs).collect::<Vec<_>>())
    }

    pub fn solve(
        &self,
        engine: &Engine,
        keyed: &[Vec<FactId>],
        options: Options,
        inputs: u128,
    ) -> Recursion {
        let functions: Vec<_> = self
            .members
            .iter()
            .map(|&it| self.program.graph(it))
            .collect();
        let mut hypotheses =
            vec![result_of(Summary::never_returns(), Some(Facts::default())); functions.len()];
        for _ in 0..MAX_ROUNDS {
            let mut found = Vec::<BodyResult>::new();
            for (&id, function) in self.members.iter().zip(&functions) {
                let on_cycle = |callee| {
                    let at = self.members.iter().position(|&it| it == callee)?;
                    found.get(at).or(hypotheses.get(at))
                };
                let context = InterproceduralContext::new(
                    self.program,
                    self.results,
                    self.counts,
                    id,
                    on_cycle,
                );
                let mut body = FunctionAnalysis::new(engine, function, &context, options);
                body.summarize(keyed);
                let result = result_of(body.summary, body.facts);
                found.push(result);
            }
            let next: Vec<_> = found.iter().map(widened).collect();
            if next
                .iter()
                .zip(&hypotheses)
                .all(|(a, b)| a.outputs == b.outputs)
            {
                return Recursion { inputs, hypotheses };
            }
            hypotheses = next;
        }
        Recursion {
            inputs,
            hypotheses: Vec::new(),
        }
    }
}

fn widened(result: &BodyResult) -> BodyResult {
    let (summary, groups) = result
        .summary
        .as_ref()
        .map_or_else(|| Summary::unknown().widened(), Summary::widened);
    result_of(summary, result.facts.as_ref().map(|it| it.widened(&groups)))
}

fn result_of(summary: Summary, facts: Option<Facts>) -> BodyResult {
    let summary = Some(summary);
    BodyResult {
        outputs: hash_of((&summary, &facts)),
        summary,
        facts,
        ..BodyResult::default()
    }
}
