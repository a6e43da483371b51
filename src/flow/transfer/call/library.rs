//! What a call of a modelled function does because of its arguments: a flag, a null, a format.
//!
//! ```c
//! realpath(path, NULL);           // acts as a function that allocates
//! printf("%s%n", label, &width);  // writes `width`
//! asprintf(&name, "%s.bak", s);   // does not give 0
//! ```
//!
//! Invariant: a call acts as a variant only if it has one target, with no body, and each test of
//! the variant is certain on this path.

use super::{Call, Transfer};
use crate::flow::preanalysis::call_sites::CallSite;
use crate::flow::summary::effects::Effects;
use crate::flow::summary::models::variant::Test;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, Head, Symbol, TermId, Terms, Unary, label};

/// What may stand between a `%` and its conversion.
const MODIFIERS: &str = "0123456789.*$-+ #'hlLqjzt";

impl Transfer<'_> {
    /// The function that this call certainly acts as.
    pub(super) fn variant_of(&self, site: &CallSite) -> Option<Symbol> {
        let (terms, evaluator) = (self.context.terms, self.evaluator());
        let argument = |index: usize| site.arguments.get(index).copied();
        let holds = |test: &Test| match *test {
            Test::Within(index, range) => argument(index).is_some_and(|term| {
                let known = evaluator.constraints().range(evaluator.value(term));
                known.is_within(range)
            }),
            Test::HasFlag(index, flag) => {
                argument(index).is_some_and(|term| has_flag(terms, term, flag))
            }
            Test::PointsTo(index, tag) => {
                argument(index).is_some_and(|term| terms.type_of(term).record == Some(tag))
            }
            Test::Count(count) => site.arguments.len() == count,
            Test::IsUsed => !self.is_discarded(),
            Test::IsTested => self.next_label() == Some(label::ASSUME),
        };
        let [target] = &site.targets[..] else {
            return None;
        };
        let variants = self.context.surroundings.models().variants(target.name);
        let chosen = variants.iter().find(|it| it.tests.iter().all(holds));
        chosen
            .map(|variant| variant.model)
            .filter(|_| target.body.is_none())
    }

    /// Adds the arguments that a `%n` may write through.
    pub(super) fn add_counted_into(&self, call: &Call, effects: &mut Effects) {
        if let Some((_, position, format)) = self.literal_format(call)
            && conversions(format).any(|it| it.starts_with('n'))
        {
            self.add_formatted(call, position + 1, effects);
        }
    }

    /// The struct or array that the call sets to zero as a whole, if nothing that is not followed can write it
    /// later: a local, new memory, or what a parameter points to.
    pub(super) fn cleared_object(&self, call: &Call) -> Option<Value> {
        let (terms, values, state) = (self.context.terms, self.values, self.state.view());
        let models = self.context.surroundings.models();
        let position = models
            .cleared_size_position(call.site.model_of(call.site.targets.first()?, models)?)?;
        let (&object, fillers) = call.arguments.get(..position)?.split_first()?;
        let (Head::Spelled, &[size_of, _]) = (
            terms.head(*call.site.arguments.get(position)?),
            terms.children(call.site.arguments[position]),
        ) else {
            return None;
        };
        let &[keyword, measured] = terms.children(size_of) else {
            return None;
        };
        // `memset(&s.part, 0, sizeof s.part)`, or `memset(array, 0, sizeof array)`.
        let given = terms.plain(call.site.arguments[0]);
        let is_same_place = match (terms.head(given), terms.children(given)) {
            (Head::Unary(Unary::Address), &[place]) => place == terms.plain(measured),
            (head, _) => {
                given == terms.plain(measured)
                    && matches!(head, Head::Variable(_))
                    && matches!(self.context.class_at(object), Class::Array { .. })
            }
        };
        let (measured, base) = (terms.type_of(measured), values.base(object));
        let is_whole = terms.head(keyword) == Head::Name(Symbol::constant("sizeof"))
            && match measured.class {
                Class::Array { .. } => is_same_place,
                Class::Struct => {
                    is_same_place
                        || (measured.record.is_some()
                            && measured.record == call.site.record_behind(terms, 0))
                }
                _ => false,
            };
        let is_followed = match values.kind(base) {
            ValueKind::Local(_) => state.is_private(values, base),
            ValueKind::Parameter(_) => true,
            _ => state.inherited(values, object) == Some(Value::UNSET),
        };
        let is_zero = fillers.iter().all(|&it| it == Value::ZERO);
        (is_whole && is_zero && is_followed && values.array_of(object) == object).then_some(object)
    }

    /// Whether the result is the length of a text that cannot be empty.
    pub(super) fn prints_something(&self, call: &Call) -> bool {
        self.literal_format(call).is_some_and(|(model, _, format)| {
            let may_be_empty = |conversion: &str| matches!(conversion, "s" | "n");
            self.context.surroundings.models().returns_length(model)
                && (format.starts_with(|first| first != '%')
                    || !conversions(format).all(may_be_empty))
        })
    }

    /// The model, and the position and text of its `printf` format.
    fn literal_format(&self, call: &Call) -> Option<(Symbol, usize, &'static str)> {
        let models = self.context.surroundings.models();
        let model = call.site.model_of(call.site.targets.first()?, models)?;
        let position = models.format_position(model)?;
        let ValueKind::Literal(quoted) = self.values.kind(*call.arguments.get(position)?) else {
            return None;
        };
        let (_, text) = quoted.text().strip_suffix('"')?.split_once('"')?;
        Some((model, position, text))
    }
}

/// Each conversion's letter, with the plain text that follows it.
fn conversions(format: &str) -> impl Iterator<Item = &str> {
    let pieces = format.split("%%").flat_map(|it| it.split('%').skip(1));
    pieces.map(|piece| piece.trim_start_matches(|it| MODIFIERS.contains(it)))
}

/// Whether `term` spells `flag`, alone or in an `|`. Its value is mostly not known.
fn has_flag(terms: &Terms, term: TermId, flag: Symbol) -> bool {
    match terms.head(term) {
        Head::Name(name) => name == flag,
        Head::Spelled | Head::Cast(_) | Head::Binary(Binary::BitOr) => {
            let mut parts = terms.children(term).iter();
            parts.any(|&part| has_flag(terms, part, flag))
        }
        _ => false,
    }
}
