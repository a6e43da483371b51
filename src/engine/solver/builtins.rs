//! The built-in conditions: those about a `#v` go to the domain, and [`Code`] answers the others.
//!
//! To add one, give it a variant in `query::core::Builtin`, a row in `query/lower/builtins.rs`, and an
//! arm in [`Solver::builtin`].

use smallvec::{SmallVec, smallvec};

use super::{Attempt, CANNOT_TELL, Frame, Holds, Next, Solver, go_on_if};
use crate::engine::domain::{NodeId, Property, Slot, StepId, Truth};
use crate::engine::matcher::{GO_ON, STOP, Value, Values};
use crate::engine::steps::StepGraph;
use crate::graph::{
    Attributes, Class, EdgeId, Expansion, Head, Root, Signature, Storage, Type, Unary,
};
use crate::query::core::{Attribute, Builtin, Operand};

type Choices = SmallVec<[Value; 2]>;

impl<'a> Solver<'a> {
    #[inline(never)]
    pub(super) fn builtin(
        &self,
        builtin: Builtin,
        arguments: &[Operand],
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let (code, values) = (self.code(), self.run.values);
        // Those that are about a term, a name or a place have it first.
        let first = match builtin {
            Builtin::InFunction | Builtin::InFile | Builtin::InTest | Builtin::InStaticFunction => {
                Value::Free
            }
            _ if builtin.tests_value() => Value::Free,
            _ => match self.operand(&arguments[0])? {
                None => return Ok(GO_ON),
                Some(Value::Unknown) => return Ok(go_on_if(Truth::Unknown, frame, next)),
                Some(value) => value,
            },
        };
        let root = || values.access_path(first).map(|path| path.root);
        let holds = match builtin {
            Builtin::Held => return self.has(Property::Held, arguments, frame, next),
            Builtin::Escapes => return self.has(Property::Escapes, arguments, frame, next),
            Builtin::OnStack => return self.has(Property::OnStack, arguments, frame, next),
            Builtin::IsStatic => return self.has(Property::Static, arguments, frame, next),
            Builtin::IsRecursive => return self.has(Property::Recursive, arguments, frame, next),
            Builtin::Outlives => return self.has(Property::Outlives, arguments, frame, next),
            Builtin::Hazard => return self.hazard(arguments, frame, next),
            Builtin::Measure(it) => return self.attribute(Some(it), arguments, frame, next),
            Builtin::Taint => return self.attribute(None, arguments, frame, next),
            Builtin::Origin | Builtin::Outlet => {
                return self.access_paths(builtin, arguments, frame, next);
            }

            Builtin::InFunction => {
                let name = self.run.graph.function().map(|it| Value::Name(it.name));
                return self.choose(&arguments[0], name, frame, next);
            }
            Builtin::InFile => {
                let name = self.run.relations.program().file_name().map(Value::Name);
                return self.choose(&arguments[0], name, frame, next);
            }
            Builtin::InMacro => {
                let names = code.macros(first).map(|it| Value::Name(it.name));
                return self.choose(&arguments[1], names, frame, next);
            }
            Builtin::Target => {
                return self.choose(&arguments[1], code.targets(first, self.step), frame, next);
            }
            Builtin::HasAttribute(attribute) if let [_, position] = arguments => {
                return self.choose(position, code.positions(first, attribute), frame, next);
            }
            Builtin::DeclaredFamily => {
                let names = code.attributes(first).families.names().map(Value::Name);
                return self.choose(&arguments[1], names, frame, next);
            }
            Builtin::NthLetter => {
                let (letters, n) = (self.operand(&arguments[1])?, self.operand(&arguments[2])?);
                let found = letters
                    .zip(n)
                    .and_then(|(letters, n)| code.nth_letter(first, letters, n));
                let wanted = self.operand(&arguments[3])?.and_then(|it| code.string(it));
                found
                    .zip(wanted)
                    .is_some_and(|(found, wanted)| wanted.contains(found))
            }
            Builtin::PartOf => match self.operand(&arguments[1])? {
                Some(Value::Unknown) => return Ok(go_on_if(Truth::Unknown, frame, next)),
                whole => whole.is_some_and(|whole| code.is_part(first, whole)),
            },

            Builtin::TakesConst | Builtin::TakesTyped => match self.operand(&arguments[1])? {
                Some(Value::Unknown) => return Ok(go_on_if(Truth::Unknown, frame, next)),
                position => code
                    .parameter(first, position)
                    .is_some_and(|it| match builtin {
                        Builtin::TakesConst => it.points_to_const,
                        _ => it.class == Class::Pointer && it.pointee != Class::Void,
                    }),
            },

            Builtin::InTest => self.run.relations.program().is_test(),
            Builtin::InStaticFunction => self.run.graph.function().is_some_and(|it| it.is_static),
            Builtin::IsLocal => code.storage(first) == Some(Storage::Local),
            Builtin::IsParam => matches!(code.storage(first), Some(Storage::Parameter(_))),
            Builtin::IsGlobal => matches!(code.storage(first), Some(Storage::Global { .. })),
            Builtin::IsPointer => {
                // The type of a compound literal is that of its cast.
                matches!(code.class(first), Class::Pointer | Class::Array { .. })
                    || matches!(code.type_of(first).class, Class::Array { .. })
            }
            Builtin::IsNumber => matches!(code.class(first), Class::Integer { .. } | Class::Float),
            Builtin::IsInteger => matches!(code.type_of(first).class, Class::Integer { .. }),
            Builtin::IsFloat => {
                code.type_of(first).class == Class::Float
                    || matches!(code.head(first), Some(Head::Float(_)))
            }
            Builtin::IsString => matches!(code.head(first), Some(Head::Text(_))),
            Builtin::PointsToChar => {
                matches!(code.type_of(first).pointee, Class::Integer { bits: 8, .. })
            }
            Builtin::PointsToConst => code.type_of(first).points_to_const,
            Builtin::PointsToStruct => {
                matches!(code.type_of(first).pointee, Class::Struct | Class::Union)
            }
            Builtin::IsConstant => code.is_constant(first),
            Builtin::InAnyMacro => code.macros(first).next().is_some(),
            Builtin::InLoopMacro => code.macros(first).next().is_some_and(|inner| inner.is_loop),
            Builtin::HasBody => values.name(first).is_some_and(|name| {
                name == self.run.graph.function_name()
                    || self.run.relations.body_named(name).is_some()
            }),
            Builtin::HasAttribute(Attribute::Malloc) => code.attributes(first).malloc,
            Builtin::HasAttribute(Attribute::ReturnsNonnull) => {
                code.attributes(first).returns_nonnull
            }
            Builtin::HasAttribute(Attribute::Noreturn) => code.attributes(first).never_returns,
            Builtin::HasAttribute(Attribute::OwnershipReturns) => {
                code.attributes(first).returns_owned
            }
            Builtin::HasAttribute(other) => code.positions(first, other).next().is_some(),
            Builtin::StartsAtResult => root() == Some(Root::Result),
            Builtin::StartsAtGlobal => matches!(root(), Some(Root::Global(_))),
        };
        Ok(if holds { next(frame) } else { GO_ON })
    }

