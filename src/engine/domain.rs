//! The abstract domain, as the search sees it.
//!
//! A domain gives the *exploded graph* of a function: *nodes*, each a vertex of the control-flow graph
//! with what is known there, joined by *steps*, each along one edge. Refuted paths have no steps. All
//! queries share it; what one thread adds to it (its `#v` bindings and its `given`s) is a [`ValueBindings`].

use smallvec::SmallVec;

use crate::graph::{AccessPath, Binary, EdgeId, Symbol, TermId, Unary, VertexId};
pub use crate::query::core::Measure;

/// Three-valued truth, ordered so that `min` is "and" and `max` is "or".
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub enum Truth {
    No,
    Unknown,
    Yes,
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Unknown => Self::Unknown,
            Self::Yes => Self::No,
        }
    }
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StepId(pub u32);

/// The number of a `#v` variable within one search.
pub type Slot = u16;

/// The values that a search has bound and the conditions that it was given, interned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ValueBindings(pub u32);

/// An equivalence class. Values of different classes are never the same, on any path, nor made from one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ValueClass(pub u32);

/// A set of a function's outcomes, one bit each.
pub type Outcomes = u16;

/// Stands for the paths that never return, among a function's [`Outcomes`].
pub const NO_RETURN: Outcomes = 1 << 15;

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub vertex: VertexId,
    /// The node whose steps lead on from here: itself, or one that several paths share.
    /// [`Domain::settle`] moves value bindings there.
    pub shared: NodeId,
    /// The steps that leave this node. Empty unless it is its own `shared`.
    pub first_step: u32,
    pub step_count: u32,
    /// Whether a path from the entry gets here without doubt.
    pub certain: bool,
    /// Whether a path that moves on to `shared` may be one that cannot run.
    pub settles_in_doubt: bool,
    /// The outcomes that a path can still reach from here.
    pub outcomes: Outcomes,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub source: NodeId,
    pub target: NodeId,
    pub edge: EdgeId,
    /// The step is not refuted, but probably cannot follow the path to it. A match through it is
    /// unknown, if the query tests values at all.
    pub doubtful: bool,
    /// If not, [`Domain::carry`] would change no bindings, and need not be called.
    pub moves_values: bool,
    /// If not, no value has [`Property::Escapes`] after it.
    pub lets_escape: bool,
    /// If not, no storage is [`Domain::unset`] after it.
    pub leaves_unset: bool,
}

/// A function that a step runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Callee {
    pub name: Symbol,
    /// The name under which the library's tables speak of this call, which is mostly `name`. `None`
    /// if they mean another function of that name.
    pub model: Option<Symbol>,
    /// The project's number for its definition; `None` without a body, or where a model stands in.
    pub body: Option<u32>,
    /// The outcomes of the body that this step stands for. A fact is yes if it holds for all of
    /// them, and unknown if for some.
    pub outcomes: Outcomes,
    /// All those that the arguments allow, of which other steps of the call may take some.
    pub allowed: Outcomes,
    /// The body is in a cycle of calls and has not been worked out: its facts are unknown.
    pub unsettled: bool,
}

/// Where the value to bind or test comes from.
#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    /// A term of the step's label. A call stands for its result, and all else is as it was before
    /// the step.
    Term(TermId),
    /// `at(call, a)`: the callee's access path, before the step's call.
    Before(&'a AccessPath),
    /// `after(call, a)`: the callee's access path, when the step's call has returned.
    After(&'a AccessPath),
    /// Another `#v`.
    Slot(Slot),
}

/// The C condition of a `given` or a `known`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Slot(Slot),
    Term(TermId),
    Int(i64),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<Expression>, Box<Expression>),
    /// `pointer->name`
    Arrow(Box<Expression>, Symbol),
    /// `extent(pointer)` and the like.
    Measure(Measure, Box<Expression>),
}

/// One way in which a step breaks what a buffer, a size or a text needs. Its first column is its kind.
pub type Hazard = Vec<Detail>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    Missing,
    Int(i64),
    Text(Symbol),
    Term(TermId),
    Edge(EdgeId),
}

