//! A syntax tree to the core: resolves names, inlines definitions and removes sugar.

mod build;
mod builtins;
mod code;
mod conditions;
mod definitions;
mod labels;
mod never;
mod paths;
mod patterns;
mod recursion;
mod values;
mod variables;

pub use builtins::is_plain_condition;
pub use patterns::constant_tree;
pub use variables::Draft;

use rustc_hash::{FxHashMap, FxHashSet};

use super::core::{Condition, Kind, Path, TextPattern, Var};
use super::facts::{Clause, Plans};
use super::mistake::{NESTING_LIMIT, Result, Span};
use super::names::{EntryId, Names};
use super::syntax::{Expression, Form, Shape};
use super::{STATE_LIMIT, Signature};
use recursion::Active;
use variables::{Binding, Frame};

/// The most parts that one query, and all queries together, may have once they are inlined.
const QUERY_PARTS: usize = 10 * STATE_LIMIT;
const PROGRAM_PARTS: usize = 5 * QUERY_PARTS;

/// What all of a program's queries share.
pub struct Context<'a> {
    pub names: &'a Names<'a>,
    pub plans: &'a Plans<'a>,
    pub signature: Option<Signature<'a>>,
    pub read_code: Option<super::CodeReader>,
    /// The definitions that some query has used, and so checked.
    pub used: FxHashSet<EntryId>,
    text_patterns: FxHashMap<String, TextPattern>,
    parts: usize,
}

/// Lowers one query.
pub struct Lowerer<'c, 'a> {
    context: &'c mut Context<'a>,
    query: Unchecked,
    frame: Frame,
    /// The definitions being inlined, outermost first.
    active: Vec<Active>,
    recursions: u32,
    position: Position,
    /// The variables of the edge just taken, which may name its call.
    edge_variables: Vec<Var>,
    /// How many repetitions enclose what is being lowered.
    repetitions: u32,
    /// The enclosing construct that needs a deterministic automaton, if there is one.
    determinized: Option<&'static str>,
    /// A `code` pattern here tests one edge.
    wants_edge: bool,
    depth: usize,
    parts: usize,
}

/// A query in core form, before its variables are checked.
pub struct Unchecked {
    pub span: Span,
    pub variables: Vec<Draft>,
    /// The variables that the query itself names, in order.
    pub named: Vec<Var>,
    /// The first test of values.
    pub value_test: Option<Span>,
    /// The first `same`, `{$n}` or cut.
    pub unpruned: Option<Span>,
    /// The first `code` pattern whose matches give no edge.
    pub still_code: Option<Span>,
    pub is_c: bool,
}

/// What the condition being lowered can ask about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Position {
    Nowhere,
    Vertex,
    Edge,
}

enum Lowered {
    Path(Path),
    Condition(Condition),
}

impl<'a> Context<'a> {
    pub fn new(
        names: &'a Names<'a>,
        plans: &'a Plans<'a>,
        signature: Option<Signature<'a>>,
    ) -> Self {
        Self {
            names,
            plans,
            signature,
            read_code: None,
            used: FxHashSet::default(),
            text_patterns: FxHashMap::default(),
            parts: 0,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.parts > PROGRAM_PARTS
    }
}

impl<'c, 'a> Lowerer<'c, 'a> {
    pub fn new(context: &'c mut Context<'a>, span: Span) -> Self {
        let query = Unchecked {
            span,
            variables: Vec::new(),
            named: Vec::new(),
            value_test: None,
            unpruned: None,
            still_code: None,
            is_c: context.signature.is_some(),
        };
        Self {
            context,
            query,
            frame: Frame::default(),
            active: Vec::new(),
            recursions: 0,
            position: Position::Nowhere,
            edge_variables: Vec::new(),
            repetitions: 0,
            determinized: None,
            wants_edge: false,
            depth: 0,
            parts: 0,
        }
    }

    pub fn finish(mut self) -> Unchecked {
        let is_written = |var: &Var| {
            !self.query.variables[var.index()]
                .written
                .name
                .text()
                .ends_with(code::PLACE)
        };
        self.frame.own.retain(is_written);
        self.query.named = self.frame.own;
        self.query
    }

