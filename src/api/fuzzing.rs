//! The ways in for the targets in `fuzz/`. Each tells whether it made something of its input.
//! Mistakes in the input are no faults; a panic is one, and a fuzzing build catches none.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};

use crate::api::{GraphFormat, Project};
use crate::base::{Error, paths};
use crate::engine::{Engine, Options};
use crate::graph::{Graph, label};
use crate::query;
use crate::query::Input;
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::Settings;

/// The library takes far longer to compile than an input does, so only one in this many gets it.
const LIBRARY_EVERY: usize = 32;

/// Decodes, preprocesses, parses and lowers `bytes` as a C file.
pub fn read_c(bytes: &[u8]) -> bool {
    // The folder is removed at once, so that no header is found in it.
    static EMPTY: LazyLock<Mutex<(PathBuf, Project)>> = LazyLock::new(|| {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let path = paths::real(folder.path()).join("input.c");
        let settings = Settings {
            jobs: Some(1),
            ..Settings::default()
        };
        let project = Project::open_unsaved(&[folder.path()], &settings);
        Mutex::new((path, project.expect("an empty project")))
    });
    let Ok(source) = Source::decode(bytes.to_vec()) else {
        return false;
    };
    let (path, project) = &mut *EMPTY.lock().expect("no earlier fault");
    project.overlay(path, Some(source));
    let drawing = project.graph(path, None, GraphFormat::Edges, &[]);
    drawing.is_ok_and(|it| !it.text.is_empty())
}

/// Compiles `text` to automata: as a search of a bare graph, as one of C, or else as a `.pq` file.
pub fn read_pq(text: &str) -> bool {
    let file = [query::Source::new("input.pq", text)];
    let compiles = |files, search, signature| {
        let input = Input {
            files,
            search,
            signature,
            ..Input::default()
        };
        let program = query::compile(&input, &mut |_, _| Err("there is none".to_owned()));
        let engine = program.map(|it| Engine::new(&it, Options::default()));
        // Drawing the mistakes is part of reading.
        engine.map_err(Error::from).is_ok()
    };
    let with_library = || Rules::load_with(&Settings::default(), Path::new("input.pq"), text);
    compiles(&[], Some(text), None)
        || compiles(&[], Some(text), Some(label::SIGNATURE))
        || compiles(&file, None, Some(label::SIGNATURE))
        || (text.len().is_multiple_of(LIBRARY_EVERY) && with_library().is_ok())
}

/// Reads `text` as an `.edges` file, and writes it again.
pub fn read_edges(text: &str) -> bool {
    Graph::from_edges(text)
        .map(|graph| graph.to_edges())
        .is_ok()
}
