//! Declarations and function definitions.

use super::attributes::{Cleanup, Marks, bits, merge};
use super::declarator::Declarator;
use super::scope::Entity;
use super::specifiers::Specifiers;
use super::{Goal, Parsed, Parser, Stop};
use crate::assumption::Assumption;
use crate::c::ast::{ExprId, ExprKind, Initializer, Static, Stmt, StmtKind, Var, VarId};
use crate::c::conventions::is_weak_name;
use crate::c::index::NameKey;
use crate::c::token::{Kind, Word};
use crate::c::types::{Shape, TypeId};
use crate::graph::{Attributes, Head, Storage, Symbol, Unary};

impl Parser<'_, '_> {
    pub(super) fn external_declarations(&mut self) -> Parsed<()> {
        while self.kind() != Kind::End {
            let start = self.at;
            if self.eat(Kind::Semicolon) || self.skip_static_assertion() {
                continue;
            }
            if self.kind() == Kind::Word(Word::Asm) && self.ahead(1) == Kind::LeftParen {
                self.at += 1;
                self.note_names_in_assembly();
                self.skip_group();
                continue;
            }
            let found = self.ast.functions.len() + self.ast.problems.len();
            match self.declaration(&mut Vec::new()) {
                Err(Stop::Mistake) => self.recover_at_file_scope(start),
                other => other?,
            }
            if self.goal != Goal::Names
                && self.ast.functions.len() + self.ast.problems.len() == found
            {
                self.complain_of_hidden_code(start);
            }
        }
        Ok(())
    }

    pub(super) fn declaration(&mut self, out: &mut Vec<Stmt>) -> Parsed<()> {
        let start = self.at;
        let specifiers = self.specifiers(false)?;
        if self.eat(Kind::Semicolon) {
            return Ok(());
        }
        loop {
            let mut own = specifiers;
            own.marks.is_weak |= self.at_file_scope() && self.has_weak_macro(start);
            let mut declarator =
                self.declarator(own.ty.unwrap_or(TypeId::INT), false, &mut own.marks)?;
            let name = declarator.name.ok_or(Stop::Mistake)?;
            let head_end = self.at;
            if !self.old_style_parameters(&mut declarator)? {
                self.trailing_attributes(&mut own.marks);
                if declarator.parameters.is_some()
                    && (own.ty.is_some() || !self.is_macro_name_at(name))
                    && self.at_file_scope()
                {
                    self.pass_words_before_body();
                }
            }
            declarator.ty = self.with_mode(declarator.ty, &own.marks);
            if self.kind() == Kind::LeftBrace && !self.at_file_scope() {
                return self
                    .nested_function(name, &own, declarator)
                    .map(|it| out.push(it));
            } else if self.kind() == Kind::LeftBrace {
                return self.function_definition(start, (name, head_end), &own, declarator);
            }
            // With no type, `NAME(x);` is a macro's use and declares nothing.
            if own.ty.is_some() || own.infers || declarator.parameters.is_none() {
                self.declare_one(name, &own, declarator, out)?;
            }
            if !self.eat(Kind::Comma) {
                return self.end_of_statement();
            }
        }
    }

    fn declare_one(
        &mut self,
        name: usize,
        specifiers: &Specifiers,
        declarator: Declarator,
        out: &mut Vec<Stmt>,
    ) -> Parsed<()> {
        let symbol = self.input.tokens[name].symbol;
        if specifiers.storage == Some(Word::Typedef) {
            // An attribute such as `vector_size` makes another type of an arithmetic one.
            let is_changed = specifiers.marks.repacks
                && self.context.types.integer(declarator.ty).is_some()
                && self.has_vector_attribute(name);
            let ty = self.context.types.named(
                if is_changed {
                    TypeId::UNKNOWN
                } else {
                    declarator.ty
                },
                symbol,
            );
            self.declare(NameKey::ordinary(symbol), Entity::Type(ty));
        } else if self.context.types.is_function(declarator.ty) {
            self.declare_function(symbol, declarator.ty, specifiers);
        } else if self.at_file_scope() || specifiers.storage.is_some() {
            self.declare_static(symbol, specifiers, declarator)?;
        } else {
            self.declare_local(name, specifiers, declarator, out)?;
        }
        Ok(())
    }

    /// Whether a macro such as `WEAK` stands from the token `start` to here. It may well expand to
    /// nothing, as its definitions are for compilers that pathq does not pass for.
    fn has_weak_macro(&self, start: usize) -> bool {
        let extents = &self.input.extents;
        let extents = &extents[extents.partition_point(|it| (it.start as usize) < start)..];
        let mut within = extents.iter().take_while(|it| it.start as usize <= self.at);
        within.any(|it| {
            let used = self.input.use_of(it.origin);
            used.definition.body.is_empty() && is_weak_name(used.name.text())
        })
    }

