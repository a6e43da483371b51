//! Finds the text that a variable stands for.
//!
//! A row binds terms, which are normalised and shared, so a term may have less text than its
//! place, or several texts:
//!
//! ```c
//! wipe(p += 2, p);    // both arguments are the term `p`
//! ```

use super::Fixing;
use super::outline::Route;
use crate::c::Kind as Token;
use crate::engine::{Place, PrintedValue};
use crate::graph::{EdgeId, Head, Span, TermId, label};
use crate::query::core::{Kind, Var};
use crate::syntax::{CAST, Code, Form, Node, Part, Refusal};

impl Fixing<'_, '_> {
    /// What a variable of the template stands for. Text within the target is preferred.
    pub(super) fn part(&self, var: Var, at: Place, target: Span) -> Result<Part, Refusal> {
        let Some(binding) = self
            .row
            .binding(var)
            .filter(|it| it.printed != PrintedValue::Unbound)
        else {
            return Ok(Part::Run(Vec::new()));
        };
        let mut place = binding.place.unwrap_or(Place { term: None, ..at });
        let mut text = binding.printed.text();
        if self.is_capture(var) {
            return self.target(Some(var), place).map(Part::Source);
        } else if let PrintedValue::Run(items) = &binding.printed {
            let run = self.find_run(
                &self.editor.fragment(self.site(place.edge))?,
                &self.outline.routes(var),
                items,
            );
            return run.ok_or_else(|| self.unspelled(var));
        } else if place.term.is_some() && self.is_condition(place) {
            return self.condition(place.edge).map(Part::Source);
        }
        // A value goes by its latest spelling.
        let so_far = self
            .row
            .witness
            .iter()
            .enumerate()
            .take(at.position.map_or(0, |it| it + 1));
        let mut spellings = so_far.rev().flat_map(|(number, it)| {
            it.spelled
                .iter()
                .map(move |spelled| (number, it.edge, spelled))
        });
        if let Some((number, edge, (_, spelled))) = spellings.find(|it| it.2.0 == var) {
            (place.position, place.edge, place.term) = (Some(number), edge, None);
            text.clone_from(spelled);
        }
        let source = self.find_text(var, (place, &text), at.edge)?;
        if let Some(span) = source.filter(|&it| target.contains(it)) {
            return Ok(Part::Source(span));
        }
        self.check_reach(
            var,
            source.map_or(&text, |it| self.printer.file.text(it)),
            place,
            at,
        )?;
        // Any other term would be printed with its macros expanded.
        let is_atom = |term| matches!(self.terms.head(term), Head::Int(_) | Head::Variable(_));
        let is_printable = place
            .term
            .map_or(self.query.kind(var) != Kind::Value, is_atom)
            && !self.printer.is_in_macro(place.edge)
            && self.printer.vetted(text.clone(), target) == text;
        match source {
            Some(span) => Ok(Part::Source(span)),
            None if is_printable => Ok(Part::Printed(text)),
            None => Err(self.unspelled(var)),
        }
    }

    /// Where the source spells a variable: on the edge `near`, or else where it was bound.
    fn find_text(
        &self,
        var: Var,
        (place, text): (Place, &str),
        near: EdgeId,
    ) -> Result<Option<Span>, Refusal> {
        let routes = self.outline.routes(var);
        for edge in [near, place.edge] {
            let Ok(code) = self.editor.fragment(self.site(edge)) else {
                continue;
            };
            let mut found = match place.term {
                Some(term) if edge == place.edge => self.find_term(&code, edge, &routes, term),
                Some(term) => self.find(&code, edge, &routes, &|it| it == term),
                None => self.find(&code, edge, &routes, &|it| self.terms.text(it) == text),
            };
            if found.is_empty() && edge == place.edge && !self.printer.is_in_macro(edge) {
                found = self.find_by_position(&code, &routes);
            }
            let mut texts = found.iter().map(|it| it.without_parentheses().text());
            if let Some(first) = texts.next() {
                return match texts.all(|it| it == first) {
                    true => Ok(Some(found[0].span())),
                    false => Err(self.ambiguous(var)),
                };
            }
        }
        Ok(None)
    }

    /// Refuses `text` from another place on the path, if its names mean something else at `to`.
    pub(super) fn check_reach(
        &self,
        var: Var,
        text: &str,
        from: Place,
        to: Place,
    ) -> Result<(), Refusal> {
        let Some((from, to)) = from.position.zip(to.position) else {
            return Ok(());
        };
        let is_in_text = |term: &str| {
            term == text
                || text
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .any(|it| it == term)
        };
        let is_value = self.query.kind(var) == Kind::Value;
        let between = if from < to {
            from + 1..to
        } else {
            to + 1..from + 1
        };
        let edges = self.row.witness[between].iter().map(|it| it.edge);
        let changes = edges.filter(|&edge| match self.label(edge) {
            label::DEF => is_value,
            other => other == label::DECL || other == label::END,
        });
        let mut changed = changes.filter_map(|edge| Some(self.terms.text(self.first_term(edge)?)));
        match changed.find(|it| is_in_text(it)) {
            Some(name) => Err(format!("`{name}` means something else here")),
            None => Ok(()),
        }
    }

