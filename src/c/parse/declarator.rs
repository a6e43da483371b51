//! Declarators and parameter lists.

use smallvec::SmallVec;

use super::attributes::{Marks, bits};
use super::scope::Entity;
use super::{Parsed, Parser, Stop};
use crate::c::ast::ExprId;
use crate::c::output::MAX_NESTING;
use crate::c::token::{Kind, STAR, Word};
use crate::c::types::{FunctionType, Qualifiers, Shape, TypeId};
use crate::graph::Binary;

#[derive(Default)]
pub struct Declarator {
    /// The token of the name.
    pub name: Option<usize>,
    pub ty: TypeId,
    /// The parameters, if it declares a function by a list of its own.
    pub parameters: Option<Vec<Parameter>>,
    /// The lengths that are not constant.
    pub lengths: Vec<ExprId>,
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: Option<usize>,
    /// `None` for a bare name, as in an old-style list.
    pub ty: Option<TypeId>,
    pub is_nonnull: bool,
}

/// One step from the declared name out to the base type.
enum Derivation {
    Pointer(Qualifiers),
    Array(Option<u32>),
    Function(Vec<Parameter>, bool),
}

type Derivations = SmallVec<[Derivation; 4]>;

impl Parser<'_, '_> {
    pub(super) fn declarator(
        &mut self,
        base: TypeId,
        is_abstract: bool,
        marks: &mut Marks,
    ) -> Parsed<Declarator> {
        let mut declarator = Declarator {
            ty: base,
            ..Declarator::default()
        };
        let mut derivations = Derivations::new();
        self.derivations(&mut declarator, &mut derivations, is_abstract, marks)?;
        let types = &mut self.context.types;
        for derivation in derivations.into_iter().rev() {
            declarator.parameters = None;
            declarator.ty = match derivation {
                Derivation::Pointer(qualifiers) => {
                    let pointer = types.pointer(declarator.ty);
                    types.qualified(pointer, qualifiers)
                }
                Derivation::Array(length) => types.make(Shape::Array(declarator.ty, length)),
                Derivation::Function(list, variadic) => {
                    let parameters = list
                        .iter()
                        .map(|parameter| parameter.ty.unwrap_or_default())
                        .collect();
                    declarator.parameters = Some(list);
                    types.function(FunctionType {
                        result: declarator.ty,
                        parameters,
                        variadic,
                    })
                }
            };
        }
        let parameters = (0..).zip(declarator.parameters.iter().flatten());
        marks.function.nonnull |= bits(parameters.filter(|it| it.1.is_nonnull).map(|it| it.0));
        marks.function.returns_nonnull |= marks.is_nonnull && declarator.parameters.is_some();
        Ok(declarator)
    }

    fn derivations(
        &mut self,
        into: &mut Declarator,
        all: &mut Derivations,
        is_abstract: bool,
        marks: &mut Marks,
    ) -> Parsed<()> {
        let pointers = self.pointers(is_abstract, marks);
        if self.kind() == Kind::Name && !is_abstract {
            into.name = Some(self.at);
            self.at += 1;
        } else if self.kind() == Kind::LeftParen && self.is_nested_declarator(is_abstract) {
            self.at += 1;
            self.nested(|parser| parser.derivations(into, all, is_abstract, marks))?;
            self.expect(Kind::RightParen)?;
        }
        loop {
            self.attributes(marks);
            match self.kind() {
                _ if all.len() + pointers.len() > MAX_NESTING => return Err(Stop::TooDeep),
                Kind::LeftBracket => {
                    let mut words = (self.at + 1..).map_while(|at| match self.kind_at(at) {
                        Kind::Word(word) => Some(word),
                        _ => None,
                    });
                    marks.is_nonnull |= words.any(|word| word == Word::Static);
                    all.push(Derivation::Array(self.array_length(into)?))
                }
                Kind::LeftParen => all.push(self.nested(Self::parameters)?),
                Kind::Name
                    if !matches!(all.last(), Some(Derivation::Function(..)))
                        && self.is_prototype_macro_at(self.at) =>
                {
                    self.at += 2;
                    all.push(self.nested(Self::parameters)?);
                    self.expect(Kind::RightParen)?;
                }
                _ => break,
            }
        }
        all.extend(pointers.into_iter().rev().map(Derivation::Pointer));
        Ok(())
    }

    fn pointers(&mut self, is_abstract: bool, marks: &mut Marks) -> SmallVec<[Qualifiers; 4]> {
        let mut pointers: SmallVec<[Qualifiers; 4]> = SmallVec::new();
        loop {
            self.attributes(marks);
            match (self.kind(), pointers.last_mut()) {
                (STAR | Kind::Operator(Binary::BitXor), _) => {
                    marks.is_nonnull = false;
                    pointers.push(Qualifiers::default())
                }
                (Kind::Word(Word::Ignored), _) if self.text_at(self.at) == "_Nonnull" => {
                    marks.is_nonnull = true
                }
                (Kind::Word(Word::Const), Some(last)) => last.constant = true,
                (Kind::Word(Word::Volatile | Word::Atomic), Some(last)) => last.volatile = true,
                (Kind::Word(Word::Ignored | Word::Const | Word::Volatile | Word::Noreturn), _) => {}
                (Kind::Name, _) if is_abstract || self.is_noise_before_declarator() => {
                    let end = if self.is_pointer_declarator_at(self.at + 1) {
                        self.at + 1
                    } else {
                        self.after_name(self.at)
                    };
                    self.unknown_attribute(end, marks);
                    continue;
                }
                _ => return pointers,
            }
            self.at += 1;
        }
    }

