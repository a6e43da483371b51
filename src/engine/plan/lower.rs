//! Turns a query's conditions into goals.

use rustc_hash::FxHashMap;

use super::mentions::{Role, all_mentions, mentions};
use super::shape::Shape;
use super::{
    Automaton, AutomatonSource, Claim, FeatureMap, Features, Goal, Modality, Plan, Register,
};
use crate::engine::Options;
use crate::engine::domain::{Expression, Slot};
use crate::graph::{Head, Symbol};
use crate::query::core::{Condition, Kind, Operand, Path, Pattern, Query, Var};
use crate::query::visit::Node;
use crate::query::{Program, Rule, Schedule};

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    Rule(&'a Rule),
    SideCondition,
    /// The last variable of its head is the place that is counted.
    Count,
    Search {
        by_last_edge: bool,
    },
    Fact {
        keyed: bool,
    },
}

/// Where a condition stands.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub within_path: bool,
    /// Its paths give the row its last edge, in this register.
    pub last_edge: Option<Var>,
    /// The variable that holds the callee of the edge just taken.
    pub callee: Option<Var>,
}

impl Setting {
    pub const WITHIN_PATH: Self = Self {
        within_path: true,
        last_edge: None,
        callee: None,
    };
}

pub(super) struct Lowering<'a, 'v> {
    pub program: &'a Program,
    pub vocabulary: &'v mut FeatureMap,
    pub options: Options,
    pub by_outcome: bool,
    pub registers: Vec<Register>,
    pub automata: Vec<Automaton>,
    pub sources: Vec<AutomatonSource<'a>>,
    /// How often the whole query mentions each register.
    pub mention_counts: FxHashMap<Var, usize>,
    /// The local variables that more than one scope declares.
    redeclared: Vec<Var>,
    /// Registers for counts and cuts that are not in use.
    pub spare: Vec<Var>,
    /// The automaton for each greedy side, which nested cuts would else build exponentially often.
    pub monitors: FxHashMap<*const Path, usize>,
    pub tables: FxHashMap<Shape, usize>,
    /// How many `not`s enclose the condition at hand.
    pub negations: usize,
    reads_own_facts: bool,
}

impl Plan {
    pub fn new(
        query: &Query,
        purpose: Purpose,
        program: &Program,
        vocabulary: &mut FeatureMap,
        options: Options,
    ) -> Self {
        Self::with_sources(query, purpose, program, vocabulary, options).0
    }

    /// The plan, and what each of its automata was built from.
    pub fn with_sources<'a>(
        query: &'a Query,
        purpose: Purpose,
        program: &'a Program,
        vocabulary: &mut FeatureMap,
        options: Options,
    ) -> (Self, Vec<AutomatonSource<'a>>) {
        let mut lowering = Lowering {
            program,
            vocabulary,
            options,
            by_outcome: matches!(purpose, Purpose::Fact { keyed: true }),
            registers: Vec::new(),
            automata: Vec::new(),
            sources: Vec::new(),
            mention_counts: FxHashMap::default(),
            redeclared: redeclared(query),
            spare: Vec::new(),
            monitors: FxHashMap::default(),
            tables: FxHashMap::default(),
            negations: 0,
            reads_own_facts: false,
        };
        lowering.declare(query, purpose);
        let by_last_edge = matches!(purpose, Purpose::Search { by_last_edge: true });
        let last_edge = by_last_edge.then(|| lowering.new_register());
        let identity = match purpose {
            Purpose::Rule(rule) => [rule.report.place]
                .into_iter()
                .chain(rule.subject)
                .collect(),
            _ => query.head.iter().copied().chain(last_edge).collect(),
        };
        let setting = Setting {
            within_path: false,
            last_edge,
            callee: None,
        };
        let goal = lowering.condition(&query.condition, setting);
        let plan = Self {
            needs: goal.needs(&lowering.automata),
            reads_own_facts: lowering.reads_own_facts,
            goal,
            head: query.head.clone(),
            table_count: lowering.tables.len(),
            registers: lowering.registers,
            automata: lowering.automata,
            identity,
            variants: match purpose {
                Purpose::Rule(rule) => {
                    let inputs = rule.side_conditions().flat_map(|it| &it.inputs);
                    sorted(inputs.map(|it| it.0).collect())
                }
                _ => Vec::new(),
            },
            slot_count: query
                .variables
                .iter()
                .filter(|it| it.kind == Kind::Value)
                .count() as Slot,
            tests_values: query.tests_values,
            is_written: program.is_written(query),
            by_outcome: lowering.by_outcome,
        };
        (plan, lowering.sources)
    }
}

