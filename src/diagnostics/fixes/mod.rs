//! From a row and a template to checked edits: finds the text of each place, for `syntax` to edit.
//!
//! Every fix is made here, so that the command line, the formats and the editor show the same one.
//! An event does not always have text of its own, and then it is not replaced:
//!
//! ```c
//! if (p != NULL)     // also assume(p == NULL), on the other branch
//! x = c ? 0 : y;     // def(x, 0) on one branch
//! n += 2;            // op(n + 2)
//! ```

mod agreement;
mod left_calls;
mod outline;
mod pieces;
mod written;

use std::cell::{OnceCell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub use agreement::Agreement;
pub use left_calls::left_calls;

use self::outline::PatternOutline;
use super::SourcePrinter;
use crate::analysis::RawFix;
use crate::c::Kind as Token;
use crate::engine::{Place, Row};
use crate::graph::{Binary, EdgeId, Head, Span, Symbol, TermId, Terms, label};
use crate::program::{FileNames, FileTable};
use crate::query::core::{Kind, Query, Var};
use crate::query::{Action, Piece, Template};
use crate::syntax::{Editor, Form, Item, Node, Part, Refusal, Rewrite, Splice};

type Occurrences = FxHashMap<Span, SmallVec<[TermId; 1]>>;

/// Makes the fixes of one body. It parses nothing before the first.
pub struct Fixer<'a> {
    printer: &'a SourcePrinter<'a>,
    files: &'a FileTable,
    parsed: OnceCell<(Editor<'a>, Occurrences)>,
    names: FileNames<'a>,
    item: OnceCell<Item>,
}

/// Where a template goes: a variable's place, or else the last edge of a search.
pub type Replacement<'a> = (Option<Var>, Action, &'a Template);

/// One row, while its fix is made.
struct Fixing<'a, 'e> {
    printer: &'a SourcePrinter<'a>,
    editor: &'a Editor<'e>,
    occurrences: &'a Occurrences,
    terms: &'a Terms,
    query: &'a Query,
    row: &'a Row,
    outline: PatternOutline<'a>,
    spelled: Vec<&'a str>,
}

impl<'a> Fixer<'a> {
    pub fn new(printer: &'a SourcePrinter<'a>, files: &'a FileTable) -> Self {
        Self {
            printer,
            files,
            parsed: OnceCell::new(),
            names: FileNames::new(files, printer.file.id),
            item: OnceCell::new(),
        }
    }

    fn parse(&self) -> (Editor<'a>, Occurrences) {
        let (function, file) = (self.printer.function, self.printer.file);
        let values: FxHashSet<Span> = function.occurrences.iter().map(|it| it.1).collect();
        let unit = RefCell::new(self.files.unit(file.id));
        let editor = Editor::new(
            (file.source.text(), file.source.line_end()),
            (function.name.text(), function.span),
            Box::new(move |name| unit.borrow_mut().definitions(name)),
            move |span| !values.contains(&span),
        );
        let mut occurrences = Occurrences::default();
        for &(term, span) in &function.occurrences {
            occurrences
                .entry(editor.written(span))
                .or_default()
                .push(term);
        }
        (editor, occurrences)
    }

    /// `None` if there is nothing to replace.
    pub fn fix(&self, query: &Query, row: &Row, all: &[Replacement]) -> Option<RawFix> {
        let places = all
            .iter()
            .map(|(var, ..)| var.map_or(row.end(), |it| row.place(it)));
        let places = places
            .collect::<Option<Vec<_>>>()
            .filter(|it| !it.is_empty())?;
        if self.printer.function.occurrences.is_empty() && !row.code.is_empty() {
            return Some(self.fix_nodes(row, all, &places, None));
        }
        let (editor, occurrences) = self.parsed.get_or_init(|| self.parse());
        let outline = PatternOutline::new(query, row);
        let fixing = Fixing {
            printer: self.printer,
            terms: &self.printer.function.graph.terms,
            spelled: outline.spelled(),
            editor,
            occurrences,
            query,
            row,
            outline,
        };
        if !row.code.is_empty() || all.iter().any(|it| it.1 != Action::Replace) {
            return Some(self.fix_nodes(row, all, &places, Some(&fixing)));
        } else if places.iter().any(|&it| fixing.is_seen_through_macro(it)) {
            return None;
        }
        let splices = all.iter().zip(&places);
        let splices =
            splices.map(|(&(var, _, template), &place)| fixing.splice(var, place, template));
        let splices = splices.collect::<Result<Vec<_>, _>>();
        // Only a statement can be deleted as an expression. An argument takes its comma along.
        if splices.is_err() && all.iter().any(|it| it.2.pieces.is_empty()) {
            let deletion = self.fix_nodes(row, all, &places, Some(&fixing));
            if deletion.splices.is_ok() {
                return Some(deletion);
            }
        }
        let site = |(&(var, ..), &place): (&Replacement, &Place)| {
            (fixing.target(var, place)).map_or(self.printer.site(place.edge), |it| {
                fixing.site_of(it, place)
            })
        };
        Some(RawFix {
            sites: all.iter().zip(&places).map(site).collect(),
            is_negated: places
                .iter()
                .any(|&it| fixing.is_condition(it) && !fixing.is_as_written(it.edge)),
            is_written: false,
            splices,
        })
    }
}

