//! Warnings about a project's own definitions and models that change no finding.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rules;
use crate::graph::Symbol;
use crate::query::Diagnostic;
use crate::report::{Notice, NoticeKind};

/// How many other functions one warning names.
const MAX_NAMED: usize = 5;

impl Rules {
    pub(crate) fn unused_definitions(&self) -> impl Iterator<Item = Notice> {
        self.program.unused.iter().map(|it| warning(it, ""))
    }

    /// The functions that the project's own files model.
    pub(crate) fn modelled_functions(&self) -> FxHashSet<Symbol> {
        self.program.users_models.iter().map(|it| it.0).collect()
    }

    /// One warning for each file that models `absent` functions, as a shared file may have hundreds.
    pub(crate) fn idle_models(&self, mut absent: FxHashSet<Symbol>) -> Vec<Notice> {
        let mut models: Vec<_> = self.program.users_models.iter().collect();
        models.sort_by_key(|(_, at)| (&at.source.name, at.span.start));
        models.retain(|(name, _)| absent.remove(name));
        let by_file = models.chunk_by(|a, b| a.1.source.name == b.1.source.name);
        let of_file = |models: &[&(Symbol, Diagnostic)]| {
            let others = &models[1..];
            let named = others
                .iter()
                .take(MAX_NAMED)
                .map(|it| format!("`{}`", it.0));
            let named = named.collect::<Vec<_>>().join(", ");
            let rest = match others.len() {
                0 => String::new(),
                1..=MAX_NAMED => format!(" (nor {named})"),
                count => format!(" (nor {named} and {} more)", count - MAX_NAMED),
            };
            warning(&models[0].1, &rest)
        };
        by_file.map(of_file).collect()
    }

    /// How many arguments each function must have for all of the project's own rows to apply.
    pub(crate) fn arguments_needed(&self) -> FxHashMap<Symbol, usize> {
        let mut needed = FxHashMap::default();
        for argument in &self.program.users_arguments {
            let count = needed.entry(argument.function).or_default();
            *count = argument
                .position
                .map_or(0, |it| it.saturating_add(1))
                .max(*count);
        }
        needed
    }

    /// A warning for each position that is no number, or lies past the `counts` of arguments.
    pub(crate) fn idle_arguments(&self, counts: &FxHashMap<Symbol, usize>) -> Vec<Notice> {
        let arguments = self.program.users_arguments.iter();
        let idle = arguments.filter_map(|it| {
            let why = match (it.position, counts.get(&it.function)) {
                (None, _) => ", as this is no position of an argument".to_owned(),
                (Some(position), Some(&count)) if position >= count => {
                    format!(", as it names argument {position} and the function takes {count}")
                }
                _ => return None,
            };
            Some(warning(&it.warning, &why))
        });
        idle.collect()
    }
}

fn warning(about: &Diagnostic, rest: &str) -> Notice {
    Notice {
        path: about.source.name.clone().into(),
        line: Some(about.position().0 as u32),
        kind: NoticeKind::Warning,
        message: format!("{}{rest}; {}", about.message, about.help),
    }
}
