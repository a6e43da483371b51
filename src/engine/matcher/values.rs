//! What registers hold, and when two such values are equal.
//!
//! Compound values are hash-consed, so a tuple of bindings is one `u32`, and equal tuples have equal
//! numbers. Terms are equal if they are without their casts, and a macro's name equals its use.

use std::cell::{Ref, RefCell};
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use crate::engine::domain::Truth;
use crate::engine::relations::{COMPOUND, key_of_number};
use crate::graph::{AccessPath, EdgeId, Graph, Head, Symbol, TermId, VertexId};

pub const HOLE: Symbol = Symbol::constant("@");
const ENTRY: Symbol = Symbol::constant("entry");
const EXIT: Symbol = Symbol::constant("exit");

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Free,
    /// It comes from a fact that is not worked out, and may be anything.
    Unknown,
    Int(i64),
    Name(Symbol),
    /// A term of the graph, as it is written.
    Term(TermId),
    /// The same, with the edge where it was bound.
    Placed(TermId, EdgeId),
    Vertex(VertexId),
    Edge(EdgeId),
    Access(u32),
    Stored(Stored),
}

/// A form and its items, interned in a [`Store`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stored(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// A term that the graph need not have, or a context.
    Node(Head),
    Run,
    /// `[function, edge, label]`: a place in another function.
    Place,
    /// Anything that is the engine's own.
    Tuple,
}

/// The children of a term or the items of a run, which borrow nothing that changes.
#[derive(Clone, Copy)]
pub enum Items<'a> {
    Terms(&'a [TermId]),
    Stored { start: u32, len: u32 },
}

/// The compound values that were made while working on one graph. It only grows.
#[derive(Clone)]
pub struct Store {
    /// Each form, with the start and the number of its items.
    entries: Vec<(Form, u32, u32)>,
    items: Vec<Value>,
    index: HashTable<Stored>,
    accesses: Vec<AccessPath>,
    access_numbers: FxHashMap<AccessPath, u32>,
}

/// Reads and makes values over the terms of a graph, which may be a bare tree with no edges.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    pub graph: &'a Graph,
    store: &'a RefCell<Store>,
}

impl Value {
    #[inline]
    pub fn term(self) -> Option<TermId> {
        match self {
            Self::Term(term) | Self::Placed(term, _) => Some(term),
            _ => None,
        }
    }
}

impl Stored {
    /// The tuple of nothing.
    pub const EMPTY: Self = Self(0);
}

impl Items<'_> {
    pub const NONE: Self = Self::Terms(&[]);

    #[inline]
    pub fn len(self) -> usize {
        match self {
            Self::Terms(terms) => terms.len(),
            Self::Stored { len, .. } => len as usize,
        }
    }

    /// The first `count` items, and the rest.
    #[inline]
    pub fn split(self, count: usize) -> (Self, Self) {
        match self {
            Self::Terms(terms) => (Self::Terms(&terms[..count]), Self::Terms(&terms[count..])),
            Self::Stored { start, len } => {
                let part = |start, len| Self::Stored { start, len };
                let count = count as u32;
                (part(start, count), part(start + count, len - count))
            }
        }
    }
}

impl Default for Store {
    fn default() -> Self {
        Self {
            entries: vec![(Form::Tuple, 0, 0)],
            items: Vec::new(),
            index: HashTable::new(),
            accesses: Vec::new(),
            access_numbers: FxHashMap::default(),
        }
    }
}

impl Store {
    #[inline]
    fn get(&self, id: Stored) -> (Form, &[Value]) {
        let (form, start, len) = self.entries[id.0 as usize];
        (form, &self.items[start as usize..][..len as usize])
    }

    fn intern(&mut self, form: Form, items: &[Value]) -> Stored {
        let hash = FxBuildHasher.hash_one((form, items));
        if let Some(&found) = self.index.find(hash, |&id| self.get(id) == (form, items)) {
            return found;
        }
        let id = Stored(self.entries.len() as u32);
        self.entries
            .push((form, self.items.len() as u32, items.len() as u32));
        self.items.extend_from_slice(items);
        let mut index = std::mem::take(&mut self.index);
        index.insert_unique(hash, id, |&id| FxBuildHasher.hash_one(self.get(id)));
        self.index = index;
        id
    }
}

impl<'a> Values<'a> {
    pub fn new(graph: &'a Graph, store: &'a RefCell<Store>) -> Self {
        Self { graph, store }
    }

    /// A copy of the store for another thread, which [`Values::adopt`] takes back.
    pub fn snapshot(&self) -> Store {
        self.store.borrow().clone()
    }