impl Fixing<'_, '_> {
    fn splice(
        &self,
        var: Option<Var>,
        place: Place,
        template: &Template,
    ) -> Result<Splice, Refusal> {
        let target = self.target(var, place)?;
        // Text that cannot be parsed is a better reason than a variable that is not found in it.
        self.editor.fragment(target)?;
        let part = |piece: &Piece| match piece {
            Piece::Text(text) => Ok(Part::Text(text.clone())),
            Piece::Var(it) if var == Some(*it) => Ok(Part::Source(target)),
            Piece::Var(it) => self.part(*it, place, target),
        };
        let parts = template
            .pieces
            .iter()
            .map(part)
            .collect::<Result<Vec<_>, _>>()?;
        let is_effect =
            |edge: &EdgeId| matches!(self.label(*edge), label::CALL | label::EXPAND | label::DEF);
        let events = [place.first, place.edge].into_iter().filter(is_effect);
        self.editor.rewrite(&Rewrite {
            target,
            parts: &parts,
            spelled: &self.spelled,
            events: &events.map(|edge| self.site(edge)).collect::<Vec<_>>(),
        })
    }

    fn label(&self, edge: EdgeId) -> Symbol {
        self.printer.function.graph.edge(edge).label
    }

    fn first_term(&self, edge: EdgeId) -> Option<TermId> {
        self.printer.function.graph.arguments(edge).first().copied()
    }

    fn site(&self, edge: EdgeId) -> Span {
        self.editor.written(self.printer.site(edge))
    }

    /// The two branches of a condition have one site, whichever way each is replaced.
    fn site_of(&self, target: Span, place: Place) -> Span {
        if self.is_condition(place) {
            self.site(place.edge)
        } else {
            target
        }
    }

    fn terms_at(&self, span: Span) -> impl Iterator<Item = TermId> {
        self.occurrences.get(&span).into_iter().flatten().copied()
    }

    /// `call(old(_))` matches `TRACE(old(p))` twice, if the macro's value is the call. The match
    /// on the call itself has the fix.
    fn is_seen_through_macro(&self, place: Place) -> bool {
        let graph = &self.printer.function.graph;
        let name = graph
            .call(place.edge)
            .map(|it| self.terms.text(self.terms.children(it)[0]));
        let meaning = self
            .first_term(place.edge)
            .filter(|&it| self.terms.head(it) == Head::Spelled);
        self.label(place.edge) == label::EXPAND
            && meaning.is_some_and(|it| self.terms.head(self.terms.peeled(it)) == Head::Call)
            && name.is_some_and(|it| !self.spelled.contains(&it.as_str()))
    }

    /// Whether the place is all of an `assume`.
    fn is_condition(&self, place: Place) -> bool {
        self.label(place.edge) == label::ASSUME
            && place
                .term
                .is_none_or(|it| Some(it) == self.first_term(place.edge))
    }

    fn refuse_macro(&self, place: Place) -> Result<(), Refusal> {
        for edge in [place.first, place.edge] {
            if let Some(outermost) = self.printer.function.macros_of(edge).last() {
                return Err(format!(
                    "it is in the body of the macro `{}`",
                    outermost.name
                ));
            }
        }
        Ok(())
    }

