//! Joins the two views of a file: finds the matches of `code` patterns in its text, and gives them to a
//! function, with its graph's terms for their variables.

use std::cell::{RefCell, RefMut};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{FileId, FileTable};
use crate::c::{Macro, Unit, is_type_name};
use crate::graph::{CodeMatch, CodePiece, Extent, Function, Head, Span, Symbol, TermId, Terms};
use crate::syntax::{CodePattern, Item, Match, Names, NodeId, Role, Searcher, Tree, term_of};

/// The patterns of a run.
#[derive(Default)]
pub struct CodePatterns(Vec<(Symbol, CodePattern)>);

/// What the names of a file mean. Its headers are read only once something is asked.
pub struct FileNames<'a> {
    files: &'a FileTable,
    file: FileId,
    unit: RefCell<Option<Unit<'a>>>,
}

/// An item, and the matches in it.
pub struct Searched<'p> {
    pub item: Item,
    /// Each with its pattern and its tree.
    pub matches: Vec<(&'p (Symbol, CodePattern), u32, Match)>,
    pub is_over_budget: bool,
}

impl CodePatterns {
    /// The `texts` are those of compiled queries.
    pub fn new(texts: impl IntoIterator<Item = Symbol>) -> Self {
        let read = |text: Symbol| CodePattern::new(text.text()).expect("the query was compiled");
        Self(texts.into_iter().map(|it| (it, read(it))).collect())
    }

    pub fn texts(&self) -> impl Iterator<Item = Symbol> {
        self.0.iter().map(|it| it.0)
    }

    pub fn has_jump(&self) -> bool {
        self.0.iter().any(|it| it.1.is_jump)
    }

    /// Those that have their names in `text`.
    pub fn that_may_match(&self, text: &str) -> Vec<&(Symbol, CodePattern)> {
        self.0.iter().filter(|it| it.1.may_match(text)).collect()
    }
}

impl<'a> FileNames<'a> {
    pub fn new(files: &'a FileTable, file: FileId) -> Self {
        let unit = RefCell::default();
        Self { files, file, unit }
    }

    pub fn unit(&self) -> RefMut<'_, Unit<'a>> {
        RefMut::map(self.unit.borrow_mut(), |it| {
            it.get_or_insert_with(|| self.files.unit(self.file))
        })
    }

    fn text(&self, span: Span) -> &'a str {
        self.files[self.file].text(span)
    }

    pub fn read(&self, item: Span) -> Item {
        Item::read(self.text(item), item.start, self)
    }

    pub fn search<'p>(&self, item: Span, patterns: &[&'p (Symbol, CodePattern)]) -> Searched<'p> {
        let is_worth_parsing =
            CodePattern::any_has_words(patterns.iter().map(|it| &it.1), self.text(item));
        let item = if is_worth_parsing {
            self.read(item)
        } else {
            Item::default()
        };
        let mut matches = Vec::new();
        let (mut seen, mut is_over_budget) = (FxHashSet::default(), false);
        for (number, tree) in (0..).zip(&item.trees) {
            let searcher = Searcher::new(tree);
            for &pattern in patterns {
                let (found, is_whole) = searcher.matches(&pattern.1);
                is_over_budget |= !is_whole;
                // Code outside the `#if`s is in each tree.
                let is_new = |it: &Match| {
                    let singles = it
                        .bindings
                        .iter()
                        .zip(pattern.1.variables())
                        .filter(|it| !it.1.is_run);
                    let starts: Vec<u32> = singles
                        .flat_map(|it| it.0)
                        .map(|&id| tree[id].span.start)
                        .collect();
                    seen.insert((pattern.0, it.span, starts))
                };
                matches.extend(
                    found
                        .into_iter()
                        .filter(is_new)
                        .map(|it| (pattern, number, it)),
                );
            }
        }
        Searched {
            item,
            matches,
            is_over_budget,
        }
    }
}

impl Names for FileNames<'_> {
    fn is_type(&self, span: Span) -> Option<bool> {
        let name = self.text(span);
        let declared = self.unit().declared(Symbol::new(name), span.start);
        declared
            .map(|it| it.1)
            .or(is_type_name(name).then_some(true))
    }

    fn definitions(&self, name: Symbol) -> Vec<&Macro> {
        self.unit().definitions(name)
    }
}

