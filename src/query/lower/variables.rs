//! Numbers variables, and gives each its kind.

use rustc_hash::FxHashMap;

use super::{Lowered, Lowerer};
use crate::graph::Symbol;
use crate::query::core::{Condition, EdgeTest, Kind, Path, Pattern, Var};
use crate::query::mistake::{Result, Span, suggest};
use crate::query::syntax::{Expression, Shape, Term, Variable};
use crate::query::visit::Node;

/// Leaves the engine room for variables of its own.
const VARIABLE_LIMIT: usize = 20_000;
/// Each state of an automaton may carry all the variables that its query names.
const NAMED_LIMIT: usize = 1_000;

/// What is known of a variable so far.
#[derive(Clone, Debug)]
pub struct Draft {
    /// Its first occurrence.
    pub written: Variable,
    /// A capture is a [`Kind::Mark`] until it is known how it is used.
    pub kind: Option<Kind>,
    /// A condition reads it.
    pub is_read: bool,
    /// Where it is used as a whole list: by `len`, by `same`, or in a search's head.
    pub listed: Option<Span>,
    pub(super) captures: u32,
    pub(super) is_repeated: bool,
    pub(super) has_same: bool,
    /// How many repetitions enclose its scope.
    pub(super) repetitions: u32,
}

/// What a variable's name stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Binding {
    Var(Var),
    /// A parameter that was given `#v + ...`.
    Derived(Var),
    /// A parameter that was given a pattern, and the variable for what that matches.
    Pattern(Pattern, Var),
}

/// The names of one query, or of one use of a definition.
#[derive(Default)]
pub(super) struct Frame {
    pub names: FxHashMap<(Symbol, bool), Binding>,
    /// Those that are no parameter and no `local`.
    pub own: Vec<Var>,
    /// How many repetitions enclose the use.
    pub repetitions: u32,
}

impl Binding {
    pub fn var(&self) -> Var {
        match *self {
            Self::Var(var) | Self::Derived(var) | Self::Pattern(_, var) => var,
        }
    }

    pub fn constant(&self) -> Option<&Pattern> {
        match self {
            Self::Pattern(pattern, _) if pattern.is_constant() => Some(pattern),
            _ => None,
        }
    }
}

impl Variable {
    pub fn key(self) -> (Symbol, bool) {
        (self.name, self.is_value)
    }
}

