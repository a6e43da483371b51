//! The conditions about C that the engine answers itself, or hands to the domain.

use smallvec::{SmallVec, smallvec};

use super::solve::Attempt;
use super::value::Value;
use super::{Evaluation, Frame, GO_ON, Next};
use crate::engine::domain::{NodeId, Property, Slot, StepId, Truth};
use crate::graph::{Class, EdgeId, Expansion, Head, Root, Storage, Unary};
use crate::query::core::{Attribute, Builtin, Operand};

type Choices = SmallVec<[Value; 2]>;

impl<'a> Evaluation<'a> {
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &'a [Operand],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let property = match builtin {
            Builtin::Held => Some(Property::Held),
            Builtin::Escapes => Some(Property::Escapes),
            Builtin::OnStack => Some(Property::OnStack),
            Builtin::IsStatic => Some(Property::Static),
            Builtin::Outlives => Some(Property::Outlives),
            Builtin::Origin | Builtin::Outlet => None,
            _ => return self.about_terms(builtin, arguments, frame, next),
        };
        let Some((node, slot)) = self.value_here(arguments, frame) else {
            return match (self.trial, property) {
                (Some(_), _) => Ok(self.cannot_tell()),
                (None, Some(_)) => Ok(self.go_on_if(Truth::Unknown, frame, next)),
                (None, None) => self.choose(
                    &arguments[0],
                    &[Value::Unknown],
                    Truth::Unknown,
                    frame,
                    next,
                ),
            };
        };
        if let Some(property) = property {
            let truth = self.domain.has(node, frame.memory, slot, property);
            return Ok(self.go_on_if(truth, frame, next));
        }
        let (truth, paths) = match builtin {
            Builtin::Outlet => (Truth::Yes, self.domain.outlets(node, frame.memory, slot)),
            _ => match self.domain.origin(node, frame.memory, slot) {
                Some((truth, path)) => (truth, smallvec![path]),
                None => return Ok(GO_ON),
            },
        };
        let choices: Choices = paths.iter().map(|path| self.values.access(path)).collect();
        self.choose(&arguments[0], &choices, truth, frame, next)
    }

    /// The slot of the last argument, if the path has bound it.
    #[inline]
    fn value_here(&self, arguments: &[Operand], frame: Frame) -> Option<(NodeId, Slot)> {
        let Operand::Var(var) = arguments.last()? else {
            return None;
        };
        let slot = self.plan.slot(*var)?;
        self.at
            .node
            .zip(self.domain.is_bound(frame.memory, slot).then_some(slot))
    }

    fn choose(
        &mut self,
        operand: &Operand,
        choices: &[Value],
        truth: Truth,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        for &choice in choices {
            let flow = self.equate(operand, choice, frame, &mut |this, frame| {
                this.go_on_if(truth, frame, next)
            })?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(GO_ON)
    }

    fn about_terms(
        &mut self,
        builtin: Builtin,
        arguments: &'a [Operand],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        if builtin == Builtin::InFunction {
            let name: Choices = self
                .function
                .map(|function| Value::Name(function.name))
                .into_iter()
                .collect();
            return self.choose(&arguments[0], &name, Truth::Yes, frame, next);
        }
        let first = match self.operand(&arguments[0])? {
            None => return Ok(GO_ON),
            Some(Value::Unknown) => return Ok(self.go_on_if(Truth::Unknown, frame, next)),
            Some(value) => value,
        };
        let choices: Choices = match (builtin, arguments) {
            (Builtin::PartOf, [_, whole]) => {
                let truth = match self.operand(whole)? {
                    Some(Value::Unknown) => Truth::Unknown,
                    whole => whole.is_some_and(|whole| self.is_part(first, whole)).into(),
                };
                return Ok(self.go_on_if(truth, frame, next));
            }
            (Builtin::InMacro, [_, _]) => self
                .macros(first)
                .map(|used| Value::Name(used.name))
                .collect(),
            (Builtin::Target, [_, _]) => self.targets(first),
            (Builtin::HasAttribute(attribute), [_, _]) => self.positions(first, attribute),
            _ => return Ok(self.go_on_if(self.is_so(builtin, first).into(), frame, next)),
        };
        self.choose(&arguments[1], &choices, Truth::Yes, frame, next)
    }

    fn is_so(&self, builtin: Builtin, value: Value) -> bool {
        let root = || self.values.access_path(value).map(|path| path.root);
        let class = || {
            let typed = self.function.zip(value.term());
            typed.map_or(Class::Unknown, |(function, term)| {
                function
                    .graph
                    .terms
                    .type_of(function.graph.terms.peeled(term))
                    .class
            })
        };
        let attributes = || {
            self.signature(value)
                .map(|signature| signature.attributes)
                .unwrap_or_default()
        };
        match builtin {
            Builtin::IsLocal => self.storage(value) == Some(Storage::Local),
            Builtin::IsParam => matches!(self.storage(value), Some(Storage::Parameter(_))),
            Builtin::IsGlobal => matches!(self.storage(value), Some(Storage::Global { .. })),
            Builtin::IsPointer => matches!(class(), Class::Pointer | Class::Array { .. }),
            Builtin::IsNumber => matches!(class(), Class::Integer { .. } | Class::Float),
            Builtin::IsConstant => self.is_constant(value),
            Builtin::InAnyMacro => self.macros(value).next().is_some(),
            Builtin::InLoopMacro => self.macros(value).next().is_some_and(|inner| inner.is_loop),
            Builtin::HasBody => self.values.name(value).is_some_and(|name| {
                name == self.function_name() || self.world.body_named(name).is_some()
            }),
            Builtin::HasAttribute(Attribute::Malloc) => attributes().malloc,
            Builtin::HasAttribute(Attribute::ReturnsNonnull) => attributes().returns_nonnull,
            Builtin::HasAttribute(Attribute::Noreturn) => attributes().never_returns,
            Builtin::HasAttribute(other) => !self.positions(value, other).is_empty(),
            Builtin::StartsAtResult => root() == Some(Root::Result),
            Builtin::StartsAtGlobal => matches!(root(), Some(Root::Global(_))),
            _ => false,
        }
    }

    /// Whether `part` is `whole`, or lies within its storage.
    fn is_part(&self, mut part: Value, whole: Value) -> bool {
        let terms = &self.graph.terms;
        while !self.values.equal(part, whole) {
            let Some((head, children)) = self
                .values
                .node(self.values.plain(part))
                .filter(|(_, children)| children.len() > 0)
            else {
                return false;
            };
            let base = self.values.item(children, 0);
            let is_array = base
                .term()
                .is_some_and(|base| matches!(terms.type_of(base).class, Class::Array { .. }));
            part = match (head, self.values.node(self.values.plain(whole))) {
                (Head::Dot(_), _) => base,
                (Head::Index | Head::Unary(Unary::Deref) | Head::Arrow(_), _) if is_array => base,
                (Head::Arrow(_), Some((Head::Unary(Unary::Deref), pointer))) => {
                    return self.values.equal(base, self.values.item(pointer, 0));
                }
                _ => return false,
            };
        }
        true
    }

    /// That of the variable which the term is, or is a part of.
    fn storage(&self, value: Value) -> Option<Storage> {
        let terms = &self.graph.terms;
        let mut term = match self.values.plain(value) {
            Value::Term(term) => term,
            other => {
                let name = self.values.name(other)?;
                return Some(
                    terms
                        .variables()
                        .iter()
                        .find(|variable| variable.name == name)?
                        .storage,
                );
            }
        };
        loop {
            let is_array = |base| matches!(terms.type_of(base).class, Class::Array { .. });
            term = match (terms.head(term), terms.children(term)) {
                (Head::Variable(variable), _) => return Some(terms.variable(variable).storage),
                (Head::Dot(_), &[base]) => base,
                (Head::Index | Head::Unary(Unary::Deref), &[base, ..]) if is_array(base) => base,
                _ => return None,
            };
        }
    }

    fn is_constant(&self, value: Value) -> bool {
        let mut pending: Choices = smallvec![self.values.plain(value)];
        while let Some(value) = pending.pop() {
            match self.values.node(value) {
                Some((Head::Int(_) | Head::Float(_) | Head::Text(_), _)) => {}
                Some((
                    Head::Unary(Unary::Negate | Unary::Not | Unary::Complement)
                    | Head::Binary(_)
                    | Head::Conditional,
                    parts,
                )) => {
                    pending.extend(self.values.collect(parts));
                }
                _ => return false,
            }
        }
        true
    }

    fn edge_at(&self, place: Value) -> Option<EdgeId> {
        match place {
            Value::Edge(edge) | Value::Placed(_, edge) => Some(edge),
            Value::Vertex(vertex) => self.edge_beside(vertex),
            _ => None,
        }
    }

    fn macros(&self, place: Value) -> impl Iterator<Item = &'a Expansion> + use<'a> {
        let found = self.function.zip(self.edge_at(place));
        found
            .into_iter()
            .flat_map(|(function, edge)| function.macros_of(edge))
    }

    /// The functions that a call, given as a term or a place, may go to.
    fn targets(&self, call: Value) -> Choices {
        let is_the_call = |edge: EdgeId| match self.edge_at(call) {
            Some(place) => place == edge,
            None => self
                .graph
                .call(edge)
                .is_some_and(|term| self.values.equal(Value::Term(term), call)),
        };
        let steps = match (self.at.step, self.edge()) {
            (Some(step), Some(edge)) if is_the_call(edge) => step.0..step.0 + 1,
            _ => 0..self.steps.len() as u32,
        };
        let steps = steps.filter(|&step| is_the_call(self.steps[step as usize].edge));
        let callees = steps.flat_map(|step| self.domain.callees(StepId(step)));
        let mut names: Choices = callees.map(|callee| Value::Name(callee.name)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The parameters of a function that have an attribute.
    fn positions(&self, function: Value, attribute: Attribute) -> Choices {
        let attributes = self
            .signature(function)
            .map(|signature| signature.attributes)
            .unwrap_or_default();
        let has = |&position: &u16| match attribute {
            Attribute::Format => attributes.format == Some(position),
            _ => attributes.nonnull >> position & 1 == 1,
        };
        (0..u32::BITS as u16)
            .filter(has)
            .map(|position| Value::Int(position.into()))
            .collect()
    }
}