    /// The slot of the last argument, if the path has bound it.
    pub(super) fn value_here(&self, arguments: &[Operand], frame: Frame) -> Option<(NodeId, Slot)> {
        let Operand::Var(var) = arguments.last()? else {
            return None;
        };
        let slot = self.run.plan.slot(*var)?;
        self.node
            .zip(self.is_bound(frame.tracked, slot).then_some(slot))
    }

    fn has(&self, property: Property, arguments: &[Operand], frame: Frame, next: Next) -> Attempt {
        let truth = match self.value_here(arguments, frame) {
            Some((node, slot)) => self.ask_path().has(node, frame.tracked, slot, property),
            None if self.probe.is_some() => return Ok(CANNOT_TELL),
            None => Truth::Unknown,
        };
        Ok(go_on_if(truth, frame, next))
    }

    /// `$a == origin(#v)` or `$a == outlet(#v)`
    fn access_paths(
        &self,
        builtin: Builtin,
        arguments: &[Operand],
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let (domain, values) = (self.ask_path(), self.run.values);
        let (truth, choices): (_, Choices) = match self.value_here(arguments, frame) {
            None if self.probe.is_some() => return Ok(CANNOT_TELL),
            None => (Truth::Unknown, smallvec![Value::Unknown]),
            Some((node, slot)) if builtin == Builtin::Outlet => {
                let paths = domain.outlets(node, frame.tracked, slot);
                (
                    Truth::Yes,
                    paths.iter().map(|path| values.access(path)).collect(),
                )
            }
            Some((node, slot)) => match domain.origin(node, frame.tracked, slot) {
                Some((truth, path)) => (truth, smallvec![values.access(&path)]),
                None => return Ok(GO_ON),
            },
        };
        frame.and(Holds::of(truth)).map_or(Ok(GO_ON), |frame| {
            self.choose(&arguments[0], choices, frame, next)
        })
    }

    pub(super) fn choose(
        &self,
        operand: &Operand,
        choices: impl IntoIterator<Item = Value>,
        frame: Frame,
        next: Next,
    ) -> Attempt {
        for choice in choices {
            if self.equate(operand, choice, frame, next)?.is_break() {
                return Ok(STOP);
            }
        }
        Ok(GO_ON)
    }

