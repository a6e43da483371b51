//! The contracts of library functions, made from the tables of the models.
//!
//! ```text
//! writes_elements(strcat, 0, length(arg0) + length(arg1) + 1)
//! taint_sink(sqlite3_exec, 1, sql)
//! ```
//!
//! Invariant: a row that no contract can say is left out, which only costs findings.

use rustc_hash::FxHashMap;

use super::calls::{FORMAT, SHELL};
use super::contract::{
    Buffer, Carrier, Contract, Effect, Filling, Formula, Manner, Need, Outlet, Requirement, Source,
};
use super::taint::{EVERY_SINK, INPUT, Span};
use crate::engine::domain::Outcomes;
use crate::graph::{Access, AccessPath, Class, Head, Root, Symbol, Tree, Unary};

#[derive(Clone, Debug, Default)]
pub struct Contracts {
    by_name: FxHashMap<Symbol, Contract>,
    /// The kinds of sink that have a sanitizer.
    sanitized: Vec<Symbol>,
    /// Each with the tag of its struct.
    unterminated_members: Vec<(Symbol, Symbol)>,
}

/// The bit of the sinks that have no sanitizer, which only a test or a new text cleans for.
const OTHER_SINKS: usize = 62;

fn name(tree: &Tree) -> Option<Symbol> {
    match tree.head {
        Head::Name(name) => Some(name),
        _ => None,
    }
}

fn number(tree: &Tree) -> Option<i64> {
    match (tree.head, &tree.children[..]) {
        (Head::Int(number), _) => Some(number),
        (Head::Unary(Unary::Negate), [inner]) => number(inner).map(i64::wrapping_neg),
        _ => None,
    }
}

fn position(tree: &Tree) -> Option<u16> {
    number(tree)?.try_into().ok()
}

fn argument(tree: &Tree) -> Option<AccessPath> {
    Some(Root::Parameter(position(tree)?).into())
}

/// An argument's number, or `result`.
fn outlet(tree: &Tree) -> Option<Outlet> {
    match name(tree) {
        Some(word) => (word.text() == "result").then(Outlet::result),
        None => position(tree).map(Outlet::argument),
    }
}

fn formula(tree: &Tree) -> Option<Formula> {
    let path =
        |tree| Some(Root::Parameter(name(tree)?.text().strip_prefix("arg")?.parse().ok()?).into());
    Some(match (tree.head, &tree.children[..]) {
        (Head::Name(_), _) => Formula::Path(path(tree)?, Class::Unknown),
        (Head::Binary(operator), [a, b]) => {
            Formula::Operation(operator, false, Box::new([formula(a)?, formula(b)?]))
        }
        (Head::Call, [word, string]) if name(word)?.text() == "length" => {
            Formula::Length(path(string)?, None)
        }
        (Head::Call, [word, a, b]) if name(word)?.text() == "min" => {
            Formula::Least(Box::new([formula(a)?, formula(b)?]))
        }
        _ => Formula::Int(number(tree)?),
    })
}

impl Contract {
    fn need(&mut self, requirement: Requirement) -> Option<()> {
        let need = Need {
            requirement,
            guards: Vec::new(),
            hops: 0,
        };
        self.needs
            .extend(Some(need).filter(|it| !self.needs.contains(it)));
        Some(())
    }

    fn effect(&mut self, effect: Effect) -> Option<()> {
        self.effects.push((Outcomes::MAX, effect));
        Some(())
    }

    /// Each argument that `size` is computed from is a size itself.
    fn need_sizes(&mut self, size: &Formula, allocates: bool) {
        size.each_path(&mut |path| {
            let size = Formula::Path(path.clone(), Class::Unknown);
            self.need(Requirement::Size { size, allocates });
        });
    }

    fn taints(&mut self, target: Outlet, source: Source) -> Option<()> {
        self.effect(Effect::Taints {
            target,
            carrier: Carrier::Either,
            source,
            cleaned: 0,
        })
    }
}

impl Contracts {
    /// `rows` gives a table by its name.
    pub fn new(rows: &dyn Fn(&str) -> Vec<Vec<Tree>>) -> Self {
        let mut sanitized: Vec<_> = rows("taint_sanitizer")
            .iter()
            .filter_map(|row| name(row.get(2)?))
            .collect();
        sanitized.sort_unstable();
        sanitized.dedup();
        let unterminated_members = rows("unterminated_member")
            .iter()
            .filter_map(|row| name(row.get(1)?).zip(name(row.first()?)))
            .collect();
        let mut this = Self {
            sanitized,
            unterminated_members,
            ..Self::default()
        };
        this.add_bounds(rows);
        this.add_strings(rows);
        this.add_taint(rows);
        // A negative size loses its taint, so that what follows from it is not reported beside it.
        for contract in this.by_name.values_mut() {
            contract.needs.sort_by_key(|it| match it.requirement {
                Requirement::CleanText(..) => 0,
                Requirement::Size { .. } => 1,
                _ => 2,
            });
        }
        this
    }

