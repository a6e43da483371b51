//! Finds what a user wrote to teach pathq something, and that may teach it nothing.
//!
//! ```text
//! fact allocator(pool_take)          // a new table that hides the library's, as `extend` is missing
//! extend fact allocator(pool_tkae)   // a model of a function that the program may not have
//! ```

use rustc_hash::FxHashSet;

use crate::graph::{Head, Symbol};
use crate::query::Diagnostic;
use crate::query::mistake::Span;
use crate::query::names::{Entry, EntryId, Names};
use crate::query::syntax::{Definition, Shape, Sort};

/// The user's definitions that nothing `used`, and that look meant for the shipped rules.
pub fn unused_definitions(names: &Names, used: &FxHashSet<EntryId>) -> Vec<Diagnostic> {
    let unused = names.ids().filter(|id| !used.contains(id));
    let own = (unused.map(|id| names.entry(id))).filter(|it| names.is_users(it.name.span));
    let warning = |entry: &Entry| {
        let name = entry.name.text;
        let help = match names.hidden_by(entry) {
            Some(other) => format!(
                "to add to the other `{name}`, write `extend {} {name}`",
                other.sort.text()
            ),
            None if entry.definitions.iter().any(|it| states_rows(it)) => {
                "to teach the shipped rules, `extend` one of the library's tables".to_owned()
            }
            None => return None,
        };
        let message = format!("this `{name}` has no effect, as no rule reads it");
        Some(at(names, entry.name.span, message, help))
    };
    own.filter_map(warning).collect()
}

/// Each function that the user adds to a table of the library, with the warning for a program that
/// never names it.
pub fn modelled_functions(names: &Names) -> Vec<(Symbol, Diagnostic)> {
    let tables = names.ids().map(|id| names.entry(id));
    let rows = (tables.filter(|it| it.in_library))
        .flat_map(|it| &it.definitions)
        .filter(|it| names.is_users(it.name.span) && states_rows(it));
    let functions = rows.flat_map(|it| it.parameters[0].alternatives());
    let named = functions.filter_map(|term| match term.shape {
        Shape::Node(Head::Name(name), _) => Some((name, term.span)),
        _ => None,
    });
    let warning = |(name, span)| {
        let message = format!("the model of `{name}` has no effect, as the program never names it");
        (
            name,
            at(
                names,
                span,
                message,
                "correct the name, or remove the row".to_owned(),
            ),
        )
    };
    named.map(warning).collect()
}

fn states_rows(definition: &Definition) -> bool {
    let mut parameters = definition.parameters.iter();
    definition.sort == Sort::Fact
        && definition.body.is_none()
        && parameters.any(|it| !matches!(it.shape, Shape::Variable(_)))
}

fn at(names: &Names, span: Span, message: String, help: String) -> Diagnostic {
    Diagnostic {
        source: names.source(span).clone(),
        span: span.range(),
        message,
        help,
    }
}
