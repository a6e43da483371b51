//! Format strings of `printf` and `scanf`: how much they write, and which arguments they read as
//! strings.
//!
//! ```c
//! sprintf(text, "id %d", n);   // writes at least 5 bytes
//! scanf("%8s", word);          // can write 9
//! ```
//!
//! Invariant: conversions are paired with arguments only if the format is a literal that takes
//! exactly those given.

use super::bounds::Access;
use super::calls::Call;
use super::contract::{Carrier, Manner, Outlet};
use super::effects::{Update, Updates};
use super::export::Via;
use super::linear::Linear;
use super::store::{Attribute, Content};
use super::strings::LONGEST;
use super::taint::{EVERY_SINK, INPUT, NUMBERS, Origin, Span, Taint, Taints};
use super::walk::Walker;
use super::wording::Subject;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, Symbol, TermId, literal};

/// One `%…` of a format.
struct Conversion {
    letter: char,
    width: Option<i64>,
    has_precision: bool,
    /// The `*`s, each of which takes an argument to print, or makes a scan store nothing.
    stars: usize,
}

/// A literal format.
struct Format {
    /// The number of characters outside its conversions.
    plain: i64,
    conversions: Vec<Conversion>,
}

impl Format {
    fn parse(quoted: Symbol) -> Option<Self> {
        let (_, mut rest) = quoted.text().strip_suffix('"')?.split_once('"')?;
        let (mut plain, mut conversions) = (String::new(), Vec::new());
        while let Some((before, after)) = rest.split_once('%') {
            plain.push_str(before);
            let end = after.find(|it| !"0123456789.*-+ #'hlLqjzt".contains(it))?;
            let (flags, letter) = (&after[..end], after[end..].chars().next()?);
            rest = &after[end + letter.len_utf8()..];
            match letter {
                '%' => plain.push('%'),
                '[' => rest = rest.get(1..)?.split_once(']')?.1,
                _ => {}
            }
            let digits = flags.trim_start_matches(['-', '+', ' ', '#', '\'', '0']);
            conversions.extend((letter != '%').then(|| {
                Conversion {
                    letter,
                    width: digits
                        .split(|it: char| !it.is_ascii_digit())
                        .next()
                        .and_then(|it| it.parse().ok()),
                    has_precision: flags.contains('.'),
                    stars: flags.matches('*').count(),
                }
            }));
        }
        let plain = i64::from(literal::length(&format!("\"{plain}{rest}\""))) - 1;
        Some(Self { plain, conversions })
    }

    /// Each conversion with its argument; `None` unless they take all of `arguments`, as a part of the
    /// format may be a macro that is not known.
    fn paired(&self, arguments: &[TermId], is_scan: bool) -> Option<Vec<(&Conversion, usize)>> {
        let mut next = 0;
        let storing = self.conversions.iter().filter(|it| {
            if is_scan {
                it.stars == 0
            } else {
                it.letter != 'm'
            }
        });
        let paired = storing.map(|it| {
            next += it.stars + 1;
            (it, next - 1)
        });
        Some(paired.collect()).filter(|_| next == arguments.len())
    }
}

