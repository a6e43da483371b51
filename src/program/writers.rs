//! Finding, without reading every function, those that write a global or a function pointer.

use rayon::iter::Either;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{DefinitionId, Demand, Program};
use crate::c::{Kind, Lexer, Token};
use crate::graph::{Storage, Symbol};

impl Program {
    /// For a run that starts from only some of the program's functions: also reads those that may
    /// write the globals and function pointers which it relies on.
    pub(super) fn add_writers(&mut self) {
        let (mut looked_at, mut sought) = (FxHashSet::default(), FxHashSet::default());
        loop {
            let fresh = self
                .demanded(Demand::Summary)
                .into_iter()
                .filter(|&id| looked_at.insert(id));
            let mut relied: FxHashMap<Symbol, Vec<Symbol>> = FxHashMap::default();
            for (name, key) in fresh
                .flat_map(|id| self.relied_on(id))
                .filter(|&it| sought.insert(it))
            {
                relied.entry(name).or_default().push(key);
            }
            if relied.is_empty() {
                return;
            }
            let (writers, in_macros) = self.mentions(&relied);
            in_macros
                .into_iter()
                .flat_map(|name| &relied[&name])
                .for_each(|&key| self.links.globals.mark_changed(key));
            self.raise(writers, Demand::Digest);
            self.follow(self.demanded(Demand::Summary));
        }
    }

    /// The name and key of each constant that `id` reads, and each pointer that it calls.
    fn relied_on(&self, id: DefinitionId) -> Vec<(Symbol, Symbol)> {
        let mut relied = Vec::new();
        for (body_id, body) in self.bodies_of(id) {
            let pointers = body.digest.pointers_called.iter();
            let called: Vec<_> = pointers
                .filter(|it| !it.is_constant())
                .map(|it| it.name)
                .collect();
            relied.extend(called.iter().map(|&key| (key, key)));
            let matters =
                |key: &Symbol| self.links.globals.constant(*key).is_some() || called.contains(key);
            let graph = body
                .digest
                .globals_named
                .iter()
                .any(matters)
                .then(|| self.graph(body_id));
            for variable in graph.iter().flat_map(|it| it.graph.terms.variables()) {
                match variable.storage {
                    Storage::Global { key } if matters(&key) => relied.push((variable.name, key)),
                    _ => {}
                }
            }
        }
        relied
    }

    /// The unread definitions whose text may write one of `names`, and the names that macros hold.
    fn mentions(&self, names: &FxHashMap<Symbol, Vec<Symbol>>) -> (Vec<DefinitionId>, Vec<Symbol>) {
        let files = self.files.in_order().par_iter();
        let found = files.flat_map_iter(|file| {
            let mut found = Vec::new();
            let mut offsets = Vec::new();
            for mention in mentions_in(file.source.load().text(), |name| names.contains_key(&name))
            {
                match mention {
                    Either::Left(offset) => offsets.push(offset),
                    Either::Right(name) => found.push(Either::Right(name)),
                }
            }
            let may_write = |&id: &DefinitionId| {
                let span = self.definition(id).span;
                let next = offsets.get(offsets.partition_point(|&it| it < span.start));
                next.is_some_and(|&it| it < span.end) && self.demand(id) == Demand::None
            };
            let definitions = self.definitions_in(file.id).filter(|_| file.is_root);
            found.extend(definitions.filter(may_write).map(Either::Left));
            found
        });
        found.partition_map(|either| either)
    }
}

/// Where `text` has a wanted name other than to call it: its offset in code, or the name itself in a
/// directive.
fn mentions_in(text: &str, is_wanted: impl Fn(Symbol) -> bool) -> Vec<Either<u32, Symbol>> {
    let (mut found, mut lexer, mut is_in_directive) = (Vec::new(), Lexer::whole(text), false);
    loop {
        let lexeme = lexer.next();
        if lexeme.flags & Token::STARTS_LINE != 0 {
            is_in_directive = lexeme.kind == Kind::Hash;
        }
        let name = match lexeme.kind {
            Kind::End => return found,
            Kind::Name => Symbol::of(&lexer.bytes(lexeme)),
            _ => continue,
        };
        if is_wanted(name) && lexer.clone().next().kind != Kind::LeftParen {
            found.push(match is_in_directive {
                true => Either::Right(name),
                false => Either::Left(lexeme.span.start),
            });
        }
    }
}
