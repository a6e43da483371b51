//! What names mean. A declaration outside the piece is parsed when its name is first needed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Goal, Parser};
use crate::c::FileId;
use crate::c::ast::{At, LabelId, Var, VarId};
use crate::c::index::{Key, Piece};
use crate::c::pre::{Candidate, Position, Request, View};
use crate::c::token::Kind;
use crate::c::types::{TypeId, Types};
use crate::graph::{Attributes, Span, Storage, Symbol};
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug)]
pub enum Entity {
    /// A typedef name or a tag.
    Type(TypeId),
    Enumerator(Option<i64>),
    Function {
        ty: TypeId,
        attributes: Attributes,
        is_static: bool,
    },
    Global {
        ty: TypeId,
        key: Symbol,
    },
    Local(VarId),
}

/// A piece of a file, and the region that was taken as active to read it, if any.
type Reading = (FileId, u32, Option<u32>);

/// A view, with the declarations that have been parsed in it.
pub struct Context<'p> {
    pub view: View<'p>,
    pub types: Types,
    read: FxHashSet<Reading>,
    entities: FxHashMap<(Reading, Key), Entity>,
    /// By name and by how many of its candidates are visible.
    found: FxHashMap<(Key, u32), Option<Entity>>,
    depth: usize,
}

/// How long a chain of declarations that each need the one before is followed.
const MAX_CHAIN: usize = 200;
/// How many places that only seem to declare a name are tried.
const MAX_TRIES: usize = 24;
/// Among how many of the earliest they are chosen.
const MAX_CANDIDATES: usize = 256;

impl Piece {
    /// The piece without the inside of its function's body.
    pub fn head(&self) -> [Span; 2] {
        let Span { start, end } = self.span;
        let body = self.body.unwrap_or(Span { start: end, end });
        [
            Span {
                start,
                end: body.start,
            },
            Span {
                start: body.end,
                end,
            },
        ]
    }
}

impl<'p> Context<'p> {
    pub fn new(view: View<'p>) -> Self {
        let (read, entities, found) = Default::default();
        Self {
            view,
            types: Types::new(),
            read,
            entities,
            found,
            depth: 0,
        }
    }

    fn find(&mut self, key: Key, position: Position) -> Option<Entity> {
        self.find_under(key, key, position)
            .or_else(|| self.find_under(key.as_argument(), key, position))
    }

    /// Looks for `key` at the places that the index lists under `entry`.
    fn find_under(&mut self, entry: Key, key: Key, position: Position) -> Option<Entity> {
        let all = self.view.declarations(entry);
        let mut visible = self.view.before(all, position);
        visible.end = visible.end.min(visible.start + MAX_CANDIDATES);
        if visible.is_empty() {
            return None;
        }
        let memo = (entry, visible.len() as u32);
        if let Some(&known) = self.found.get(&memo) {
            return known;
        }
        // What a compiler would see comes first, then the prelude, then other configurations.
        let has_live = visible.clone().any(|number| self.view.is_live(number));
        let mut ranked: SmallVec<[(usize, usize); 4]> = visible
            .map(|number| {
                let Candidate { file, region, .. } = self.view.candidate(number);
                let rank = if self.view.is_live(number) {
                    self.view.files.is_built_in(file).into()
                } else if has_live {
                    2
                } else {
                    2 + self.view.obstacles(file, region)
                };
                (rank, number)
            })
            .collect();
        ranked.sort_unstable();
        let mut found = None;
        for (rank, number) in ranked.into_iter().take(MAX_TRIES) {
            match &mut found {
                None => found = self.declared_at(key, number),
                Some(Entity::Function { attributes, .. }) if rank < 2 => {
                    if let Some(Entity::Function {
                        attributes: more, ..
                    }) = self.declared_at(key, number)
                    {
                        *attributes = super::attributes::merge(*attributes, more);
                    }
                }
                Some(_) => break,
            }
        }
        self.found.insert(memo, found);
        found
    }

