//! Which variables a part of a query mentions, and in which role.

use crate::query::core::{Builtin, Condition, EdgeTest, Operand, Path, Var};
use crate::query::visit::Node;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// `A as $x`
    Captured,
    /// `len($x)`
    Measured,
    /// `same($x)`
    Repeated,
    /// An argument of a condition about places.
    Located,
}

/// Each mention within `part`, also those of its local variables.
pub fn all_mentions(part: Node) -> Vec<(Var, Role)> {
    let mut found = Vec::new();
    part.walk(&mut |node| {
        let first = found.len();
        node.each_own_variable(&mut |var| found.push((var, Role::Plain)));
        each_role(node, &mut |var, role| {
            if let Some(own) = found[first..]
                .iter_mut()
                .find(|it| **it == (var, Role::Plain))
            {
                own.1 = role;
            }
        });
    });
    found
}

/// Those of variables that are not local to it.
pub fn mentions(part: Node) -> Vec<(Var, Role)> {
    let (outer, mut found) = (part.outer_variables(), all_mentions(part));
    found.retain(|(var, _)| outer.binary_search(var).is_ok());
    found
}

/// The mentions in `node` itself that are not plain.
fn each_role(node: Node, visit: &mut dyn FnMut(Var, Role)) {
    use Builtin::{InAnyMacro, InLoopMacro, InMacro, Target};
    match node {
        Node::Path(Path::Capture(_, var)) | Node::Edge(EdgeTest::Capture(_, var)) => {
            visit(*var, Role::Captured)
        }
        Node::Path(Path::Same(var)) => visit(*var, Role::Repeated),
        Node::Condition(Condition::Builtin(
            InMacro | InAnyMacro | InLoopMacro | Target,
            arguments,
        )) if let [Operand::Var(place), ..] = arguments[..] => visit(place, Role::Located),
        _ => {}
    }
    node.each_own_operand(&mut |operand| each_length(operand, visit));
}

fn each_length(operand: &Operand, visit: &mut dyn FnMut(Var, Role)) {
    match operand {
        Operand::Length(var) => visit(*var, Role::Measured),
        Operand::Type(inner) => each_length(inner, visit),
        Operand::Arithmetic(_, left, right) | Operand::ParameterType(left, right) => {
            each_length(left, visit);
            each_length(right, visit);
        }
        _ => {}
    }
}
