//! Makes hazards, whose columns say in the source's own words what is too small for what.
//!
//! `queries/library/hazards.pq` names the columns of each kind.
//!
//! Invariant: each hazard starts with its kind and the number of the callee's need, which is 0 for
//! one of the step's own.

use super::Found;
use super::bounds::{Access, Overrun};
use super::export::Via;
use super::linear::Linear;
use super::store::{Attribute, Content};
use super::taint::{FAILURE, Taint};
use super::walk::Walker;
use crate::engine::domain::{Detail, Hazard};
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, EdgeId, Head, Root, Symbol, TermId, Tree, Unary, label};

/// What a hazard is about. Only a report spells it out.
#[derive(Clone, Copy)]
pub enum Subject {
    Term(TermId),
    Value(Value),
    Name(Symbol),
}

pub fn text(text: &str) -> Detail {
    Detail::Text(Symbol::new(text))
}

fn place(edge: Option<EdgeId>) -> Detail {
    edge.map_or(Detail::Missing, Detail::Edge)
}

/// Where a number was read from outside, and where it was a failure's.
fn sources(taint: Option<Taint>) -> [Detail; 2] {
    let is_failure = taint.is_some_and(|it| it.label() == Some(FAILURE));
    [!is_failure, is_failure].map(|is_it| place(taint.filter(|_| is_it).and_then(|it| it.source)))
}

