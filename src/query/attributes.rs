//! Whether queries ask for extents, string lengths or taint, which cost a pass over each function.

use super::Program;
use super::core::{Builtin, Condition, Measure, Path, Pattern, Query};
use super::visit::Node;

impl Program {
    pub fn reads_attributes<'a>(&'a self, queries: &[&'a Query]) -> bool {
        let facts = self.facts_read(queries.iter().copied());
        let clauses = facts.iter().flat_map(|&it| &self.fact(it).clauses);
        let mut queries = queries.iter().copied().chain(clauses);
        queries.any(|query| Node::Condition(&query.condition).any(reads_attribute))
    }
}

fn reads_attribute(node: Node) -> bool {
    match node {
        Node::Condition(Condition::Builtin(builtin, _)) => {
            matches!(
                builtin,
                Builtin::Hazard | Builtin::Measure(_) | Builtin::Taint
            )
        }
        Node::Condition(Condition::Known(claim)) | Node::Path(Path::Given(claim)) => {
            let mut found = false;
            claim.walk(&mut |part: &Pattern| {
                found |= part
                    .callee()
                    .is_some_and(|it| Measure::named(it.text()).is_some())
            });
            found
        }
        _ => false,
    }
}
