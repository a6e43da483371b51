//! GNU C's functions within functions.

use super::declarator::Declarator;
use super::scope::Entity;
use super::specifiers::Specifiers;
use super::typing::Typed;
use super::{Parsed, Parser, Stop};
use crate::c::ast::{ExprKind, List, Stmt, StmtKind};
use crate::c::index::NameKey;
use crate::c::token::Word;
use crate::c::types::TypeId;
use crate::graph::{Attributes, Storage, Symbol};

/// Each body is searched again for every function around it, so their depth is kept small.
const MAX_DEPTH: usize = 32;

impl Parser<'_, '_> {
    /// Reads the body here of the function that is named at the token `name`.
    pub(super) fn nested_function(
        &mut self,
        name: usize,
        specifiers: &Specifiers,
        declarator: Declarator,
    ) -> Parsed<Stmt> {
        let is_function = specifiers.ty.is_some() && specifiers.storage != Some(Word::Static);
        let parameters = declarator
            .parameters
            .filter(|_| is_function && self.depth < MAX_DEPTH);
        let parameters = parameters.ok_or(Stop::Mistake)?;
        let (key, ty, open) = (
            NameKey::ordinary(self.input.tokens[name].symbol),
            declarator.ty,
            self.at,
        );
        self.declare(
            key,
            Entity::Nested {
                ty,
                captured: List::default(),
            },
        );
        let own_labels = self.local_labels_in_scope();
        let outer_labels = std::mem::replace(&mut self.body.labels, own_labels);
        let parsed = self.scoped(|parser| {
            let parameters = parser.declare_parameters(&parameters, |_| Storage::Local);
            Ok((parameters, parser.block()?))
        });
        self.body.labels = outer_labels;
        let (parameters, body) = parsed?;
        let captured = self.named_since(open)?;
        self.declare(key, Entity::Nested { ty, captured });
        Ok(Stmt {
            kind: StmtKind::Function {
                parameters,
                body,
                captured,
            },
            at: self.place(name, name),
        })
    }

    /// The name here of a nested function. Whoever gets the function may use what it captures.
    pub(super) fn nested_name(&mut self, ty: TypeId, captured: List) -> Parsed<Typed> {
        let token = self.token();
        let at = token.at();
        let touch = self.add(
            ExprKind::Words(token.symbol, captured),
            TypeId::VOID,
            None,
            at,
        )?;
        // No function of the program has such a name, so none is taken for this one.
        let outer = self.body.name.unwrap_or(token.symbol);
        let name = Symbol::new(&format!("{outer}::{}", token.symbol));
        let function = self.add(
            ExprKind::Function(name, Attributes::default()),
            ty,
            None,
            at,
        )?;
        Ok((ExprKind::Comma(touch, function), ty, None))
    }
}
