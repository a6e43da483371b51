//! Lowering: from a function's syntax tree to its control-flow graph, whose edges are events.
//!
//! `if (p) n = *p;` becomes `assume(p != 0)`, `deref(p)` and `def(n, *p)` beside `assume(p == 0)`,
//! with a `use` for each value that is read.
//!
//! Invariant: a term on an edge means its value at that edge. An operand that a later side effect
//! would change is saved in a temporary first.

mod builder;
mod condition;
mod data;
mod expression;
mod jumps;
mod operands;
mod places;
mod statement;
mod term;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use data::add_data;

use super::Reason;
use super::ast::{Ast, At, ExprId, FunctionAst, VarId};
use super::parse::ParsedItem;
use super::token::Origin;
use super::types::{TypeId, Types};
use crate::graph::{
    Attributes, Expansion, ExpansionId, Function, Layout, Site, Span, Storage, Symbol, TermId,
    Terms, TypeNumber, label,
};
use builder::Builder;
use jumps::Jumps;

struct Lowering<'a, 'p> {
    tree: &'a ParsedItem<'p>,
    ast: &'a Ast,
    function: &'a FunctionAst,
    types: &'a mut Types,
    graph: Builder,
    terms: Terms,
    /// By expression of the function.
    known_terms: Vec<Option<TermId>>,
    /// By term.
    depths: Vec<u16>,
    variables: FxHashMap<VarId, TermId>,
    /// By type, and by whether the term is in a union.
    type_numbers: FxHashMap<(TypeId, bool), TypeNumber>,
    /// Plain forms that have the type of a term with casts, until they are written themselves.
    borrowed_types: FxHashSet<TermId>,
    temporaries: u32,
    /// The names of what values are read for.
    purposes: [Option<TermId>; 7],
    occurrences: Vec<(TermId, Span)>,
    callees: Vec<(Symbol, TypeId, Attributes)>,
    /// The latest edge that gave each call, or each `yield`ed term, its value.
    last_valued: FxHashMap<TermId, usize>,
    /// The earlier edge, each time that such a term got a value again.
    revalued: Vec<usize>,
    jumps: Jumps<'a>,
    /// How many blocks are being lowered. Copies of `__finally` blocks nest beyond the source.
    blocks: usize,
    is_too_deep: bool,
}

pub fn lower(
    tree: &ParsedItem,
    function: &FunctionAst,
    types: &mut Types,
    keeps_jumps: bool,
) -> Result<Function, Reason> {
    let mut graph = Builder::new(function.exprs.len(), keeps_jumps);
    let mut lowering = Lowering {
        tree,
        ast: &tree.ast,
        function,
        types,
        jumps: Jumps::new(function.labels, &mut graph),
        graph,
        terms: Terms::with_capacity(function.exprs.len() * 2 / 3 + 8),
        known_terms: vec![None; function.exprs.len()],
        depths: Vec::with_capacity(function.exprs.len() + 8),
        variables: FxHashMap::with_capacity_and_hasher(
            function.exprs.len() / 16 + 3,
            FxBuildHasher,
        ),
        type_numbers: FxHashMap::with_capacity_and_hasher(28, FxBuildHasher),
        borrowed_types: FxHashSet::default(),
        temporaries: 0,
        purposes: [None; 7],
        occurrences: Vec::with_capacity(function.exprs.len()),
        callees: Vec::new(),
        last_valued: FxHashMap::with_capacity_and_hasher(function.exprs.len() / 16, FxBuildHasher),
        revalued: Vec::new(),
        blocks: 0,
        is_too_deep: false,
    };
    lowering.body();
    match lowering.graph.is_overgrown() {
        _ if lowering.is_too_deep => Err(Reason::TooDeep),
        true => Err(Reason::TooManyTokens),
        false => Ok(lowering.finish()),
    }
}