impl Walker<'_> {
    fn format(&self, call: &Call, position: usize) -> Option<Format> {
        match self.values.kind(*call.arguments.get(position)?) {
            ValueKind::Literal(text) => Format::parse(text),
            _ => None,
        }
    }

    fn is_string(&self, term: TermId) -> bool {
        matches!(self.terms.type_of(term).pointee, Class::Integer { .. })
    }

    pub(super) fn check_printed(&mut self, call: &Call, first: usize, via: &Via) {
        let rest = call.terms.get(first..).unwrap_or_default();
        if !rest
            .iter()
            .any(|&it| self.is_string(it) || self.terms.type_of(it).class == Class::Unknown)
        {
            return;
        }
        let format = first.checked_sub(1).and_then(|it| self.format(call, it));
        for (conversion, at) in format
            .iter()
            .flat_map(|it| it.paired(rest, false))
            .flatten()
        {
            if matches!(conversion.letter, 's' | 'S')
                && !conversion.has_precision
                && let Some(location) = self.locate(rest[at])
            {
                self.check_member_string(rest[at], via);
                self.check_string(location, Subject::Term(self.base_term(rest[at])), via);
            }
        }
    }

    /// The least that a call prints, and whether it prints just that.
    fn printed_length(&self, call: &Call, position: usize) -> Option<(Linear, bool)> {
        let (format, rest) = (
            self.format(call, position)?,
            call.terms.get(position + 1..)?,
        );
        let (mut least, mut is_exact) = (Linear::number(format.plain), true);
        for (conversion, at) in format.paired(rest, false)? {
            let is_whole = conversion.letter == 's'
                && !conversion.has_precision
                && conversion.width.is_none()
                && conversion.stars == 0;
            let string = self
                .locate(rest[at])
                .filter(|_| is_whole && self.is_string(rest[at]));
            let length = string.and_then(|it| self.length(&it, self.width_of(rest[at])));
            let may_be_empty =
                matches!(conversion.letter, 's' | 'S' | 'n') || conversion.has_precision;
            is_exact &= length.is_some();
            least = match length {
                Some(length) => least.plus(&self.linear(length)),
                None => least.shifted(conversion.width.unwrap_or((!may_be_empty).into())),
            };
        }
        Some((
            least,
            is_exact && !format.conversions.iter().any(|it| it.letter == 'm'),
        ))
    }

    pub(super) fn print(
        &mut self,
        call: &Call,
        position: usize,
        into: &Outlet,
        is_bounded: bool,
        updates: &mut Updates,
    ) -> Option<()> {
        let mut taints = Taints::new();
        for (&term, &value) in call.terms.iter().zip(&call.arguments).skip(position) {
            let signature = &self.context.function.signature;
            match self.terms.type_of(term) {
                declared if matches!(declared.class, Class::Integer { .. } | Class::Float) => {}
                // A `va_list` stands for the function's own further arguments.
                declared if declared.pointee == Class::Struct && signature.variadic => {
                    let rest = self
                        .values
                        .intern(ValueKind::Parameter(signature.parameters.len() as u16));
                    taints.push(Taint::new(Origin::Entry(rest), None));
                }
                _ => taints.extend(self.memory(value)),
            }
        }
        taints.iter_mut().for_each(|it| it.cleaned |= NUMBERS);
        let target = self
            .outlet(call, into)
            .filter(|&it| !into.is_new && self.values.array_of(it) == it);
        updates.extend(target.map(|it| Update::Clean(it, EVERY_SINK)));
        updates.extend(
            (!taints.is_empty()).then(|| Update::Taint(into.clone(), Carrier::Memory, taints)),
        );

        let (least, is_exact) = self.printed_length(call, position)?;
        if is_bounded {
            // The result counts what did not fit too.
            let taint = self.choices(self.value_of(&least)).next()?;
            let span = Span::between(taint.span.low, taint.span.high);
            let model = call
                .callee?
                .model
                .filter(|&it| self.context.surroundings.models().returns_length(it));
            updates.extend(
                model
                    .and(self.result())
                    .map(|it| Update::Add(it, Attribute::Number(Taint { span, ..taint }))),
            );
            return Some(());
        }
        let term = call.term(&into.path)?;
        let (location, width) = (self.locate(term)?, self.width_of(term));
        if is_exact && location.offset == Linear::default() {
            updates.push(Update::Content(
                location.object,
                Content::String {
                    length: self.value_of(&least),
                    width,
                },
            ));
        }
        self.check_written(call, term, least.shifted(1));
        Some(())
    }

    fn check_written(&mut self, call: &Call, pointer: TermId, elements: Linear) -> Option<()> {
        let access = Access {
            location: self.locate(pointer)?,
            count: elements.times(self.width_of(pointer).into()),
            manner: Manner {
                is_write: true,
                ..Manner::default()
            },
            subject: Subject::Term(self.base_term(pointer)),
        };
        let callee = call.callee.map(|it| it.name);
        self.check_room(
            access,
            &Via {
                callee,
                ..Via::default()
            },
        );
        Some(())
    }

    pub(super) fn scan(
        &mut self,
        call: &Call,
        position: usize,
        from: Option<u16>,
        updates: &mut Updates,
    ) -> Option<()> {
        let source = from.map(|it| call.terms.get(usize::from(it)).copied());
        let (taints, length): (Taints, Option<Value>) = match source {
            None => ([self.own_taint(INPUT)].into(), None),
            Some(term) => {
                let length = self
                    .locate(term?)
                    .and_then(|it| self.length(&it, self.width_of(term?)));
                (
                    self.memory(self.before.value(term?)),
                    Some(length.unwrap_or_else(|| self.unknown_length())),
                )
            }
        };
        let (format, rest) = (self.format(call, position), call.terms.get(position + 1..)?);
        let paired = format.as_ref().and_then(|it| it.paired(rest, true));
        for (at, &term) in rest.iter().enumerate() {
            let conversion = paired.as_ref().map(|it| it[at].0);
            let is_text = conversion.is_some_and(|it| matches!(it.letter, 's' | '['));
            let width = conversion.and_then(|it| it.width);
            if is_text && self.is_string(term) {
                let chosen = length.map_or(Some(LONGEST as i64), |it| {
                    self.choices(it).map(|it| it.span.high as i64).max()
                });
                if let Some(most) = width.map(|it| it.min(chosen.unwrap_or(it))).or(chosen) {
                    let length = self.chosen_length(Some(most), self.own_taint(INPUT));
                    self.check_written(call, term, Linear::atom(length).shifted(1));
                }
            }
            // A number of few digits is as good as tested.
            let is_free = conversion.is_none_or(|it| match it.letter {
                'n' => false,
                _ => is_text || width.is_none(),
            });
            if is_free && !taints.is_empty() {
                updates.push(Update::Taint(
                    Outlet::argument((position + 1 + at) as u16),
                    Carrier::Memory,
                    taints.clone(),
                ));
            }
        }
        Some(())
    }
}
