//! A digest, or flow-insensitive summary: what the whole program needs to know of a function before
//! any is explored, such as what it calls and which globals it changes.
//!
//! Invariant: a digest depends on its function alone, and each of its lists is sorted, with no
//! repeats.

use serde::{Deserialize, Serialize};

use super::function_pointers::{Owner, Pointer, function_name, table_key};
use super::recursive_locks::{Likeness, add_likenesses};
use super::summary::models::prototype::Prototype;
use crate::graph::{Class, Function, Head, Storage, Symbol, TermId, Terms, label};

/// Each list is sorted, with no repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Digest {
    /// The functions that it calls, stores in a local, or passes as a destructor. Their summaries must
    /// come first.
    pub names_called: Vec<Symbol>,
    pub pointers_called: Vec<Pointer>,
    /// A pointer, and a function that it stores there.
    pub pointers_stored: Vec<(Pointer, Symbol)>,
    /// A pointer, and the parameter that it stores there.
    pub parameters_stored: Vec<(Pointer, u16)>,
    /// A callee, a position among its arguments, and the function that it is given there.
    pub functions_passed: Vec<((Symbol, u16), Symbol)>,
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
                    digest.add_call(function, call);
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
            if let Some((table, record)) = table_key(variable).zip(variable.declared.record) {
                digest.add_entries(table, record);
            }
        }
        tidy(&mut digest.names_called);
        tidy(&mut digest.pointers_called);
        tidy(&mut digest.pointers_stored);
        tidy(&mut digest.parameters_stored);
        tidy(&mut digest.functions_passed);
        tidy(&mut digest.globals_changed);
        tidy(&mut digest.globals_named);
        tidy(&mut digest.likenesses);
        digest
    }

    fn add_call(&mut self, function: &Function, call: TermId) {
        let terms = &function.graph.terms;
        let Some((&callee, arguments)) = terms.children(terms.peeled(call)).split_first() else {
            return;
        };
        let Some(name) = function_name(terms, callee) else {
            return self.pointers_called.extend(Pointer::called(terms, callee));
        };
        self.names_called.push(name);
        for (index, &argument) in (0..=u16::MAX).zip(arguments) {
            let passed = function_name(terms, argument);
            if let Some((passed, declared)) = passed.and_then(|it| Some((it, function.callee(it)?)))
            {
                self.functions_passed.push(((name, index), passed));
                if matches!(declared.parameters[..], [only] if only.class == Class::Pointer)
                    && declared.result.class == Class::Void
                {
                    self.names_called.push(passed);
                }
            }
        }
    }

    fn add_store(&mut self, terms: &Terms, place: TermId, value: TermId) {
        match (function_name(terms, value), Pointer::stored(terms, place)) {
            (Some(name), Some(pointer)) => self.pointers_stored.push((pointer, name)),
            (Some(name), None) => self.names_called.push(name),
            (None, Some(pointer)) => {
                if let Head::Variable(id) = terms.head(terms.plain(value))
                    && let Storage::Parameter(index) = terms.variable(id).storage
                    && terms.variable(id).declared.pointee == Class::Function
                {
                    self.parameters_stored.push((pointer, index));
                }
            }
            _ => {}
        }
    }

    /// A pointer to a `record` may turn out to point to the constant `table` that the function names.
    fn add_entries(&mut self, table: Symbol, record: Symbol) {
        for at in 0..self.pointers_called.len() {
            let called = self.pointers_called[at];
            if called.owner == Owner::Record(record) {
                self.pointers_called.push(Pointer {
                    owner: Owner::Table(table),
                    ..called
                });
            }
        }
    }
}

fn tidy<T: Ord>(list: &mut Vec<T>) {
    list.sort_unstable();
    list.dedup();
    list.shrink_to_fit();
}

fn enclosing_global(terms: &Terms, place: TermId) -> Option<Symbol> {
    let mut place = terms.plain(place);
    while let (Head::Dot(_) | Head::Index, &[base, ..]) = (terms.head(place), terms.children(place))
    {
        place = base;
    }
    match terms.head(place) {
        Head::Variable(_) => Pointer::stored(terms, place).map(|it| it.name),
        _ => None,
    }
}
