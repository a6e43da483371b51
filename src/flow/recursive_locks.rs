//! Which locks the program makes recursive: a flow-insensitive, field-based search of its set-up code.
//!
//! ```c
//! pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_RECURSIVE);  // `kind` is like the constant
//! pthread_mutex_init(&store->lock, &kind);                    // each member `lock` is like `kind`
//! ```
//!
//! Invariant: it errs towards recursive, which can only cost a finding.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};

use super::function_pointers::{Pointer, function_name, without_indirection};
use super::value::alias::AliasClass;
use super::value::{Value, Values};
use crate::graph::{Function, Head, Symbol, TermId, Terms};

/// Stands for every constant whose name says so. The prelude's initializers spell it.
pub const RECURSIVE: Symbol = Symbol::constant("__pathq_recursive");

/// If the first is recursive, so is the second. Each is a global's key, a member's name, or the name
/// of a function, which stands for all its locals and parameters.
pub type Likeness = (Symbol, Symbol);

/// Adds what `call` says of the place in its first argument.
pub fn add_likenesses(function: &Function, call: TermId, found: &mut Vec<Likeness>) {
    let terms = &function.graph.terms;
    let [callee, first, rest @ ..] = terms.children(terms.peeled(call)) else {
        return;
    };
    let key = |term| Pointer::stored(terms, without_indirection(terms, term)).map(|it| it.name);
    let place = |term| key(term).unwrap_or(function.name);
    if [callee]
        .into_iter()
        .chain(rest)
        .any(|&it| says_recursive(terms, it))
    {
        found.push((RECURSIVE, place(*first)));
    } else if let Some(name) = function_name(terms, *callee).filter(|it| it.text().contains("init"))
    {
        let kind = rest.first().filter(|&&it| terms.as_int(it).is_none());
        found.extend(kind.map(|&kind| (place(kind), place(*first))));
        found.extend(key(*first).map(|lock| (name, lock)));
    }
}

fn says_recursive(terms: &Terms, term: TermId) -> bool {
    match terms.head(term) {
        Head::Name(name) => {
            let has = |parts: [&str; 2]| parts.iter().any(|part| name.text().contains(part));
            has(["_RECURS", "_recurs"]) && (has(["MUTEX", "mutex"]) || has(["MTX", "mtx"]))
        }
        Head::Spelled | Head::Binary(_) => {
            let mut parts = terms.children(term).iter();
            parts.any(|&part| says_recursive(terms, part))
        }
        _ => false,
    }
}

/// The alias classes of the recursive locks, sorted.
#[derive(Debug, Default, Hash)]
pub struct RecursiveLocks(Vec<AliasClass>);

impl RecursiveLocks {
    pub fn new(likenesses: impl Iterator<Item = Likeness>) -> Self {
        let graph: DiGraphMap<Symbol, ()> = likenesses.collect();
        let reached = Dfs::new(&graph, RECURSIVE).iter(&graph);
        let mut classes: Vec<_> = reached.map(AliasClass::named).collect();
        classes.sort_unstable();
        Self(classes)
    }

    /// `lock` is the address of such a place, or a pointer that was read from one.
    pub(super) fn contains(&self, values: &Values, lock: Value) -> bool {
        let source = values
            .source_class(lock)
            .filter(|_| values.base(lock) == lock);
        let class = source.unwrap_or_else(|| values.alias_class(lock));
        self.0.binary_search(&class).is_ok()
    }
}