    fn target(&self, var: Option<Var>, place: Place) -> Result<Span, Refusal> {
        self.refuse_macro(place)?;
        let (Some(var), false) = (
            var.filter(|&it| !self.is_capture(it)),
            self.is_condition(place),
        ) else {
            let (first, last) = (self.event(place.first)?, self.event(place.edge)?);
            return Ok(Span {
                start: first.start.min(last.start),
                end: first.end.max(last.end),
            });
        };
        let (code, routes) = (
            self.editor.fragment(self.site(place.edge))?,
            self.outline.routes(var),
        );
        let name = self
            .row
            .binding(var)
            .map(|it| it.printed.text())
            .unwrap_or_default();
        let spans: Vec<Span> = match place.term {
            Some(term) => {
                let found = self.find_term(&code, place.edge, &routes, term).into_iter();
                let has_shape = routes.iter().any(|it| it.has_shape);
                found
                    .map(|it| {
                        if has_shape {
                            self.narrowed(it, term)
                        } else {
                            it
                        }
                        .span()
                    })
                    .collect()
            }
            None => code
                .nodes()
                .filter_map(|it| it.member().filter(|it| it.1 == name))
                .map(|it| it.0)
                .collect(),
        };
        match spans[..] {
            [only] => Ok(only),
            [] => Err(self.unspelled(var)),
            _ => Err(self.ambiguous(var)),
        }
    }

    fn unspelled(&self, var: Var) -> Refusal {
        format!("the source does not spell `{}` here", self.name(var))
    }

    fn ambiguous(&self, var: Var) -> Refusal {
        format!("`{}` could be any of several equal terms", self.name(var))
    }

    fn name(&self, var: Var) -> String {
        let sigil = if self.query.kind(var) == Kind::Value {
            '#'
        } else {
            '$'
        };
        format!("{sigil}{}", self.query.variable(var).name)
    }

    fn is_capture(&self, var: Var) -> bool {
        matches!(
            self.query.kind(var),
            Kind::Mark | Kind::Place | Kind::Capture
        )
    }

    /// The text of an event, if that means the event and no more.
    fn event(&self, edge: EdgeId) -> Result<Span, Refusal> {
        let site = self.site(edge);
        let is_spelled = match self.label(edge) {
            label::ASSUME => return self.condition(edge),
            label::CALL | label::EXPAND | label::DISCARD | label::USE => true,
            label::DECL | label::ADDR | label::DEREF => true,
            label::OP => self
                .terms_at(site)
                .any(|it| Some(it) == self.first_term(edge)),
            label::DEF | label::RETURN => {
                let code = self.editor.fragment(site)?;
                let whole = code.items().next();
                let value = whole.and_then(|it| it.children().next_back());
                if value.is_some_and(|it| it.without_parentheses().form() == Form::Conditional) {
                    return Err("the match is only one branch of its `?:`".into());
                }
                match whole.map(Node::form) {
                    Some(Form::Postfix)
                        if !self.editor.node(site).is_some_and(Node::is_discarded) =>
                    {
                        return Err("the value from before the `++` or `--` is used".into());
                    }
                    Some(Form::Assignment | Form::Postfix | Form::Return) => true,
                    form => matches!(
                        form,
                        Some(Form::Prefix(Token::Increment | Token::Decrement))
                    ),
                }
            }
            _ => false,
        };
        let why = || {
            format!(
                "this `{}` has no text of its own",
                label::text(self.label(edge))
            )
        };
        is_spelled.then_some(site).ok_or_else(why)
    }

    /// Whether an `assume` is the branch on which the text of its site is true.
    fn is_as_written(&self, edge: EdgeId) -> bool {
        let head = |term| self.terms.head(self.terms.peeled(term));
        let is_comparison =
            |&term: &TermId| matches!(head(term), Head::Binary(it) if it.is_comparison());
        let written = self.terms_at(self.site(edge)).find(is_comparison);
        self.first_term(edge).map(head)
            == Some(written.map_or(Head::Binary(Binary::NotEqual), head))
    }

    fn condition(&self, edge: EdgeId) -> Result<Span, Refusal> {
        let (site, is_as_written) = (self.site(edge), self.is_as_written(edge));
        let node = self.editor.node(site).map(Node::with_parentheses);
        let Some(parent) = node.and_then(Node::parent) else {
            return Err("it is not written as a condition".into());
        };
        match parent.form() {
            Form::Switch | Form::Case | Form::Block => Err("it is a case of a `switch`".into()),
            Form::Conditional if parent.children().len() == 2 => {
                Err("its value is used by `?:`".into())
            }
            _ if is_as_written => Ok(site),
            Form::Prefix(Token::Not) => Ok(parent.span()),
            _ => Err("the source spells the opposite condition".into()),
        }
    }
}
