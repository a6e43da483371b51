//! Types as graphs carry them.

use super::{Shape, TypeId, TypeNode, Types};
use crate::graph::{Attributes, Class, Layers, Signature, Symbol, Type};

impl Types {
    /// The type as a graph carries it.
    #[inline]
    pub fn describe(&mut self, ty: TypeId) -> Type {
        if let Some(known) = self.descriptions[ty.0 as usize] {
            return known;
        }
        let target = self.target(ty);
        let text = (ty != TypeId::UNKNOWN).then(|| Symbol::new(&self.text(ty, &mut 64)));
        let described = Type {
            text,
            layers: text.map(|_| Symbol::new(&self.layers(ty))),
            class: self.class(ty),
            pointee: target.map_or(Class::Unknown, |it| self.class(it)),
            record: self.record(target.unwrap_or(ty)),
            constant: self.qualifiers(ty).constant,
            points_to_const: target.is_some_and(|it| self.qualifiers(it).constant),
            volatile: self.qualifiers(ty).volatile,
            in_union: false,
        };
        *self.descriptions[ty.0 as usize].insert(described)
    }

    /// The tag of a struct or a union, or else the name of its typedef.
    pub fn record(&self, ty: TypeId) -> Option<Symbol> {
        match self.shape(ty) {
            Shape::Record { tag, .. } => tag.or(self.node(ty).name),
            _ => None,
        }
    }

    fn class(&self, ty: TypeId) -> Class {
        match self.shape(ty) {
            Shape::Unknown => Class::Unknown,
            Shape::Void => Class::Void,
            Shape::Bool => Class::Integer {
                bits: 1,
                signed: false,
                is_bool: true,
            },
            Shape::Integer { bits, signed } => Class::integer(bits, signed),
            Shape::Enum { .. } => Class::integer(32, true),
            Shape::Float { .. } => Class::Float,
            Shape::Pointer(_) => Class::Pointer,
            Shape::Array(_, length) => Class::Array { length },
            Shape::Function(_) => Class::Function,
            Shape::Record { union: true, .. } => Class::Union,
            Shape::Record { union: false, .. } => Class::Struct,
        }
    }

    /// The text of the type's [`Layers`], cut short if there are very many.
    fn layers(&self, ty: TypeId) -> String {
        const MAX_PARTS: usize = 64;
        let inner = |&it: &TypeId| self.target(it).or(self.callee(it).map(|it| it.result));
        let mut text = String::with_capacity(32);
        for layer in std::iter::successors(Some(ty), inner).take(MAX_PARTS) {
            text.extend((!text.is_empty()).then_some(Layers::NEXT_LAYER));
            let typedefs = std::iter::successors(Some(layer), |&it| self.node(it).underlying);
            let names = typedefs.take(MAX_PARTS).filter_map(|it| self.node(it).name);
            let qualifier = self.qualifiers(layer).constant.then_some("const");
            for name in qualifier.into_iter().chain(names.map(Symbol::text)) {
                text.push_str(name);
                text.push(Layers::NEXT_NAME);
            }
            match self.shape(layer) {
                Shape::Pointer(_) => text.push('*'),
                Shape::Function(_) => text.push_str("()"),
                Shape::Array(_, None) => text.push_str("[]"),
                Shape::Array(_, Some(length)) => text += &format!("[{length}]"),
                Shape::Record {
                    union,
                    tag: Some(tag),
                    ..
                } => text.extend([if union { "union " } else { "struct " }, tag.text()]),
                Shape::Enum { tag: Some(tag), .. } => text.extend(["enum ", tag.text()]),
                _ if text.ends_with(Layers::NEXT_NAME) && !text.ends_with("const=") => {
                    _ = text.pop()
                }
                _ => text.push('_'),
            }
        }
        text
    }

    /// The type as a cast would spell it, cut short after `budget` parts.
    fn text(&self, mut ty: TypeId, budget: &mut u32) -> String {
        let mut declarator = String::new();
        loop {
            *budget = budget.saturating_sub(1);
            let TypeNode {
                shape,
                name,
                qualifiers,
                ..
            } = self.node(ty);
            let constant = if qualifiers.constant { "const " } else { "" };
            let volatile = if qualifiers.volatile { "volatile " } else { "" };
            if matches!(shape, Shape::Array(..) | Shape::Function(_))
                && name.is_none()
                && declarator.starts_with('*')
            {
                declarator = format!("({})", declarator.trim_end());
            }
            let (keyword, name) = match shape {
                _ if name.is_some() || *budget == 0 => ("", name),
                Shape::Pointer(target) => {
                    (ty, declarator) = (target, ["*", constant, volatile, &declarator].concat());
                    continue;
                }
                Shape::Array(element, length) => {
                    let length = length.map(|length| length.to_string()).unwrap_or_default();
                    (ty, declarator) = (element, format!("{declarator}[{length}]"));
                    continue;
                }
                Shape::Function(number) => {
                    let function = &self.functions[number as usize];
                    let mut parameters: Vec<_> = function
                        .parameters
                        .iter()
                        .map(|&it| self.text(it, budget))
                        .collect();
                    parameters.extend(function.variadic.then(|| "...".to_owned()));
                    (ty, declarator) = (
                        function.result,
                        format!("{declarator}({})", parameters.join(", ")),
                    );
                    continue;
                }
                Shape::Record { union, tag, .. } => (if union { "union " } else { "struct " }, tag),
                Shape::Enum { tag, .. } => ("enum ", tag),
                _ => ("", None),
            };
            let mut text = [
                constant,
                volatile,
                keyword,
                name.map_or("_", Symbol::text),
                " ",
                &declarator,
            ]
            .concat();
            text.truncate(text.trim_end().len());
            return text;
        }
    }

    pub fn signature(&mut self, ty: TypeId, attributes: Attributes) -> Signature {
        let Some(function) = self.callee(ty) else {
            return Signature {
                attributes,
                ..Signature::default()
            };
        };
        let (result, parameters, variadic) = (
            function.result,
            function.parameters.clone(),
            function.variadic,
        );

        let parameters = parameters.into_iter().map(|ty| self.describe(ty)).collect();
        Signature {
            result: self.describe(result),
            parameters,

            variadic,
            attributes,
        }
    }
}
