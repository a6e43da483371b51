//! Reads files and their imports, and finds what each name means in each.

use rustc_hash::{FxHashMap, FxHashSet};

use super::mistake::{MAX_MISTAKES, Mistake, Result, Span, suggest};
use super::syntax::{self, Sort, Word};
use super::{Input, Loader, SIZE_LIMIT, Source, parse};
use crate::graph::Symbol;

/// The most imports in all files together.
const IMPORT_LIMIT: usize = 10_000;

/// What a file imports to see the library's private names too.
const HELPERS: &str = "pathq:helpers";

/// The library's files, the given files, and those that they import, in that order.
#[derive(Default)]
pub struct Files {
    pub sources: Vec<Source>,
    pub trees: Vec<syntax::File>,
    imports: Vec<Vec<usize>>,
    /// How many imports have been followed.
    imported: usize,
    library: usize,
    /// The files that import [`HELPERS`].
    with_helpers: FxHashSet<usize>,
    /// How many files are shipped.
    insiders: usize,
    /// How many files the library and the caller gave.
    pub given: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntryId(pub usize);

/// A label, path or fact, with all that `extend` adds to it.
pub struct Entry<'a> {
    pub sort: Sort,
    pub name: Word,
    pub arity: usize,
    pub in_library: bool,
    is_public: bool,
    pub definitions: Vec<&'a syntax::Definition>,
}

/// A name's scope, text and arity.
type Key = (usize, Symbol, usize);

pub struct Names<'a> {
    files: &'a Files,
    pub is_c: bool,
    entries: Vec<Entry<'a>>,
    index: FxHashMap<Key, EntryId>,
}

impl Files {
    pub fn read(input: &Input, loader: &mut Loader, mistakes: &mut Vec<Mistake>) -> Self {
        let mut files = Self::default();
        for source in input.library {
            files.add(source);
        }
        files.library = files.sources.len();
        files.insiders = files.library + input.insiders;
        for source in input.files {
            files.add(source);
        }
        files.given = files.sources.len();
        while let Some(source) = files.sources.get(files.trees.len()).cloned() {
            let number = files.trees.len() as u32;
            let parsed =
                within_size(&source, number).and_then(|()| parse::file(&source.text, number));
            let tree = parsed
                .map_err(|mistake| mistakes.push(*mistake))
                .unwrap_or_default();
            let mut seen = FxHashSet::default();
            let (helpers, paths): (Vec<_>, Vec<_>) =
                (tree.imports.iter()).partition(|path| files.library > 0 && path.text() == HELPERS);
            files
                .with_helpers
                .extend(helpers.first().map(|_| number as usize));
            let distinct = paths.into_iter().filter(|path| seen.insert(&path.raw));
            let imports = distinct.filter_map(|path| {
                let imported = files.import(&source, path, loader);
                imported.map_err(|mistake| mistakes.push(*mistake)).ok()
            });
            let imports = imports.collect();
            files.imports.push(imports);
            files.trees.push(tree);
        }
        files
    }

    fn add(&mut self, source: &Source) -> usize {
        let known = self
            .sources
            .iter()
            .position(|known| known.name == source.name);
        known.unwrap_or_else(|| {
            self.sources.push(source.clone());
            self.sources.len() - 1
        })
    }

    fn import(
        &mut self,
        from: &Source,
        path: &syntax::Quoted,
        loader: &mut Loader,
    ) -> Result<usize> {
        self.imported += 1;
        if self.imported > IMPORT_LIMIT {
            let help = "look for a file that imports itself under ever longer names";
            return path
                .span
                .fail("this passes the limit of 10,000 imports", help);
        }
        match loader(&from.name, &path.text()) {
            Ok(source) => Ok(self.add(&source)),
            Err(reason) => path.span.fail(
                format!("cannot import this file: {reason}"),
                "the path starts from the importing file's folder; the library needs no import",
            ),
        }
    }

    /// The library's files share the first one's scope.
    fn scope(&self, source: usize) -> usize {
        if source < self.library { 0 } else { source }
    }
}

pub fn within_size(source: &Source, number: u32) -> Result<()> {
    if source.text.len() <= SIZE_LIMIT {
        return Ok(());
    }
    let start = Span {
        source: number,
        ..Span::default()
    };
    start.fail(
        "this file is larger than the limit of 1 MB",
        "split it into several, and `import` them",
    )
}

impl<'a> Names<'a> {
    pub fn gather(files: &'a Files, is_c: bool, mistakes: &mut Vec<Mistake>) -> Self {
        let mut names = Self {
            files,
            is_c,
            entries: Vec::new(),
            index: FxHashMap::default(),
        };
        let all = || files.trees.iter().flat_map(|tree| &tree.definitions);
        let defined = all().filter(|definition| !definition.extends);
        let faults = defined
            .chain(all().filter(|definition| definition.extends))
            .filter_map(|definition| match definition.extends {
                false => names.define(definition).err(),
                true => names.extend(definition).err(),
            });
        mistakes.extend(faults.map(|mistake| *mistake).take(MAX_MISTAKES));
        names
    }

    fn define(&mut self, definition: &'a syntax::Definition) -> Result<()> {
        let &syntax::Definition {
            sort,
            name,
            is_public,
            ..
        } = definition;
        let (source, arity) = (name.span.source as usize, definition.parameters.len());
        let next = EntryId(self.entries.len());
        let key = (self.files.scope(source), name.text, arity);
        let id = *self.index.entry(key).or_insert(next);
        if id == next {
            let in_library = source < self.files.library;
            let definitions = Vec::new();
            self.entries.push(Entry {
                sort,
                name,
                arity,
                in_library,
                is_public,
                definitions,
            });
        } else if sort != Sort::Fact || self.entries[id.0].sort != Sort::Fact {
            return name.span.fail(
                format!("`{}` is defined twice", name.text),
                "give it another name, or add an alternative to the first with `extend`",
            );
        }
        self.entries[id.0].is_public |= is_public;
        self.entries[id.0].definitions.push(definition);
        Ok(())
    }

