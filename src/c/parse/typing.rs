//! Builds expression nodes, with their types and constant values.

use super::layout::MemberPath;
use super::{Parsed, Parser, Stop};
use crate::c::ast::{At, Expr, ExprId, ExprKind};
use crate::c::output::MAX_NESTING;
use crate::c::types::{Qualifiers, Shape, TypeId};
use crate::graph::{Binary, Symbol, Unary};

/// A node before it has a place.
pub type Typed = (ExprKind, TypeId, Option<i64>);

impl Parser<'_, '_> {
    #[inline]
    pub(super) fn add(
        &mut self,
        kind: ExprKind,
        ty: TypeId,
        value: Option<i64>,
        at: At,
    ) -> Parsed<ExprId> {
        use ExprKind::*;
        let mut has_effects = matches!(
            kind,
            Call(..) | UnknownMacro(..) | Assign(..) | Postfix(..) | Block(_)
        );
        let mut height = if matches!(kind, Block(_)) {
            self.tallest + 1
        } else {
            0
        };
        self.ast.each_operand(kind, |operand| {
            let is_chained = matches!(kind, Binary(_, left, _) | Comma(left, _) if left == operand)
                && matches!(self.ast[operand].kind, Binary(..) | Comma(..));
            height = height.max(self.ast[operand].height + u16::from(!is_chained));
            has_effects |= self.ast[operand].has_effects;
        });
        if let Macro(_, Some(arguments), _) = kind {
            height = self.ast[arguments]
                .iter()
                .fold(height, |height, &it| height.max(self.ast[it].height + 1));
        }
        // Each level of nesting may bring a macro's node as well as its own.
        if usize::from(height) > 2 * MAX_NESTING {
            return Err(Stop::TooDeep);
        }
        self.tallest = self.tallest.max(height);
        self.ast.exprs.push(Expr {
            kind,
            ty,
            value,
            at,
            height,
            has_effects: has_effects && value.is_none(),
        });
        Ok(ExprId(self.ast.exprs.len() as u32 - 1))
    }

    /// Adds a node for the tokens from `start` to here, whose operator is the token at `key`.
    #[inline]
    pub(super) fn finish(
        &mut self,
        start: usize,
        key: usize,
        (kind, ty, value): Typed,
    ) -> Parsed<ExprId> {
        let node = self.add(kind, ty, value, self.place(start, key))?;
        self.spelled(start, node)
    }

    pub(super) fn typed_unary(&mut self, operator: Unary, operand: ExprId) -> Typed {
        let (Expr { ty, value, .. }, types) = (self.ast[operand], &mut self.context.types);
        let (ty, value) = match operator {
            Unary::Deref if types.is_function(ty) => (ty, None),
            Unary::Deref => (types.target(ty).unwrap_or_default(), None),
            Unary::Address => (types.pointer(ty), None),
            Unary::Not => (TypeId::INT, value.map(|value| (value == 0).into())),
            _ => {
                let ty = types.promoted(ty);
                let value = value.map(|value| {
                    if operator == Unary::Negate {
                        value.wrapping_neg()
                    } else {
                        !value
                    }
                });
                (ty, value.and_then(|value| types.convert(value, ty)))
            }
        };
        (ExprKind::Unary(operator, operand), ty, value)
    }

    pub(super) fn typed_binary(&mut self, operator: Binary, left: ExprId, right: ExprId) -> Typed {
        let kind = ExprKind::Binary(operator, left, right);
        let (left, right, types) = (self.ast[left], self.ast[right], &mut self.context.types);
        if let Binary::And | Binary::Or = operator {
            let decisive = operator == Binary::Or;
            let value = left.value.and_then(|left| {
                if (left != 0) == decisive {
                    Some(decisive)
                } else {
                    right.value.map(|it| it != 0)
                }
            });
            return (kind, TypeId::INT, value.map(i64::from));
        }
        if operator.is_comparison() && (left.value.is_none() || right.value.is_none()) {
            return (kind, TypeId::INT, None);
        }
        let common = match (operator, types.target(left.ty), types.target(right.ty)) {
            (Binary::Subtract, _, Some(_)) => return (kind, TypeId::LONG, None),
            (Binary::Subtract, Some(_), None) if types.integer(right.ty).is_none() => {
                return (kind, TypeId::UNKNOWN, None);
            }
            (Binary::Add | Binary::Subtract, Some(_), _) => {
                return (kind, types.decayed(left.ty), None);
            }
            (Binary::Add, _, Some(_)) => return (kind, types.decayed(right.ty), None),
            (Binary::ShiftLeft | Binary::ShiftRight, ..) => types.promoted(left.ty),
            _ => types.common(left.ty, right.ty),
        };
        let ty = if operator.is_comparison() {
            TypeId::INT
        } else {
            common
        };
        let value = left.value.zip(right.value).and_then(|(left, right)| {
            let unsigned = types.integer(common).is_some_and(|(_, signed)| !signed);
            let result = operator.apply_as(
                unsigned,
                types.convert(left, common)?,
                types.convert(right, common)?,
            )?;
            types.convert(result, ty)
        });
        (kind, ty, value)
    }

    pub(super) fn typed_conditional(
        &mut self,
        test: ExprId,
        then: Option<ExprId>,
        otherwise: ExprId,
    ) -> Typed {
        let (one, other, types) = (
            self.ast[then.unwrap_or(test)],
            self.ast[otherwise],
            &mut self.context.types,
        );
        let is_number =
            |ty| types.integer(ty).is_some() || matches!(types.shape(ty), Shape::Float { .. });
        let ty = match (is_number(one.ty), is_number(other.ty)) {
            (true, true)
                if one.ty == other.ty && matches!(types.shape(one.ty), Shape::Enum { .. }) =>
            {
                one.ty
            }
            (true, true) => types.common(one.ty, other.ty),
            (true, false) => types.decayed(other.ty),
            (false, false) if one.value.is_some() || one.ty == TypeId::UNKNOWN => {
                types.decayed(other.ty)
            }
            (false, _) => types.decayed(one.ty),
        };
        let value = self.ast[test]
            .value
            .and_then(|test| if test != 0 { one.value } else { other.value });
        (
            ExprKind::Conditional(test, then, otherwise),
            ty,
            value.and_then(|value| types.convert(value, ty)),
        )
    }

    pub(super) fn typed_member(&mut self, base: ExprId, name: Symbol, arrow: bool) -> Typed {
        let ty = self.ast[base].ty;
        let record = if arrow {
            self.context.types.target(ty).unwrap_or_default()
        } else {
            ty
        };
        let mut way = MemberPath::new();
        let ty = self.find_member(record, name, &mut way).unwrap_or_default();
        let in_union =
            self.is_union(record) || way.iter().any(|&(record, _)| self.is_union(record));
        let types = &mut self.context.types;
        let inherited = Qualifiers {
            constant: false,
            ..types.qualifiers(record)
        };
        (
            ExprKind::Member {
                base,
                name,
                arrow,
                in_union,
            },
            types.qualified(ty, inherited),
            None,
        )
    }

    pub(super) fn typed_index(&mut self, base: ExprId, index: ExprId) -> Typed {
        let types = &self.context.types;
        match (
            types.target(self.ast[base].ty),
            types.target(self.ast[index].ty),
        ) {
            (None, Some(element)) => (ExprKind::Index(index, base), element, None),
            (element, _) => (
                ExprKind::Index(base, index),
                element.unwrap_or_default(),
                None,
            ),
        }
    }
}
