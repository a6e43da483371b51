//! States and summaries as text, for `pathq graph --format states` and `--format summary`.
//!
//! `arg0` is the first parameter's value on entry, `old(x)` what `x` held on entry, and `$1` a symbol.
//! `any(x)` stands for each part of `x` that has no cell of its own.
//!
//! Invariant: symbols are numbered as they are first printed, so one number means one symbol
//! throughout a text.

use std::fmt::{self, Write};

use rustc_hash::FxHashMap;

use super::exploration::Exploration;
use super::preanalysis::context::FunctionContext;
use super::state::StateRef;
use super::summary::effects::Effect;
use super::summary::{AbstractValue, Filling, Identity, Outcome, Part, Quantity, Summary};
use super::transfer::ValueEvent;
use super::value::alias::AliasClass;
use super::value::range::Range;
use super::value::{Value, ValueKind};
use crate::assumption::Role;
use crate::engine::domain::NodeId;
use crate::graph::{Access, AccessPath, Binary, Head, Root, Symbol, Tree, Unary};

impl Exploration<'_> {
    /// A line for each node, and below it the state if that is new.
    pub fn states_text(&self) -> String {
        let mut text = String::new();
        let mut printer = ValuePrinter {
            context: &self.context,
            symbols: FxHashMap::default(),
        };
        for node in (0..self.exploded.nodes.len() as u32).map(NodeId) {
            self.write_node(node, &mut printer, &mut text).ok();
        }
        text
    }

    fn write_node(&self, id: NodeId, printer: &mut ValuePrinter, out: &mut String) -> fmt::Result {
        let (exploded, graph) = (&self.exploded, self.context.graph);
        let (node, mut is_new) = (&exploded.nodes[id.0 as usize], true);
        write!(out, "n{}", id.0)?;
        match exploded.arrival(id) {
            None => write!(out, " at {}", graph.vertex_name(node.vertex))?,
            Some(arrival) => {
                let step = &exploded.steps[arrival.0 as usize];
                is_new = exploded.state_id(step.source) != exploded.state_id(id);
                write!(
                    out,
                    " from n{} by {}",
                    step.source.0,
                    graph.label_text(step.edge)
                )?;
                for event in exploded.events(arrival) {
                    if let ValueEvent::Escapes(value) = *event {
                        write!(out, ", {} escapes", printer.value(value))?;
                    }
                }
                for assumption in exploded.assumptions(arrival).iter() {
                    let is_against = step.doubtful && assumption.role() == Role::Likelihood;
                    write!(
                        out,
                        ", {} {assumption}",
                        if is_against { "against" } else { "by" }
                    )?;
                }
            }
        }
        if node.shared != id {
            let is_lossy = exploded.node_details[id.0 as usize].is_lossy;
            write!(
                out,
                ", joins n{}{}",
                node.shared.0,
                if is_lossy { " with a loss" } else { "" }
            )?;
        }
        writeln!(out)?;
        match is_new {
            true => printer.write_state(exploded.state(id), out),
            false => Ok(()),
        }
    }
}

struct ValuePrinter<'a> {
    context: &'a FunctionContext<'a>,
    /// Numbered as they are first printed.
    symbols: FxHashMap<Value, usize>,
}

fn name(text: &str) -> Tree {
    Tree::name(Symbol::new(text))
}

fn apply(function: &str, arguments: impl IntoIterator<Item = Tree>) -> Tree {
    Tree::new(
        Head::Call,
        [name(function)].into_iter().chain(arguments).collect(),
    )
}

fn int(number: i64) -> Tree {
    Tree::new(Head::Int(number), Vec::new())
}

impl ValuePrinter<'_> {
    fn write_state(&mut self, state: StateRef, out: &mut String) -> fmt::Result {
        let cells = state.store.entries().iter();
        let cells: Vec<_> = cells
            .map(|&(at, content)| format!("{} = {}", self.place(at), self.value(content)))
            .collect();
        let conditions = state.path_condition.entries().iter();
        let conditions: Vec<_> = conditions
            .map(|&(value, range)| format!("{} {range}", self.value(value)))
            .collect();
        for (heading, list) in [("store", cells), ("knows", conditions)] {
            if !list.is_empty() {
                writeln!(out, "    {heading} {}", list.join(", "))?;
            }
        }
        Ok(())
    }

    /// The storage at `address`.
    fn place(&mut self, address: Value) -> Tree {
        let terms = self.context.terms;
        match self.context.values.kind(address) {
            ValueKind::Local(id) => Tree::name(terms.variable(id).name),
            ValueKind::Global(key) => Tree::name(key),
            ValueKind::Temporary(term) => name(&format!("`{}`", terms.text(term))),
            ValueKind::Result => name("result"),
            ValueKind::Member(whole, AliasClass::UNION) => self.place(whole),
            ValueKind::Member(whole, member) => {
                let mut whole = self.place(whole);
                match whole.head {
                    Head::Unary(Unary::Deref) => {
                        Tree::new(Head::Arrow(member), vec![whole.children.swap_remove(0)])
                    }
                    _ => Tree::new(Head::Dot(member), vec![whole]),
                }
            }
            ValueKind::DefaultOf(whole) => apply("any", [self.place(whole)]),
            ValueKind::Stale(place) => apply("stale", [self.place(place)]),
            ValueKind::Exposed(local) => apply("exposed", [self.place(local)]),
            _ => Tree::new(Head::Unary(Unary::Deref), vec![self.value(address)]),
        }
    }

    fn value(&mut self, value: Value) -> Tree {
        let binary = |operator, left, right| Tree::new(Head::Binary(operator), vec![left, right]);
        match self.context.values.kind(value) {
            ValueKind::Int(number) => int(number),
            ValueKind::Constant { name, .. } | ValueKind::Literal(name) => Tree::name(name),
            ValueKind::Unset => name("unset"),
            ValueKind::Top => name("unknown"),
            ValueKind::Parameter(index) => name(&format!("arg{index}")),
            ValueKind::Initial(address) => apply("old", [self.place(address)]),
            ValueKind::Undefined(address) => apply("undefined", [self.place(address)]),
            ValueKind::Stack(_) => apply("alloca", []),
            ValueKind::Offset(inner, amount) => binary(Binary::Add, self.value(inner), int(amount)),
            ValueKind::Indexed(array, index) => {
                binary(Binary::Add, self.value(array), self.value(index))
            }
            ValueKind::Operation {
                operator,
                left,
                right,
                ..
            } => binary(operator, self.value(left), self.value(right)),
            ValueKind::Converted {
                value,
                bits,
                signed,
                ..
            } => apply(
                &format!("{}{bits}", if signed { 'i' } else { 'u' }),
                [self.value(value)],
            ),
            ValueKind::WrappingOffset {
                value,
                amount,
                bits,
            } => apply(
                &format!("u{bits}"),
                [binary(Binary::Add, self.value(value), int(amount))],
            ),
            ValueKind::Difference { left, right, .. } => {
                binary(Binary::Subtract, self.value(left), self.value(right))
            }
            _ if value.is_symbol() => {
                let next = self.symbols.len() + 1;
                name(&format!("${}", self.symbols.entry(value).or_insert(next)))
            }
            _ => Tree::new(Head::Unary(Unary::Address), vec![self.place(value)]),
        }
    }
}