impl Lowering<'_, '_> {
    fn body(&mut self) {
        let body = &self.function.body;
        for &parameter in &self.function.parameters {
            if let Storage::Parameter(number) = self.ast[parameter].storage {
                let arguments = [self.variable(parameter), self.terms.int(number.into())];
                self.emit(label::PARAM, &arguments, self.ast[parameter].at);
                self.begin_life(parameter, body.close);
            }
        }
        self.statements(&body.statements, body.close);
        self.emit(label::RETURN, &[], body.close);
        self.leave_function();
        self.resolve_gotos();
        self.spell_skipped_calls();
    }

    #[inline]
    fn emit(&mut self, label: Symbol, arguments: &[TermId], at: At) {
        let arguments = self.terms.store_list(arguments);
        self.graph.emit(label, arguments, at);
    }

    fn at(&self, expression: ExprId) -> At {
        self.ast[expression].at
    }

    fn finish(mut self) -> Function {
        let layouts = self.layouts();
        let (graph, places) = self.graph.finish(self.terms);
        let mut expansions = Expansions {
            tree: self.tree,
            ids: FxHashMap::default(),
            all: Vec::new(),
        };
        let mut latest = (0, None);
        let sites = places.iter().map(|at| {
            if at.origin != latest.0 {
                latest = (at.origin, expansions.id(at.origin));
            }
            Site {
                span: at.span,
                expansion: latest.1,
            }
        });
        let sites = sites.collect();
        for origin in &self.ast.loop_heads {
            if let Some(id) = expansions.ids.get(origin) {
                expansions.all[id.0 as usize].is_loop = true;
            }
        }
        self.callees.sort_by_key(|callee| callee.0);
        self.callees.dedup_by_key(|callee| callee.0);
        let callees = self
            .callees
            .iter()
            .map(|&(name, ty, attributes)| (name, self.types.signature(ty, attributes)));
        let definition = &self.function.definition;
        Function {
            name: definition.name,
            is_static: definition.is_static,
            callees: callees.collect(),
            signature: self
                .types
                .signature(self.function.ty, self.function.attributes),
            span: definition.span,
            graph,
            sites,
            expansions: expansions.all,
            occurrences: self.occurrences,
            layouts,
            code: Default::default(),
        }
    }

    /// Of two expressions with one term, one may have been measured more fully.
    fn layouts(&self) -> Vec<(TermId, Layout)> {
        let first = self.function.exprs.start;
        let term = |id: ExprId| *self.known_terms.get((id.0 as usize).checked_sub(first)?)?;
        let measured = self.function.layouts.iter();
        let mut all: Vec<_> = measured
            .filter_map(|&(id, layout)| Some((term(id)?, layout)))
            .collect();
        all.sort_by_key(|it| it.0);
        all.dedup_by(|(term, other), (kept_term, kept)| {
            if term == kept_term {
                kept.size = kept.size.or(other.size);
                kept.element = kept.element.or(other.element);
                kept.offset = kept.offset.or(other.offset);
                kept.is_enclosed |= other.is_enclosed;
            }
            term == kept_term
        });
        all
    }
}

/// The macro uses that edges come from.
struct Expansions<'a, 'p> {
    tree: &'a ParsedItem<'p>,
    ids: FxHashMap<Origin, ExpansionId>,
    all: Vec<Expansion>,
}

impl Expansions<'_, '_> {
    fn id(&mut self, innermost: Origin) -> Option<ExpansionId> {
        let mut origin = innermost;
        let mut child: Option<usize> = None;
        while origin != 0 {
            let fresh = ExpansionId(self.all.len() as u32);
            let id = *self.ids.entry(origin).or_insert(fresh);
            if let Some(child) = child {
                self.all[child].parent = Some(id);
            }
            if id != fresh {
                break;
            }
            let used = self.tree.input.use_of(origin);
            self.all.push(Expansion {
                name: used.name,
                parent: None,
                definition: used.definition.place,
                is_loop: false,
            });
            (origin, child) = (used.parent, Some(id.0 as usize));
        }
        (innermost != 0).then(|| self.ids[&innermost])
    }
}