impl Walker<'_> {
    fn report(&mut self, kind: &str, via: &Via, is_doubtful: bool, details: &[Detail]) {
        let mut hazard: Hazard = vec![text(kind), via.need()];
        hazard.extend_from_slice(details);
        let found = Found {
            step: self.step,
            hazard,
            is_doubtful,
        };
        if !self.findings.hazards.contains(&found) {
            self.findings.hazards.push(found);
        }
    }

    pub(super) fn report_overrun(&mut self, access: &Access, worst: &Overrun, via: &Via) {
        let extent = access.location.extent.as_ref();
        let in_elements = access.manner.element.and_then(|size| {
            let unit = i64::from(size.max(1));
            let whole = extent.map_or(Some(Linear::default()), |it| it.bytes.divided(unit));
            whole.zip(worst.offset.divided(unit))
        });
        let (size, part) = match (&in_elements, extent) {
            (Some((_, index)), None) => (
                "no negative index".to_owned(),
                format!("element {}", self.spell(index)),
            ),
            (Some((whole, index)), _) => (
                self.amount(whole, "element"),
                format!("element {}", self.spell(index)),
            ),
            (None, _) => (
                extent.map_or_else(String::new, |it| self.amount(&it.bytes, "byte")),
                format!(
                    "{} at offset {}",
                    self.amount(&worst.count, "byte"),
                    self.spell(&worst.offset)
                ),
            ),
        };
        let is_sure = worst.cause.taint.is_none() && worst.cause.limit.is_none();
        let verb = match (is_sure, access.manner.is_write) {
            (true, true) => "writes",
            (true, false) => "reads",
            (false, true) => "can write",
            (false, false) => "can read",
        };
        let who = via
            .callee
            .map_or("this".to_owned(), |name| format!("`{name}`"));
        let declared = extent.and_then(|it| it.source.or_else(|| self.declaration(it.name?)));
        let buffer = self.detail(
            extent
                .and_then(|it| it.name)
                .map_or(access.subject, Subject::Term),
        );
        let [outside, failure] = sources(worst.cause.taint);
        let deed = text(&format!("{who} {verb} {part}"));
        let details = [
            buffer,
            text(&size),
            deed,
            place(declared),
            place(worst.cause.limit),
            outside,
            failure,
        ];
        self.report("overrun", via, self.is_doubtful(worst), &details);
    }

    pub(super) fn report_negative(
        &mut self,
        size: Subject,
        least: i128,
        taint: Option<Taint>,
        via: &Via,
    ) {
        let [outside, failure] = sources(taint);
        let least = match least {
            -4096.. => text(&least.to_string()),
            _ => text("negative"),
        };
        let deed = text(&via.callee.map_or("it is returned".to_owned(), |name| {
            format!("`{name}` takes it")
        }));
        self.report(
            "negative",
            via,
            taint.is_none(),
            &[self.detail(size), least, deed, outside, failure],
        );
    }

    pub(super) fn report_wrap(
        &mut self,
        size: Subject,
        bits: u8,
        source: Option<EdgeId>,
        via: &Via,
    ) {
        let user = via.callee.map_or(Detail::Missing, Detail::Text);
        self.report(
            "wrap",
            via,
            false,
            &[
                self.detail(size),
                Detail::Int(bits.into()),
                user,
                place(source),
            ],
        );
    }

    pub(super) fn report_unterminated(
        &mut self,
        string: Subject,
        cause: Option<EdgeId>,
        via: &Via,
    ) {
        let user = via.callee.map_or(Detail::Missing, Detail::Text);
        self.report(
            "unterminated",
            via,
            false,
            &[self.detail(string), user, place(cause)],
        );
    }

    pub(super) fn report_sink(
        &mut self,
        label: Symbol,
        sink: Symbol,
        value: Subject,
        taint: &Taint,
        via: &Via,
    ) {
        self.report(
            "taint",
            via,
            false,
            &[
                Detail::Text(label),
                Detail::Text(sink),
                self.detail(value),
                place(taint.source),
            ],
        );
    }

    fn declaration(&self, mut place: TermId) -> Option<EdgeId> {
        let graph = self.context.graph;
        while let (Head::Dot(_), &[whole]) = (self.terms.head(place), self.terms.children(place)) {
            place = whole;
        }
        let mut edges = (0..graph.edges().len() as u32).map(EdgeId);
        edges.find(|&it| graph.edge(it).label == label::DECL && graph.arguments(it) == [place])
    }

    /// The pointer that `term` is made from by casts and offsets.
    pub(super) fn base_term(&self, mut term: TermId) -> TermId {
        let terms = self.terms;
        loop {
            term = match (terms.head(term), terms.children(term)) {
                (Head::Cast(_), &[inner]) => inner,
                (Head::Binary(Binary::Add | Binary::Subtract), &[base, _])
                    if self.before.is_pointer(base) =>
                {
                    base
                }
                (Head::Unary(Unary::Address), &[place]) if terms.head(place) == Head::Index => {
                    terms.children(place)[0]
                }
                _ => return term,
            };
        }
    }

    fn detail(&self, subject: Subject) -> Detail {
        match subject {
            Subject::Term(term) => Detail::Term(term),
            other => Detail::Text(self.name(other)),
        }
    }

    pub(super) fn name(&self, subject: Subject) -> Symbol {
        match subject {
            Subject::Term(term) => Symbol::new(&self.terms.text(term)),
            Subject::Value(value) => Symbol::new(&self.spell_value(value)),
            Subject::Name(name) => name,
        }
    }

    fn amount(&self, number: &Linear, unit: &str) -> String {
        let plural = if number.as_constant() == Some(1) {
            ""
        } else {
            "s"
        };
        format!("{} {unit}{plural}", self.spell(number))
    }

    fn spell(&self, sum: &Linear) -> String {
        match sum.as_constant() {
            Some(number) => number.to_string(),
            None => format!("`{}`", self.spell_sum(sum)),
        }
    }

    fn spell_sum(&self, sum: &Linear) -> String {
        let term = |&(atom, factor): &(Value, i64)| match factor.unsigned_abs() {
            1 => (factor, self.spell_value(atom)),
            times => (factor, format!("{times} * {}", self.spell_value(atom))),
        };
        let constant =
            (sum.constant != 0).then(|| (sum.constant, sum.constant.unsigned_abs().to_string()));
        let mut parts: Vec<_> = sum.terms.iter().map(term).collect();
        parts.sort_by(|a, b| (a.0 < 0, &a.1).cmp(&(b.0 < 0, &b.1)));
        let signed = |(at, (sign, part)): (usize, (i64, String))| match (at, sign < 0) {
            (0, false) => part,
            (0, true) => format!("-{part}"),
            (_, false) => format!(" + {part}"),
            (_, true) => format!(" - {part}"),
        };
        parts
            .into_iter()
            .chain(constant)
            .enumerate()
            .map(signed)
            .collect()
    }

    /// By a variable that holds it, if there is one.
    pub(super) fn spell_value(&self, value: Value) -> String {
        let values = self.values;
        let variable = |address| match values.kind(address) {
            ValueKind::Local(id) => Some(self.terms.variable(id).name.to_string()),
            _ => None,
        };
        let cells = self.before.state.store.entries().iter();
        let holders = cells.filter(|it| it.1 == value || self.store.equal(it.1) == Some(value));
        if let Some(name) =
            variable(value).or_else(|| holders.clone().find_map(|it| variable(it.0)))
        {
            return name;
        }
        let holder = holders
            .map(|it| it.0)
            .find(|it| it.is_stable() && values.as_int(value).is_none());
        let shape = holder.map_or(values.shape(value), |it| values.loaded_shape(it));
        if let Some((string, _)) = self.measured_by(value) {
            let is_its = |it: &&(Value, _)| matches!(it.1, Attribute::Content(Content::String { length, .. }) if length == value);
            let string = self
                .store
                .entries()
                .iter()
                .find(is_its)
                .map_or(string, |it| it.0);
            return format!("strlen({})", self.spell_value(string));
        }
        let parameter = |number| {
            let mut variables = self.terms.variables().iter();
            let found = variables.find(|it| it.storage == crate::graph::Storage::Parameter(number));
            Tree::name(found.map_or_else(|| Symbol::new("…"), |it| it.name))
        };
        match (values.kind(value), values.access_path(shape)) {
            (ValueKind::Int(number), _) => number.to_string(),
            (ValueKind::Constant { name, .. }, _) => name.to_string(),
            (
                ValueKind::Operation {
                    operator,
                    left,
                    right,
                    ..
                },
                _,
            ) => {
                format!(
                    "({} {} {})",
                    self.spell_value(left),
                    operator.text(),
                    self.spell_value(right)
                )
            }
            (ValueKind::Converted { value, .. }, _) => self.spell_value(value),
            (
                ValueKind::Offset(value, amount) | ValueKind::WrappingOffset { value, amount, .. },
                _,
            ) => {
                format!("({})", self.spell_sum(&Linear::atom(value).shifted(amount)))
            }
            (_, Some(mut path)) => {
                if let Root::Global(key) = &mut path.root {
                    *key = Symbol::new(key.text().rsplit(':').next().unwrap_or_default());
                }
                path.to_tree(parameter).to_string()
            }
            _ => match values.kind(shape) {
                ValueKind::Initial(address) => self.spell_place(address),
                _ => "…".to_owned(),
            },
        }
    }

    fn spell_place(&self, address: Value) -> String {
        match self.values.kind(address) {
            ValueKind::Local(_) => self.spell_value(address),
            ValueKind::Member(whole, name)
                if self.values.kind(self.values.base(whole)).is_frame() =>
            {
                format!("{}.{name}", self.spell_place(whole))
            }
            ValueKind::Member(pointer, name) => format!("{}->{name}", self.spell_value(pointer)),
            ValueKind::Offset(array, index) => format!("{}[{index}]", self.spell_value(array)),
            ValueKind::Indexed(array, index) => {
                format!("{}[{}]", self.spell_value(array), self.spell_value(index))
            }
            _ => format!("*{}", self.spell_value(address)),
        }
    }
}
