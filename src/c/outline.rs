//! A file's outline: the functions and variables that it defines, found without parsing any body.
//!
//! Invariant: code is never passed over in silence. Each top-level item that may hold statements
//! gives a definition or a [`Problem`], unless it is C++ or no configuration has it.

use std::hash::{Hash, Hasher};
use std::iter::successors;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use xxhash_rust::xxh3::Xxh3Default;

use super::conventions::is_test_macro;
use super::index::{NameKey, TopLevelItem};
use super::instantiation::Inclusion;
use super::lex::names_in;
use super::lower::add_data;
use super::parse::Goal;
use super::pre::{ReadRequest, Strategy};
use super::token::{Kind, join};
use super::{Definition, Header, Outline, Problem, Reason, Unit, cpp};
use crate::graph::{Span, Symbol};

type Definitions = SmallVec<[Definition; 1]>;

/// The functions that one item makes in the instantiations where it expands alike.
struct Expansion {
    item: u32,
    functions: Vec<Definition>,
    /// One of those has the item without a change of configuration.
    is_active: bool,
}

impl Unit<'_> {
    pub fn outline(&mut self) -> Outline {
        let (program, file) = (self.files.program, self.file);
        let (index, cpp_parts) = (self.files.index(file), program.cpp_parts(file));
        let is_c = |span: Span| !cpp::holds(cpp_parts, span.start);
        let mut outline = Outline::default();
        outline
            .problems
            .extend(index.problems.iter().filter(|it| is_c(it.span)));
        let items = (0..).zip(&index.items);
        let items = items.filter(|(_, item)| !item.only_declares && is_c(item.span));
        let instantiations = program.instantiations(file);
        if instantiations.chains.len() > 1 {
            self.outline_instantiations(items, &mut outline);
        } else {
            for (number, item) in items {
                let functions = self.outline_item(number, item, &mut outline);
                outline.functions.extend(functions);
            }
            self.excuse_fragment(&mut outline);
        }
        outline
            .problems
            .extend(instantiations.is_cut_short.then(|| Problem {
                span: Span::default(),
                reason: Reason::TooManyInstantiations,
            }));
        if !outline.functions.is_empty() {
            outline.problems.extend(self.self_includes());
        }
        outline.problems.sort_by_key(|problem| problem.span);
        outline.problems.dedup();
        outline.test_functions.sort_unstable();
        self.add_unread_names(cpp_parts, &mut outline);
        outline.data.deduplicate();
        outline
    }

    /// An item that expands alike in several instantiations gives its functions once.
    fn outline_instantiations<'i>(
        &mut self,
        items: impl Iterator<Item = (u32, &'i TopLevelItem)> + Clone,
        outline: &mut Outline,
    ) {
        let program = self.files.program;
        let (mut expansions, mut positions) = (Vec::<Expansion>::new(), FxHashMap::default());
        let mut problems_alone = 0;
        for (instantiation, chain) in (0..).zip(&program.instantiations(self.file).chains) {
            self.instantiate(instantiation);
            let hosts = chain[..chain.len() - 1]
                .iter()
                .map(|it| program.source(it.file).path);
            let mut hashes = FxHashMap::default();
            for (number, item) in items.clone() {
                let mut functions = self.outline_item(number, item, outline);
                if functions.is_empty() {
                    continue;
                }
                let hash = self.expansion_hash(item, chain, &hashes);
                for definition in &mut functions {
                    hashes.insert(definition.name, hash);
                    definition.instantiation = instantiation;
                    definition.includer = Some(program.source(chain[0].file).path);
                }
                let at = *positions.entry((number, hash)).or_insert(expansions.len());
                if at == expansions.len() {
                    let functions = functions.into_vec();
                    expansions.push(Expansion {
                        item: number,
                        functions,
                        is_active: false,
                    });
                }
                expansions[at].is_active |= self.is_active_at(item.span.start);
                for definition in &mut expansions[at].functions {
                    definition.hosts.extend(hosts.clone());
                }
            }
            if instantiation == 0 {
                self.excuse_fragment(outline);
                problems_alone = outline.problems.len();
            }
        }
        self.instantiate(0);
        // A `.c` file is also read on its own, where a template's macros are unknown.
        let is_instance = |it: &&Expansion| it.is_active && it.functions[0].instantiation > 0;
        let instances = expansions.iter().filter(is_instance).map(|it| it.item);
        let instances: FxHashSet<u32> = instances
            .filter(|_| program.stands_alone(self.file))
            .collect();
        let index = self.files.index(self.file);
        let is_excused = |it: &Problem| {
            let item = index.item_at(it.span.start);
            it.reason == Reason::Syntax && item.is_some_and(|it| instances.contains(&it))
        };
        outline
            .problems
            .extract_if(..problems_alone, |it| is_excused(it))
            .for_each(drop);
        // Where includers choose an item, as by `#define IMPLEMENTATION`, the others do not have it.
        let active = expansions.iter().filter(|it| it.is_active);
        let chosen: FxHashSet<u32> = active.map(|it| it.item).collect();
        for Expansion {
            item,
            functions,
            is_active,
        } in expansions
        {
            let is_built =
                |it: &Definition| is_active || it.instantiation == 0 || !chosen.contains(&item);
            outline
                .functions
                .extend(functions.into_iter().filter(is_built));
        }
        for definition in &mut outline.functions {
            definition.hosts.sort_unstable();
            definition.hosts.dedup();
            definition.lacks_arguments =
                definition.hosts.is_empty() && instances.contains(&definition.item);
        }
    }

    /// On its own, the inside of a function or a table is no C.
    fn excuse_fragment(&self, outline: &mut Outline) {
        if self.files.program.is_fragment(self.file) {
            outline.problems.retain(|it| it.reason != Reason::Syntax);
        }
    }

    /// Gives the item's functions, and adds its variables and problems to `outline`.
    fn outline_item(
        &mut self,
        number: u32,
        item: &TopLevelItem,
        outline: &mut Outline,
    ) -> Definitions {
        let problems = outline.problems.len();
        let functions = self.outline_spans(number, &item.head(), outline);
        // What seemed a body belongs to no function, so the parser must see what it holds.
        match item.body.is_some() && functions.is_empty() && outline.problems.len() == problems {
            true => self.outline_spans(number, &[item.span], outline),
            false => functions,
        }
    }

    fn outline_spans(&mut self, number: u32, spans: &[Span], outline: &mut Outline) -> Definitions {
        let file = self.file;
        let (mut functions, mut positions) = (Definitions::new(), FxHashMap::default());
        let cover = self.cover(spans, Strategy::Eager);
        for configuration in &cover.configurations {
            let context = self.context(configuration);
            let mut tree = match context.parse(ReadRequest::new(file, spans), number, Goal::Outline)
            {
                Ok(tree) => tree,
                Err(problem) => {
                    outline.problems.push(problem);
                    break;
                }
            };
            let ast = &mut tree.ast;
            add_data(ast, &ast.statics, &context.types, &mut outline.data);
            outline.problems.append(&mut ast.problems);
            let found: Definitions = ast.functions.drain(..).map(|it| it.definition).collect();
            context.recycle(tree);
            let text = context.environment.text(file);
            for mut definition in found {
                let at = *positions.entry(definition.name).or_insert(functions.len());
                if let Some(known) = functions.get_mut(at) {
                    known.span = join(known.span, definition.span);
                    known.is_weak |= definition.is_weak;
                } else {
                    definition.is_stand_in =
                        definition.is_static && self.has_alternative(&definition, &text);
                    if self.is_only_for_tests(definition.span.start) {
                        definition.is_weak |= !definition.is_static;
                        outline.test_functions.push(definition.span.start);
                    }
                    functions.push(definition);
                }
            }
        }
        // The branches that are left out may give a function another name.
        let may_hide_function = functions.len() > 1 || cover.configurations.is_empty();
        if let Some(span) = cover.left_out.filter(|_| may_hide_function) {
            let reason = Reason::TooManyConfigurations;
            outline.problems.push(Problem { span, reason });
        }
        functions
    }

    /// Whether an `#if` around `offset` needs a macro such as `UNIT_TEST`, which this build lacks.
    fn is_only_for_tests(&mut self, offset: u32) -> bool {
        let index = self.files.index(self.file);
        let is_meant = |name: Symbol| is_test_macro(name.text());
        let around = successors(Some(index.region_at(offset)), |&id| {
            Some(index.region(id).parent)
        });
        let mut around = around.take_while(|&id| !index.region(id).always);
        let needs_it = around.any(|id| {
            let mut branches = successors(Some(id), |&it| index.region(it).previous);
            branches.any(|it| index.region(it).condition.needs(it == id, &is_meant))
        });
        needs_it && !self.is_active_at(offset)
    }

    /// Each `#include` by which a template with no guard instantiates itself.
    fn self_includes(&self) -> impl Iterator<Item = Problem> {
        let source = self.files.source(self.file);
        let own_name = source.path.text().rsplit('/').next();
        let includes = source.index.includes.iter().zip(&source.includes);
        let own = includes.filter(move |(include, target)| match &include.header {
            _ if include.next || source.index.has_guard => false,
            Header::Spelled { name, angled } => {
                !angled && target.is_none() && Some(&**name) == own_name
            }
            Header::Macro(name) => *name == const { Symbol::constant("__FILE__") },
        });
        own.map(|(include, _)| Problem {
            span: include.span,
            reason: Reason::IncludesItself,
        })
    }

    fn is_active_at(&mut self, offset: u32) -> bool {
        let (file, region) = (self.file, self.files.index(self.file).region_at(offset));
        self.default_environment().is_active(file, region)
    }

    /// Whether another branch of an `#if` around the definition declares its name, not `static`.
    fn has_alternative(&self, definition: &Definition, text: &str) -> bool {
        let index = self.files.index(self.file);
        let region = index.region(index.region_at(definition.span.start));
        let is_elsewhere = |at| region.has_in_other_branch(at);
        let is_external = |at: u32| {
            let start = index
                .item_at(at)
                .map_or(at, |item| index.items[item as usize].span.start);
            !text[start as usize..at as usize].contains("static")
        };
        !region.always
            && (index
                .entries(NameKey::ordinary(definition.name))
                .any(|at| is_elsewhere(at) && is_external(at))
                || index
                    .entries(NameKey::of_macro(definition.name))
                    .any(|line| is_elsewhere(index.macros[line as usize].start)))
    }

    /// A hash of what `item` expands to in this instantiation, and of what its names mean there: the
    /// `earlier` functions of the file, and what the files of `chain` declare for it.
    fn expansion_hash(
        &mut self,
        item: &TopLevelItem,
        chain: &[Inclusion],
        earlier: &FxHashMap<Symbol, u64>,
    ) -> u64 {
        let (files, file, spans) = (self.files, self.file, [item.span]);
        let mut hashes = Vec::new();
        for configuration in self.cover(&spans, Strategy::Eager).configurations {
            let (mut hasher, mut names) = (Xxh3Default::new(), Vec::new());
            let context = self.context(&configuration);
            context.expand(ReadRequest::new(file, &spans), |expanded| {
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
                    let items = index.entries(NameKey::ordinary(name));
                    for Span { start, end } in
                        items.filter_map(|at| Some(index.items[index.item_at(at)? as usize].span))
                    {
                        let text = &context.environment.text(host)[start as usize..end as usize];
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
            .filter_map(|it| index.item_at(it.span.start));
        let faulty = faulty.map(|it| index.items[it as usize].span);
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
