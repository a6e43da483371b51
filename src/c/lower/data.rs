//! What the definitions of static variables say.

use crate::c::ast::{Ast, ExprId, ExprKind, Initializer, Static, Step};
use crate::c::conventions::is_capitals;
use crate::c::types::{Shape, TypeId, Types};
use crate::c::{Data, Slot};
use crate::graph::{Global, Head, Storage, Symbol, Unary};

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
        let slots = |path: &[Step]| slots_at(path, key, ty, types);
        let initial = match initializer {
            None => {
                data.tentative
                    .extend((key == ast[*variable].name).then_some(key));
                is_scalar.then_some(0)
            }
            Some(Initializer::Single(value)) => {
                slots(&[]).for_each(|slot| add_names(ast, *value, slot, data));
                ast[*value].value.and_then(|value| types.convert(value, ty))
            }
            Some(Initializer::Braced(items)) => {
                for item in items.iter().filter(|item| ast[item.value].value.is_none()) {
                    match &item.path {
                        Some(path) => {
                            slots(path).for_each(|it| add_names(ast, item.value, it, data))
                        }
                        None => add_names(ast, item.value, Slot::Unknown, data),
                    }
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

/// The slots that the part at `path` of the global `key` counts as.
fn slots_at(
    path: &[Step],
    key: Symbol,
    ty: TypeId,
    types: &Types,
) -> impl Iterator<Item = Slot> + use<> {
    let (mut whole, mut member, mut is_constant) = (ty, None, types.qualifiers(ty).constant);
    for step in path {
        whole = match *step {
            Step::Member { name, ty, .. } => {
                member = Some((name, types.record(whole)));
                ty
            }
            Step::Element { ty, .. } => {
                is_constant |= member.is_none() && types.qualifiers(ty).constant;
                ty
            }
        };
    }
    let row = match path.first() {
        Some(&Step::Element { index, .. }) => Some(index),
        _ => None,
    };
    let entry = Slot::Entry {
        table: key,
        member: member.map(|it| it.0),
        row,
    };
    let anywhere = member.map_or(Slot::Variable(key), |(name, record)| {
        Slot::Member(name, record)
    });
    [anywhere].into_iter().chain(is_constant.then_some(entry))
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
        self.tentative.sort_unstable();
        self.tentative.dedup();
        self.addressed.sort_unstable();
        self.addressed.dedup();
    }
}
