//! Which calls a model speaks for, given that C has one namespace and any project may use a name.
//!
//! ```c
//! static void close(struct door *d) { … }           // the project's own, so its body counts
//! char *strdup(const char *s) { … }                 // a stand-in for the system's: the model counts
//! #define kmalloc(…) …  /* in linux/slab.h */       // the library itself: the model counts
//! ```
//!
//! Invariant: a model that a user wrote speaks for every call of its name.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prototype::Prototype;
use super::{Rows, function_of, named};
use crate::graph::Symbol;

#[derive(Clone, Debug, Default)]
pub struct Claims {
    /// The headers and the functions of each shipped file.
    libraries: Vec<(Vec<String>, Vec<Symbol>)>,
    /// Every name that a model speaks of, whether or not it says all that the function does.
    names: FxHashSet<Symbol>,
    /// The names whose model holds whatever the program defines.
    binding: FxHashSet<Symbol>,
    /// The positions of the libraries that are a part of the program.
    libraries_held: Vec<usize>,
    prototypes: FxHashMap<Symbol, Vec<Prototype>>,
    common_names: FxHashSet<Symbol>,
}

impl Claims {
    pub(super) fn new(rows: Rows) -> Self {
        let mut prototypes = FxHashMap::<_, Vec<_>>::default();
        for row in rows("prototype") {
            if let Some((name, written)) = function_of(&row).zip(row.get(1)) {
                let all = prototypes.entry(name).or_default();
                all.extend(Prototype::of_row(written));
            }
        }
        Self {
            prototypes,
            common_names: named(rows, "common_name").collect(),
            ..Self::default()
        }
    }

    /// Notes the functions that one file models, and the headers that show their library.
    pub fn add_file(&mut self, is_users: bool, functions: &[Symbol], headers: &[String]) {
        self.names.extend(functions);
        match is_users {
            true => self.binding.extend(functions),
            false => self.libraries.push((headers.into(), functions.into())),
        }
    }

    /// Notes the libraries that have a header among the program's `paths`.
    pub fn find_libraries<'p>(&mut self, paths: impl Iterator<Item = &'p Path> + Clone) {
        for (position, (headers, functions)) in self.libraries.iter().enumerate() {
            let is_held = |header: &String| paths.clone().any(|path| path.ends_with(header));
            if headers.iter().any(is_held) {
                self.binding.extend(functions);
                self.libraries_held.push(position);
            }
        }
    }

    /// All that the answers depend on, beside the rules.
    pub fn libraries_held(&self) -> &[usize] {
        &self.libraries_held
    }

    pub fn has_model(&self, name: Symbol) -> bool {
        self.names.contains(&name)
    }

    pub fn is_binding(&self, name: Symbol) -> bool {
        self.binding.contains(&name)
    }

    /// Whether a call or a definition with this prototype can be the modelled function's.
    pub fn fits(&self, name: Symbol, prototype: Prototype) -> bool {
        let admits = |all: &Vec<Prototype>| all.iter().any(|it| it.admits(prototype));
        self.is_binding(name) || self.prototypes.get(&name).is_none_or(admits)
    }

    /// Whether a macro, or a function that other files see, is taken to do what the model says. The
    /// system's names are reserved (C17 7.1.3), so to define one is to stand in for the system.
    pub fn covers_definition(&self, name: Symbol, prototype: Prototype) -> bool {
        let is_reserved = self.prototypes.contains_key(&name) && !self.common_names.contains(&name);
        self.is_binding(name) || (is_reserved && self.fits(name, prototype))
    }
}