    /// Whether a `#pragma weak` in the file or in one of its headers lists `name`.
    fn has_weak_pragma(&mut self, name: Symbol) -> bool {
        !self
            .context
            .environment
            .declarations(NameKey::weak(name))
            .is_empty()
    }

    /// Whether a declaration further down in the file makes the function weak.
    fn is_weak_later(&mut self, name: Symbol) -> bool {
        let (key, index) = (
            NameKey::ordinary(name),
            self.context.environment.files.index(self.file),
        );
        let is_prototype = |at| {
            index
                .item_at(at)
                .is_some_and(|it| it > self.item && index.items[it as usize].body.is_none())
        };
        let Some(last) = index.entries(key).filter(|&at| is_prototype(at)).last() else {
            return false;
        };
        let after = self.context.environment.position(self.file, last + 1);
        matches!(
            self.context.find(key, after),
            Some(Entity::Function { is_weak: true, .. })
        )
    }

    fn has_vector_attribute(&self, name: usize) -> bool {
        (name..self.at)
            .any(|at| self.kind_at(at) == Kind::Name && self.text_at(at).contains("vector_size"))
    }

    /// Gives what this and all earlier declarations say: its attributes, and whether it is `static`
    /// and whether it is weak.
    pub(super) fn declare_function(
        &mut self,
        name: Symbol,
        ty: TypeId,
        specifiers: &Specifiers,
    ) -> (Attributes, bool, bool) {
        let Marks {
            function: mut attributes,
            all_nonnull,
            deallocator,
            mut is_weak,
            ..
        } = specifiers.marks;
        let mut is_static = specifiers.storage == Some(Word::Static);
        let types = &self.context.types;
        if all_nonnull && let Some(function) = types.callee(ty) {
            let pointers = (0..32)
                .zip(&function.parameters)
                .filter(|(_, ty)| types.target(**ty).is_some());
            attributes.nonnull |= pointers.map(|(bit, _)| 1 << bit).sum::<u32>();
        }
        if self.goal != Goal::Names
            && let Some(Entity::Function {
                attributes: earlier,
                is_static: was_static,
                is_weak: was_weak,
                ..
            }) = self.lookup(NameKey::ordinary(name))
        {
            (attributes, is_static) = (merge(attributes, earlier), is_static || was_static);
            is_weak |= was_weak;
        }
        self.declare(
            NameKey::ordinary(name),
            Entity::Function {
                ty,
                attributes,
                is_static,
                is_weak,
            },
        );
        if let Some((other, position)) = deallocator
            && let Some(mut entity) = self.lookup(NameKey::ordinary(other))
            && let Entity::Function { attributes, .. } = &mut entity
        {
            attributes.takes |= bits([position]);
            self.declare(NameKey::ordinary(other), entity);
        }
        let is_weak = is_weak
            || self.goal == Goal::Outline
                && (self.has_weak_pragma(name) || self.is_weak_later(name));
        (attributes, is_static, is_weak && !is_static)
    }

    fn key_of(&mut self, name: Symbol, storage: Option<Word>) -> Symbol {
        if storage != Some(Word::Static) {
            return match (storage, self.lookup(NameKey::ordinary(name))) {
                (Some(Word::Extern), Some(Entity::Global { key, .. })) => key,
                _ => name,
            };
        }
        let path = self.context.environment.files.source(self.file).path;
        let Some(function) = self.body.name else {
            return Symbol::new(&format!("{path}:{name}"));
        };
        let key = Symbol::new(&format!("{path}:{function}:{name}"));
        match self.known_global(key) {
            Some(_) => Symbol::new(&format!("{key}:{}", self.ast.statics.len())),
            None => key,
        }
    }

    /// A length that is written, but not known, is not what the initializer counts.
    fn initializer_for(&mut self, declarator: &Declarator, ty: &mut TypeId) -> Parsed<Initializer> {
        match declarator.lengths.is_empty() {
            true => self.initializer(ty),
            false => self.initializer(&mut { *ty }),
        }
    }

