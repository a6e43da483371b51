//! The ways in for the targets in `fuzz/`. Each tells whether it made something of its input.
//! Mistakes in the input are no faults; a panic is one, and a fuzzing build catches none.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex};

use super::schedule::on_deep_stack;
use super::{GraphFormat, Project, Query, Rules, SearchOptions, Settings, paths};
use crate::graph::Graph;
use crate::source::Source;

/// Decodes, preprocesses, parses and lowers `bytes` as a C file.
pub fn read_c(bytes: &[u8]) -> bool {
    // The folder is removed at once, so that no header is found in it.
    static EMPTY: LazyLock<Mutex<(PathBuf, Project)>> = LazyLock::new(|| {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let path = paths::real(folder.path()).join("input.c");
        let project = Project::open_unsaved(&[folder.path()], &Settings::default());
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

/// Compiles `text` as a search of a bare graph, or else as a `.pq` file.
pub fn read_pq(text: &str) -> bool {
    let settings = Settings::default();
    match Query::compile(text, &settings, SearchOptions::default(), true) {
        Ok(query) => on_deep_stack(|| drop(query.engine())).is_ok(),
        Err(_) => Rules::load_with(&settings, Path::new("input.pq"), text).is_ok(),
    }
}

/// Reads `text` as an `.edges` file, and writes it again.
pub fn read_edges(text: &str) -> bool {
    let written = on_deep_stack(|| Graph::from_edges(text).map(|graph| graph.to_edges()));
    matches!(written, Ok(Ok(_)))
}