    /// Whether the parenthesis here groups a declarator, and does not start parameters.
    fn is_nested_declarator(&mut self, is_abstract: bool) -> bool {
        match self.ahead(1) {
            STAR
            | Kind::LeftParen
            | Kind::Operator(Binary::BitXor)
            | Kind::Word(Word::Attribute | Word::Ignored) => true,
            Kind::Name if is_abstract => self.is_pointer_declarator_at(self.at),
            Kind::Name => {
                self.kind_at(self.after_group(self.at)) == Kind::LeftParen
                    || !matches!(self.entity_at(self.at + 1), Some(Entity::Type(_)))
            }
            _ => false,
        }
    }

    fn array_length(&mut self, into: &mut Declarator) -> Parsed<Option<u32>> {
        let open = self.at;
        self.at += 1;
        let length = self.nested(Self::assignment);
        match length {
            Err(Stop::TooDeep) => Err(Stop::TooDeep),
            Ok(length) if self.eat(Kind::RightBracket) => {
                let value = self.ast[length].value;
                into.lengths.extend(value.is_none().then_some(length));
                Ok(value.and_then(|value| value.try_into().ok()))
            }
            _ => {
                self.at = self.after_group(open);
                Ok(None)
            }
        }
    }

    /// A parameter that cannot be read has no name and no type.
    fn parameters(&mut self) -> Parsed<Derivation> {
        self.at += 1;
        let (mut list, mut variadic) = (Vec::new(), false);
        while !self.eat(Kind::RightParen) {
            let start = self.at;
            if self.eat(Kind::Ellipsis) {
                variadic = true;
                continue;
            }
            match self.parameter() {
                Err(Stop::TooDeep) => return Err(Stop::TooDeep),
                Ok(parameter) if matches!(self.kind(), Kind::Comma | Kind::RightParen) => {
                    list.push(parameter)
                }
                _ => {
                    self.at = start;
                    self.skip_to_separator();
                    list.push(Parameter {
                        name: None,
                        ty: Some(TypeId::UNKNOWN),
                        is_nonnull: false,
                    });
                }
            }
            if !self.eat(Kind::Comma)
                && !self.eat(Kind::Semicolon)
                && self.kind() != Kind::RightParen
            {
                return Err(Stop::Mistake);
            }
        }
        if let [
            Parameter {
                name: None,
                ty: Some(only),
                ..
            },
        ] = list[..]
            && self.context.types.shape(only) == Shape::Void
        {
            list.clear();
        }
        Ok(Derivation::Function(list, variadic))
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        let mut specifiers = self.specifiers(false)?;
        let declarator = self.declarator(
            specifiers.ty.unwrap_or_default(),
            false,
            &mut specifiers.marks,
        )?;
        self.trailing_attributes(&mut specifiers.marks);
        let ty = specifiers.ty.map(|_| self.adjusted(declarator.ty));
        Ok(Parameter {
            name: declarator.name,
            ty,
            is_nonnull: specifiers.marks.is_nonnull || specifiers.marks.all_nonnull,
        })
    }

    /// A parameter's type, in which an array or a function is a pointer.
    pub(super) fn adjusted(&mut self, ty: TypeId) -> TypeId {
        let types = &mut self.context.types;
        if types.is_array(ty) || types.is_function(ty) {
            types.decayed(ty)
        } else {
            ty
        }
    }

    /// Passes attributes, an `asm` name and unknown macros after a declarator.
    pub(super) fn trailing_attributes(&mut self, marks: &mut Marks) {
        loop {
            self.attributes(marks);
            match self.kind() {
                Kind::Word(Word::Asm) => {
                    (self.at, marks.has_asm_name) = (self.after_name(self.at), true)
                }
                Kind::Name if self.is_trailing_macro() => {
                    self.unknown_attribute(self.after_name(self.at), marks)
                }
                _ => return,
            }
        }
    }

    fn is_trailing_macro(&mut self) -> bool {
        let after = self.kind_at(self.after_name(self.at));
        let ends = matches!(
            after,
            Kind::Semicolon | Kind::Comma | Kind::Assign | Kind::LeftBrace | Kind::RightParen
        );
        (self.is_attribute_name_at(self.at) || ends && !self.starts_line(self.at))
            && (ends || !matches!(self.entity_at(self.at), Some(Entity::Type(_))))
    }

    /// Whether the parentheses at `open` hold one or more names and nothing else.
    pub(super) fn is_old_style_list_at(&self, open: usize) -> bool {
        let mut at = open + 1;
        while self.kind_at(at) == Kind::Name && self.kind_at(at + 1) == Kind::Comma {
            at += 2;
        }
        self.kind_at(at) == Kind::Name && self.kind_at(at + 1) == Kind::RightParen
    }
}