impl Searched<'_> {
    /// Gives `function` the matches. With `names`, those that its graph lacks get their declared types.
    pub fn add_to(&self, function: &mut Function, names: Option<&FileNames>) {
        let mut known: FxHashMap<Span, TermId> = function
            .occurrences
            .iter()
            .map(|&(term, at)| (at, term))
            .collect();
        let terms = &mut function.graph.terms;
        for (number, (pattern, tree_number, found)) in (0..).zip(&self.matches) {
            let tree = &self.item.trees[*tree_number as usize];
            let (mut own, mut pieces) = (vec![terms.int(number)], Vec::new());
            let variables = pattern
                .1
                .variables()
                .iter()
                .map(|it| (it.is_run, it.is_repeated));
            let all = [(&found.nodes, (false, false))]
                .into_iter()
                .chain(found.bindings.iter().zip(variables));
            for (nodes, (is_run, is_repeated)) in all {
                let span = match pieces.is_empty() {
                    true => Some(found.span),
                    false => tree.span_of(nodes),
                };
                let mut term = |&id: &NodeId| {
                    known.extend(names.and_then(|it| declared_term(tree, id, it, &known, terms)));
                    term_of(tree, id, terms, &|span| known.get(&span).copied())
                };
                let term = match &nodes[..] {
                    _ if is_run => {
                        let items: Vec<TermId> = nodes.iter().map(term).collect();
                        terms.make(Head::List, &items)
                    }
                    [only] => term(only),
                    _ => terms.make(Head::Name(Symbol::new(tree.source(found.span))), &[]),
                };
                let [first, last] = [nodes.first(), nodes.last()]
                    .map(|it| it.map_or(Span::default(), |&it| tree[it].span));
                own.extend([
                    term,
                    terms.int(i64::from(first.start) << 32 | i64::from(last.end)),
                ]);
                pieces.push(CodePiece {
                    nodes: nodes.iter().map(|&it| (it, tree.shown(it))).collect(),
                    span,
                    is_repeated,
                });
            }
            let mut within = found.nodes.iter().flat_map(|&it| tree.and_descendants(it));
            function.code.all.push(CodeMatch {
                pattern: pattern.0,
                tree: *tree_number,
                spelled: found.spelled.clone(),
                terms: own,
                pieces,
                extent: match &found.nodes[..] {
                    &[only] if tree[only].is_value() && found.span == tree[only].span => {
                        Extent::Expression
                    }
                    _ if within.any(|it| tree[it].may_repeat()) => Extent::Loop,
                    _ => Extent::Statements,
                },
            });
        }
    }
}

/// The term of a name that the graph does not have at this place: a parameter where it is declared, a
/// typedef, or a global outside any function.
fn declared_term(
    tree: &Tree,
    id: NodeId,
    names: &FileNames,
    known: &FxHashMap<Span, TermId>,
    terms: &mut Terms,
) -> Option<(Span, TermId)> {
    let (span, name) = (
        tree[id].span,
        tree[id].name().filter(|_| tree[id].role != Role::Word)?,
    );
    let is_it = |&term: &TermId| matches!(terms.head(term), Head::Variable(it) if terms.variable(it).name == name);
    match known.get(&span) {
        Some(&term) if !matches!(terms.head(term), Head::Name(_)) || !tree.is_measured(id) => {
            return None;
        }
        None if tree[id].role != Role::Type
            && let Some(variable) = terms.ids().find(is_it) =>
        {
            return Some((span, variable));
        }
        _ => {}
    }
    let item = tree.and_ancestors(id).last()?;
    let (of, _) = names.unit().declared(name, tree[item].outer.end)?;
    let (term, number) = (terms.make(Head::Name(name), &[]), terms.add_type(of?));
    terms.give_type(term, number);
    Some((span, term))
}

impl FileTable {
    /// Gives each graph of a definition the matches of the patterns that are steps of paths.
    pub(super) fn add_code_steps(&self, file: FileId, graphs: &mut [Function]) {
        let Some(span) = graphs
            .first()
            .map(|it| it.span)
            .filter(|_| !self.code_steps.0.is_empty())
        else {
            return;
        };
        let names = FileNames::new(self, file);
        let patterns = self.code_steps.that_may_match(names.text(span));
        if !patterns.is_empty() {
            let searched = names.search(span, &patterns);
            for function in graphs {
                searched.add_to(function, Some(&names));
                function.join_code();
            }
        }
    }
}
