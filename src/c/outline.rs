//! A file's outline: the functions and variables that it defines, found without parsing any body.
//!
//! Invariant: code is never passed over in silence. Each top-level item that may hold statements
//! gives a definition or a [`Problem`], unless it is C++ or no configuration has it.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use xxhash_rust::xxh3::Xxh3Default;

use super::index::{Key, Piece};
use super::instantiation::Inclusion;
use super::lex::names_in;
use super::lower::add_data;
use super::parse::Goal;
use super::pre::{Request, Strategy};
use super::token::{Kind, join};
use super::{Definition, Outline, Problem, Reason, Unit, cpp};
use crate::graph::{Span, Symbol};

impl Unit<'_> {
    /// An item that expands alike in several instantiations gives its functions once.
    pub fn outline(&mut self) -> Outline {
        let (program, file) = (self.files.program, self.file);
        let (index, cpp_parts) = (self.files.index(file), program.cpp_parts(file));
        let is_c = |span: Span| !cpp::holds(cpp_parts, span.start);
        let mut outline = Outline::default();
        outline
            .problems
            .extend(index.problems.iter().filter(|it| is_c(it.span)));
        let items = (0..).zip(&index.pieces);
        let items = items.filter(|(_, item)| !item.only_declares && is_c(item.span));
        let instantiations = program.instantiations(file);
        let mut expansions: FxHashMap<(u32, u64), Range<usize>> = FxHashMap::default();
        for (instantiation, chain) in (0..).zip(&instantiations.chains) {
            self.instantiate(instantiation);
            let mut hashes = FxHashMap::default();
            for (number, item) in items.clone() {
                let first = outline.functions.len();
                let problems = outline.problems.len();
                self.outline_item(number, &item.head(), &mut outline);
                // What seemed a body belongs to no function, so the parser must see what it holds.
                if item.body.is_some()
                    && (outline.functions.len(), outline.problems.len()) == (first, problems)
                {
                    self.outline_item(number, &[item.span], &mut outline);
                }
                let made = first..outline.functions.len();
                if instantiations.chains.len() == 1 || made.is_empty() {
                    continue;
                }
                let hash = self.expansion_hash(item, chain, &hashes);
                for definition in &mut outline.functions[made.clone()] {
                    hashes.insert(definition.name, hash);
                    definition.instantiation = instantiation;
                    definition.includer = Some(program.source(chain[0].file).path);
                }
                let kept = match expansions.entry((number, hash)) {
                    Entry::Vacant(slot) => slot.insert(made).clone(),
                    Entry::Occupied(known) => {
                        outline.functions.truncate(first);
                        known.get().clone()
                    }
                };
                for definition in &mut outline.functions[kept] {
                    let hosts = chain[..chain.len() - 1].iter();
                    (definition.hosts).extend(hosts.map(|it| program.source(it.file).path));
                }
            }
            // On its own, the inside of a function or a table is no C.
            if instantiation == 0 && program.is_fragment(file) {
                outline.problems.retain(|it| it.reason != Reason::Syntax);
            }
        }
        for definition in &mut outline.functions {
            definition.hosts.sort_unstable();
            definition.hosts.dedup();
        }
        outline
            .problems
            .extend(instantiations.is_cut_short.then(|| Problem {
                span: Span::default(),
                reason: Reason::TooManyInstantiations,
            }));
        outline.problems.sort_by_key(|problem| problem.span);
        outline.problems.dedup();
        self.add_unread_names(cpp_parts, &mut outline);
        outline.data.deduplicate();
        self.instantiate(0);
        outline
    }

    fn outline_item(&mut self, number: u32, spans: &[Span], outline: &mut Outline) {
        let file = self.file;
        let mut numbers = FxHashMap::default();
        let cover = self.cover(spans, Strategy::Eager);
        let first = outline.functions.len();
        for configuration in &cover.configurations {
            let context = self.context(configuration);
            let mut tree = match context.parse(Request::new(file, spans), number, Goal::Outline) {
                Ok(tree) => tree,
                Err(problem) => return outline.problems.push(problem),
            };
            let ast = &mut tree.ast;
            add_data(ast, &ast.statics, &context.types, &mut outline.data);
            outline.problems.append(&mut ast.problems);
            let definitions: SmallVec<[_; 1]> =
                ast.functions.drain(..).map(|it| it.definition).collect();
            context.recycle(tree);
            let text = context.view.text(file);
            for mut definition in definitions {
                let at = *numbers
                    .entry(definition.name)
                    .or_insert(outline.functions.len());
                if let Some(known) = outline.functions.get_mut(at) {
                    known.span = join(known.span, definition.span);
                    known.is_weak |= definition.is_weak;
                } else {
                    definition.is_stand_in =
                        definition.is_static && self.has_alternative(&definition, &text);
                    outline.functions.push(definition);
                }
            }
        }
        // The branches that are left out may give a function another name.
        if let Some(span) = cover
            .left_out
            .filter(|_| outline.functions.len() > first + 1 || cover.configurations.is_empty())
        {
            let reason = Reason::TooManyConfigurations;
            outline.problems.push(Problem { span, reason });
        }
    }

    /// Whether another branch of an `#if` around the definition declares its name, not `static`.
    fn has_alternative(&self, definition: &Definition, text: &str) -> bool {
        let index = self.files.index(self.file);
        let region = index.region(index.region_at(definition.span.start));
        let is_elsewhere = |at| region.has_in_other_branch(at);
        let is_external = |at: u32| {
            let start = index
                .piece_at(at)
                .map_or(at, |piece| index.pieces[piece as usize].span.start);
            !text[start as usize..at as usize].contains("static")
        };
        !region.always
            && (index
                .entries(Key::ordinary(definition.name))
                .any(|at| is_elsewhere(at) && is_external(at))
                || index
                    .entries(Key::of_macro(definition.name))
                    .any(|line| is_elsewhere(index.macros[line as usize].start)))
    }

    /// A hash of what `item` expands to in this instantiation, and of what its names mean there: the
    /// `earlier` functions of the file, and what the files of `chain` declare for it.
    fn expansion_hash(
        &mut self,
        item: &Piece,
        chain: &[Inclusion],
        earlier: &FxHashMap<Symbol, u64>,
    ) -> u64 {
        let (files, file, spans) = (self.files, self.file, [item.span]);
        let mut hashes = Vec::new();
        for configuration in self.cover(&spans, Strategy::Eager).configurations {
            let (mut hasher, mut names) = (Xxh3Default::new(), Vec::new());
            let context = self.context(&configuration);
            context.expand(Request::new(file, &spans), |expanded| {
                for token in expanded.tokens.iter().filter(|it| !it.is_linkage()) {
                    (token.kind, token.symbol).hash(&mut hasher);
                    names.extend((token.kind == Kind::Name).then_some(token.symbol));
                }
            });
            names.sort_unstable();
            names.dedup();
            for name in names {
                earlier.get(&name).hash(&mut hasher);
                for host in chain[..chain.len() - 1].iter().map(|it| it.file) {
                    let index = files.index(host);
                    let items = index.entries(Key::ordinary(name));
                    for Span { start, end } in
                        items.filter_map(|at| Some(index.pieces[index.piece_at(at)? as usize].span))
                    {
                        let text = &context.view.text(host)[start as usize..end as usize];
                        if text.starts_with("static") || text.starts_with("typedef") {
                            text.hash(&mut hasher);
                        }
                    }
                }
            }
            hashes.push(hasher.finish());
        }
        hashes.sort_unstable();
        hashes.dedup();
        hashes.into_iter().fold(0, u64::wrapping_add)
    }

    /// Code that is not read, such as C++ or assembly, may write any global that it names.
    fn add_unread_names(&self, cpp_parts: &[Span], outline: &mut Outline) {
        let source = self.files.source(self.file);
        let index = &source.index;
        let faulty = outline
            .problems
            .iter()
            .filter_map(|it| index.piece_at(it.span.start));
        let faulty = faulty.map(|it| index.pieces[it as usize].span);
        let mut spans: Vec<Span> = faulty
            .chain(cpp_parts.iter().chain(&index.assembly).copied())
            .collect();
        spans.dedup();
        let text = (!spans.is_empty()).then(|| source.text.get());
        for Span { start, end } in spans {
            let text = &text.as_deref().unwrap_or_default()[start as usize..end as usize];
            outline
                .data
                .addressed
                .extend(names_in(text).collect::<FxHashSet<_>>());
        }
    }
}
