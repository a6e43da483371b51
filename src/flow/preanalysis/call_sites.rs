//! Call resolution: the possible targets of each call, which are a model, the bodies that its name
//! may mean, or the functions that the program stores in its pointer.
//!
//! ```c
//! ops->close(file);   // may run any function that the program stores in that member
//! ```
//!
//! Invariant: a call by name has at least one target, if only one with no body and no summary. Only
//! a call through a pointer can have none.

use rustc_hash::FxHashSet;

use super::liveness::Demand;
use crate::assumption::{Assumption, Assumptions, Ledger};
use crate::flow::function_pointers::{Pointer, function_name};
use crate::flow::summary::Quantity;
use crate::flow::summary::models::prototype::Prototype;
use crate::flow::{Definition, Models, Surroundings};
use crate::graph::{
    AccessPath, Class, EdgeId, Function, Head, Root, Symbol, TermId, Terms, Unary, label,
};

#[derive(Clone)]
pub struct CallSite<'a> {
    pub callee: TermId,
    pub arguments: &'a [TermId],
    /// Empty for a pointer with no known target.
    pub targets: Vec<Definition<'a>>,
    /// A pointer may also hold a function that the program does not show.
    pub may_run_others: bool,
    /// The target stands for others, which may also release what the arguments lead to.
    pub stands_for_others: bool,
    /// It lies inside a macro that has a model, which speaks for it.
    pub is_muted: bool,

    /// What the choice of the targets rests on.
    pub assumptions: Assumptions,
    /// What the arguments show of the callee's type.
    prototype: Prototype,
    /// The model that its arguments chose in place of its own.
    variant: Option<Symbol>,
}

pub struct CallSites<'a> {
    /// Sorted.
    edges: Vec<EdgeId>,
    sites: Vec<CallSite<'a>>,
    repeated: FxHashSet<TermId>,
}

impl<'a> CallSites<'a> {
    /// The calls, and the uses of macros that have a model.
    pub fn of(function: &'a Function, surroundings: &'a dyn Surroundings, ledger: &Ledger) -> Self {
        let terms = &function.graph.terms;
        let mut this = Self {
            edges: Vec::new(),
            sites: Vec::new(),
            repeated: FxHashSet::default(),
        };
        let macros = modelled_macros(function, surroundings.models());
        let mut seen = FxHashSet::default();
        for (id, edge) in (0..).map(EdgeId).zip(function.graph.edges()) {
            let site = match (edge.label, terms.list(edge.arguments)) {
                (label::CALL, &[call]) => {
                    if !seen.insert(terms.plain(call)) {
                        this.repeated.insert(terms.plain(call));
                    }
                    CallSite::of_call(terms.peeled(call), function, surroundings, ledger)
                }
                (label::EXPAND, &[expansion]) => {
                    CallSite::of_macro(terms, expansion, &macros, surroundings)
                }
                _ => None,
            };
            if let Some(mut site) = site {
                // A macro that calls a function of its own name has no edge of its own.
                let own_name = function_name(terms, site.callee);
                site.is_muted = function
                    .macros_of(id)
                    .any(|outer| Some(outer.name) != own_name && macros.contains(&outer.name));
                this.edges.push(id);
                this.sites.push(site);
            }
        }
        this
    }

    pub fn at(&self, edge: EdgeId) -> Option<&CallSite<'a>> {
        self.edges
            .binary_search(&edge)
            .ok()
            .map(|at| &self.sites[at])
    }

    /// Whether one call allocates or frees, and no other is given anything: it may note a failure.
    pub fn only_use_the_heap(&self) -> bool {
        let sites = self.sites.iter();
        let mut spoken = sites.filter(|site| !site.is_muted && !site.arguments.is_empty());
        matches!((spoken.next(), spoken.next()), (Some(site), None) if site.targets.iter().any(is_heap_function))
    }

    /// Whether the plain term `call` stands at more than one place.
    pub fn is_repeated(&self, call: TermId) -> bool {
        self.repeated.contains(&call)
    }
}

impl<'a> CallSite<'a> {
    fn of_call(
        call: TermId,
        function: &'a Function,
        surroundings: &'a dyn Surroundings,
        ledger: &Ledger,
    ) -> Option<Self> {
        let (terms, models) = (&function.graph.terms, surroundings.models());
        let (&callee, arguments) = terms.children(call).split_first()?;
        let mut site = Self::new(terms, callee, arguments);
        let alias = written_name(terms, callee).filter(|&name| {
            models.summary(name).is_some() && covers_macro(function, name, site.prototype, models)
        });
        if let Some(name) = alias.or_else(|| function_name(terms, callee)) {
            site.aim_at(name, surroundings);
        } else if let Some(pointer) = Pointer::called(terms, callee) {
            site.targets = targets_of(pointer, surroundings);
            let callbacks = site.targets.pop_if(|it| it.name == Pointer::CALLBACK);
            if !pointer.is_constant() {
                site.may_run_others = site.targets.iter().any(|target| target.body.is_some());
                site.choose_heap_function(terms.type_of(call).class == Class::Pointer, ledger);
                match callbacks {
                    Some(_) if site.may_run_others => site.forget_bodies(),
                    _ => site.trust_fatal_hook(ledger),
                }
                site.assumptions = ledger.take();
            }
        }
        Some(site)
    }

