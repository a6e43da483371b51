//! What the rules that run need of the two views of the source.

use super::Rules;
use crate::graph::Symbol;
use crate::query::Rule;

impl Rules {
    fn running_rules(&self) -> impl Iterator<Item = &Rule> + Clone {
        self.running.iter().map(|&at| &self.program.rules[at])
    }

    /// The `code` patterns that are steps of paths.
    pub(crate) fn code_steps(&self) -> Vec<Symbol> {
        let all: Vec<_> = self.running_rules().flat_map(Rule::queries).collect();
        let on_paths = self
            .running_rules()
            .filter(|it| !self.program.is_written_rule(it));
        self.program
            .code_steps(&on_paths.flat_map(Rule::queries).collect::<Vec<_>>(), &all)
    }
}
