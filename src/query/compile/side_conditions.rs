//! Compiles the clauses of a rule that ask a further question about one of its matches.
//!
//! ```text
//! match  runs($f(...) as #p) as $made  ...  deref(#p) as $use
//! low    "`{$f}` is tested {$n} times" if $n == tests($f) and $n < 2
//! ```
//!
//! Such a condition is a query of its own, which is run only where the rule has a match. So it costs
//! the rule's search nothing. The terms and places that it shares with the match are its inputs.

use super::Compiler;
use crate::query::core::{Condition, Var};
use crate::query::mistake::Result;
use crate::query::syntax::{self, Variable};
use crate::query::{SideCondition, check, template};

impl Compiler<'_, '_> {
    /// `bound` are the variables that the match binds. Those that the clause needs join its `head`.
    pub(super) fn side_condition(
        &mut self,
        written: &syntax::SideCondition,
        bound: &[(Variable, Var)],
        head: &mut Vec<Var>,
    ) -> Result<SideCondition> {
        let span = written.condition.as_ref().map(|it| it.span);
        let mut lowerer = self.lowerer(span.unwrap_or(written.text.span));
        let condition = match &written.condition {
            Some(condition) => lowerer.condition(condition)?,
            None => Condition::And(Vec::new()),
        };
        let shared = |&(name, var): &(Variable, Var)| Some((var, lowerer.input(name)?));
        let inputs: Vec<(Var, Var)> = bound.iter().filter_map(shared).collect();
        let mut needed: Vec<Var> = inputs.iter().map(|it| it.0).collect();
        let given: Vec<Var> = inputs.iter().map(|it| it.1).collect();

        let (mut own_head, mut is_from_match) = (given.clone(), Vec::new());
        let text = template::parse(&written.text.raw, written.text.span, true, |variable| {
            let of_match = bound.iter().find(|it| it.0.key() == variable.key());
            is_from_match.push(of_match.is_some());
            let (var, list) = match of_match {
                Some(&(_, var)) => (var, &mut needed),
                None => (lowerer.mentioned(variable)?, &mut own_head),
            };
            list.extend((!list.contains(&var)).then_some(var));
            Ok(var)
        })?;
        for var in needed {
            head.extend((!head.contains(&var)).then_some(var));
        }
        Ok(SideCondition {
            query: check::query_given(lowerer.finish(), condition, Some(own_head), &given)?,
            inputs,
            text,
            is_from_match,
            least_findings: written.least_findings,
        })
    }
}
