//! The source printer: from places and terms in a graph back to the text that spells them.

use std::cell::{Cell, OnceCell};

use super::PublicWords;
use super::quoting::{excerpt, squeezed};
use crate::engine::{Place, Row};
use crate::graph::{CodePiece, EdgeId, Function, Span};
use crate::program::{File, FileTable};
use crate::query::Template;
use crate::query::core::Var;

pub struct SourcePrinter<'a> {
    pub function: &'a Function,
    pub file: &'a File,
    /// A macro or an `#include` brings in a file that must not be shown, so a term may quote it.
    has_hidden_text: bool,
    /// The function's text, squeezed.
    own_text: OnceCell<String>,
    /// Set if a query that the user wrote may have fetched terms from files that must not be shown.
    public_words: Option<&'a PublicWords<'a>>,
    /// What it printed depends on the texts of other files.
    pub has_read_other_files: Cell<bool>,
}

impl<'a> SourcePrinter<'a> {
    pub fn new(
        function: &'a Function,
        file: &'a File,
        files: &FileTable,
        public_words: Option<&'a PublicWords<'a>>,
    ) -> Self {
        let mut homes = function
            .expansions
            .iter()
            .filter_map(|it| files.named(it.definition?.0));
        Self {
            has_hidden_text: files.has_hidden_files
                && (homes.any(|home| !home.is_visible)
                    || files.includes_hidden(file.id, function.span)),
            own_text: OnceCell::new(),
            public_words: public_words.filter(|_| files.has_hidden_files),
            has_read_other_files: Cell::new(false),
            function,
            file,
        }
    }

    pub fn site(&self, edge: EdgeId) -> Span {
        self.function.sites[edge.index()].span
    }

    pub fn is_in_macro(&self, edge: EdgeId) -> bool {
        self.function.sites[edge.index()].expansion.is_some()
    }

    /// The text that a `code` pattern matched at the place.
    pub fn piece(&self, place: Place) -> Option<&'a CodePiece> {
        let code = place.code?;
        Some(&self.function.code.all[code.found as usize].pieces[usize::from(code.piece)])
    }

    /// The source on one line.
    pub fn one_line(&self, span: Span) -> String {
        let lines = self.file.text(span).lines().map(str::trim);
        lines.collect::<Vec<_>>().join(" ")
    }

    pub fn span(&self, place: Place) -> Span {
        if let Some(code) = place.code {
            let whole = self.function.code.all[code.found as usize].span();
            return self.piece(place).and_then(|it| it.span).unwrap_or(whole);
        }
        let spelled = place.term.filter(|_| !self.is_in_macro(place.edge));
        let spelled = spelled.and_then(|term| self.function.span_of(place.edge, term));
        spelled.unwrap_or_else(|| self.site(place.edge))
    }

    /// `text`, the print of a term, unless it may come from a file that must not be shown.
    pub fn vetted(&self, text: String, span: Span) -> String {
        let has_private_word = |words: &PublicWords| {
            self.has_read_other_files.set(true);
            !words.spell(&text)
        };
        let is_hidden = (self.has_hidden_text || self.public_words.is_some())
            && !self.is_written(&text)
            && (self.has_hidden_text || self.public_words.is_some_and(has_private_word));
        match is_hidden {
            true => excerpt(self.file.text(span)),
            false => text,
        }
    }

    fn is_written(&self, text: &str) -> bool {
        let own = || squeezed(self.file.text(self.function.span));
        self.own_text.get_or_init(own).contains(&squeezed(text))
    }

    /// What `var` shows in a message at the place of `at`.
    pub fn text(&self, row: &Row, var: Var, at: Var) -> String {
        if let Some(span) = row.place(var).and_then(|it| self.piece(it)?.span) {
            return excerpt(&self.one_line(span));
        }
        let span = row
            .place(at)
            .map_or(Span::default(), |place| self.span(place));
        let mut spellings = row.witness.iter().flat_map(|moment| &moment.spelled);
        let first = spellings.find(|it| it.0 == var).map(|it| &it.1);
        let mut text = row.text(var, at);
        // A macro's own variable means nothing to the reader.
        if let Some(first) = first.filter(|it| !self.is_written(&text) && self.is_written(it)) {
            text.clone_from(first);
        }
        // A pointer that was an object's own at first is not named after a part of that object.
        let is_whole = first.is_some_and(|first| whole_of(first).is_none());
        let whole = whole_of(&text).filter(|_| is_whole).map(str::to_owned);
        self.vetted(without_file(whole.unwrap_or(text)), span)
    }

    pub fn message(&self, row: &Row, template: &Template, at: Var) -> String {
        let template = template.choose(|var| !row.text(var, at).is_empty());
        template.fill(|var| self.text(row, var, at))
    }
}

/// `p`, if `pointer` is `&p->member`, `p + n` or `p - n`.
fn whole_of(pointer: &str) -> Option<&str> {
    let whole = match pointer.strip_prefix('&') {
        Some(part) => part.rsplit_once("->")?.0,
        None => pointer.split_once(" + ").or(pointer.split_once(" - "))?.0,
    };
    (!whole.contains(['(', '[', ' '])).then_some(whole)
}

/// A callee's `static` variable is known by its file too, as in `&net/core.c:lock`.
fn without_file(text: String) -> String {
    let name = text.split_once(".c:").filter(|_| !text.contains('"'));
    match name {
        Some((start, name)) if start.starts_with('&') => format!("&{name}"),
        Some((_, name)) => name.to_owned(),
        None => text,
    }
}