    pub fn is_empty(&self) -> bool {
        self.by_name.is_empty()
    }

    pub fn of(&self, name: Symbol) -> Option<&Contract> {
        self.by_name.get(&name)
    }

    pub(super) fn is_unterminated(&self, member: Symbol, record: Symbol) -> bool {
        self.unterminated_members.contains(&(member, record))
    }

    /// The bit of [`Taint::cleaned`](super::taint::Taint::cleaned) for a kind of sink. Past 61 kinds,
    /// the sanitizers of the others clean for each other.
    pub(super) fn bit(&self, sink: Symbol) -> u64 {
        1 << self
            .sanitized
            .binary_search(&sink)
            .map_or(OTHER_SINKS, |it| it.min(OTHER_SINKS - 1))
    }

    /// Gives `add` each row of `table` without its function, and that function's contract.
    fn each(
        &mut self,
        rows: Vec<Vec<Tree>>,
        mut add: impl FnMut(&mut Contract, Symbol, &[Tree]) -> Option<()>,
    ) {
        for row in rows {
            if let Some((function, rest)) =
                row.split_first().and_then(|it| Some((name(it.0)?, it.1)))
            {
                add(self.by_name.entry(function).or_default(), function, rest);
            }
        }
    }

    fn add_bounds(&mut self, rows: &dyn Fn(&str) -> Vec<Vec<Tree>>) {
        let tables = [
            ("writes_bytes", true, Buffer::At as fn(_) -> _),
            ("writes_elements", true, Buffer::ElementsAt),
            ("reads_bytes", false, Buffer::At),
            ("reads_elements", false, Buffer::ElementsAt),
        ];
        for (table, is_write, buffer) in tables {
            self.each(rows(table), |contract, _, row| {
                let (buffer, count) = (buffer(argument(row.first()?)?), formula(row.get(1)?)?);
                contract.need_sizes(&count, false);
                let manner = Manner {
                    is_write,
                    ..Manner::default()
                };
                contract.need(Requirement::Room {
                    buffer,
                    offset: Formula::Int(0),
                    count,
                    manner,
                })
            });
        }
        self.each(rows("allocates_bytes"), |contract, _, row| {
            let bytes = formula(row.first()?)?;
            contract.need_sizes(&bytes, true);
            contract.effect(Effect::Points {
                pointer: Outlet::result(),
                offset: Formula::Int(0),
                bytes,
            })
        });
        self.each(rows("returns_exactly"), |contract, _, row| {
            contract.effect(Effect::Returns(formula(row.first()?)?))
        });
        self.each(rows("returns_at_most"), |contract, _, row| {
            contract.effect(Effect::ReturnsAtMost(formula(row.first()?)?))
        });
    }

    fn add_strings(&mut self, rows: &dyn Fn(&str) -> Vec<Vec<Tree>>) {
        self.each(rows("reads_string"), |contract, _, row| {
            contract.need(Requirement::Terminator(argument(row.first()?)?))
        });
        self.each(rows("leaves_string"), |contract, _, row| {
            contract.effect(Effect::String(
                outlet(row.first()?)?,
                formula(row.get(1)?)?,
                None,
            ))
        });
        self.each(rows("leaves"), |contract, _, row| {
            let written = row.get(1)?;
            let (word, operand) = match &written.children[..] {
                [word, operand] => (name(word)?, formula(operand)),
                _ => (name(written)?, None),
            };
            let copied = |pads| match &operand {
                Some(Formula::Path(
                    AccessPath {
                        root: Root::Parameter(from),
                        ..
                    },
                    _,
                )) => Some(Filling::Copied { from: *from, pads }),
                _ => None,
            };
            let filling = match word.text() {
                "repeated" => Filling::Repeated(operand?),
                "copy" => copied(false)?,
                "padded_copy" => copied(true)?,
                "unterminated" => Filling::Unterminated,
                "line" => Filling::Terminated,
                _ => return None,
            };
            contract.effect(Effect::Fills(position(row.first()?)?, filling))
        });
        let unbounded: Vec<_> = rows("prints_unbounded")
            .iter()
            .filter_map(|row| name(row.first()?))
            .collect();
        self.each(rows("formats_into"), |contract, function, row| {
            let (into, format) = (outlet(row.first()?)?, position(row.get(1)?)?);
            contract.effect(Effect::Prints {
                format,
                into,
                is_bounded: !unbounded.contains(&function),
            })
        });
        let (allocators, storing) = (rows("allocator"), rows("allocator_into"));
        self.each(rows("format_argument"), |contract, function, row| {
            let format = position(row.first()?)?;
            contract.need(Requirement::CleanText(argument(row.first()?)?, FORMAT));
            contract.need(Requirement::Printed(format.checked_add(1)?));
            let is_its = |row: &&Vec<Tree>| row.first().and_then(name) == Some(function);
            let stored = storing
                .iter()
                .find(is_its)
                .and_then(|row| argument(row.get(1)?))
                .map(|mut path| {
                    path.accesses.push(Access::Load);
                    Outlet { path, is_new: true }
                });
            let into =
                stored.or_else(|| allocators.iter().find(is_its).map(|_| Outlet::result()))?;
            contract.effect(Effect::Prints {
                format,
                into,
                is_bounded: true,
            })
        });
        self.each(rows("scans"), |contract, _, row| {
            let (from, format) = (position(row.first()?)?, position(row.get(1)?)?);
            contract.effect(Effect::Scans {
                format,
                from: Some(from),
            })
        });
        self.each(rows("input_from"), |contract, _, row| {
            let first = position(row.first()?)?;
            match first.checked_sub(1) {
                Some(format) => contract.effect(Effect::Scans { format, from: None }),
                None => (0..8)
                    .try_for_each(|it| contract.taints(Outlet::argument(it), Source::Label(INPUT))),
            }
        });
    }

