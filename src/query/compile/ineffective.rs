//! Finds what a user wrote to teach pathq something, and that may teach it nothing.
//!
//! ```text
//! fact allocator(pool_take)          // a new table that hides the library's, as `extend` is missing
//! extend fact allocator(pool_tkae)   // a model of a function that the program may not have
//! extend fact steals(queue_add, 2)    // a model of an argument that the function may not have
//! ```

use rustc_hash::FxHashSet;

use crate::graph::{Head, Symbol};
use crate::query::Diagnostic;
use crate::query::mistake::Span;
use crate::query::names::{Entry, EntryId, Names};
use crate::query::program::ModelledArgument;
use crate::query::syntax::{Definition, Shape, Sort, Term};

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

/// What the library's tables call their columns that hold the position of an argument.
const POSITIONS: [&str; 6] = ["i", "from", "to", "count", "size", "format"];

/// Each argument that the user's rows speak of, by its position or as `arg1` in a condition.
pub fn modelled_arguments(names: &Names) -> Vec<ModelledArgument> {
    let mut found = Vec::new();
    let tables = names.ids().map(|id| names.entry(id));
    for table in tables.filter(|it| it.in_library) {
        let columns = table.definitions.iter().find(|it| !it.extends);
        let rows = table.definitions.iter();
        for row in rows.filter(|it| names.is_users(it.name.span) && states_rows(it)) {
            let mut positions = Vec::new();
            let columns = columns.iter().flat_map(|it| &it.parameters);
            for (column, cell) in columns.zip(&row.parameters).skip(1) {
                let is_position = matches!(column.shape, Shape::Variable(it) if POSITIONS.contains(&it.name.text()));
                for term in cell.alternatives() {
                    match (is_position, &term.ungrouped().shape) {
                        (true, Shape::Node(Head::Int(number), _)) => {
                            positions.push((usize::try_from(*number).ok(), term.span))
                        }
                        (true, _) => positions.push((None, term.span)),
                        (false, _) => add_named_arguments(term, &mut positions),
                    }
                }
            }
            for function in row.parameters[0].alternatives() {
                let named = function.as_name().into_iter().cycle();
                found.extend(named.zip(&positions).map(|(function, &(position, span))| {
                    let message = format!("this row for `{function}` has no effect");
                    let help = "arguments count from 0".to_owned();
                    ModelledArgument {
                        function,
                        position,
                        warning: at(names, span, message, help),
                    }
                }));
            }
        }
    }
    found
}

fn add_named_arguments(term: &Term, positions: &mut Vec<(Option<usize>, Span)>) {
    match &term.ungrouped().shape {
        Shape::Node(Head::Name(name), _) => {
            let number = name
                .text()
                .strip_prefix("arg")
                .and_then(|it| it.parse().ok());
            positions.extend(number.map(|it| (Some(it), term.span)));
        }
        Shape::Node(_, parts) => parts
            .iter()
            .for_each(|it| add_named_arguments(it, positions)),
        _ => {}
    }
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