/// A predicate, such as `>= 1` or `in 0..=9, not 5`.
impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (from, to) = self.gap().into_inner();
        match (self.low, self.high) {
            _ if *self == Self::ADDRESS => return f.write_str("is an address"),
            (i64::MIN, i64::MAX) if from == to => return write!(f, "!= {from}"),
            (i64::MIN, i64::MAX) if from < to => return write!(f, "not in {from}..={to}"),
            (i64::MIN, i64::MAX) => f.write_str("is anything"),
            (low, high) if low == high => write!(f, "== {low}"),
            (i64::MIN, high) => write!(f, "<= {high}"),
            (low, i64::MAX) => write!(f, ">= {low}"),
            (low, high) => write!(f, "in {low}..={high}"),
        }?;
        match from <= to {
            true => write!(f, " but not {from}..={to}"),
            false => Ok(()),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.outcomes.is_empty() {
            writeln!(f, "never returns")?;
        }
        for (number, outcome) in (1..).zip(&self.outcomes) {
            write!(f, "outcome {number}\n{outcome}")?;
        }
        if self.modified.globals {
            writeln!(f, "may change any global")?;
        }
        Ok(())
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (quantity, range) in &self.preconditions {
            match quantity {
                Quantity::Value(path) => writeln!(f, "    if {path} {range}"),
                Quantity::Bits(path, mask) => writeln!(f, "    if ({path} & {mask}) {range}"),
                Quantity::Relation {
                    operator, sides, ..
                } => writeln!(f, "    if {} {} {}", sides[0], operator.text(), sides[1]),
            }?;
        }
        if self.result != AbstractValue::unknown(Range::ALL) {
            writeln!(f, "    result {}", self.result)?;
        }
        for (address, content) in &self.writes {
            let mut place = address.clone();
            place.accesses.push(Access::Load);
            writeln!(f, "    then {place} {content}")?;
        }
        for (path, effect) in &self.effects.by_path {
            writeln!(f, "    {path} {effect}")?;
        }
        match self.effects.rest {
            Some((first, effect)) => writeln!(f, "    each from arg{first} on {effect}"),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words = [
            (Self::DEREFERENCES, "is dereferenced"),
            (Self::FREES, "is freed"),
            (Self::ESCAPES, "may escape"),
            (Self::ESCAPES_WITHIN, "may let what is behind it escape"),
            (Self::REPLACES, "loses its content"),
            (Self::ASSIGNS, "may be assigned to"),
            (Self::WRITES, "may be written through"),
            (Self::FILLS, "may be filled"),
            (Self::SCRAMBLES, "may have all behind it overwritten"),
        ];
        let words: Vec<_> = words
            .iter()
            .filter(|it| self.has(it.0))
            .map(|it| it.1)
            .collect();
        f.write_str(&words.join(", "))
    }
}

impl fmt::Display for AbstractValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.identity {
            Identity::Unknown => return self.range.fmt(f),
            Identity::Same(path) => write!(f, "is {path}"),
            Identity::Within(index) => write!(f, "points into arg{index}"),
            Identity::Result => f.write_str("is the result"),
            Identity::New(object) => {
                let part = |(accesses, content): &(Part, Self)| {
                    let accesses = accesses.iter().copied().chain([Access::Load]).collect();
                    let path = AccessPath {
                        root: Root::Parameter(0),
                        accesses,
                    };
                    format!("{} {content}", path.to_tree(|_| name("it")))
                };
                let rest = object.rest.map(|filling| match filling {
                    Filling::Unwritten => "the rest unwritten".to_owned(),
                    Filling::Zeros => "the rest zero".to_owned(),
                });
                let parts: Vec<_> = object.parts.iter().map(part).chain(rest).collect();
                write!(f, "is new ({})", parts.join("; "))
            }
            Identity::Stack => f.write_str("points into the caller's frame"),
        }?;
        match self.range {
            Range::ALL => Ok(()),
            range => write!(f, " and {range}"),
        }
    }
}