/// A yes-or-no question about one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    /// `held(#v)`
    Held,
    /// `escapes(#v)`: on the step into this node, the value got where the function cannot see
    /// what becomes of it.
    Escapes,
    /// `on_stack(#v)`: it points into a local or a parameter.
    OnStack,
    /// `is_static(#v)`: it points into a global or a string literal.
    Static,
    /// `outlives(#v)`: it points into memory that a caller can see.
    Outlives,
    /// `is_recursive(#v)`: it is a lock that the program sets up to be taken twice.
    Recursive,
}

/// The exploded graph of one function, and the meaning of values in it.
///
/// To take a step, a search calls [`Domain::settle`] if the node is not its own `shared`, then
/// [`Domain::carry`], and then matches the label. Conditions on an edge, and the `given`s and
/// vertex tests after it, are asked at the step's target.
pub trait Domain {
    /// Node 0 is the entry.
    fn nodes(&self) -> &[Node];
    fn steps(&self) -> &[Step];

    /// Moves `tracked` from `node` to its shared node.
    fn settle(&self, node: NodeId, tracked: ValueBindings) -> ValueBindings;
    /// Moves `tracked` along `step`; `None` if that contradicts a `given`.
    fn carry(&self, step: StepId, tracked: ValueBindings) -> Option<ValueBindings>;

    /// Binds `slot` to the value of `source` if it is free, and else compares them. With
    /// `derived` (`#v + ...`), a pointer made from the value counts, and a free slot gets the base.
    fn match_value(
        &self,
        step: StepId,
        tracked: ValueBindings,
        slot: Slot,
        source: Source,
        derived: bool,
    ) -> (Truth, ValueBindings);
    /// `given(#v == E)` with a free `#v`: binds `slot` to the value of `expression` at `node`.
    fn name_value(
        &self,
        node: NodeId,
        tracked: ValueBindings,
        slot: Slot,
        expression: &Expression,
    ) -> ValueBindings;
    /// Frees `slot`. What was given about its value is kept.
    fn release(&self, tracked: ValueBindings, slot: Slot) -> ValueBindings;
    /// Binds each first slot to what its second held, all at once, and frees all others.
    fn rebind(&self, tracked: ValueBindings, moves: &[(Slot, Slot)]) -> ValueBindings;
    fn is_bound(&self, tracked: ValueBindings, slot: Slot) -> bool;
    /// Whether no later term can certainly have the value in `slot`.
    fn is_gone(&self, tracked: ValueBindings, slot: Slot) -> bool;
    /// `None` if `slot` is free, or if the domain cannot tell.
    fn class(&self, tracked: ValueBindings, slot: Slot) -> Option<ValueClass>;

    /// Goes on as if `condition` held at `node`; `None` if it cannot.
    fn given(
        &self,
        node: NodeId,
        tracked: ValueBindings,
        condition: &Expression,
    ) -> Option<ValueBindings>;
    /// `known(E)`: whether the path implies `condition`.
    fn known(&self, node: NodeId, tracked: ValueBindings, condition: &Expression) -> Truth;
    /// `unset(E)`: whether `storage` is certainly unwritten.
    fn unset(&self, node: NodeId, tracked: ValueBindings, storage: &Expression) -> Truth;
    fn has(&self, node: NodeId, tracked: ValueBindings, slot: Slot, property: Property) -> Truth;
    /// `origin(#v)`: how the value is reached on entry.
    fn origin(
        &self,
        node: NodeId,
        tracked: ValueBindings,
        slot: Slot,
    ) -> Option<(Truth, AccessPath)>;
    /// `outlet(#v)`: the ways in which a caller would reach the value, were this the exit.
    fn outlets(
        &self,
        node: NodeId,
        tracked: ValueBindings,
        slot: Slot,
    ) -> SmallVec<[AccessPath; 1]>;

    /// What a `call` or `expand` step runs: the function that it names, the possible targets of
    /// its pointer, or a macro that has a model. Empty inside such a macro, and for other steps.
    /// With several, a fact is yes if it holds for all, and unknown if for some.
    fn callees(&self, step: StepId) -> &[Callee];

    fn hazards(&self, _: StepId) -> &[Hazard] {
        &[]
    }
    /// `extent(#v)` and the like, if that is a known number.
    fn measure(&self, _: NodeId, _: ValueBindings, _: Slot, _: Measure) -> Option<i64> {
        None
    }
    /// `taint(#v)`: the labels of a number, or of the text that it points to.
    fn taints(&self, _: NodeId, _: ValueBindings, _: Slot) -> SmallVec<[Symbol; 1]> {
        SmallVec::new()
    }
}