    /// What the piece of the candidate with this number declares `key` to be.
    fn declared_at(&mut self, key: Key, number: usize) -> Option<Entity> {
        let candidate = self.view.candidate(number);
        let (file, index) = (candidate.file, self.view.files.index(candidate.file));
        let piece = index
            .piece_at(candidate.item)
            .filter(|_| !self.view.files.source(file).is_cpp())?;
        let forced = !self.view.is_active(file, candidate.region);
        let reading = (file, piece, forced.then_some(candidate.region));
        if self.depth < MAX_CHAIN && self.read.insert(reading) {
            let spans = index.pieces[piece as usize].head();
            self.depth += 1;
            // A declaration that is past a limit stays unknown, as one in a system header does.
            _ = self.parse(
                Request {
                    file,
                    spans: &spans,
                    anchor: forced.then_some(candidate.item),
                },
                piece,
                Goal::Names,
            );
            self.depth -= 1;
        }
        self.entities.get(&(reading, key)).copied()
    }
}

/// The names that the piece itself has declared.
#[derive(Default)]
pub struct Scopes {
    names: FxHashMap<Key, Entity>,
    /// What each declaration in an open block has hidden.
    hidden: Vec<Hidden>,
    open: usize,
    globals: FxHashMap<Symbol, VarId>,
    /// Undeclared names that have been seen where only a type can stand.
    pub guessed_types: FxHashSet<Symbol>,
}

enum Hidden {
    Name(Key, Option<Entity>),
    Label(Symbol, Option<LabelId>),
}

impl Parser<'_, '_> {
    #[inline]
    pub(super) fn lookup(&mut self, key: Key) -> Option<Entity> {
        match self.scopes.names.get(&key) {
            Some(&entity) => Some(entity),
            None => self.context.find(key, self.position),
        }
    }

    /// What the token at `at` means, if it is a name.
    #[inline]
    pub(super) fn entity_at(&mut self, at: usize) -> Option<Entity> {
        let name = self
            .input
            .tokens
            .get(at)
            .filter(|token| token.kind == Kind::Name)?;
        self.lookup(Key::ordinary(name.symbol))
    }

    pub(super) fn declare(&mut self, key: Key, entity: Entity) {
        let old = self.scopes.names.insert(key, entity);
        if self.scopes.open > 0 {
            self.scopes.hidden.push(Hidden::Name(key, old));
        }
    }

    pub(super) fn at_file_scope(&self) -> bool {
        self.scopes.open == 0
    }

    pub(super) fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.scopes.hidden.len();
        self.scopes.open += 1;
        let result = parse(self);
        self.scopes.open -= 1;
        for hidden in self.scopes.hidden.drain(mark..).rev() {
            match hidden {
                Hidden::Name(key, Some(old)) => _ = self.scopes.names.insert(key, old),
                Hidden::Name(key, None) => _ = self.scopes.names.remove(&key),
                Hidden::Label(name, Some(old)) => _ = self.body.labels.insert(name, old),
                Hidden::Label(name, None) => _ = self.body.labels.remove(&name),
            }
        }
        result
    }

    pub(super) fn label(&mut self, name: Symbol) -> LabelId {
        *self.body.labels.entry(name).or_insert_with(|| {
            self.body.label_count += 1;
            self.body.label_count - 1
        })
    }

    /// GNU C's `__label__`.
    pub(super) fn declare_local_label(&mut self, name: Symbol) {
        let old = self.body.labels.remove(&name);
        self.scopes.hidden.push(Hidden::Label(name, old));
        self.label(name);
    }

    pub(super) fn add_variable(
        &mut self,
        name: Symbol,
        ty: TypeId,
        storage: Storage,
        at: At,
    ) -> VarId {
        self.ast.variables.push(Var {
            name,
            ty,
            storage,
            at,
            cleanup: None,
        });
        VarId(self.ast.variables.len() as u32 - 1)
    }

    pub(super) fn global(&mut self, name: Symbol, ty: TypeId, key: Symbol) -> VarId {
        if let Some(known) = self.known_global(key) {
            return known;
        }
        let variable = self.add_variable(name, ty, Storage::Global { key }, At::default());
        self.scopes.globals.insert(key, variable);
        variable
    }

    pub(super) fn known_global(&self, key: Symbol) -> Option<VarId> {
        self.scopes.globals.get(&key).copied()
    }

    /// Makes the piece's declarations known to later ones.
    pub(super) fn publish(&mut self, request: Request) {
        let region = request
            .anchor
            .map(|anchor| self.context.view.files.index(self.file).region_at(anchor));
        let reading = (self.file, self.piece, region);
        if self.goal == Goal::Names || self.context.read.insert(reading) {
            let names = self.scopes.names.iter();
            self.context
                .entities
                .extend(names.map(|(&key, &entity)| ((reading, key), entity)));
        }
    }
}
