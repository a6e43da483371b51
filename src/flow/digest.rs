//! What the whole program needs to know of a function before any is explored.

use serde::{Deserialize, Serialize};

use super::recursive_locks::{Likeness, add_likenesses};
use super::summary::models::prototype::Prototype;
use crate::graph::{Function, Head, Storage, Symbol, TermId, Terms, Unary, label};

/// Each list is sorted, with no repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Digest {
    /// The functions that it calls, or stores in a local. Their summaries must come first.
    pub names_called: Vec<Symbol>,
    /// The pointers that it calls through: a global's key or a member's name.
    pub pointers_called: Vec<Symbol>,
    /// A pointer, and a function that it stores there.
    pub pointers_stored: Vec<(Symbol, Symbol)>,
    /// The keys of the globals that it writes, or whose address it takes.
    pub globals_changed: Vec<Symbol>,
    /// The keys of all the globals that it names.
    pub globals_named: Vec<Symbol>,
    /// What its calls say of which locks are recursive.
    pub likenesses: Vec<Likeness>,
    pub prototype: Prototype,
}

impl Digest {
    pub fn of(function: &Function) -> Self {
        let (graph, terms) = (&function.graph, &function.graph.terms);
        let mut digest = Self {
            prototype: Prototype::of(&function.signature),
            ..Self::default()
        };
        for edge in graph.edges() {
            match (edge.label, terms.list(edge.arguments)) {
                (label::CALL, &[call]) => {
                    digest.add_call(terms, call);
                    add_likenesses(function, call, &mut digest.likenesses);
                }
                (label::DEF, &[place, value]) => {
                    digest
                        .globals_changed
                        .extend(enclosing_global(terms, place));
                    digest.add_store(terms, place, value);
                }
                (label::ADDR | label::TOUCH, &[place]) => {
                    digest
                        .globals_changed
                        .extend(enclosing_global(terms, place));
                }
                _ => {}
            }
        }
        for variable in terms.variables() {
            if let Storage::Global { key } = variable.storage {
                digest.globals_named.push(key);
            }
        }
        tidy(&mut digest.names_called);
        tidy(&mut digest.pointers_called);
        tidy(&mut digest.pointers_stored);
        tidy(&mut digest.globals_changed);
        tidy(&mut digest.globals_named);
        tidy(&mut digest.likenesses);
        digest
    }

    fn add_call(&mut self, terms: &Terms, call: TermId) {
        let Some(&callee) = terms.children(terms.peeled(call)).first() else {
            return;
        };
        match function_name(terms, callee) {
            Some(name) => self.names_called.push(name),
            None => self.pointers_called.extend(pointer_key(terms, callee)),
        }
    }

    fn add_store(&mut self, terms: &Terms, place: TermId, value: TermId) {
        let Some(name) = function_name(terms, value) else {
            return;
        };
        match pointer_key(terms, place) {
            Some(pointer) => self.pointers_stored.push((pointer, name)),
            None => self.names_called.push(name),
        }
    }
}

fn tidy<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
    list.shrink_to_fit();
}

/// `f`, `&f` and `*f` all name the function `f`.
pub(super) fn without_indirection(terms: &Terms, term: TermId) -> TermId {
    let mut term = terms.plain(term);
    while let (Head::Unary(Unary::Address | Unary::Deref), &[inner]) =
        (terms.head(term), terms.children(term))
    {
        term = inner;
    }
    term
}

pub(super) fn function_name(terms: &Terms, term: TermId) -> Option<Symbol> {
    match terms.head(without_indirection(terms, term)) {
        Head::Name(name) => Some(name),
        _ => None,
    }
}

/// The name under which the targets of the function pointer `term` are collected.
pub(super) fn pointer_key(terms: &Terms, term: TermId) -> Option<Symbol> {
    match terms.head(without_indirection(terms, term)) {
        Head::Dot(member) | Head::Arrow(member) => Some(member),
        Head::Variable(id) => match terms.variable(id).storage {
            Storage::Global { key } => Some(key),
            _ => None,
        },
        _ => None,
    }
}

fn enclosing_global(terms: &Terms, place: TermId) -> Option<Symbol> {
    let mut place = terms.plain(place);
    while let (Head::Dot(_) | Head::Index, &[base, ..]) = (terms.head(place), terms.children(place))
    {
        place = base;
    }
    match terms.head(place) {
        Head::Variable(_) => pointer_key(terms, place),
        _ => None,
    }
}
