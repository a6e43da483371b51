//! Terms, interned so that equal terms have equal ids.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::packed::Table;
use super::rows::{self, Row};
use super::{Binary, Symbol, Type, Unary, Variable, VariableId};

/// A term of one [`Terms`]. A term's children have smaller ids than it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TermId(pub u32);

/// A type that one [`Terms`] holds.
#[derive(Clone, Copy)]
pub struct TypeNumber(u32);

/// A run of terms, stored in a [`Terms`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TermList {
    pub(super) start: u32,
    pub(super) len: u32,
}

/// A term's constructor. Each variant names its children in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Head {
    /// A function, an undeclared name, a type as an operand, or an atom of an `.edges` file.
    Name(Symbol),
    Variable(VariableId),
    Int(i64),
    /// A string literal, with its quotes.
    Text(Symbol),
    /// A floating constant, as spelled.
    Float(Symbol),
    /// `[callee, arguments...]`
    Call,
    /// `[operand]`
    Unary(Unary),
    /// `[left, right]`
    Binary(Binary),
    /// `[base]`, for `base.name`
    Dot(Symbol),
    /// `[pointer]`, for `pointer->name`
    Arrow(Symbol),
    /// `[base, index]`
    Index,
    /// `[condition, then, otherwise]`
    Conditional,
    /// `[operand]`, cast to the type with this text.
    Cast(Symbol),
    /// `[written, meaning]`: a macro, an enumerator or a `sizeof`, and what it stands for.
    /// `written` is never evaluated.
    Spelled,
    /// `[items...]`: an initializer list or a compound literal.
    List,
    /// A value with no term of its own, such as a statement expression's; numbered per function.
    Temporary(u32),
}

#[derive(Clone, Debug)]
struct Node {
    head: Head,
    children: TermList,
    plain: TermId,
    /// An index into `Terms::types`, plus one; zero if unknown.
    type_number: u32,
}

/// The terms of one graph.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Terms {
    #[serde(with = "rows")]
    nodes: Vec<Node>,
    #[serde(with = "rows")]
    lists: Vec<TermId>,
    types: Vec<Type>,
    variables: Vec<Variable>,
    #[serde(skip)]
    index: HashTable<TermId>,
}

impl Row<1> for TermId {
    fn cells(&self, _: &mut Table) -> [u32; 1] {
        [self.0]
    }

    fn from_cells([number]: [u32; 1], _: &Table) -> Option<Self> {
        Some(Self(number))
    }
}

impl Row<6> for Node {
    #[inline]
    fn cells(&self, table: &mut Table) -> [u32; 6] {
        let (kind, detail) = match self.head {
            Head::Name(name) => (0, table.number(name)),
            Head::Variable(id) => (1, id.0),
            // The table holds any 64 bits.
            Head::Int(value) => (2, table.number(Symbol::from_bits(value as u64))),
            Head::Text(text) => (3, table.number(text)),
            Head::Float(text) => (4, table.number(text)),
            Head::Call => (5, 0),
            Head::Unary(operator) => (6, operator as u32),
            Head::Binary(operator) => (7, operator as u32),
            Head::Dot(name) => (8, table.number(name)),
            Head::Arrow(name) => (9, table.number(name)),
            Head::Index => (10, 0),
            Head::Conditional => (11, 0),
            Head::Cast(text) => (12, table.number(text)),
            Head::Spelled => (13, 0),
            Head::List => (14, 0),
            Head::Temporary(number) => (15, number),
        };
        let TermList { start, len } = self.children;
        [kind, detail, start, len, self.plain.0, self.type_number]
    }

    #[inline]
    fn from_cells(
        [kind, detail, start, len, plain, type_number]: [u32; 6],
        table: &Table,
    ) -> Option<Self> {
        let symbol = table.symbol(detail);
        let head = match kind {
            0 => Head::Name(symbol?),
            1 => Head::Variable(VariableId(detail)),
            2 => Head::Int(symbol?.bits() as i64),
            3 => Head::Text(symbol?),
            4 => Head::Float(symbol?),
            5 => Head::Call,
            6 => Head::Unary(*Unary::ALL.get(detail as usize)?),
            7 => Head::Binary(*Binary::ALL.get(detail as usize)?),
            8 => Head::Dot(symbol?),
            9 => Head::Arrow(symbol?),
            10 => Head::Index,
            11 => Head::Conditional,
            12 => Head::Cast(symbol?),
            13 => Head::Spelled,
            14 => Head::List,
            15 => Head::Temporary(detail),
            _ => return None,
        };
        Some(Self {
            head,
            children: TermList { start, len },
            plain: TermId(plain),
            type_number,
        })
    }
}

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[inline]
fn hash_of(head: Head, children: &[TermId]) -> u64 {
    let mut hasher = FxHasher::default();
    head.hash(&mut hasher);
    children.iter().for_each(|child| hasher.write_u32(child.0));
    hasher.finish()
}