    /// Gives each of `tuples`, which are in `other`, its number here.
    pub fn adopt<'t>(&self, other: &Store, tuples: impl Iterator<Item = &'t mut Stored>) {
        let tuples: Vec<&mut Stored> = tuples.collect();
        let mut numbers = vec![None; other.entries.len()];
        for tuple in &tuples {
            numbers[tuple.0 as usize] = Some(Stored::EMPTY);
        }
        // Items are older than what holds them, so one sweep back finds all that is needed.
        for id in (0..numbers.len()).rev() {
            for item in numbers[id].map_or(&[][..], |_| other.get(Stored(id as u32)).1) {
                if let Value::Stored(item) = item {
                    numbers[item.0 as usize] = Some(Stored::EMPTY);
                }
            }
        }
        for id in 0..numbers.len() {
            numbers[id] = numbers[id].map(|_| {
                let (form, items) = other.get(Stored(id as u32));
                let own = |&item: &Value| match item {
                    Value::Stored(item) => {
                        numbers[item.0 as usize].map_or(Value::Unknown, Value::Stored)
                    }
                    _ => item,
                };
                self.store(form, &items.iter().map(own).collect::<SmallVec<[_; 8]>>())
            });
        }
        for tuple in tuples {
            *tuple = numbers[tuple.0 as usize].unwrap_or(*tuple);
        }
    }

    pub fn store(&self, form: Form, items: &[Value]) -> Stored {
        match (form, items) {
            (Form::Tuple, []) => Stored::EMPTY,
            _ => self.store.borrow_mut().intern(form, items),
        }
    }

    /// How many items all that is stored has.
    pub fn size(&self) -> usize {
        self.store.borrow().items.len()
    }

    pub fn make(&self, form: Form, items: &[Value]) -> Value {
        Value::Stored(self.store(form, items))
    }

    #[inline]
    pub fn form(&self, id: Stored) -> Form {
        self.store.borrow().get(id).0
    }

    /// Nothing can be stored while this is held.
    #[inline]
    pub fn slice(&self, id: Stored) -> Ref<'a, [Value]> {
        Ref::map(self.store.borrow(), |store| store.get(id).1)
    }

    /// The items of a tuple; none if the value is free.
    pub fn tuple(&self, value: Value) -> SmallVec<[Value; 8]> {
        match value {
            Value::Stored(id) => SmallVec::from_slice(&self.slice(id)),
            _ => SmallVec::new(),
        }
    }

    pub fn items(&self, id: Stored) -> Items<'a> {
        let (_, start, len) = self.store.borrow().entries[id.0 as usize];
        Items::Stored { start, len }
    }

    #[inline]
    pub fn item(&self, items: Items, position: usize) -> Value {
        match items {
            Items::Terms(terms) => Value::Term(terms[position]),
            Items::Stored { start, .. } => self.store.borrow().items[start as usize + position],
        }
    }

    pub fn collect(&self, items: Items) -> SmallVec<[Value; 8]> {
        (0..items.len()).map(|at| self.item(items, at)).collect()
    }

    pub fn run(&self, value: Value) -> Option<Items<'a>> {
        match value {
            Value::Stored(id) if self.form(id) == Form::Run => Some(self.items(id)),
            _ => None,
        }
    }

    pub fn access(&self, path: &AccessPath) -> Value {
        let store = &mut *self.store.borrow_mut();
        Value::Access(store.access_numbers.get(path).copied().unwrap_or_else(|| {
            let number = store.accesses.len() as u32;
            store.accesses.push(path.clone());
            store.access_numbers.insert(path.clone(), number);
            number
        }))
    }

    /// Nothing can be stored while this is held.
    pub fn access_path(&self, value: Value) -> Option<Ref<'a, AccessPath>> {
        let Value::Access(number) = value else {
            return None;
        };
        Some(Ref::map(self.store.borrow(), |store| {
            &store.accesses[number as usize]
        }))
    }

    /// The value as a term, with any cast or spelling that is around it. Every match asks this of
    /// every term, and the usual case is two loads.
    #[inline(always)]
    pub fn node(&self, value: Value) -> Option<(Head, Items<'a>)> {
        let terms = &self.graph.terms;
        match value {
            Value::Term(term) | Value::Placed(term, _) => {
                Some((terms.head(term), Items::Terms(terms.children(term))))
            }
            Value::Int(number) => Some((Head::Int(number), Items::NONE)),
            Value::Name(name) => Some((Head::Name(name), Items::NONE)),
            _ => self.made_node(value),
        }
    }

    fn made_node(&self, value: Value) -> Option<(Head, Items<'a>)> {
        match value {
            Value::Vertex(vertex) => Some((self.vertex_head(vertex), Items::NONE)),
            Value::Stored(id) if let Form::Node(head) = self.form(id) => {
                Some((head, self.items(id)))
            }
            _ => None,
        }
    }

    /// The value without casts and spellings.
    #[inline]
    pub fn plain(&self, value: Value) -> Value {
        value
            .term()
            .map_or(value, |term| Value::Term(self.graph.terms.plain(term)))
    }

    fn vertex_head(&self, vertex: VertexId) -> Head {
        let text = self.graph.vertex_name(vertex);
        let name = Symbol::of(text.as_bytes());
        match text.parse() {
            Ok(number) if key_of_number(number) == name => Head::Int(number),
            _ => Head::Name(name),
        }
    }

    /// Whether the vertex is called `name`.
    #[inline]
    pub fn is_called(&self, vertex: VertexId, name: Symbol) -> bool {
        match (self.graph.vertex_symbols().get(vertex.index()), name) {
            (Some(&own), _) => own == name,
            (None, ENTRY) => vertex == VertexId::ENTRY,
            (None, EXIT) => vertex == VertexId::EXIT,
            (None, _) => Symbol::of(self.graph.vertex_name(vertex).as_bytes()) == name,
        }
    }

    /// The name that a head is, or that its variable has.
    #[inline]
    pub fn name_in(&self, head: Head) -> Option<Symbol> {
        match head {
            Head::Name(name) => Some(name),
            Head::Variable(variable) => Some(self.graph.terms.variable(variable).name),
            _ => None,
        }
    }

    #[inline]
    pub fn name(&self, value: Value) -> Option<Symbol> {
        self.name_in(self.node(self.plain(value))?.0)
    }

    #[inline]
    pub fn number(&self, value: Value) -> Option<i64> {
        match self.node(self.plain(value))? {
            (Head::Int(number), _) => Some(number),
            _ => None,
        }
    }

    /// The macros and enumerators that spell `term`, outermost first.
    pub fn spellings(&self, term: TermId) -> impl Iterator<Item = Symbol> + use<'_, 'a> {
        let terms = &self.graph.terms;
        let inward = move |&term: &TermId| match terms.head(term) {
            Head::Cast(_) | Head::Spelled => terms.children(term).last().copied(),
            _ => None,
        };
        let layers = std::iter::successors(Some(term), inward);
        let spelled = layers.filter(move |&term| terms.head(term) == Head::Spelled);
        spelled.filter_map(move |term| self.name_in(terms.head(terms.children(term)[0])))
    }

    /// The keys under which a table may hold a value that is equal to this one.
    pub fn keys(&self, value: Value) -> SmallVec<[Symbol; 2]> {
        let mut keys = smallvec![match self.node(self.plain(value)) {
            Some((Head::Int(number), _)) => key_of_number(number),
            Some((head, _)) => self.name_in(head).unwrap_or(COMPOUND),
            None => COMPOUND,
        }];
        if let Some(term) = value.term().filter(|_| self.plain(value) != value) {
            keys.extend(self.spellings(term));
            keys.dedup();
        }
        keys
    }

    /// Unknown if either is.
    #[inline]
    pub fn compare(&self, left: Value, right: Value) -> Truth {
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => Truth::Unknown,
            _ => self.equal(left, right).into(),
        }
    }

    #[inline]
    pub fn equal(&self, left: Value, right: Value) -> bool {
        let terms = &self.graph.terms;
        match (left, right) {
            (Value::Term(left), Value::Term(right)) => terms.plain(left) == terms.plain(right),
            (Value::Vertex(vertex), Value::Name(name)) => self.is_called(vertex, name),
            _ => left == right || self.equal_in_depth(left, right),
        }
    }

    fn equal_in_depth(&self, left: Value, right: Value) -> bool {
        let mut pending: SmallVec<[_; 8]> = smallvec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let Some((lefts, rights)) = self.parts_to_compare(left, right) else {
                return false;
            };
            pending
                .extend((0..lefts.len()).map(|at| (self.item(lefts, at), self.item(rights, at))));
        }
        true
    }

    /// What else must be equal for the two to be; `None` if they differ at the top.
    fn parts_to_compare(&self, left: Value, right: Value) -> Option<(Items<'a>, Items<'a>)> {
        use Value::{Edge, Name, Placed, Term, Vertex};
        let decided = match (left, right) {
            _ if left == right => true,
            (Term(_) | Placed(..), Term(_) | Placed(..)) => self.plain(left) == self.plain(right),
            (Vertex(_), Vertex(_)) | (Name(_), Name(_)) => false,
            (Placed(_, one), Edge(other)) | (Edge(one), Placed(_, other)) => one == other,
            (Name(name), Term(term) | Placed(term, _))
            | (Term(term) | Placed(term, _), Name(name)) => {
                self.name(Term(term)) == Some(name)
                    || self.spellings(term).any(|other| other == name)
            }
            _ => {
                let (lefts, rights) = self.run(left).zip(self.run(right)).or_else(|| {
                    let (one, lefts) = self.node(self.plain(left))?;
                    let (other, rights) = self.node(self.plain(right))?;
                    let named = |head| self.name_in(head).map_or(head, Head::Name);
                    (named(one) == named(other)).then_some((lefts, rights))
                })?;
                return (lefts.len() == rights.len()).then_some((lefts, rights));
            }
        };
        decided.then_some((Items::NONE, Items::NONE))
    }

    /// An edge's label as one value: identical for equal labels.
    pub fn label(&self, edge: EdgeId) -> Value {
        let name = Value::Name(self.graph.edge(edge).label);
        let arguments = self.graph.arguments(edge).iter();
        let plain = arguments.map(|&term| self.plain(Value::Term(term)));
        let items: SmallVec<[Value; 4]> = [name].into_iter().chain(plain).collect();
        self.make(Form::Node(Head::Call), &items)
    }
}
