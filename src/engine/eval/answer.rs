//! Runs whole queries, and collects their rows.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::trace::{Story, Trace};
use super::value::{Form, Stored, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Holds, Next};
use crate::engine::domain::{NO_RETURN, Truth};
use crate::engine::facts::{Datum, FactRow};
use crate::engine::plan::Plan;
use crate::engine::{Binding, Facts, Place, Row, Shown, StratumRow};
use crate::graph::Symbol;
use crate::query::Schedule;
use crate::query::core::{FactId, Kind, Var};

/// A function keeps no more rows of one fact; of the others it is unknown which hold.
const MOST_KEYED_ROWS: usize = 256;
/// The most rounds in which facts that read each other within a function are worked out.
const MOST_ROUNDS: usize = 1000;

impl<'a> Evaluation<'a> {
    pub(super) fn run(&mut self, plan: &'a Plan, only_yes: bool, next: Next<'_, 'a>) {
        if self.lacks(plan.needs) {
            // No budget of an earlier query may pass for this one's.
            return self.refuel();
        }
        self.begin(plan);
        let mut frame = Frame::new(only_yes);
        if plan.by_outcome {
            let outcomes = self.nodes.first().map_or(0, |entry| entry.outcomes);
            frame.holds = Holds::within(if outcomes == 0 { NO_RETURN } else { outcomes });
        }
        _ = self.solve(&plan.goal, frame, next);
    }

    /// Works out the function's rows of these keyed facts, in place of any that it had.
    pub fn work_out(&mut self, facts: &[FactId]) {
        for &fact in facts {
            self.own.replace(fact, Vec::new());
        }
        for round in 1..=MOST_ROUNDS {
            self.own_reads.clear();
            let mut is_stale = false;
            for &fact in facts {
                let rows = self.keyed_rows_of(fact, round == MOST_ROUNDS);
                is_stale |= self.own.replace(fact, rows) && self.own_reads.contains(&fact);
            }
            if !is_stale {
                break;
            }
        }
    }

    fn keyed_rows_of(&mut self, fact: FactId, mut is_partial: bool) -> Vec<FactRow> {
        let relation = &self.engine.facts[fact.index()];
        let Schedule::Keyed { key, .. } = relation.schedule else {
            return Vec::new();
        };
        let mut rows: Vec<FactRow> = Vec::new();
        let row = |arguments, holds: Holds| FactRow {
            fact: fact.0,
            yes: holds.yes,
            maybe: holds.maybe,
            arguments,
            landmarks: Box::default(),
        };
        for clause in &relation.clauses {
            self.run(clause, false, &mut |this, frame| {
                let arguments = this.export_head(Some(key));
                let at = rows
                    .iter()
                    .position(|row| row.arguments == arguments)
                    .unwrap_or(rows.len());
                if at == MOST_KEYED_ROWS {
                    is_partial = true;
                    return super::STOP;
                }
                if at == rows.len() {
                    rows.push(row(arguments, Holds::default()));
                }
                if rows[at].yes == 0 && frame.holds.yes != 0 {
                    rows[at].landmarks = this.landmarks(frame.trace);
                }
                rows[at].yes |= frame.holds.yes;
                rows[at].maybe |= frame.holds.maybe;
                GO_ON
            });
            is_partial |= self.is_spent();
        }
        if is_partial {
            rows.push(row(
                vec![Datum::Unknown; relation.arity - 1].into(),
                Holds::UNKNOWN,
            ));
        }
        rows.sort_by(|one, other| one.arguments.cmp(&other.arguments));
        rows
    }

    fn export_head(&mut self, but: Option<usize>) -> Box<[Datum]> {
        let function = self.function_name();
        let head = self.plan.head.iter().enumerate();
        let kept = head.filter(|&(column, _)| Some(column) != but);
        kept.map(|(_, &var)| self.values.export(self.registers[var.index()], function))
            .collect()
    }

    /// Takes the function's facts from an earlier evaluation.
    pub fn recall(&mut self, facts: &Facts) {
        self.own.clone_from(facts);
    }

    pub fn facts(&self) -> Facts {
        self.own.clone()
    }

    /// The rows that this graph gives to the facts of a stratum.
    pub fn stratum(&mut self, facts: &[FactId]) -> Vec<StratumRow> {
        let mut rows = Vec::new();
        for &fact in facts {
            let relation = &self.engine.facts[fact.index()];
            let row = |arguments, truth| StratumRow {
                fact,
                arguments,
                truth,
            };
            for clause in &relation.clauses {
                let mut seen = FxHashSet::default();
                self.run(clause, false, &mut |this, frame| {
                    if seen.insert((this.pack(&clause.head), frame.holds.truth())) {
                        rows.push(row(this.export_head(None), frame.holds.truth()));
                    }
                    GO_ON
                });
                if self.is_spent() {
                    rows.push(row(
                        vec![Datum::Unknown; relation.arity].into(),
                        Truth::Unknown,
                    ));
                }
            }
        }
        rows
    }