impl<'a> Lowering<'a, '_> {
    fn declare(&mut self, query: &Query, purpose: Purpose) {
        let mut slots = 0..;
        for variable in &query.variables {
            let mut register = Register::new(variable.name, variable.kind);
            register.ranges.clone_from(&variable.ranges);
            register.is_place = variable.kind == Kind::Place;
            if variable.kind == Kind::Value {
                register.slot = slots.next().unwrap_or_default();
            }
            self.registers.push(register);
        }
        for var in &query.head {
            self.registers[var.index()].in_head = true;
        }
        if let (Purpose::Count, Some(place)) = (purpose, query.head.last()) {
            self.registers[place.index()].is_place = true;
        }
        if let Purpose::Rule(rule) = purpose {
            self.registers[rule.report.place.index()].is_place = true;
        }
        let all = all_mentions(Node::Condition(&query.condition));
        for &(var, role) in &all {
            let register = &self.registers[var.index()];
            match (role, register.kind) {
                (Role::Located, _) => self.registers[var.index()].is_place = true,
                (Role::Measured, Kind::Capture) if register.length.is_none() => {
                    self.registers[var.index()].length = Some(self.new_register());
                }
                (Role::Repeated, _) if register.labels.is_none() => {
                    self.registers[var.index()].labels = Some(self.new_register());
                }
                _ => {}
            }
        }
        for var in self.registers_of(all) {
            *self.mention_counts.entry(var).or_default() += 1;
        }
    }

    pub fn new_register(&mut self) -> Var {
        self.registers
            .push(Register::new(Symbol::constant(""), Kind::Number));
        Var(self.registers.len() as u16 - 1)
    }

    pub fn register(&self, var: Var) -> &Register {
        &self.registers[var.index()]
    }

    /// The registers behind the mentions, as often as they are mentioned.
    pub fn registers_of(&self, mentions: impl IntoIterator<Item = (Var, Role)>) -> Vec<Var> {
        let mut found = Vec::new();
        for (var, role) in mentions {
            let register = self.register(var);
            match role {
                Role::Plain | Role::Located => found.push(var),
                Role::Measured => found.push(register.length.unwrap_or(var)),
                Role::Repeated => found.extend(register.labels),
                Role::Captured => {
                    let own = register.is_place || register.kind == Kind::Capture;
                    found.extend(own.then_some(var));
                    found.extend(register.length.into_iter().chain(register.labels));
                }
            }
        }
        found
    }

    pub fn uses(&self, part: Node) -> Vec<Var> {
        sorted(self.registers_of(mentions(part)))
    }

    /// The variables that must have a value before `part` can be negated or determinized.
    pub fn reads(&self, part: Node) -> Vec<Var> {
        let ranges = |var: &Var| {
            let kind = self.register(*var).kind;
            !matches!(kind, Kind::Value | Kind::Mark | Kind::Place | Kind::Capture)
        };
        sorted(
            mentions(part)
                .into_iter()
                .map(|(var, _)| var)
                .filter(ranges)
                .collect(),
        )
    }

    pub fn slots(&self, vars: &[Var]) -> Vec<Slot> {
        let registers = vars.iter().map(|&var| self.register(var));
        let values = registers.filter(|register| register.kind == Kind::Value);
        values.map(|register| register.slot).collect()
    }

    /// The variables, with the registers that serve them.
    pub fn with_helpers(&self, vars: &[Var]) -> Vec<Var> {
        let helpers = self.registers_of(vars.iter().map(|&var| (var, Role::Captured)));
        sorted([vars, &helpers].concat())
    }

    /// Those of a scope's variables that must be freed where it ends. Nothing after it mentions them, so
    /// these are only the `#v`s, whose values a thread would carry on, and those of a later scope.
    pub fn to_free(&self, vars: &[Var]) -> Vec<Var> {
        let matters =
            |var: &Var| self.register(*var).kind == Kind::Value || self.redeclared.contains(var);
        self.with_helpers(&vars.iter().copied().filter(matters).collect::<Vec<_>>())
    }

    pub fn condition(&mut self, condition: &'a Condition, setting: Setting) -> Goal {
        let inner_setting = Setting {
            last_edge: None,
            ..setting
        };
        match condition {
            Condition::Path(path) => Goal::Path(self.search_automaton(path, setting)),
            Condition::Every { from, to, body } => {
                let every = Goal::Every {
                    from: from.clone(),
                    to: to.clone(),
                    automaton: self.monitor(body, self.by_outcome && !setting.within_path),
                };
                Goal::all([Goal::Read(self.reads(Node::Path(body))), every])
            }
            Condition::And(parts) => {
                let last = parts.iter().rposition(has_path);
                let setting = |at| {
                    if Some(at) == last {
                        setting
                    } else {
                        inner_setting
                    }
                };
                let lower = |(at, part)| self.condition(part, setting(at));
                Goal::all(parts.iter().enumerate().map(lower))
            }
            Condition::Or(parts) => {
                let lower = |part| {
                    let trigger = self.vocabulary.asked_of(setting.callee, part, self.program);
                    (trigger, self.condition(part, setting))
                };
                Goal::any(parts.iter().map(lower))
            }
            Condition::Not(inner) => {
                self.negations += 1;
                let goal = self.condition(inner, inner_setting);
                self.negations -= 1;
                self.negation(Node::Condition(inner), Features::ANY, goal)
            }
            Condition::Local(vars, inner) => {
                Goal::local(self.to_free(vars), self.condition(inner, setting))
            }
            Condition::Maybe(inner) => {
                Goal::Modal(Modality::Maybe, self.condition(inner, setting).into())
            }
            Condition::Surely(inner) => {
                Goal::Modal(Modality::Surely, self.condition(inner, setting).into())
            }
            Condition::Inevitably(inner) => {
                Goal::Modal(Modality::Inevitably, self.condition(inner, setting).into())
            }
            Condition::Ever(inner) => {
                Goal::Modal(Modality::Ever, self.condition(inner, setting).into())
            }
            Condition::Known(pattern) => Goal::Known(self.claim(pattern)),
            Condition::Unset(pattern) => Goal::Unset(self.claim(pattern)),
            Condition::Fact(id, arguments) => {
                if let Schedule::Keyed { key, .. } = self.program.fact(*id).schedule {
                    let callee = setting.callee.map(Operand::Var);
                    self.reads_own_facts |= callee.is_none() || arguments[key] != callee;
                }
                Goal::Atom(condition.clone())
            }
            atom => Goal::Atom(atom.clone()),
        }
    }

    pub fn negation(&self, part: Node, trigger: Features, goal: Goal) -> Goal {
        Goal::Not {
            trigger,
            reads: self.reads(part),
            values: self.slots(&self.uses(part)),
            goal: goal.into(),
        }
    }

    pub fn claim(&self, pattern: &Pattern) -> Claim {
        let mut vars = Vec::new();
        pattern.each_variable(&mut |var| vars.push(var));
        Claim {
            pattern: pattern.clone(),
            fixed: self.fixed(pattern),
            values: self.slots(&sorted(vars)),
        }
    }

    fn fixed(&self, pattern: &Pattern) -> Option<Expression> {
        let child = |child| self.fixed(child).map(Box::new);
        match pattern {
            Pattern::Value { var, .. } => Some(Expression::Slot(self.register(*var).slot)),
            Pattern::Node(head, children) => match (*head, &children[..]) {
                (Head::Int(number), _) => Some(Expression::Int(number)),
                (Head::Unary(operator), [only]) => Some(Expression::Unary(operator, child(only)?)),
                (Head::Arrow(name), [only]) => Some(Expression::Arrow(child(only)?, name)),
                (Head::Binary(operator), [left, right]) => {
                    Some(Expression::Binary(operator, child(left)?, child(right)?))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

fn redeclared(query: &Query) -> Vec<Var> {
    let mut declared = Vec::new();
    Node::Condition(&query.condition).walk(&mut |node| declared.extend(node.declared()));
    declared.sort_unstable();
    declared
        .windows(2)
        .filter(|it| it[0] == it[1])
        .map(|it| it[0])
        .collect()
}

fn has_path(condition: &Condition) -> bool {
    match condition {
        Condition::Path(_) => true,
        Condition::And(parts) | Condition::Or(parts) => parts.iter().any(has_path),
        Condition::Local(_, inner)
        | Condition::Maybe(inner)
        | Condition::Surely(inner)
        | Condition::Inevitably(inner)
        | Condition::Ever(inner) => has_path(inner),
        _ => false,
    }
}

pub(super) fn sorted(mut vars: Vec<Var>) -> Vec<Var> {
    vars.sort_unstable();
    vars.dedup();
    vars
}
