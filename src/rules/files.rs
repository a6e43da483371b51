//! Gathering `.pq` files, the shipped ones and the project's own, and compiling them.

use std::path::{Path, PathBuf};

use crate::base::{Error, paths, threads};
use crate::graph::label;
use crate::query;
use crate::query::{Input, Program};
use crate::report::escape;
use crate::source::{RULE_FILE_LIMIT_MB, Source};
use crate::workspace::{Settings, boundary};

/// Each file of `queries/`, by its path in the crate.
const EMBEDDED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/queries.rs"));
/// Starts the name of an embedded file, so that none on the disk is taken for it.
const SHIPPED: &str = "<pathq>/";
const MAX_FOLDER_DEPTH: usize = 32;

/// What to compile beside the project's rule files.
#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub search: Option<&'a str>,
    pub replacement: Option<&'a str>,
    /// For an `.edges` file, which has no library.
    pub is_bare: bool,
    /// A further rule file, and its text.
    pub unsaved: Option<(&'a Path, &'a str)>,
    /// The name of a rule file, and more text for its end.
    pub appended: Option<(&'a str, &'a str)>,
}

pub fn is_shipped(source: &query::Source) -> bool {
    source.name.starts_with(SHIPPED)
}

pub fn compile(settings: &Settings, request: Request) -> Result<Program, Error> {
    let mut reader = Reader::new(request.unsaved)?;
    let (mut files, mut library): (Vec<_>, Vec<_>) = EMBEDDED
        .iter()
        .filter(|_| !request.is_bare)
        .map(|(name, text)| query::Source::new(format!("{SHIPPED}{name}"), *text))
        .partition(|source| source.name.starts_with(&format!("{SHIPPED}queries/rules/")));
    if request.search.is_some() {
        files.clear();
    }
    let insiders = files.len();
    library.sort_by(|a, b| a.name.cmp(&b.name));
    for path in reader.rule_files(settings)? {
        let source = reader.read(&path);
        files.push(source.map_err(|why| Error::about(&reader.shown(&path), why))?);
    }
    if let Some((name, text)) = request.appended {
        let named = files.iter_mut().filter(|it| it.name == name);
        named.for_each(|it| it.text = [&it.text, text].concat().into());
    }
    let input = Input {
        library: &library,
        files: &files,
        insiders,
        search: request.search,
        replacement: request.replacement,
        signature: (!request.is_bare).then_some(label::SIGNATURE),
        read_code: Some(crate::syntax::CodePattern::outline),
    };
    let compile = || query::compile(&input, &mut |from, path| reader.import(from, path));
    Ok(threads::on_deep_stack(compile)??)
}

struct Reader<'a> {
    here: PathBuf,
    unsaved: Option<(PathBuf, &'a str)>,
    /// The folders that imports and links may lead to. A mistake quotes its file, so a stranger's
    /// rule must not import any file of the machine.
    allowed: Vec<PathBuf>,
}

impl<'a> Reader<'a> {
    fn new(unsaved: Option<(&Path, &'a str)>) -> Result<Self, Error> {
        let here = paths::current_folder()?;
        Ok(Self {
            unsaved: unsaved.map(|(path, text)| (paths::real(&here.join(path)), text)),
            allowed: Vec::new(),
            here,
        })
    }

    fn rule_files(&mut self, settings: &Settings) -> Result<Vec<PathBuf>, Error> {
        let configured = settings.config_file.as_deref().and_then(Path::parent);
        let named = settings
            .rules
            .iter()
            .map(|it| boundary::follow(it, &self.here));
        let named: Vec<PathBuf> = named
            .chain(self.unsaved.iter().map(|it| Ok(it.0.clone())))
            .collect::<Result<_, _>>()?;
        let mut files = Vec::new();
        for path in named {
            let folder = if path.is_dir() {
                &path
            } else {
                path.parent().unwrap_or(&path)
            };
            let homes = [
                boundary::repository_of(folder),
                configured,
                Some(&self.here),
            ];
            let home = homes
                .into_iter()
                .flatten()
                .find(|it| folder.starts_with(it));
            self.allowed.push(home.unwrap_or(folder).to_owned());
            let before = files.len();
            self.list(&path, MAX_FOLDER_DEPTH, &mut files)?;
            if files.len() == before {
                return Err(Error::about(
                    &self.shown(&path),
                    "this folder holds no .pq file",
                ));
            }
        }
        let mut seen = std::collections::BTreeSet::new();
        files.retain(|path| seen.insert(path.clone()));
        Ok(files)
    }

    fn list(&self, path: &Path, depth: usize, files: &mut Vec<PathBuf>) -> Result<(), Error> {
        if !path.is_dir() || depth == 0 {
            files.push(path.to_owned());
            return Ok(());
        }
        let entries = path
            .read_dir()
            .and_then(|it| it.map(|entry| Ok(entry?.path())).collect());
        let mut entries: Vec<PathBuf> =
            entries.map_err(|why| Error::about(&self.shown(path), why))?;
        entries.sort();
        for entry in entries {
            let is_hidden = entry
                .file_name()
                .is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
            if !is_hidden && (is_rule_file(&entry) || (entry.is_dir() && !entry.is_symlink())) {
                self.list(&entry, depth - 1, files)?;
            }
        }
        Ok(())
    }

    fn shown(&self, path: &Path) -> PathBuf {
        paths::relative(path, &self.here)
    }

    fn read(&self, path: &Path) -> Result<query::Source, String> {
        let real = paths::real(path);
        let is_named = self
            .allowed
            .iter()
            .any(|folder| boundary::is_within(&real, folder));
        if !is_named {
            return Err("it lies outside the project; name it with --rules to allow it".to_owned());
        }
        let name = escape::slashed(&self.shown(&real));
        let source = match &self.unsaved {
            Some((unsaved, text)) if *unsaved == real => Source::new(*text),
            _ => Source::read(&real, RULE_FILE_LIMIT_MB).map_err(|why| why.to_string())?,
        };
        Ok(query::Source::new(name, source.text()))
    }

    fn import(&self, from: &str, spelled: &str) -> Result<query::Source, String> {
        if !is_rule_file(Path::new(spelled)) {
            return Err("only a .pq file can be imported".to_owned());
        }
        self.read(&self.here.join(from).with_file_name("").join(spelled))
    }
}

fn is_rule_file(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "pq")
}