    pub(super) fn code(&self) -> Code<'a> {
        Code {
            steps: &self.run.graph,
            values: &self.run.values,
        }
    }
}

/// What a function's code says about its terms, whatever the path.
#[derive(Clone, Copy)]
pub(super) struct Code<'a> {
    steps: &'a StepGraph<'a>,
    values: &'a Values<'a>,
}

impl<'a> Code<'a> {
    fn class(&self, value: Value) -> Class {
        let terms = &self.values.graph.terms;
        value.term().map_or(Class::Unknown, |term| {
            terms.type_of(terms.peeled(term)).class
        })
    }

    /// With its casts, unlike [`Code::class`].
    fn type_of(&self, value: Value) -> Type {
        let terms = &self.values.graph.terms;
        let typed = |term| {
            if terms.has_type(term) {
                term
            } else {
                terms.plain(term)
            }
        };
        value
            .term()
            .map(|term| terms.type_of(typed(term)))
            .unwrap_or_default()
    }

    /// Under any casts and macros.
    fn head(&self, value: Value) -> Option<Head> {
        Some(self.values.node(self.values.plain(value))?.0)
    }

    /// What stands between the quotes of a string literal.
    fn string(&self, value: Value) -> Option<&'static str> {
        let Head::Text(quoted) = self.head(value)? else {
            return None;
        };
        Some(quoted.text().strip_suffix('"')?.split_once('"')?.1)
    }

    /// Counts from 0, and only the characters of `text` that are among `letters`.
    fn nth_letter(&self, text: Value, letters: Value, n: Value) -> Option<char> {
        let (letters, n) = (self.string(letters)?, self.values.number(n)?);
        let mut counted = self
            .string(text)?
            .chars()
            .filter(|&it| letters.contains(it));
        counted.nth(n.try_into().ok()?)
    }

    /// For a function, that of its result.
    pub(super) fn declared_type(&self, value: Value) -> Option<Type> {
        let terms = &self.values.graph.terms;
        let known = |term| Some(terms.type_of(term)).filter(|it| it.text.is_some());
        let own = value
            .term()
            .and_then(|term| known(term).or(known(terms.plain(term))));
        own.or_else(|| Some(self.signature(value)?.result))
    }

    pub(super) fn signature(&self, function: Value) -> Option<&'a Signature> {
        self.steps.signature(self.values.name(function)?)
    }

    fn parameter(&self, function: Value, position: Option<Value>) -> Option<&'a Type> {
        let (Head::Int(position), _) = self.values.node(position?)? else {
            return None;
        };
        self.signature(function)?
            .parameters
            .get(usize::try_from(position).ok()?)
    }

    fn attributes(&self, function: Value) -> Attributes {
        self.signature(function)
            .map(|it| it.attributes)
            .unwrap_or_default()
    }

    /// Whether `part` is `whole`, or lies within its storage.
    fn is_part(&self, mut part: Value, whole: Value) -> bool {
        let terms = &self.values.graph.terms;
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
        let terms = &self.values.graph.terms;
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
            Value::Vertex(vertex) => self.steps.edge_beside(vertex),
            _ => None,
        }
    }

    fn macros(&self, place: Value) -> impl Iterator<Item = &'a Expansion> + use<'a> {
        let found = self.steps.function().zip(self.edge_at(place));
        found
            .into_iter()
            .flat_map(|(function, edge)| function.macros_of(edge))
    }

    /// The functions that a call, given as a term or a place, may go to. If it is the step that is being
    /// `taken`, only on this path.
    fn targets(&self, call: Value, taken: Option<StepId>) -> Choices {
        let is_the_call = |step: &&StepId| {
            let edge = self.steps.step(**step).edge;
            let is_equal = |term| self.values.equal(Value::Term(term), call);
            self.edge_at(call).map_or_else(
                || self.values.graph.call(edge).is_some_and(is_equal),
                |it| it == edge,
            )
        };
        let steps = taken
            .as_ref()
            .filter(is_the_call)
            .map_or(self.steps.examples(), std::slice::from_ref);
        let callees = steps
            .iter()
            .filter(is_the_call)
            .flat_map(|&it| self.steps.domain.callees(it));
        let mut names: Choices = callees.map(|callee| Value::Name(callee.name)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The parameters of a function that have an attribute.
    fn positions(&self, function: Value, attribute: Attribute) -> impl Iterator<Item = Value> {
        let attributes = self.attributes(function);

        let has = move |&position: &u16| match attribute {
            Attribute::Format => attributes.format == Some(position),
            Attribute::OwnershipTakes => attributes.takes >> position & 1 == 1,
            _ => attributes.nonnull >> position & 1 == 1,
        };
        (0..u32::BITS as u16)
            .filter(has)
            .map(|position| Value::Int(position.into()))
    }
}