fn describe(kind: Kind) -> &'static str {
    match kind {
        Kind::Term | Kind::Vertex | Kind::Number => "a term, vertex or number",
        Kind::Run => "a run of arguments",
        Kind::Context => "a context",
        Kind::Value => "a value",
        Kind::Mark | Kind::Place | Kind::Capture => "a stretch of path",
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn fresh(&mut self, written: Variable) -> Result<Var> {
        let number = self.query.variables.len();
        if number == VARIABLE_LIMIT {
            let help = "split it into several, or use fewer definitions within definitions";
            return self
                .query
                .span
                .fail("this has more than 20,000 variables", help);
        }
        if written.is_value {
            self.note_value_test(written.span)?;
        }
        self.query.variables.push(Draft {
            written,
            kind: written.is_value.then_some(Kind::Value),
            is_read: false,
            listed: None,
            captures: 0,
            is_repeated: false,
            has_same: false,
            repetitions: self.repetitions,
        });
        Ok(Var(number as u16))
    }

    /// A variable that no name stands for.
    pub(super) fn anonymous(&mut self, span: Span, is_value: bool) -> Result<Var> {
        let name = Symbol::new("_");
        self.fresh(Variable {
            name,
            is_value,
            span,
        })
    }

    /// A variable that can be given for `parameter`.
    pub(super) fn placeholder(&mut self, parameter: &Term) -> Result<Var> {
        match parameter.shape {
            Shape::Variable(variable) | Shape::Run(Some(variable)) => self.fresh(variable),
            _ => self.anonymous(parameter.span, false),
        }
    }

    pub(super) fn draft(&mut self, var: Var) -> &mut Draft {
        &mut self.query.variables[var.index()]
    }

    pub(super) fn kind(&self, var: Var) -> Option<Kind> {
        self.query.variables[var.index()].kind
    }

    pub(super) fn is_value(&self, var: Var) -> bool {
        self.kind(var) == Some(Kind::Value)
    }

    pub(super) fn read(&mut self, var: Var) -> Var {
        self.draft(var).is_read = true;
        var
    }

    pub(super) fn binding(&mut self, variable: Variable) -> Result<Binding> {
        if let Some(binding) = self.frame.names.get(&variable.key()) {
            return Ok(binding.clone());
        }
        if self.frame.own.len() == NAMED_LIMIT {
            let help = "write `_` for what is not needed, or move parts into definitions";
            return variable
                .span
                .fail("this names more than the limit of 1,000 variables", help);
        }
        let var = self.fresh(variable)?;
        self.draft(var).repetitions = self.frame.repetitions;
        self.frame.own.push(var);
        self.frame.names.insert(variable.key(), Binding::Var(var));
        Ok(Binding::Var(var))
    }

    /// The variable for an occurrence where nothing but a variable can stand.
    pub(super) fn variable(&mut self, variable: Variable, kind: Kind) -> Result<Var> {
        let binding = self.binding(variable)?;
        if let Binding::Pattern(_, var) = binding {
            self.read(var);
        }
        self.give_kind(binding.var(), kind, variable.span)
    }

    pub(super) fn give_kind(&mut self, var: Var, kind: Kind, span: Span) -> Result<Var> {
        let draft = self.draft(var);
        draft.kind = Some(match draft.kind {
            Some(known) if describe(known) != describe(kind) => {
                let (name, known) = (draft.written, describe(known));
                let help = match draft.written.is_value {
                    true => format!("write a `$` variable here, such as `${}`", name.name),
                    false => "use two variables, one for each".to_owned(),
                };
                let message = format!("`{name}` is {known}, and cannot also be {}", describe(kind));
                return span.fail(message, help);
            }
            Some(known) if known != kind => Kind::Term,
            _ => kind,
        });
        Ok(var)
    }

    /// `(local $z: body)`
    pub(super) fn local(&mut self, variables: &[Variable], body: &Expression) -> Result<Lowered> {
        let (mut locals, mut hidden) = (Vec::new(), Vec::new());
        for &variable in variables {
            let var = self.fresh(variable)?;
            locals.push(var);
            hidden.push(self.frame.names.insert(variable.key(), Binding::Var(var)));
        }
        let lowered = self.expression(body)?;
        for (variable, binding) in variables.iter().zip(hidden).rev() {
            match binding {
                Some(binding) => self.frame.names.insert(variable.key(), binding),
                None => self.frame.names.remove(&variable.key()),
            };
        }
        Ok(lowered.with_locals(locals))
    }

    /// The variable that a head or a message names, once the query is lowered.
    pub fn mentioned(&self, variable: Variable) -> Result<Var> {
        if let Some(binding) = self.frame.names.get(&variable.key()) {
            return Ok(binding.var());
        }
        let own = self.frame.own.iter();
        let known: Vec<String> = own
            .map(|var| self.query.variables[var.index()].written.to_string())
            .filter(|name| !name.ends_with(super::code::PLACE))
            .collect();
        let otherwise = match known.as_slice() {
            [] => format!("name a term or a stretch of path with `as {variable}`"),
            _ => format!(
                "the query has `{}`; name more with `as {variable}`",
                known.join("`, `")
            ),
        };
        let help = suggest(
            &variable.to_string(),
            known.iter().map(String::as_str),
            otherwise,
        );
        variable
            .span
            .fail(format!("`{variable}` does not occur in the query"), help)
    }

    /// The query's own variables, but for those that are only negated, or differ from path to path.
    pub fn bound(&self, condition: &Condition) -> Vec<(Variable, Var)> {
        let mut is_bound = vec![false; self.query.variables.len()];
        let mut pending = vec![Node::Condition(condition)];
        while let Some(node) = pending.pop() {
            if !node.is_negation() && !matches!(node, Node::Condition(Condition::Every { .. })) {
                node.each_own_variable(&mut |var| is_bound[var.index()] = true);
                pending.extend(node.children());
            }
        }
        let bound = self.frame.own.iter().filter(|it| is_bound[it.index()]);
        let named = bound.map(|&it| (self.query.variables[it.index()].written, it));
        named.collect()
    }

    /// What a match follows: its first value, or else the first term that occurs in it twice.
    pub fn tracked(&self, condition: &Condition) -> Option<Var> {
        let (root, bound) = (Node::Condition(condition), self.bound(condition));
        let named = || bound.iter().map(|it| it.1);
        let is_term = |var| matches!(self.kind(var), None | Some(Kind::Term));
        let value = named().find(|&it| self.is_value(it));
        value.or_else(|| named().find(|&it| is_term(it) && occurrences(root, it) > 1))
    }

    /// The query's variable of this name, if it has one, which is to be given from outside.
    /// A value belongs to one path, and so cannot be.
    pub fn input(&mut self, name: Variable) -> Option<Var> {
        let var = self.frame.names.get(&name.key())?.var();
        (!name.is_value).then(|| self.read(var))
    }

    /// Like [`Lowerer::mentioned`], for a search's column.
    pub fn column(&mut self, variable: Variable) -> Result<Var> {
        let var = self.mentioned(variable)?;
        self.draft(var).listed.get_or_insert(variable.span);
        Ok(var)
    }
}

/// How often `var` occurs in one match. Of alternatives, such as the call and the macro that
/// `call(f($x))` stands for, only one is taken.
fn occurrences(node: Node, var: Var) -> usize {
    let mut own = 0;
    node.each_own_variable(&mut |it| own += usize::from(it == var));
    let below = node.children().into_iter().map(|it| occurrences(it, var));
    own + match node {
        Node::Edge(EdgeTest::Or(_))
        | Node::Path(Path::Choice(_))
        | Node::Condition(Condition::Or(_)) => below.max().unwrap_or(0),
        _ => below.sum(),
    }
}