impl Terms {
    pub fn with_capacity(terms: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(terms),
            lists: Vec::with_capacity(4 * terms),
            types: Vec::with_capacity(8 + terms / 16),
            variables: Vec::with_capacity(4 + terms / 16),
            index: HashTable::with_capacity(terms),
        }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = TermId> + use<> {
        (0..self.nodes.len() as u32).map(TermId)
    }

    #[inline]
    pub fn head(&self, term: TermId) -> Head {
        self.nodes[term.index()].head
    }

    #[inline]
    pub fn children(&self, term: TermId) -> &[TermId] {
        self.list(self.nodes[term.index()].children)
    }

    #[inline]
    pub fn list(&self, list: TermList) -> &[TermId] {
        &self.lists[list.start as usize..][..list.len as usize]
    }

    /// The term without casts and spellings at any depth. Terms are equal when these are.
    #[inline]
    pub fn plain(&self, term: TermId) -> TermId {
        self.nodes[term.index()].plain
    }

    /// The term without the casts and spellings around it; those further in remain.
    pub fn peeled(&self, mut term: TermId) -> TermId {
        while let (Head::Cast(_) | Head::Spelled, [.., inner]) =
            (self.head(term), self.children(term))
        {
            term = *inner;
        }
        term
    }

    #[inline]
    pub fn type_of(&self, term: TermId) -> Type {
        let number = self.nodes[term.index()].type_number as usize;
        number
            .checked_sub(1)
            .map_or_else(Type::default, |at| self.types[at])
    }

    #[inline]
    pub fn has_type(&self, term: TermId) -> bool {
        self.nodes[term.index()].type_number != 0
    }

    /// Gives `term` a type, unless it has one.
    pub fn set_type(&mut self, term: TermId, of: Type) {
        if !self.has_type(term) {
            let number = self.add_type(of);
            self.give_type(term, number);
        }
    }

    pub fn add_type(&mut self, of: Type) -> TypeNumber {
        const RECENT: usize = 32;
        let recent = self
            .types
            .iter()
            .rev()
            .take(RECENT)
            .position(|known| *known == of);
        let number = match recent {
            Some(back) => self.types.len() - back,
            None => {
                self.types.push(of);
                self.types.len()
            }
        };
        TypeNumber(number as u32)
    }

    /// Like [`Terms::set_type`], but replaces any type that `term` has.
    #[inline]
    pub fn give_type(&mut self, term: TermId, TypeNumber(number): TypeNumber) {
        self.nodes[term.index()].type_number = number;
    }

    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    /// Adds a variable, and gives the term that names it.
    pub fn declare(&mut self, variable: Variable) -> TermId {
        let id = VariableId(self.variables.len() as u32);
        self.variables.push(variable);
        let term = self.intern(Head::Variable(id), &[]);
        self.set_type(term, variable.declared);
        term
    }

    #[inline]
    pub fn store_list(&mut self, terms: &[TermId]) -> TermList {
        let start = self.lists.len() as u32;
        // Most are too short for a call of `memcpy` to pay.
        terms.iter().for_each(|&term| self.lists.push(term));
        TermList {
            start,
            len: terms.len() as u32,
        }
    }

    /// The term with exactly this shape. [`Terms::make`] also makes it normal.
    pub(super) fn intern(&mut self, head: Head, children: &[TermId]) -> TermId {
        if self.index.len() < self.nodes.len() {
            self.restore_index();
        }
        let hash = hash_of(head, children);
        let same = |id: &TermId| self.head(*id) == head && self.children(*id).iter().eq(children);
        if let Some(&found) = self.index.find(hash, same) {
            return found;
        }
        let plain = self.plain_form(head, children);
        let id = TermId(self.nodes.len() as u32);
        let children = self.store_list(children);
        self.nodes.push(Node {
            head,
            children,
            plain: plain.unwrap_or(id),
            type_number: 0,
        });
        self.add_to_index(id, hash);
        id
    }

    /// The plain form of a new term, or `None` if it is its own.
    fn plain_form(&mut self, head: Head, children: &[TermId]) -> Option<TermId> {
        if let (Head::Cast(_) | Head::Spelled, [.., inner]) = (head, children) {
            return Some(self.plain(*inner));
        }
        if children.iter().all(|&child| self.plain(child) == child) {
            return None;
        }
        let plain: SmallVec<[TermId; 8]> =
            children.iter().map(|&child| self.plain(child)).collect();
        Some(self.make(head, &plain))
    }

    /// The index is not serialized, and is built again when a term is first added.
    #[cold]
    fn restore_index(&mut self) {
        for id in self.ids().skip(self.index.len()) {
            self.add_to_index(id, hash_of(self.head(id), self.children(id)));
        }
    }

    #[inline]
    fn add_to_index(&mut self, id: TermId, hash: u64) {
        let Self {
            nodes,
            lists,
            index,
            ..
        } = self;
        let rehash = |id: &TermId| {
            let Node { head, children, .. } = nodes[id.index()];
            hash_of(
                head,
                &lists[children.start as usize..][..children.len as usize],
            )
        };
        index.insert_unique(hash, id, rehash);
    }
}