    pub fn condition(&mut self, expression: &Expression) -> Result<Condition> {
        Ok(self
            .wanting_edge(false, |this| this.expression(expression))?
            .into_condition())
    }

    /// A fact's clause, and the variables for its arguments. A count's has its place after them.
    pub fn clause(&mut self, clause: &Clause) -> Result<(Vec<Var>, Condition)> {
        let head = clause.parameters.iter().map(|term| self.placeholder(term));
        let mut head = head.collect::<Result<Vec<Var>>>()?;
        let arguments: Vec<Binding> = head.iter().copied().map(Binding::Var).collect();
        let mut sides = self.bind_parameters(clause.parameters, &arguments)?;
        sides.push(self.condition(clause.body)?);
        for (&var, term) in head.iter().zip(clause.parameters) {
            if matches!(term.shape, Shape::Variable(_)) && self.kind(var) == Some(Kind::Mark) {
                self.read(var);
            }
        }
        if let Some(place) = clause.counted {
            let var = self.mentioned(place)?;
            head.push(self.read(var));
        }
        Ok((head, build::and(sides)))
    }

    fn expression(&mut self, expression: &Expression) -> Result<Lowered> {
        self.descend(expression.span, |this| match &expression.form {
            Form::Group(inner) => this.expression(inner),
            Form::Use(name, arguments) => this.named(*name, arguments, expression.span),
            Form::Where(subject, condition) => this.qualified(subject, condition),
            Form::Local(variables, body) => this.local(variables, body),
            _ => match this.condition_form(expression)? {
                Some(condition) => Ok(Lowered::Condition(condition)),
                None => this.path_form(expression).map(Lowered::Path),
            },
        })
    }

    /// Lowers one more level, within the limits.
    fn descend<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        // One level of brackets can hold several operators.
        if self.depth > 4 * NESTING_LIMIT {
            return span.too_deep();
        }
        self.spend(1)?;
        self.depth += 1;
        let lowered = lower(self);
        self.depth -= 1;
        lowered
    }

    fn spend(&mut self, parts: usize) -> Result<()> {
        self.parts += parts;
        self.context.parts += parts;
        if self.parts > QUERY_PARTS || self.context.is_spent() {
            return self.query.too_large();
        }
        Ok(())
    }

    fn is_c(&self) -> bool {
        self.query.is_c
    }

    fn note_value_test(&mut self, span: Span) -> Result<()> {
        if !self.is_c() {
            let help = "on an `.edges` graph, compare terms with `$x`";
            return span.fail("only C has values", help);
        }
        self.query.value_test.get_or_insert(span);
        Ok(())
    }

    fn at<T>(&mut self, position: Position, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.position, position);
        let lowered = lower(self);
        self.position = outer;
        lowered
    }

    fn require(&self, position: Position, span: Span) -> Result<()> {
        let text = self.context.names.text(span);
        match position {
            _ if self.position >= position => Ok(()),
            Position::Edge => span.fail(
                "this asks about the edge just taken, and here there is none",
                format!("put it straight after one: `(call($f(...)) where {text})`"),
            ),
            _ => span.fail(
                "this asks about one point of a path",
                format!("put it at that point: `[_ where {text}]`"),
            ),
        }
    }
}

impl Unchecked {
    pub fn too_large<T>(&self) -> Result<T> {
        self.span.fail(
            "this needs an automaton larger than the limit of 100,000 states",
            "write `*` or `+` in place of a large count, and nest fewer counts and definitions",
        )
    }
}

impl Lowered {
    fn into_condition(self) -> Condition {
        match self {
            Self::Path(path) => Condition::Path(Box::new(path)),
            Self::Condition(condition) => condition,
        }
    }

    fn with_locals(self, locals: Vec<Var>) -> Self {
        match self {
            Self::Path(path) => Self::Path(build::local_path(locals, path)),
            Self::Condition(condition) => Self::Condition(build::local(locals, condition)),
        }
    }

    fn provided(self, conditions: Vec<Condition>) -> Self {
        match self {
            _ if conditions.is_empty() => self,
            Self::Path(path) => Self::Path(build::qualify(path, build::and(conditions))),
            Self::Condition(first) => {
                Self::Condition(build::and([first].into_iter().chain(conditions)))
            }
        }
    }
}
