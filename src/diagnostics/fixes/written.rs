//! Fixes whose places are nodes of the syntax tree: what a `code` pattern matched, and insertions.

use super::{Fixer, Fixing, Replacement};
use crate::analysis::RawFix;
use crate::engine::{CodeBinding, Place, PrintedValue, Row};
use crate::graph::{CodeMatch, Span};
use crate::query::core::Var;
use crate::query::{Action, Piece};
use crate::syntax::{Change, Filler, NodeId, Part, Refusal, Tree, TreeEditor};

/// One row, while its fix is made.
struct TreeFixing<'a, 'e> {
    row: &'a Row,
    matches: &'a [CodeMatch],
    tree: &'a Tree,
    /// The number of `tree`.
    number: u32,
    /// `None` for a written query, which has no graph to ask.
    graph: Option<&'a Fixing<'a, 'e>>,
    fixer: &'a Fixer<'e>,
}

impl<'a> Fixer<'a> {
    pub(super) fn fix_nodes(
        &self,
        row: &Row,
        all: &[Replacement],
        places: &[Place],
        graph: Option<&Fixing<'_, 'a>>,
    ) -> RawFix {
        let (function, file) = (self.printer.function, self.printer.file);
        let item = self.item.get_or_init(|| self.names.read(function.span));
        let site = |place: &Place| {
            place
                .code
                .and(Some(self.printer.span(*place)))
                .unwrap_or(self.printer.site(place.edge))
        };
        let found = places
            .iter()
            .find_map(|it| Some(&function.code.all[it.code?.found as usize]));
        let has_site = |tree: &Tree| tree.has_token_at(site(&places[0]).start);
        let number = found.map_or_else(
            || item.trees.iter().position(has_site).unwrap_or(0) as u32,
            |it| it.tree,
        );
        let fixing = TreeFixing {
            tree: &item.trees[number as usize],
            matches: &function.code.all,
            fixer: self,
            row,
            number,
            graph,
        };
        let changes = all
            .iter()
            .zip(places)
            .map(|(&it, &place)| fixing.change(it, place));
        let changes = changes.collect::<Result<Vec<_>, _>>();
        let mut sites: Vec<Span> = places.iter().map(site).collect();
        // Two insertions at one place are two fixes, if they are about different things.
        let inserted = all
            .iter()
            .filter(|it| it.1 != Action::Replace)
            .flat_map(|it| it.2.variables());
        sites.extend(
            inserted
                .filter_map(|it| row.place(it))
                .map(|it| self.printer.span(it)),
        );
        let splices = changes.and_then(|changes| {
            let matched = row
                .code
                .iter()
                .filter(|it| it.var.is_none())
                .map(|it| &function.code.all[it.found as usize]);
            let matched: Vec<&CodeMatch> = matched.filter(|it| it.tree == number).collect();
            let mut spelled: Vec<NodeId> =
                matched.iter().flat_map(|it| &it.spelled).copied().collect();
            let events = changes.iter().zip(places).filter(|it| it.1.code.is_none());
            spelled.extend(events.flat_map(|it| &it.0.target));
            let patterns: Vec<&str> = matched.iter().map(|it| it.pattern.text()).collect();
            let source = (file.source.text(), file.source.line_end());
            TreeEditor::new(
                source,
                fixing.tree,
                &self.names,
                (&patterns.join("\n"), &spelled),
            )
            .edit(changes)
        });
        RawFix {
            is_negated: false,
            is_written: graph.is_none(),
            sites,
            splices,
        }
    }
}

impl TreeFixing<'_, '_> {
    fn change(
        &self,
        (var, action, template): Replacement,
        place: Place,
    ) -> Result<Change, Refusal> {
        let target = match (place.code, self.graph) {
            (Some(code), _)
                if self.matches[code.found as usize].pieces[code.piece as usize].is_repeated =>
            {
                return Err(
                    "its variable occurs twice in the pattern; name the place with `as`".into(),
                );
            }
            (Some(code), _) => self.nodes_of(code),
            (None, Some(graph)) if action == Action::Replace => {
                self.tree.find(graph.target(var, place)?).map(|it| vec![it])
            }
            (None, Some(graph)) => {
                graph.refuse_macro(place)?;
                self.tree
                    .covering(graph.site(place.edge))
                    .map(|it| vec![it])
            }
            (None, None) => None,
        };
        let target = target.ok_or("as it is written, it is no piece of C")?;
        let span = self.tree.span_of(&target).unwrap_or_default();
        let filler = |piece: &Piece| match piece {
            Piece::Text(text) => Ok(Filler::Text(text.clone())),
            Piece::Var(it) if var == Some(*it) => Ok(Filler::Nodes(target.clone())),
            Piece::Var(it) => self.filler(*it, place, span),
        };
        Ok(Change {
            template: template
                .pieces
                .iter()
                .map(filler)
                .collect::<Result<_, _>>()?,
            target,
            action,
        })
    }

    /// `None` if they lie in another branch of an `#if`.
    fn nodes_of(&self, code: CodeBinding) -> Option<Vec<NodeId>> {
        let found = &self.matches[code.found as usize];
        let nodes = found.pieces[code.piece as usize].nodes.iter();
        nodes
            .map(|&(id, span)| {
                if found.tree == self.number {
                    Some(id)
                } else {
                    self.tree.find(span)
                }
            })
            .collect()
    }

    /// What a variable of the template stands for. Text within the match is preferred.
    fn filler(&self, var: Var, at: Place, target: Span) -> Result<Filler, Refusal> {
        let (printer, binding) = (self.fixer.printer, self.row.binding(var));
        let mut own = self
            .row
            .code
            .iter()
            .copied()
            .filter(|it| it.var == Some(var));
        let near = own
            .clone()
            .find(|it| Some(it.found) == at.code.map(|it| it.found));
        let place = binding.and_then(|it| it.place);
        if let Some(code) = near.or(own.next()).or(place.and_then(|it| it.code)) {
            let span = self.matches[code.found as usize].pieces[code.piece as usize].span;
            let text = printer.file.text(span.unwrap_or_default());
            if let Some((graph, from)) = self.graph.zip(place).filter(|_| near.is_none()) {
                graph.check_reach(var, text, from, at)?;
            }
            return Ok(self
                .nodes_of(code)
                .map_or_else(|| Filler::Text(text.to_owned()), Filler::Nodes));
        }
        let nodes = |spans: &[Span]| {
            let nodes = spans
                .iter()
                .map(|&it| self.tree.find(it))
                .collect::<Option<_>>();
            let texts = || {
                spans
                    .iter()
                    .map(|&it| printer.file.text(it))
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            nodes.map_or_else(|| Filler::Text(texts()), Filler::Nodes)
        };
        Ok(
            match (
                self.graph.filter(|_| place.is_some()),
                binding.map(|it| &it.printed),
            ) {
                (_, None | Some(PrintedValue::Unbound)) => Filler::Nodes(Vec::new()),
                (None, Some(printed)) => Filler::Text(printer.vetted(printed.text(), target)),
                (Some(graph), _) => match graph.part(var, at, target)? {
                    Part::Text(text) | Part::Printed(text) => Filler::Text(text),
                    Part::Source(span) => nodes(&[span]),
                    Part::Run(spans) => nodes(&spans),
                },
            },
        )
    }
}
