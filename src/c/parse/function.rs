//! Function definitions.

use super::declarator::{Declarator, Parameter};
use super::scope::Entity;
use super::specifiers::Specifiers;
use super::{FunctionState, Goal, Parsed, Parser};
use crate::c::Definition;
use crate::c::ast::{Block, FunctionAst, VarId};
use crate::c::index::NameKey;
use crate::c::token::{Kind, spelling};
use crate::c::types::{FunctionType, TypeId};
use crate::graph::{Storage, Symbol};

impl Parser<'_, '_> {
    /// Reads the declarations between an old-style head and its body, if there are any.
    pub(super) fn old_style_parameters(&mut self, declarator: &mut Declarator) -> Parsed<bool> {
        let is_bare =
            |list: &&mut Vec<Parameter>| !list.is_empty() && list.iter().all(|it| it.ty.is_none());
        let Some(list) = declarator.parameters.as_mut().filter(is_bare) else {
            return Ok(false);
        };
        if !self.continues_type(self.at) || !self.at_file_scope() && !self.starts_declaration() {
            return Ok(false);
        }
        // No more than a few tokens go to each parameter.
        let brace = (self.at..self.at + 64 * (list.len() + 1))
            .find(|&at| matches!(self.kind_at(at), Kind::LeftBrace | Kind::End))
            .unwrap_or(self.at);
        if self.kind_at(brace - 1) != Kind::Semicolon || self.kind_at(brace) != Kind::LeftBrace {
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
    pub(super) fn function_definition(
        &mut self,
        start: usize,
        head: (usize, usize),
        specifiers: &Specifiers,
        declarator: Declarator,
    ) -> Parsed<()> {
        let mut name = self.input.tokens[head.0].symbol;
        let mut parameters = declarator.parameters.unwrap_or_default();
        // An unknown macro makes the head, as in `TEST(suite, name) {`.
        let is_untyped = |it: &Parameter| it.ty.is_none() || it.name.is_none();
        if specifiers.ty.is_none()
            && self.is_macro_name_at(head.0)
            && parameters.iter().any(is_untyped)
        {
            name = Symbol::new(&spelling(&self.input.tokens[head.0..head.1]));
            parameters.clear();
        }
        let (attributes, is_static, is_weak) =
            self.declare_function(name, declarator.ty, specifiers);
        let (first_expr, first_static) = (self.ast.exprs.len(), self.ast.statics.len());
        self.body = FunctionState {
            name: Some(name),
            ..FunctionState::default()
        };
        let (parameters, body) = if self.goal == Goal::Bodies {
            let index = self.context.environment.files.index(self.file);
            let is_assembly =
                specifiers.is_assembly || index.entries(NameKey::assembly(name)).next().is_some();
            self.scoped(|parser| parser.function_body(&parameters, is_assembly))?
        } else {
            self.skip_group();
            Default::default()
        };
        let FunctionState {
            label_count: labels,
            addressed,
            problem,
            ..
        } = std::mem::take(&mut self.body);
        let layouts = self.layouts_in(first_expr..self.ast.exprs.len());
        self.ast.functions.push(FunctionAst {
            definition: Definition {
                name,
                is_static,
                is_stand_in: false,
                is_weak,
                instantiation: 0,
                includer: None,
                hosts: Vec::new(),
                lacks_arguments: false,
                span: self.span_from(start),
                item: self.item,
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
            layouts,
        });
        Ok(())
    }

    fn function_body(
        &mut self,
        parameters: &[Parameter],
        is_assembly: bool,
    ) -> Parsed<(Vec<VarId>, Block)> {
        let variables = self.declare_parameters(parameters, Storage::Parameter);
        self.spells = true;
        let body = if is_assembly {
            self.assembly_body(&variables)
        } else {
            self.block()
        };
        self.spells = false;
        Ok((variables, body?))
    }

    pub(super) fn declare_parameters(
        &mut self,
        parameters: &[Parameter],
        storage: impl Fn(u16) -> Storage,
    ) -> Vec<VarId> {
        let mut variables = Vec::with_capacity(parameters.len());
        for (number, parameter) in (0..=u16::MAX).zip(parameters) {
            let Some(token) = parameter.name.map(|at| self.input.tokens[at]) else {
                continue;
            };
            let variable = self.add_variable(
                token.symbol,
                parameter.ty.unwrap_or(TypeId::INT),
                storage(number),
                token.at(),
            );
            self.declare(NameKey::ordinary(token.symbol), Entity::Local(variable));
            variables.push(variable);
        }
        variables
    }
}