    fn declare_static(
        &mut self,
        name: Symbol,
        specifiers: &Specifiers,
        declarator: Declarator,
    ) -> Parsed<()> {
        let (mut ty, key) = (declarator.ty, self.key_of(name, specifiers.storage));
        self.declare(NameKey::ordinary(name), Entity::Global { ty, key });
        let mut initializer = None;
        if self.eat(Kind::Assign) {
            let is_sized = !matches!(self.context.types.shape(ty), Shape::Array(_, None))
                || !declarator.lengths.is_empty();
            let (start, is_wanted) = (
                self.at,
                self.goal == Goal::Outline || !self.at_file_scope() || !is_sized,
            );
            let spells = std::mem::replace(&mut self.spells, false);
            let read = if is_wanted {
                self.initializer_for(&declarator, &mut ty)
            } else {
                Err(Stop::Mistake)
            };
            self.spells = spells;
            initializer = Some(match read {
                Ok(read) if matches!(self.kind(), Kind::Comma | Kind::Semicolon) => read,
                Err(Stop::TooDeep) => return Err(Stop::TooDeep),
                _ => Initializer::Single(self.unread_initializer(start, is_wanted)?),
            });
            self.declare(NameKey::ordinary(name), Entity::Global { ty, key });
        }
        if self.goal != Goal::Names
            && (initializer.is_some() || specifiers.storage != Some(Word::Extern))
        {
            let variable = self.global(name, ty, key);
            self.ast.variables[variable.0 as usize].ty = ty;
            let Marks {
                is_weak, is_placed, ..
            } = specifiers.marks;
            let is_understood = matches!(self.kind(), Kind::Comma | Kind::Semicolon);
            let is_known = is_understood
                && !(is_weak || is_placed && initializer.is_none() || self.has_weak_pragma(name));
            self.ast.statics.push(Static {
                variable,
                initializer,
                is_known,
            });
        }
        Ok(())
    }

    fn declare_local(
        &mut self,
        name: usize,
        specifiers: &Specifiers,
        declarator: Declarator,
        out: &mut Vec<Stmt>,
    ) -> Parsed<()> {
        let token = self.input.tokens[name];
        let lengths = declarator.lengths.iter();
        out.extend(lengths.map(|&length| Stmt {
            kind: StmtKind::Length(length),
            at: self.ast[length].at,
        }));
        let mut ty = if specifiers.ty.is_none() && specifiers.infers {
            TypeId::UNKNOWN
        } else {
            declarator.ty
        };
        let variable = self.add_variable(token.symbol, ty, Storage::Local, token.at());
        self.declare(NameKey::ordinary(token.symbol), Entity::Local(variable));
        let mut initializer = None;
        let assign = self.at;
        if self.eat(Kind::Assign) {
            initializer = Some(match self.initializer_for(&declarator, &mut ty) {
                Ok(read) => read,
                Err(Stop::Mistake) => Initializer::Single(self.opaque_initializer(assign + 1)?),
                Err(stop) => return Err(stop),
            });
        }
        if let (None, true, Some(Initializer::Single(value))) =
            (specifiers.ty, specifiers.infers, &initializer)
        {
            ty = self.context.types.decayed(self.ast[*value].ty);
        }
        self.ast.variables[variable.0 as usize].ty = ty;
        if let Some(cleanup) = specifiers.marks.cleanup
            && (matches!(cleanup, Cleanup::Call(_)) || self.assume(Assumption::CleanupByName))
        {
            self.ast.variables[variable.0 as usize].cleanup =
                Some(self.cleanup(cleanup, variable)?);
        }
        let at = self.place(name, if initializer.is_some() { assign } else { name });
        // It starts with whatever its register holds.
        let is_register = specifiers.marks.has_asm_name && initializer.is_none();
        out.push(Stmt {
            kind: StmtKind::Declare(variable, initializer),
            at,
        });
        if is_register {
            let kind = StmtKind::Expression(self.touch(variable)?);
            out.push(Stmt { kind, at });
        }
        Ok(())
    }

    /// An expression that may do anything with `variable`.
    fn touch(&mut self, variable: VarId) -> Parsed<ExprId> {
        let Var { name, ty, at, .. } = self.ast[variable];
        let operand = self.add(ExprKind::Variable(variable), ty, None, at)?;
        let touched = self.ast.list(&[operand]);
        self.add(ExprKind::Words(name, touched), TypeId::VOID, None, at)
    }

    fn cleanup(&mut self, cleanup: Cleanup, variable: VarId) -> Parsed<ExprId> {
        let Cleanup::Call(name) = cleanup else {
            return self.touch(variable);
        };
        let Var { ty, at, .. } = self.ast[variable];
        let operand = self.add(ExprKind::Variable(variable), ty, None, at)?;
        let callee = match self.lookup(NameKey::ordinary(name)) {
            Some(Entity::Function { ty, attributes, .. }) => {
                self.add(ExprKind::Function(name, attributes), ty, None, at)?
            }
            _ => self.add(ExprKind::Leaf(Head::Name(name)), TypeId::UNKNOWN, None, at)?,
        };
        let pointer = self.context.types.pointer(ty);
        let address = self.add(ExprKind::Unary(Unary::Address, operand), pointer, None, at)?;
        let arguments = self.ast.list(&[address]);
        self.add(ExprKind::Call(callee, arguments), TypeId::VOID, None, at)
    }
}
