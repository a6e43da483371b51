//! What names mean within an item.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Goal, Parser};
use crate::c::ast::{At, LabelId, List, Var, VarId};
use crate::c::index::NameKey;
use crate::c::token::Kind;
use crate::c::types::TypeId;
use crate::graph::{Attributes, Storage, Symbol};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entity {
    /// A typedef name or a tag.
    Type(TypeId),
    Enumerator(Option<i64>),
    Function {
        ty: TypeId,
        attributes: Attributes,
        is_static: bool,
        is_weak: bool,
    },
    Global {
        ty: TypeId,
        key: Symbol,
    },
    Local(VarId),
    /// A function within a function, and the variables around it that it names.
    Nested {
        ty: TypeId,
        captured: List,
    },
}

/// The names that the item itself has declared.
#[derive(Default)]
pub struct Scopes {
    names: FxHashMap<NameKey, Entity>,
    /// What the names that have been looked up outside the item mean.
    outer: FxHashMap<NameKey, Option<Entity>>,
    /// The same in the order of asking, if only the item's names are wanted.
    pub asked: Vec<(NameKey, Option<Entity>)>,
    /// What each declaration in an open block has hidden.
    hidden: Vec<Hidden>,
    open: usize,
    globals: FxHashMap<Symbol, VarId>,
    /// Undeclared names that have been seen where only a type can stand.
    pub guessed_types: FxHashSet<Symbol>,
}

impl Scopes {
    pub fn declared(&self) -> impl Iterator<Item = (NameKey, Entity)> {
        self.names.iter().map(|(&key, &entity)| (key, entity))
    }

    pub fn clear(&mut self) {
        // Clearing a table takes as long as it is large.
        const MAX_KEPT: usize = 512;
        if self.names.capacity().max(self.outer.capacity()) > MAX_KEPT {
            *self = Self::default();
        }
        self.names.clear();
        self.outer.clear();
        self.asked.clear();
        self.globals.clear();
        self.guessed_types.clear();
    }
}

enum Hidden {
    Name(NameKey, Option<Entity>),
    Label(Symbol, Option<LabelId>),
}

impl Parser<'_, '_> {
    #[inline]
    pub(super) fn lookup(&mut self, key: NameKey) -> Option<Entity> {
        match self.scopes.names.get(&key) {
            Some(&entity) => Some(entity),
            None => self.look_outside(key),
        }
    }

    fn look_outside(&mut self, key: NameKey) -> Option<Entity> {
        let files = self.context.environment.files;
        if !files.may_declare(key) && !files.may_declare(key.as_argument()) {
            return None;
        }
        if let Some(&known) = self.scopes.outer.get(&key) {
            return known;
        }
        self.context.nesting += self.depth;
        let found = self.context.find(key, self.position);
        self.context.nesting -= self.depth;
        self.scopes.outer.insert(key, found);
        if self.goal == Goal::Names {
            self.scopes.asked.push((key, found));
        }
        found
    }

    /// What the token at `at` means, if it is a name.
    #[inline]
    pub(super) fn entity_at(&mut self, at: usize) -> Option<Entity> {
        let name = self
            .input
            .tokens
            .get(at)
            .filter(|token| token.kind == Kind::Name)?;
        self.lookup(NameKey::ordinary(name.symbol))
    }

    pub(super) fn declare(&mut self, key: NameKey, entity: Entity) {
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

    /// The labels that a function within the open blocks can jump to.
    pub(super) fn local_labels_in_scope(&self) -> FxHashMap<Symbol, LabelId> {
        let labels = self
            .scopes
            .hidden
            .iter()
            .filter_map(|hidden| match *hidden {
                Hidden::Label(name, _) => Some((name, *self.body.labels.get(&name)?)),
                Hidden::Name(..) => None,
            });
        labels.collect()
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
}