    fn of_macro(
        terms: &'a Terms,
        expansion: TermId,
        macros: &FxHashSet<Symbol>,
        surroundings: &'a dyn Surroundings,
    ) -> Option<Self> {
        let (callee, arguments) = macro_use(terms, expansion)?;
        let name = function_name(terms, callee).filter(|name| macros.contains(name))?;
        let target = modelled(name, surroundings).unwrap_or(Definition {
            name,
            body: None,
            summary: None,
        });
        Some(Self {
            targets: vec![target],
            ..Self::new(terms, callee, arguments)
        })
    }

    fn new(terms: &Terms, callee: TermId, arguments: &'a [TermId]) -> Self {
        Self {
            callee,
            arguments,
            targets: Vec::new(),
            may_run_others: false,
            stands_for_others: false,
            is_muted: false,

            assumptions: Assumptions::NONE,
            prototype: prototype_of(terms, arguments),
            variant: None,
        }
    }

    /// Makes this a call of the function `name`.
    pub fn aim_at(&mut self, name: Symbol, surroundings: &'a dyn Surroundings) {
        self.targets = surroundings.named(name).into_vec();
        if self.targets.iter().all(|target| target.body.is_none())
            && let Some(model) = modelled(name, surroundings)
            && surroundings.models().claims.fits(name, self.prototype)
        {
            self.targets = vec![model];
        }
        if self.targets.is_empty() {
            self.targets.push(Definition {
                name,
                body: None,
                summary: None,
            });
        }
        self.may_run_others = false;
    }

    /// Makes this a call of what a constant table has at `entry`, if that is known.
    pub fn aim_at_entry(&mut self, entry: Pointer, surroundings: &'a dyn Surroundings) {
        let targets = targets_of(entry, surroundings);
        if !targets.is_empty() {
            (self.targets, self.may_run_others) = (targets, false);
            (self.stands_for_others, self.assumptions) = (false, Assumptions::NONE);
        }
    }

    /// Whether it calls through a pointer that may hold more than one function.
    pub fn is_open(&self) -> bool {
        self.may_run_others || self.stands_for_others || self.targets.is_empty()
    }

    /// The few callbacks that are seen say nothing of the rest, so their bodies do not speak for the call.
    fn forget_bodies(&mut self) {
        for target in self.targets.iter_mut().filter(|it| it.body.is_some()) {
            (target.body, target.summary) = (None, None);
        }
    }

    /// See [`Assumption::FatalHooksStayFatal`].
    fn trust_fatal_hook(&mut self, ledger: &Ledger) {
        let is_fatal = |it: &Definition| it.summary.is_some_and(|it| it.outcomes.is_empty());
        if self.may_run_others
            && self.targets.iter().all(is_fatal)
            && ledger.assume(Assumption::FatalHooksStayFatal)
        {
            self.may_run_others = false;
        }
    }

    /// Makes its one target do what `model` does.
    pub fn act_as(&mut self, model: Symbol, surroundings: &'a dyn Surroundings) {
        self.targets[0].summary = surroundings.models().summary(model);
        self.variant = Some(model);
    }

    /// The name under which the library's tables speak of `target`; none if they mean another function.
    pub fn model_of(&self, target: &Definition, models: &Models) -> Option<Symbol> {
        let (name, claims) = (target.name, &models.claims);
        let is_another = claims.has_model(name)
            && !claims.is_binding(name)
            && (target.body.is_some()
                || (target.summary.is_none() && !claims.fits(name, self.prototype)));
        self.variant.or((!is_another).then_some(name))
    }

    /// The targets of one pointer serve one purpose. If one is `malloc` in thin disguise, the rest
    /// are allocators too, and it speaks for all. A destructor may well do nothing, so `free` does
    /// so only where several, and at least half, are like it.
    fn choose_heap_function(&mut self, allocates: bool, ledger: &Ledger) {
        let heap = self
            .targets
            .iter()
            .filter(|target| is_heap_function(target));
        let count = heap.clone().count();
        let intricacy = |target: &&Definition| {
            let outcomes = target.summary.map_or(0, |summary| summary.outcomes.len());
            (target.body.is_some(), outcomes)
        };
        if let Some(&target) = heap.min_by_key(intricacy)
            && (allocates
                || (count >= self.targets.len().min(2) && 2 * count >= self.targets.len()))
            && ledger.assume(match allocates {
                true => Assumption::TargetsAllAllocate,
                false => Assumption::TargetsAllFree,
            })
        {
            self.stands_for_others = self.targets.len() > 1;
            (self.targets, self.may_run_others) = (vec![target], false);
        }
    }