    fn extend(&mut self, definition: &'a syntax::Definition) -> Result<()> {
        let (name, arity) = (definition.name, definition.parameters.len());
        let Some(id) = self.resolve(name, arity)? else {
            self.refuse_near_miss(name, arity)?;
            let otherwise = "leave out `extend` to define it, or `import` the file that does";
            let known = self.visible(name.span).map(|entry| entry.name.text.text());
            let help = suggest(name.text.text(), known, otherwise);
            return name
                .span
                .fail(format!("there is no `{}` to extend", name.text), help);
        };
        let entry = &mut self.entries[id.0];
        if entry.sort != definition.sort {
            let (sort, text) = (entry.sort.text(), name.text);
            let help = format!("write `extend {sort} {text}`");
            return name.span.fail(format!("`{text}` is a {sort}"), help);
        }
        entry.definitions.push(definition);
        Ok(())
    }

    pub fn entry(&self, id: EntryId) -> &Entry<'a> {
        &self.entries[id.0]
    }

    pub fn ids(&self) -> impl Iterator<Item = EntryId> + use<> {
        (0..self.entries.len()).map(EntryId)
    }

    /// What `name` means in the file where it stands. A search is no file, and sees all of them.
    pub fn resolve(&self, name: Word, arity: usize) -> Result<Option<EntryId>> {
        let source = name.span.source as usize;
        let own = |source: usize| {
            self.index
                .get(&(self.files.scope(source), name.text, arity))
                .copied()
        };
        let public = |source: usize| own(source).filter(|id| self.entry(*id).is_public);
        let library = || match self.files.with_helpers.contains(&source) {
            _ if self.files.library == 0 => None,
            true => own(0),
            false => public(0),
        };
        let Some(imports) = self.files.imports.get(source) else {
            let given = (self.files.library..self.files.given).rev().find_map(own);
            let imported = || (self.files.given..self.files.trees.len()).find_map(public);
            return Ok(given.or_else(imported).or_else(library));
        };
        if let Some(id) = own(source) {
            return Ok(Some(id));
        }
        let mut imported = imports.iter().filter_map(|&file| public(file));
        match imported.next() {
            Some(first) if imported.any(|other| other != first) => name.span.fail(
                format!("two imported files define `{}`", name.text),
                "rename one of them, or make it private by removing its `pub`",
            ),
            found => Ok(found.or_else(library)),
        }
    }

    /// The entries that can be named at `span`.
    pub fn visible(&self, span: Span) -> impl Iterator<Item = &Entry<'a>> {
        self.entries.iter().filter(move |entry| {
            let name = Word { span, ..entry.name };
            matches!(self.resolve(name, entry.arity), Ok(Some(_)))
        })
    }

    /// Fails if `name` is known with another arity, or is known but out of reach.
    pub fn refuse_near_miss(&self, name: Word, arity: usize) -> Result<()> {
        let text = name.text;
        if let Some(entry) = self
            .visible(name.span)
            .find(|entry| entry.name.text == text)
        {
            let parameters = entry.definitions[0].parameters.iter();
            let parameters: Vec<&str> = parameters.map(|term| self.text(term.span)).collect();
            let help = format!("it is defined as `{text}({})`", parameters.join(", "));
            return wrong_arity(name, &[entry.arity], arity, help);
        }
        let is_in_file = (name.span.source as usize) < self.files.trees.len();
        let hidden = |entry: &&Entry| entry.name.text == text && (is_in_file || !entry.in_library);
        let Some(entry) = self.entries.iter().rfind(hidden) else {
            return Ok(());
        };
        if entry.in_library {
            return name.span.fail(
                format!("`{text}` is a helper of the shipped rules"),
                format!("add `import \"{HELPERS}\"`, whose names may change in any release"),
            );
        }
        let file = &self.files.sources[entry.name.span.source as usize].name;
        match entry.is_public {
            true => name.span.fail(
                format!("`{text}` is not imported"),
                format!("`import` {file}"),
            ),
            false => name.span.fail(
                format!("`{text}` is private to {file}"),
                "write `pub` before its definition, and `import` that file",
            ),
        }
    }

    /// The `pub` definition of the library or of another file that has the same name as `entry`.
    pub fn hidden_by(&self, entry: &Entry) -> Option<&Entry<'a>> {
        let is_other = |it: &&Entry| it.name.span.source != entry.name.span.source;
        let mut others = self.entries.iter().filter(is_other);
        others.find(|it| it.is_public && it.name.text == entry.name.text)
    }

    /// Whether `span` lies in a file that is not shipped.
    pub fn is_users(&self, span: Span) -> bool {
        span.source as usize >= self.files.insiders
    }

    pub fn source(&self, span: Span) -> &'a Source {
        &self.files.sources[span.source as usize]
    }

    pub fn source_text(&self, span: Span) -> &'a str {
        &self.source(span).text
    }

    pub fn text(&self, span: Span) -> &'a str {
        &self.source_text(span)[span.range()]
    }
}

pub fn wrong_arity<T>(name: Word, allowed: &[usize], found: usize, help: String) -> Result<T> {
    let counts: Vec<String> = allowed.iter().map(usize::to_string).collect();
    let noun = if allowed.last() == Some(&1) {
        "argument"
    } else {
        "arguments"
    };
    let message = format!(
        "`{}` takes {} {noun}, not {found}",
        name.text,
        counts.join(" or ")
    );
    name.span.fail(message, help)
}
