//! Widening of summaries, so that those of a cycle of calls settle in a few rounds.
//!
//! ```c
//! int length(struct node *n) { return n ? 1 + length(n->next) : 0; }   // 0, 1, 2, … is 0, or positive
//! ```
//!
//! Invariant: a widened summary covers the one that it was made from.

use super::effects::Effects;
use super::{AbstractValue, Identity, Outcome, Quantity, Summary};
use crate::engine::domain::Outcomes;
use crate::flow::state::ModSet;
use crate::flow::value::range::Range;

impl Summary {
    /// The least summary, from which a cycle starts.
    pub fn never_returns() -> Self {
        Self {
            outcomes: Box::default(),
            modified: ModSet::default(),
            is_heap_function: false,
            contract: None,
        }
    }

    /// One outcome for each sign of the result, and which of the old ones each stands for.
    pub fn widened(&self) -> (Self, Vec<Outcomes>) {
        let mut groups = Vec::<(Range, Outcome, Outcomes)>::new();
        for (index, outcome) in self.outcomes.iter().enumerate() {
            let signs = outcome.result.range.signs();
            match groups.iter_mut().find(|it| it.0 == signs) {
                Some((_, joined, members)) => {
                    joined.join(outcome);
                    *members |= 1 << index;
                }
                None => groups.push((signs, outcome.clone(), 1 << index)),
            }
        }
        groups.sort_by_key(|it| (it.0.low, it.0.high, it.0.contains(0)));
        let (outcomes, members): (Vec<_>, _) =
            groups.into_iter().map(|it| (it.1.widened(), it.2)).unzip();
        (
            Self {
                outcomes: outcomes.into(),
                contract: self.contract.clone(),
                ..*self
            },
            members,
        )
    }
}

impl Outcome {
    /// Keeps only the signs of the parameters, of the result and of the out-parameters.
    fn widened(mut self) -> Self {
        self.preconditions.retain_mut(|(quantity, range)| {
            *range = range.signs();
            *range != Range::ALL
                && matches!(quantity, Quantity::Value(it) if it.accesses.is_empty())
        });
        self.result.widen(&mut self.effects);
        self.writes.retain(|it| it.0.accesses.is_empty());
        for (_, content) in &mut self.writes {
            content.widen(&mut self.effects);
        }
        self
    }
}

impl AbstractValue {
    fn widen(&mut self, effects: &mut Effects) {
        self.range = self.range.signs();
        if !matches!(&self.identity, Identity::Same(path) if path.accesses.is_empty()) {
            std::mem::replace(&mut self.identity, Identity::Unknown).give_up(effects);
        }
    }
}
