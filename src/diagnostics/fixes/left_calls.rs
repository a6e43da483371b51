//! Names the calls that a rename has no match for, so that it leaves none in silence.
//!
//! ```c
//! #define DROP(p) old(p)    // no function has this call
//! #if 0
//!     old(p);               // never read
//! #endif
//! ```

use rustc_hash::FxHashSet;

use crate::graph::{Head, Symbol, label};
use crate::program::FileTable;
use crate::query::core::{Condition, EdgeTest, Name, Path, Pattern, Query, Var};
use crate::query::visit::Node;
use crate::report::{Edit, Unfixed};
use crate::syntax::calls_of;

/// The calls that a rename by `query` leaves, given the `fixes` of its matches. A rule gives the
/// place that is `replaced`.
pub fn left_calls<'a>(
    files: &FileTable,
    (query, replaced): (&Query, Option<Var>),
    fixes: impl Iterator<Item = (&'a [Edit], Option<&'a Unfixed>)>,
) -> Vec<Unfixed> {
    let places = fixes.flat_map(|(edits, unfixed)| {
        let edited = edits.iter().map(|it| (&it.location, it.old_text.as_str()));
        edited.chain(unfixed.map(|it| (&it.location, "")))
    });
    // A deleted statement takes its indentation along.
    let blanks = |text: &str| (text.len() - text.trim_start().len()) as u32;
    let starts = places.map(|(at, text)| (&at.path, at.line, at.column + blanks(text)));
    let starts: FxHashSet<_> = starts.collect();
    let mut left = Vec::new();
    for name in renamed(query, replaced)
        .into_iter()
        .flatten()
        .map(Symbol::text)
    {
        let reported = files.in_order().iter().filter(|it| it.is_reported);
        for file in reported.filter(|it| it.source.load().text().contains(name)) {
            let calls = calls_of(name, file.source.text())
                .into_iter()
                .map(|it| file.location(it));
            let calls = calls.filter(|at| !starts.contains(&(&at.path, at.line, at.column)));
            left.extend(calls.map(|location| Unfixed {
                location,
                reason: format!(
                    "this call of `{name}` has no match: it has other arguments, stands in a \
                     `#define` or a `sizeof`, or is not read"
                ),
            }));
        }
    }
    left
}

/// The functions whose calls `query` matches whatever their arguments are, if that is all it does.
fn renamed(query: &Query, replaced: Option<Var>) -> Option<Vec<Symbol>> {
    let mut names = Vec::new();
    let does_more = Node::Condition(&query.condition).any(|node| match node {
        Node::Edge(EdgeTest::Label(Name::Is(label::CALL | label::EXPAND), arguments)) => {
            let name = arguments
                .first()
                .and_then(|it| callee_of_any_call(it, replaced));
            names.extend(name.filter(|it| !names.contains(it)));
            name.is_none()
        }
        Node::Edge(EdgeTest::Or(_) | EdgeTest::Local(..) | EdgeTest::Capture(..))
        | Node::Path(Path::Edge(_) | Path::Choice(_) | Path::Local(..) | Path::Capture(..))
        | Node::Condition(Condition::Path(_) | Condition::Or(_) | Condition::Local(..)) => false,
        _ => true,
    });
    (!does_more).then_some(names)
}

fn callee_of_any_call(pattern: &Pattern, replaced: Option<Var>) -> Option<Symbol> {
    let is_open = |argument: &Pattern| match argument {
        Pattern::Var(var) => Some(*var) != replaced,
        _ => matches!(argument, Pattern::Any | Pattern::Run(_)),
    };
    match pattern {
        Pattern::As(inner, _) => callee_of_any_call(inner, replaced),
        Pattern::Node(Head::Call, parts) if parts[1..].iter().all(is_open) => pattern.callee(),
        _ => None,
    }
}
