//! What registers hold, and when two such values are equal.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use crate::engine::table::{COMPOUND, key_of_number};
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

/// A form and its items, interned in [`Values`].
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

/// The values that were made while working on one graph.
pub struct Values<'a> {
    pub graph: &'a Graph,
    entries: Vec<(Form, u32, u32)>,
    items: Vec<Value>,
    index: HashTable<Stored>,
    accesses: Vec<AccessPath>,
    access_numbers: FxHashMap<AccessPath, u32>,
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

impl<'a> Values<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            entries: vec![(Form::Tuple, 0, 0)],
            items: Vec::new(),
            index: HashTable::new(),
            accesses: Vec::new(),
            access_numbers: FxHashMap::default(),
        }
    }

    pub fn store(&mut self, form: Form, items: &[Value]) -> Stored {
        if items.is_empty() && form == Form::Tuple {
            return Stored::EMPTY;
        }
        let hash = FxBuildHasher.hash_one((form, items));
        let same = |id: &Stored| self.form(*id) == form && self.slice(*id) == items;
        if let Some(&found) = self.index.find(hash, same) {
            return found;
        }
        let id = Stored(self.entries.len() as u32);
        self.entries
            .push((form, self.items.len() as u32, items.len() as u32));
        self.items.extend_from_slice(items);
        self.index.insert_unique(hash, id, |id| {
            let (form, start, len) = self.entries[id.0 as usize];
            FxBuildHasher.hash_one((form, &self.items[start as usize..][..len as usize]))
        });
        id
    }

    /// How many items all that is stored has.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    pub fn make(&mut self, form: Form, items: &[Value]) -> Value {
        Value::Stored(self.store(form, items))
    }

    #[inline]
    pub fn form(&self, id: Stored) -> Form {
        self.entries[id.0 as usize].0
    }

    #[inline]
    pub fn slice(&self, id: Stored) -> &[Value] {
        let (_, start, len) = self.entries[id.0 as usize];
        &self.items[start as usize..][..len as usize]
    }

    /// The items of a tuple; none if the value is free.
    pub fn tuple(&self, value: Value) -> &[Value] {
        match value {
            Value::Stored(id) => self.slice(id),
            _ => &[],
        }
    }

    pub fn items(&self, id: Stored) -> Items<'a> {
        let (_, start, len) = self.entries[id.0 as usize];
        Items::Stored { start, len }
    }

    #[inline]
    pub fn item(&self, items: Items, position: usize) -> Value {
        match items {
            Items::Terms(terms) => Value::Term(terms[position]),
            Items::Stored { start, .. } => self.items[start as usize + position],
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

    pub fn access(&mut self, path: &AccessPath) -> Value {
        Value::Access(self.access_numbers.get(path).copied().unwrap_or_else(|| {
            let number = self.accesses.len() as u32;
            self.accesses.push(path.clone());
            self.access_numbers.insert(path.clone(), number);
            number
        }))
    }

    pub fn access_path(&self, value: Value) -> Option<&AccessPath> {
        match value {
            Value::Access(number) => Some(&self.accesses[number as usize]),
            _ => None,
        }
    }

    /// The value as a term, with any cast or spelling that is around it.
    #[inline]
    pub fn node(&self, value: Value) -> Option<(Head, Items<'a>)> {
        let terms = &self.graph.terms;
        Some(match value {
            Value::Term(term) | Value::Placed(term, _) => {
                (terms.head(term), Items::Terms(terms.children(term)))
            }
            Value::Int(number) => (Head::Int(number), Items::NONE),
            Value::Name(name) => (Head::Name(name), Items::NONE),
            Value::Vertex(vertex) => (self.vertex_head(vertex), Items::NONE),
            Value::Stored(id) => match self.form(id) {
                Form::Node(head) => (head, self.items(id)),
                _ => return None,
            },
            _ => return None,
        })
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
    pub fn label(&mut self, edge: EdgeId) -> Value {
        let name = Value::Name(self.graph.edge(edge).label);
        let arguments = self.graph.arguments(edge).iter();
        let plain = arguments.map(|&term| self.plain(Value::Term(term)));
        let items: SmallVec<[Value; 4]> = [name].into_iter().chain(plain).collect();
        self.make(Form::Node(Head::Call), &items)
    }
}