    fn add_taint(&mut self, rows: &dyn Fn(&str) -> Vec<Vec<Tree>>) {
        let like = |tree: &Tree| argument(tree).map(Source::Like);
        self.each(rows("input_result"), |contract, _, _| {
            contract.taints(Outlet::result(), Source::Label(INPUT))
        });
        self.each(rows("input_into"), |contract, _, row| {
            contract.taints(outlet(row.first()?)?, Source::Label(INPUT))
        });
        self.each(rows("taint_source"), |contract, _, row| {
            contract.taints(outlet(row.first()?)?, Source::Label(name(row.get(1)?)?))
        });
        self.each(rows("copies"), |contract, _, row| {
            let is_scan = contract.has(|it| matches!(it, Effect::Scans { .. }));
            let to = outlet(row.get(1)?).filter(|_| !is_scan)?;
            contract.effect(Effect::Cleans(to.clone(), EVERY_SINK));
            contract.taints(to, like(row.first()?)?)
        });
        self.each(rows("clears"), |contract, _, _| {
            contract.effect(Effect::Cleans(Outlet::argument(0), EVERY_SINK))
        });
        for table in ["appends", "taint_step"] {
            self.each(rows(table), |contract, _, row| {
                contract.taints(outlet(row.get(1)?)?, like(row.first()?)?)
            });
        }
        for table in ["duplicates", "reallocator"] {
            self.each(rows(table), |contract, _, row| {
                contract.taints(Outlet::result(), like(row.first()?)?)
            });
        }
        let parsers: Vec<_> = rows("parses_number")
            .iter()
            .filter_map(|row| name(row.first()?))
            .collect();
        self.each(rows("may_return"), |contract, function, row| {
            let (label, low, high) = (
                name(row.first()?)?,
                number(row.get(1)?)?,
                number(row.get(2)?)?,
            );
            // The greatest unsigned number is read as -1.
            let span = Span::between(
                low.into(),
                if high < low {
                    (high as u64).into()
                } else {
                    high.into()
                },
            );
            contract.effect(match parsers.contains(&function) {
                true => Effect::Parses(Some(span)),
                false => Effect::Taints {
                    target: Outlet::result(),
                    carrier: Carrier::Number(span),
                    source: Source::Label(label),
                    cleaned: 0,
                },
            })
        });
        self.each(rows("parses_number"), |contract, _, _| {
            let has_span = contract.has(|it| matches!(it, Effect::Parses(_)));
            contract.effect(Some(Effect::Parses(None)).filter(|_| !has_span)?)
        });
        self.each(rows("reorders_bytes"), |contract, _, _| {
            contract.effect(Effect::Reorders)
        });
        self.each(rows("compares_text"), |contract, _, _| {
            contract.effect(Effect::Compares)
        });
        self.each(rows("screens_text"), |contract, _, row| {
            contract.effect(Effect::Screens(position(row.first()?)?))
        });
        self.each(rows("command_argument"), |contract, _, row| {
            contract.need(Requirement::CleanText(argument(row.first()?)?, SHELL))
        });
        self.each(rows("runs_program"), |contract, _, _| {
            contract.need(Requirement::CleanShellArguments)
        });
        self.each(rows("taint_sink"), |contract, _, row| {
            contract.need(Requirement::CleanText(
                argument(row.first()?)?,
                name(row.get(1)?)?,
            ))
        });
        let bits = Self {
            sanitized: self.sanitized.clone(),
            ..Self::default()
        };
        self.each(rows("taint_sanitizer"), |contract, _, row| {
            contract.effect(Effect::Cleans(
                outlet(row.first()?)?,
                bits.bit(name(row.get(1)?)?),
            ))
        });
    }
}
