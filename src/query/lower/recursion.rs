//! Inlines a label or path, and turns its calls of itself into a loop.

use super::variables::Binding;
use super::{Lowerer, build};
use crate::query::core::{Operand, Path, Recursion, RecursionId, Var};
use crate::query::mistake::{Result, Span};
use crate::query::names::EntryId;
use crate::query::syntax::Sort;
use crate::query::visit::Node;

/// A label or path that is being inlined.
pub(super) struct Active {
    pub entry: EntryId,
    id: RecursionId,
    parameters: Vec<Binding>,
    /// The parameters that are variables of the recursion.
    varying: Vec<bool>,
    /// Those to which some call gives another argument.
    changed: Vec<bool>,
    last_call: Option<Span>,
    /// It is being checked on its own, with nothing known of its arguments.
    is_trial: bool,
}

impl Active {
    pub fn is_trial(&self, var: Var) -> bool {
        self.is_trial && self.parameters.contains(&Binding::Var(var))
    }
}

impl Lowerer<'_, '_> {
    /// Inlines a label or path. Where it calls itself with other arguments, it is lowered again
    /// with variables for those.
    pub(super) fn procedure(
        &mut self,
        entry: EntryId,
        bindings: Vec<Binding>,
        span: Span,
        is_trial: bool,
    ) -> Result<Path> {
        self.context.used.insert(entry);
        let id = RecursionId(self.recursions);
        self.recursions += 1;
        let before = self.query.variables.len();
        let captures = |this: &mut Self, binding: &Binding| this.draft(binding.var()).captures;
        let captured: Vec<u32> = bindings
            .iter()
            .map(|binding| captures(self, binding))
            .collect();
        let mut varying = vec![false; bindings.len()];
        loop {
            let (mut parameters, mut arguments) = (bindings.clone(), Vec::new());
            for (parameter, _) in parameters
                .iter_mut()
                .zip(&varying)
                .filter(|(_, varies)| **varies)
            {
                arguments.push(self.passed(parameter, span)?);
                let written = self.draft(parameter.var()).written;
                *parameter = Binding::Var(self.fresh(written)?);
            }
            let changed = varying.clone();
            self.active.push(Active {
                entry,
                id,
                parameters,
                varying,
                changed,
                last_call: None,
                is_trial,
            });
            let (body, active) = self.alternatives()?;
            match active.last_call {
                None => return Ok(body),
                Some(call) if active.changed == active.varying => {
                    return self.recursion(id, before, arguments, body, call);
                }
                Some(_) => varying = active.changed,
            }
            self.query.variables.truncate(before);
            for (binding, &count) in bindings.iter().zip(&captured) {
                self.draft(binding.var()).captures = count;
            }
        }
    }

    /// Lowers the innermost active definition, and ends it.
    fn alternatives(&mut self) -> Result<(Path, Active)> {
        let level = self.active.len() - 1;
        let (entry, parameters) = (
            self.active[level].entry,
            self.active[level].parameters.clone(),
        );
        let mut sides = Vec::new();
        for definition in &self.context.names.entry(entry).definitions {
            sides.extend(self.alternative_with(definition, &parameters)?);
        }
        Ok((build::choice(sides), self.active.remove(level)))
    }

    fn recursion(
        &self,
        id: RecursionId,
        first: usize,
        arguments: Vec<Operand>,
        body: Path,
        call: Span,
    ) -> Result<Path> {
        if !calls_only_last(Node::Path(&body), id, true) {
            let help = "move what follows the call to before it, or repeat with `*`";
            return call.fail("a path can call itself only as its last step", help);
        }
        let mut parameters: Vec<Var> = (first..self.query.variables.len())
            .map(|at| Var(at as u16))
            .collect();
        let locals = parameters.split_off(arguments.len());
        Ok(Path::Recursion(Box::new(Recursion {
            id,
            parameters,
            arguments,
            locals,
            body,
        })))
    }

    pub(super) fn recur(&mut self, level: usize, bindings: &[Binding], span: Span) -> Result<Path> {
        let entry = self.context.names.entry(self.active[level].entry);
        if entry.sort == Sort::Label {
            let help = "only a `path` can call itself; to add an alternative to a label, write `extend label`";
            return span.fail(
                format!("the label `{}` is defined by itself", entry.name.text),
                help,
            );
        }
        let mut arguments = Vec::new();
        for (at, binding) in bindings.iter().enumerate() {
            let active = &mut self.active[level];
            active.changed[at] |= active.parameters[at] != *binding;
            if active.varying[at] {
                let parameter = active.parameters[at].var();
                if self.is_value(parameter) != self.is_value(binding.var()) {
                    let help = "give it a `#v` in every call, or in none";
                    return span.fail("a parameter is given both values and terms", help);
                }
                arguments.push(self.passed(binding, span)?);
            }
        }
        self.active[level].last_call = Some(span);
        Ok(Path::Recur(self.active[level].id, arguments))
    }

    /// The argument for a parameter that changes from round to round.
    fn passed(&mut self, binding: &Binding, span: Span) -> Result<Operand> {
        match binding {
            Binding::Var(var) => Ok(Operand::Var(self.read(*var))),
            _ if binding.constant().is_some() => self.bound_operand(binding, span),
            _ => span.fail(
                "an argument that changes from call to call must be a variable or a constant",
                "bind a variable to it first, as in `def($next, f(_))`, and pass that",
            ),
        }
    }
}

fn calls_only_last(node: Node, id: RecursionId, is_last: bool) -> bool {
    let children = node.children();
    let stays_last = |at: usize| match node {
        Node::Path(Path::Sequence(_)) => at + 1 == children.len(),
        Node::Path(Path::Choice(_) | Path::Local(..) | Path::Recursion(_)) => true,
        Node::Path(Path::Repeat { max, .. }) => *max == Some(1),
        _ => false,
    };
    match node {
        Node::Path(Path::Recur(called, _)) => is_last || *called != id,
        _ => (0..children.len())
            .all(|at| calls_only_last(children[at], id, is_last && stays_last(at))),
    }
}
