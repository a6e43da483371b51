//! Declarations and function definitions.

use super::attributes::{Cleanup, Marks, merge};
use super::declarator::{Declarator, Parameter};
use super::scope::Entity;
use super::specifiers::Specifiers;
use super::{Body, Goal, Parsed, Parser, Stop};
use crate::c::Definition;
use crate::c::ast::{
    Block, ExprId, ExprKind, FunctionAst, Initializer, Static, Stmt, StmtKind, VarId,
};
use crate::c::index::Key;
use crate::c::names::intern;
use crate::c::token::{Kind, Word, spelling};
use crate::c::types::{FunctionType, Shape, TypeId};
use crate::graph::{Attributes, Head, Storage, Symbol, Unary};

impl Parser<'_, '_> {
    pub(super) fn external_declarations(&mut self) -> Parsed<()> {
        while self.kind() != Kind::End {
            let start = self.at;
            if self.eat(Kind::Semicolon) || self.skip_static_assertion() {
                continue;
            }
            match self.declaration(&mut Vec::new()) {
                Err(Stop::Mistake) => self.recover_at_file_scope(start),
                other => other?,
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
            let mut declarator =
                self.declarator(own.ty.unwrap_or(TypeId::INT), false, &mut own.marks)?;
            let name = declarator.name.ok_or(Stop::Mistake)?;
            let head_end = self.at;
            if !self.old_style_parameters(&mut declarator)? {
                self.trailing_attributes(&mut own.marks);
            }
            if self.kind() == Kind::LeftBrace {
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
            self.declare(Key::ordinary(symbol), Entity::Type(ty));
        } else if self.context.types.is_function(declarator.ty) {
            self.declare_function(symbol, declarator.ty, specifiers);
        } else if self.at_file_scope() || specifiers.storage.is_some() {
            self.declare_static(symbol, specifiers, declarator)?;
        } else {
            self.declare_local(name, specifiers, declarator, out)?;
        }
        Ok(())
    }

    fn has_vector_attribute(&self, name: usize) -> bool {
        (name..self.at)
            .any(|at| self.kind_at(at) == Kind::Name && self.text_at(at).contains("vector_size"))
    }

    /// Gives the attributes and linkage of this and all earlier declarations.
    fn declare_function(
        &mut self,
        name: Symbol,
        ty: TypeId,
        specifiers: &Specifiers,
    ) -> (Attributes, bool) {
        let Marks {
            function: mut attributes,
            all_nonnull,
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
                ..
            }) = self.lookup(Key::ordinary(name))
        {
            (attributes, is_static) = (merge(attributes, earlier), is_static || was_static);
        }
        self.declare(
            Key::ordinary(name),
            Entity::Function {
                ty,
                attributes,
                is_static,
            },
        );
        (attributes, is_static)
    }

    fn key_of(&mut self, name: Symbol, storage: Option<Word>) -> Symbol {
        if storage != Some(Word::Static) {
            return match (storage, self.lookup(Key::ordinary(name))) {
                (Some(Word::Extern), Some(Entity::Global { key, .. })) => key,
                _ => name,
            };
        }
        let path = self.context.view.files.source(self.file).path;
        let Some(function) = self.body.name else {
            return intern(format!("{path}:{name}").as_bytes());
        };
        let key = intern(format!("{path}:{function}:{name}").as_bytes());
        match self.known_global(key) {
            Some(_) => intern(format!("{key}:{}", self.ast.statics.len()).as_bytes()),
            None => key,
        }
    }

    fn declare_static(
        &mut self,
        name: Symbol,
        specifiers: &Specifiers,
        declarator: Declarator,
    ) -> Parsed<()> {
        let (mut ty, key) = (declarator.ty, self.key_of(name, specifiers.storage));
        self.declare(Key::ordinary(name), Entity::Global { ty, key });
        let mut initializer = None;
        if self.eat(Kind::Assign) {
            let is_sized = !matches!(self.context.types.shape(ty), Shape::Array(_, None));
            let (start, is_wanted) = (
                self.at,
                self.goal == Goal::Outline || !self.at_file_scope() || !is_sized,
            );
            let spells = std::mem::replace(&mut self.spells, false);
            let read = if is_wanted {
                self.initializer(&mut ty)
            } else {
                Err(Stop::Mistake)
            };
            self.spells = spells;
            initializer = Some(match read {
                Ok(read) if matches!(self.kind(), Kind::Comma | Kind::Semicolon) => read,
                Err(Stop::TooDeep) => return Err(Stop::TooDeep),
                _ => Initializer::Single(self.unread_initializer(start, is_wanted)?),
            });
            self.declare(Key::ordinary(name), Entity::Global { ty, key });
        }
        if self.goal != Goal::Names
            && (initializer.is_some() || specifiers.storage != Some(Word::Extern))
        {
            let variable = self.global(name, ty, key);
            self.ast.variables[variable.0 as usize].ty = ty;
            self.ast.statics.push(Static {
                variable,
                initializer,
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
        let at = crate::c::ast::At {
            span: token.span,
            origin: token.origin,
        };
        let variable = self.add_variable(token.symbol, ty, Storage::Local, at);
        self.declare(Key::ordinary(token.symbol), Entity::Local(variable));
        let mut initializer = None;
        let assign = self.at;
        if self.eat(Kind::Assign) {
            initializer = Some(match self.initializer(&mut ty) {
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
        if let Some(cleanup) = specifiers.marks.cleanup {
            self.ast.variables[variable.0 as usize].cleanup =
                Some(self.cleanup(cleanup, variable)?);
        }
        let at = self.place(name, if initializer.is_some() { assign } else { name });
        out.push(Stmt {
            kind: StmtKind::Declare(variable, initializer),
            at,
        });
        Ok(())
    }

    fn cleanup(&mut self, cleanup: Cleanup, variable: VarId) -> Parsed<ExprId> {
        let (at, ty) = (self.ast[variable].at, self.ast[variable].ty);
        let operand = self.add(ExprKind::Variable(variable), ty, None, at)?;
        let Cleanup::Call(name) = cleanup else {
            let touched = self.ast.list(&[operand]);
            return self.add(
                ExprKind::Words(self.ast[variable].name, touched),
                TypeId::VOID,
                None,
                at,
            );
        };
        let callee = match self.lookup(Key::ordinary(name)) {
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

    /// Reads the declarations between an old-style head and its body, if there are any.
    fn old_style_parameters(&mut self, declarator: &mut Declarator) -> Parsed<bool> {
        let is_bare =
            |list: &&mut Vec<Parameter>| !list.is_empty() && list.iter().all(|it| it.ty.is_none());
        let Some(list) = declarator.parameters.as_mut().filter(is_bare) else {
            return Ok(false);
        };
        if !self.continues_type(self.at) || !self.at_file_scope() {
            return Ok(false);
        }
        let brace = (self.at..)
            .find(|&at| matches!(self.kind_at(at), Kind::LeftBrace | Kind::End))
            .unwrap_or(self.at);
        if self.kind_at(brace - 1) != Kind::Semicolon || self.kind_at(brace) == Kind::End {
            return Ok(false);
        }
        while self.at < brace {
            let mut specifiers = self.specifiers(false)?;
            loop {
                let declared = self.declarator(
                    specifiers.ty.unwrap_or(TypeId::INT),
                    false,
                    &mut specifiers.marks,
                )?;
                self.trailing_attributes(&mut specifiers.marks);
                let ty = self.adjusted(declared.ty);
                let symbol = |name: Option<usize>| name.map(|at| self.input.tokens[at].symbol);
                list.iter_mut()
                    .filter(|it| symbol(it.name) == symbol(declared.name))
                    .for_each(|it| it.ty = Some(ty));
                if !self.eat(Kind::Comma) {
                    break;
                }
            }
            self.expect(Kind::Semicolon)?;
        }
        let types = &mut self.context.types;
        let result = types
            .callee(declarator.ty)
            .map(|function| function.result)
            .unwrap_or_default();
        let parameters = list
            .iter_mut()
            .map(|it| *it.ty.get_or_insert(TypeId::INT))
            .collect();
        declarator.ty = types.function(FunctionType {
            result,
            parameters,
            variadic: false,
        });
        Ok(true)
    }

    /// `head` is the name's token and the one after the declarator.
    fn function_definition(
        &mut self,
        start: usize,
        head: (usize, usize),
        specifiers: &Specifiers,
        declarator: Declarator,
    ) -> Parsed<()> {
        if !self.at_file_scope() {
            return Err(Stop::Mistake);
        }
        let mut name = self.input.tokens[head.0].symbol;
        let mut parameters = declarator.parameters.unwrap_or_default();
        // An unknown macro makes the head, as in `TEST(suite, name) {`.
        let is_untyped = |it: &Parameter| it.ty.is_none() || it.name.is_none();
        if specifiers.ty.is_none()
            && self.is_macro_name_at(head.0)
            && parameters.iter().any(is_untyped)
        {
            name = intern(spelling(&self.input.tokens[head.0..head.1]).as_bytes());
            parameters.clear();
        }
        let (attributes, is_static) = self.declare_function(name, declarator.ty, specifiers);
        let (first_expr, first_static) = (self.ast.exprs.len(), self.ast.statics.len());
        self.body = Body {
            name: Some(name),
            ..Body::default()
        };
        let (parameters, body) = if self.goal == Goal::Bodies {
            self.scoped(|parser| parser.function_body(&parameters))?
        } else {
            self.skip_group();
            Default::default()
        };
        let Body {
            label_count: labels,
            addressed,
            problem,
            ..
        } = std::mem::take(&mut self.body);
        self.ast.functions.push(FunctionAst {
            definition: Definition {
                name,
                is_static,
                is_stand_in: false,
                span: self.span_from(start),
                piece: self.piece,
            },
            ty: declarator.ty,
            attributes,
            parameters,
            body,
            exprs: first_expr..self.ast.exprs.len(),
            statics: first_static..self.ast.statics.len(),
            labels,
            addressed,
            problem,
        });
        Ok(())
    }

    fn function_body(&mut self, parameters: &[Parameter]) -> Parsed<(Vec<VarId>, Block)> {
        let mut variables = Vec::with_capacity(parameters.len());
        for (number, parameter) in (0..=u16::MAX).zip(parameters) {
            let Some(token) = parameter.name.map(|at| self.input.tokens[at]) else {
                continue;
            };
            let at = crate::c::ast::At {
                span: token.span,
                origin: token.origin,
            };
            let variable = self.add_variable(
                token.symbol,
                parameter.ty.unwrap_or(TypeId::INT),
                Storage::Parameter(number),
                at,
            );
            self.declare(Key::ordinary(token.symbol), Entity::Local(variable));
            variables.push(variable);
        }
        self.spells = true;
        let body = self.block();
        self.spells = false;
        Ok((variables, body?))
    }
}