    /// A row for each reported place and subject of the rule at this index.
    pub fn rule(&mut self, rule: usize) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        let mut positions = FxHashMap::default();
        self.run(&self.engine.rules[rule], true, &mut |this, frame| {
            let row = this.row(frame.trace);
            let at = *positions.entry(this.identity(None)).or_insert(rows.len());
            match rows.get_mut(at) {
                None => rows.push(row),
                Some(known) if row.witness.len() < known.witness.len() => *known = row,
                Some(_) => {}
            }
            GO_ON
        });
        rows
    }

    /// Gives each row of the search once, until `take` breaks.
    pub fn search(&mut self, take: &mut dyn FnMut(Row) -> ControlFlow<()>) {
        self.distinct_solutions(&mut |this, frame| take(this.row(frame.trace)));
    }

    pub(in crate::engine) fn may_have_row(&mut self) -> bool {
        let mut found = false;
        self.run(&self.engine.search, false, &mut |_, _| {
            found = true;
            super::STOP
        });
        found || self.ran_out
    }

    pub(super) fn distinct_solutions(&mut self, next: Next<'_, 'a>) {
        let plan = &self.engine.search;
        let shows_values = plan.head.iter().any(|&var| plan.slot(var).is_some());
        let mut seen = FxHashSet::default();
        self.run(plan, true, &mut |this, frame| -> Flow {
            let story = shows_values.then(|| this.story(frame.trace, true));
            if !seen.insert(this.identity(story.as_ref())) {
                return GO_ON;
            }
            // The budget is against work that gives nothing, not against long answers.
            if !this.is_spent() {
                this.refuel();
            }
            next(this, frame)
        });
    }

    fn identity(&mut self, story: Option<&Story>) -> Stored {
        let plan = self.plan;
        let mut parts = SmallVec::<[Value; 8]>::new();
        for &var in &plan.identity {
            let spelled = story.and_then(|story| spelling(story, var));
            match (self.get(var), spelled) {
                (_, Some(text)) => parts.push(Value::Name(Symbol::of(text.as_bytes()))),
                (Value::Edge(_) | Value::Vertex(_), _)
                    if self.function.is_none() && !plan.register(var).in_head => {}
                (Value::Placed(_, edge), _) if !std::ptr::eq(plan, &self.engine.search) => {
                    parts.extend([Value::Edge(edge), self.values.canonical(self.get(var))]);
                }
                (value, _) => parts.push(self.values.canonical(value)),
            }
        }
        self.values.store(Form::Tuple, &parts)
    }

    pub(super) fn row(&self, trace: Trace) -> Row {
        let story = self.story(trace, true);
        let binding = |&var: &Var| {
            let place = self.place(var, &story);
            Binding {
                var,
                shown: self.shown(var, place, &story),
                place,
            }
        };
        Row {
            bindings: self.plan.head.iter().map(binding).collect(),
            witness: story.witness,
        }
    }

    fn place(&self, var: Var, story: &Story) -> Option<Place> {
        let mut places = story
            .places
            .iter()
            .filter(|(other, _)| *other == var)
            .map(|&(_, place)| place);
        let told = if self.plan.register(var).is_capture() {
            places.next_back()
        } else {
            places.next()
        };
        told.or_else(|| match self.get(var) {
            _ if !self.tracing => None,
            Value::Edge(edge) | Value::Placed(_, edge) => Some(Place::of(edge)),
            Value::Vertex(vertex) => {
                let arrives =
                    |moment: &crate::engine::Moment| self.graph.edge(moment.edge).target == vertex;
                match story.witness.iter().rposition(arrives) {
                    None => self.edge_beside(vertex).map(Place::of),
                    moment => moment.map(|at| Place {
                        moment,
                        ..Place::of(story.witness[at].edge)
                    }),
                }
            }
            _ => None,
        })
    }

    fn shown(&self, var: Var, place: Option<Place>, story: &Story) -> Shown {
        let value = self.get(var);
        match (self.plan.register(var).kind, self.values.run(value)) {
            (Kind::Value, _) => {
                spelling(story, var).map_or(Shown::Unbound, |text| Shown::Text(text.to_owned()))
            }
            (Kind::Capture, _) if value != Value::Free => Shown::Paths(self.sub_paths(value)),
            (Kind::Mark, _) => place.map_or(Shown::Unbound, |place| {
                Shown::Text(self.graph.label_text(place.edge))
            }),
            (_, Some(run)) => Shown::Run(
                self.values
                    .collect(run)
                    .iter()
                    .map(|&term| self.values.text(term))
                    .collect(),
            ),
            _ if value == Value::Free => Shown::Unbound,
            _ => Shown::Text(self.values.text(value)),
        }
    }
}

fn spelling(story: &Story, var: Var) -> Option<&str> {
    let found = story.spellings.iter().find(|(other, _)| *other == var);
    found.map(|(_, text)| text.as_str())
}
