//! Whether a program asks for extents, string lengths or taint, which cost a pass over each function.

use super::Program;
use super::core::{Builtin, Condition, Measure, Path, Pattern};
use super::visit::Node;

impl Program {
    pub fn reads_attributes(&self) -> bool {
        let own_facts = self.facts.iter().filter(|it| !it.in_library);
        let mut queries = (self.rules.iter().map(|it| &it.query))
            .chain(self.search.iter().map(|it| &it.query))
            .chain(own_facts.flat_map(|it| &it.clauses));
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