    pub(super) fn find_term<'c>(
        &self,
        code: &'c Code,
        edge: EdgeId,
        routes: &[Route],
        term: TermId,
    ) -> Vec<Node<'c>> {
        // An operand that a later one would spoil is its text together with a temporary.
        let term = match self.terms.children(term) {
            &[written, saved]
                if self.terms.head(term) == Head::Spelled
                    && matches!(self.terms.head(saved), Head::Temporary(_)) =>
            {
                written
            }
            _ => term,
        };
        let exact = self.find(code, edge, routes, &|it| it == term);
        match exact.is_empty() {
            true => self.find(code, edge, routes, &|it| {
                self.terms.plain(it) == self.terms.plain(term)
            }),
            false => exact,
        }
    }

    /// The widest texts in `code` that have a wanted term as their value; those on a route, if any is.
    fn find<'c>(
        &self,
        code: &'c Code,
        edge: EdgeId,
        routes: &[Route],
        is_wanted: &dyn Fn(TermId) -> bool,
    ) -> Vec<Node<'c>> {
        let mut found: Vec<Node> = Vec::new();
        for node in code
            .nodes()
            .filter(|it| self.terms_at(it.span()).any(is_wanted))
        {
            if !found
                .last()
                .is_some_and(|it| it.span().contains(node.span()))
            {
                found.push(self.widened(node, edge));
            }
        }
        let is_on_route = |node: &Node| routes.iter().any(|it| it.leads_to(*node, *node));
        if found.iter().any(is_on_route) {
            found.retain(is_on_route);
        }
        found
    }

    /// An argument whose operator a macro spells, as in `DIR "/x"`, has no term in the source.
    fn find_by_position<'c>(&self, code: &'c Code, routes: &[Route]) -> Vec<Node<'c>> {
        let is_there = |node: &Node| {
            node.parent().is_some_and(|it| it.form() == Form::Call)
                && self.has_no_term(node)
                && routes
                    .iter()
                    .any(|it| it.is_fixed() && it.leads_to(*node, *node))
        };
        code.nodes().filter(is_there).collect()
    }

    /// The term at `ROOM * n` is only `1 * n`, after `#define ROOM 8 + 1`.
    fn has_no_term(&self, node: &Node) -> bool {
        let node = node.without_parentheses();
        !self.occurrences.contains_key(&node.span())
            || node.form() != Form::Call && self.editor.has_loose_macro(node.span())
    }

    /// The term of `n += 2` is `n`, and that of `(a, b)` is `b`.
    fn widened<'c>(&self, mut node: Node<'c>, edge: EdgeId) -> Node<'c> {
        while let Some(parent) = node.parent() {
            let is_same_value = match (parent.form(), node.position()) {
                (Form::Parenthesized, _) | (Form::Comma, (_, 0)) => true,
                (Form::Cast, _) => !self.spelled.contains(&CAST),
                (Form::Assignment | Form::Prefix(Token::Increment | Token::Decrement), (0, _)) => {
                    parent.parent().is_some() || !matches!(self.label(edge), label::DEF | label::OP)
                }
                _ => false,
            };
            if !is_same_value {
                break;
            }
            node = parent;
        }
        node
    }

    /// The `old(p)` of `(char *)old(p)` or `SAME(old(p))`, unless the pattern spells those too.
    pub(super) fn narrowed<'c>(&self, outer: Node<'c>, term: TermId) -> Node<'c> {
        let is_it = |node: &Node| {
            let mut terms = self.terms_at(node.span());
            outer.span().contains(node.span())
                && terms.any(|it| self.terms.plain(it) == self.terms.plain(term))
        };
        let mut same = outer.code.nodes().filter(is_it).peekable();
        while let Some(node) = same.next() {
            let word = if node.form() == Form::Cast {
                Some(CAST)
            } else {
                node.callee()
            };
            if same.peek().is_none() || word.is_some_and(|it| self.spelled.contains(&it)) {
                return node;
            }
        }
        outer
    }

    fn find_run(&self, code: &Code, routes: &[Route], items: &[String]) -> Option<Part> {
        if items.is_empty() {
            return Some(Part::Run(Vec::new()));
        }
        let is_item = |(node, item): (&Node, &String)| {
            let is_printed_so =
                |it| [self.terms.text(it), self.terms.plain_text(it)].contains(item);
            self.has_no_term(node)
                || self
                    .terms_at(node.without_parentheses().span())
                    .any(is_printed_so)
        };
        let is_on_route = |run: &[Node]| {
            routes
                .iter()
                .any(|it| it.leads_to(run[0], run[run.len() - 1]))
        };
        code.nodes()
            .filter(|it| it.form() == Form::Call)
            .find_map(|call| {
                let all: Vec<Node> = call.children().skip(1).collect();
                let mut runs = all.windows(items.len()).filter(|it| is_on_route(it));
                let run = runs.find(|run| run.iter().zip(items).all(is_item));
                // One macro may be several arguments. Then only all of them can be told.
                let is_all = call.parent().is_none()
                    && all.iter().any(|it| self.has_no_term(it))
                    && routes
                        .iter()
                        .all(|it| !it.is_open && it.positions == [(Some(1), Some(0))]);
                let run = run.or(is_all.then_some(&all))?;
                Some(Part::Run(run.iter().map(|it| it.span()).collect()))
            })
    }
}
