//! Gathers which functions each file models, since whose model it is decides what it overrides.

use std::collections::BTreeMap;

use super::Compiler;
use crate::graph::Head;
use crate::query::ModelFile;
use crate::query::core::EdgeTest;
use crate::query::syntax::{Shape, Sort};
use crate::query::visit::Node;

impl Compiler<'_, '_> {
    pub(super) fn model_files(&mut self) -> Vec<ModelFile> {
        let names = self.context.names;
        let mut files = BTreeMap::<u32, ModelFile>::new();
        let entries = names.ids().map(|id| names.entry(id));
        for entry in entries.filter(|entry| entry.in_library) {
            for definition in &entry.definitions {
                let span = definition.name.span;
                let file = files.entry(span.source).or_default();
                file.is_users = names.is_users(span);
                if entry.sort == Sort::Fact && definition.body.is_none() {
                    let first = definition.parameters.iter().take(1);
                    for term in first.flat_map(|it| it.alternatives()) {
                        match term.ungrouped().shape {
                            Shape::Node(Head::Name(name), _) => file.functions.push(name),
                            Shape::Node(Head::Text(path), _) => {
                                file.headers.push(path.text().replace('"', ""))
                            }
                            _ => {}
                        }
                    }
                } else if entry.sort == Sort::Label
                    && definition.extends
                    && let Some(Some(path)) =
                        self.attempt(|this| this.lowerer(span).alternative(definition))
                {
                    Node::Path(&path).walk(&mut |node| match node {
                        Node::Edge(EdgeTest::Runs(call)) => file.functions.extend(call.callee()),
                        Node::Edge(EdgeTest::Label(_, calls)) => {
                            let callee = calls.first().and_then(|call| call.callee());
                            file.functions.extend(callee)
                        }
                        _ => {}
                    });
                }
            }
        }
        files.into_values().collect()
    }
}
