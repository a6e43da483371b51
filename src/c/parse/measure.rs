//! The sizes and offsets that bounds on a function's accesses need.
//!
//! To measure a struct is to read the definitions of all its parts. So members are measured only in a
//! function with a `sizeof`, as any other has no block or copy of a known size to hold them against.

use std::ops::Range;

use super::Parser;
use super::layout::MemberPath;
use crate::c::ast::{Expr, ExprId, ExprKind};
use crate::c::types::{Shape, TypeId};
use crate::graph::{Binary, Layout, Symbol, Unary};

impl Parser<'_, '_> {
    pub(super) fn layouts_in(&mut self, exprs: Range<usize>) -> Vec<(ExprId, Layout)> {
        let is_sizeof = |it: &Expr| matches!(it.kind, ExprKind::SizeOf(..));
        let has_sizeof = self.ast.exprs[exprs.clone()].iter().any(is_sizeof);
        let mut layouts = Vec::new();
        for id in exprs.map(|at| ExprId(at as u32)) {
            let Expr { kind, ty, .. } = self.ast[id];
            let stepped = match kind {
                ExprKind::Index(pointer, _)
                | ExprKind::Binary(Binary::Add | Binary::Subtract, pointer, _)
                | ExprKind::Assign(Some(_), pointer, _) => Some(pointer),
                ExprKind::Unary(Unary::Deref, pointer) if has_sizeof => Some(pointer),
                ExprKind::Unary(Unary::Address, member) if has_sizeof => {
                    match self.ast[member].kind {
                        ExprKind::Member {
                            base, arrow: true, ..
                        } if self.is_variable(base) => Some(base),
                        _ => None,
                    }
                }
                _ => None,
            };
            if let Some(pointer) = stepped
                && let Some(target) = self.context.types.target(self.ast[pointer].ty)
                && !self.has_plain_size(target)
            {
                let element = self.size_of(target);
                let layout = Layout {
                    element,
                    ..Layout::default()
                };
                layouts.extend(element.map(|_| (pointer, layout)));
            }
            let is_array = self.context.types.is_array(ty);
            let mut layout = Layout::default();
            match kind {
                ExprKind::Member {
                    base, name, arrow, ..
                } if is_array || (has_sizeof && self.is_variable(base)) => {
                    let whole = self.ast[base].ty;
                    let record = self.context.types.target(whole).filter(|_| arrow);
                    self.place_member(record.unwrap_or(whole), name, has_sizeof, &mut layout);
                    layout.is_enclosed &= is_array;
                }
                ExprKind::Variable(_) if is_array || has_sizeof => {}
                _ => continue,
            }
            if !self.has_plain_size(ty)
                && (is_array || layout.offset.is_some() || self.is_variable(id))
            {
                layout.size = self.size_of(ty);
            }
            layouts.extend((layout != Layout::default()).then_some((id, layout)));
        }
        layouts
    }

    fn is_variable(&self, id: ExprId) -> bool {
        matches!(self.ast[id].kind, ExprKind::Variable(_))
    }

    /// Whether a graph's own types tell its size.
    fn has_plain_size(&self, ty: TypeId) -> bool {
        !matches!(
            self.context.types.shape(ty),
            Shape::Float { .. } | Shape::Array(..) | Shape::Record { .. }
        )
    }

    fn size_of(&mut self, ty: TypeId) -> Option<u32> {
        self.layout(ty, 0)?.0.try_into().ok()
    }

    fn place_member(&mut self, record: TypeId, name: Symbol, measures: bool, layout: &mut Layout) {
        let mut path = MemberPath::new();
        self.find_member(record, name, &mut path);
        let [(record, position)] = path[..] else {
            return;
        };
        let Some(body) = self.record_of(record).filter(|_| !self.is_union(record)) else {
            return;
        };
        let members = self.context.types.records[body].members.clone();
        let number = members.start + position as usize;
        layout.is_enclosed = number + 1 < members.end;
        if measures && self.layout(record, 0).is_some() {
            layout.offset = self.offset_of(members.start..number);
        }
    }

    /// That of the member which follows the `earlier` ones.
    fn offset_of(&mut self, earlier: Range<usize>) -> Option<u32> {
        let (mut offset, mut end) = (0, 0u64);
        for number in earlier.start..=earlier.end {
            let (size, alignment) = self.layout(self.context.types.members[number].ty, 1)?;
            offset = end.next_multiple_of(alignment);
            end = offset + size;
        }
        offset.try_into().ok()
    }
}
