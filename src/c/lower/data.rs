//! What the definitions of static variables say.

use crate::c::ast::{Ast, ExprId, ExprKind, Initializer, Static, Step};
use crate::c::conventions::is_capitals;
use crate::c::types::{Shape, Types};
use crate::c::{Data, Slot};
use crate::graph::{Global, Head, Storage, Unary};

pub fn add_data(ast: &Ast, statics: &[Static], types: &Types, data: &mut Data) {
    data.addressed.extend(&ast.named_in_assembly);
    for Static {
        variable,
        initializer,
        is_known,
    } in statics
    {
        let (Storage::Global { key }, ty) = (ast[*variable].storage, ast[*variable].ty) else {
            continue;
        };
        let is_scalar = types.integer(ty).is_some() || matches!(types.shape(ty), Shape::Pointer(_));
        let initial = match initializer {
            None => is_scalar.then_some(0),
            Some(Initializer::Single(value)) => {
                add_names(ast, *value, Slot::Variable(key), data);
                ast[*value].value.and_then(|value| types.convert(value, ty))
            }
            Some(Initializer::Braced(items)) => {
                for item in items.iter().filter(|item| ast[item.value].value.is_none()) {
                    let slot = item.path.as_ref().map_or(Slot::Unknown, |path| {
                        let member = path.iter().rev().find_map(|step| match *step {
                            Step::Member { name, .. } => Some(Slot::Member(name)),
                            Step::Element { .. } => None,
                        });
                        member.unwrap_or(Slot::Variable(key))
                    });
                    add_names(ast, item.value, slot, data);
                }
                None
            }
        };
        let qualifiers = types.qualifiers(ty);
        data.globals.push(Global {
            key,
            initial: initial.filter(|_| *is_known && !qualifiers.volatile),
            is_const: qualifiers.constant,
        });
    }
}

fn add_names(ast: &Ast, value: ExprId, slot: Slot, data: &mut Data) {
    let mut pending: smallvec::SmallVec<[_; 8]> = smallvec::smallvec![(value, slot)];
    while let Some((value, slot)) = pending.pop() {
        match ast[value].kind {
            _ if ast[value].value.is_some() => {}
            ExprKind::SizeOf(..) => {}
            ExprKind::Function(name, _) => data.functions.push((slot, name)),
            ExprKind::Leaf(Head::Name(name)) => {
                let text = name.text();
                if !is_capitals(text.as_bytes()) && !text.contains(['(', '&']) {
                    data.functions.push((slot, name));
                    data.addressed.push(name);
                }
            }
            ExprKind::Variable(variable) => {
                if let Storage::Global { key } = ast[variable].storage {
                    data.addressed.push(key);
                }
            }
            kind @ (ExprKind::Cast(_)
            | ExprKind::Unary(Unary::Address, _)
            | ExprKind::Conditional(..)) => {
                ast.each_operand(kind, |operand| pending.push((operand, slot)));
            }
            ExprKind::Call(_, arguments) | ExprKind::UnknownMacro(_, arguments) => {
                pending.extend(
                    ast[arguments]
                        .iter()
                        .map(|&argument| (argument, Slot::Unknown)),
                );
            }
            kind => ast.each_operand(kind, |operand| pending.push((operand, Slot::Unknown))),
        }
    }
}

impl Data {
    /// Drops what several configurations or initializers have each said.
    pub(in crate::c) fn deduplicate(&mut self) {
        let mut seen = rustc_hash::FxHashSet::default();
        self.globals.retain(|global| seen.insert(global.clone()));
        self.functions.sort_unstable();
        self.functions.dedup();
        self.addressed.sort_unstable();
        self.addressed.dedup();
    }
}
