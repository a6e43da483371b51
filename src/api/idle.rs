//! Warnings about models and exceptions that fit nothing in the program.

mod arity;

use rustc_hash::FxHashSet;

use super::Session;
use crate::base::Error;
use crate::graph::Symbol;
use crate::report::{Notice, NoticeKind};
use crate::rules::{Exceptions, Rules};
use crate::workspace::CONFIG_FILE_NAME;

impl Session {
    pub(super) fn idle_settings(&self, rules: &Rules) -> Result<Vec<Notice>, Error> {
        let mut notices: Vec<Notice> = rules.unused_definitions().collect();
        if self.files.layout.is_given(&self.files.layout.root) {
            let absent = self.never_named(rules.modelled_functions());
            let mut needed = rules.arguments_needed();
            needed.retain(|name, _| !absent.contains(name));
            notices.extend(rules.idle_models(absent));
            notices.extend(rules.idle_arguments(&arity::too_few_arguments(&self.program, needed)));
            notices.extend(self.idle_exceptions()?);
        }
        Ok(notices)
    }

    /// Warnings for the project's own patterns that fit no function.
    fn idle_exceptions(&self) -> Result<Vec<Notice>, Error> {
        let (layout, settings) = (&self.files.layout, &self.settings);
        let functions = self
            .program
            .lowered
            .iter()
            .flat_map(|it| &it.outline.functions);
        let mut idle =
            Exceptions::new(&layout.root, settings)?.idle(functions.map(|it| it.name.text()));
        idle.retain(|&it| !settings.pack_patterns.contains(it));
        let warning = |pattern| Notice {
            path: layout.shown(&layout.root.join(CONFIG_FILE_NAME)),
            line: None,
            kind: NoticeKind::Warning,
            message: format!("the pattern `{pattern}` of `per-function-ignores` fits no function"),
        };
        Ok(idle.into_iter().map(warning).collect())
    }

    /// Those of `names` that no function calls and no file has.
    fn never_named(&self, mut names: FxHashSet<Symbol>) -> FxHashSet<Symbol> {
        // Most are called, which is much quicker to tell than reading every text again.
        for &id in self.program.links.calls.dependencies.node_weights() {
            if !names.is_empty() {
                for called in &self.program.body(id).digest.names_called {
                    names.remove(called);
                }
            }
        }
        for file in self.program.files.in_order() {
            if !names.is_empty() {
                let source = file.source.load();
                for word in source
                    .text()
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                {
                    names.remove(&Symbol::of(word.as_bytes()));
                }
            }
        }
        names
    }
}