    /// Whether an argument points to the struct that the callee takes it for, so that the members which
    /// the callee names are the caller's too. `None` if either type is no pointer to a known struct.
    pub fn has_declared_type(&self, caller: &Function, index: usize) -> Option<bool> {
        let declared = caller
            .callee(self.targets.first()?.name)?
            .parameters
            .get(index)?;
        Some(declared.record? == self.record_behind(&caller.graph.terms, index)?)
    }

    /// The struct that an argument points to, before any casts.
    pub fn record_behind(&self, terms: &Terms, index: usize) -> Option<Symbol> {
        let pointer = terms.peeled(*self.arguments.get(index)?);
        match (terms.head(pointer), terms.children(pointer)) {
            (Head::Unary(Unary::Address), &[place]) => terms.type_of(place).record,
            _ => terms.type_of(pointer).record,
        }
    }

    /// What the choice of an outcome asks of an argument.
    pub fn demand_on(&self, index: usize) -> Demand {
        let summaries = self.targets.iter().filter_map(|target| target.summary);
        let preconditions = summaries
            .flat_map(|it| &it.outcomes)
            .flat_map(|it| &it.preconditions);
        let is_argument = |path: &AccessPath| {
            path.accesses.is_empty() && path.root == Root::Parameter(index as u16)
        };
        preconditions
            .filter(|it| it.0.paths().iter().any(is_argument))
            .fold(Demand::LIVE, |all, (quantity, _)| match quantity {
                Quantity::Value(_) => all.and(Demand::TESTED),
                _ => all.and(Demand::EXACT),
            })
    }
}

fn targets_of(pointer: Pointer, surroundings: &dyn Surroundings) -> Vec<Definition<'_>> {
    let targets = surroundings.pointed_to(pointer).into_iter();
    targets
        .map(|target| match target.body {
            Some(_) => target,
            None => modelled(target.name, surroundings).unwrap_or(target),
        })
        .collect()
}

fn is_heap_function(target: &Definition) -> bool {
    target
        .summary
        .is_some_and(|summary| summary.is_heap_function)
}

fn modelled(name: Symbol, surroundings: &dyn Surroundings) -> Option<Definition<'_>> {
    surroundings
        .models()
        .summary(name)
        .map(|summary| Definition {
            name,
            body: None,
            summary: Some(summary),
        })
}

/// The function's macros for which a model speaks.
fn modelled_macros(function: &Function, models: &Models) -> FxHashSet<Symbol> {
    let (graph, terms) = (&function.graph, &function.graph.terms);
    let uses = graph.edges().iter().filter(|it| it.label == label::EXPAND);
    let uses = uses.filter_map(|edge| macro_use(terms, *terms.list(edge.arguments).first()?));
    let covered = uses.filter_map(|(callee, arguments)| {
        let name = function_name(terms, callee).filter(|&it| models.claims.has_model(it))?;
        covers_macro(function, name, prototype_of(terms, arguments), models).then_some(name)
    });
    covered.collect()
}

/// A macro of the prelude or of the command line is not the project's own.
fn covers_macro(function: &Function, name: Symbol, used: Prototype, models: &Models) -> bool {
    let mut expansions = function.expansions.iter();
    models.claims.covers_definition(name, used)
        || expansions.any(|it| it.name == name && it.definition.is_none())
}

/// The name and the arguments of a function-like macro.
fn macro_use(terms: &Terms, expansion: TermId) -> Option<(TermId, &[TermId])> {
    let written = match (terms.head(expansion), terms.children(expansion)) {
        (Head::Spelled, &[written, _]) => written,
        _ => expansion,
    };
    let (&callee, arguments) = terms.children(written).split_first()?;
    Some((callee, arguments))
}

fn prototype_of(terms: &Terms, arguments: &[TermId]) -> Prototype {
    Prototype::of_call(arguments.iter().map(|&it| terms.type_of(it).class))
}

/// The name of the macro that `callee` is spelled as.
fn written_name(terms: &Terms, callee: TermId) -> Option<Symbol> {
    match (terms.head(callee), terms.children(callee)) {
        (Head::Spelled, &[written, _]) => function_name(terms, written),
        _ => None,
    }
}
