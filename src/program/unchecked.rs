//! The sources that are linked with the program but not checked: C++, assembly, grammars, and what
//! the settings exclude. With `scale = argc;` in `main.cpp`, C's `int scale;` is not always zero.
//!
//! They are only split into words, and may write each global that they name other than to test it.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::c::{Kind, Lexer, names_in};
use crate::graph::{Binary, Symbol};
use crate::source::{C_FILE_LIMIT_MB, Source};
use crate::workspace::files::Files;

#[derive(Default)]
pub struct UncheckedSources {
    /// Those on the disk, each with its stamp.
    saved: Vec<(PathBuf, (u64, SystemTime))>,
    /// The texts that stand in for others.
    overlaid: Vec<Arc<Source>>,
    names: OnceLock<FxHashSet<Symbol>>,
}

impl UncheckedSources {
    /// Keeps the names that it has found for as long as no source changes.
    pub fn update(&mut self, files: &Files) {
        let mut fresh = Self::default();
        for path in files.unchecked_sources() {
            match files.stamp(path) {
                Some(stamp) => fresh.saved.push((path.to_owned(), stamp)),
                None => fresh.overlaid.extend(files.read(path)),
            }
        }
        if fresh.saved != self.saved || !fresh.overlaid.is_empty() || !self.overlaid.is_empty() {
            *self = fresh;
        }
    }

    /// The first call reads them all, on the pool. It must not come from one of several jobs, which
    /// could be given the next call while it waits.
    pub fn mention(&self, name: Symbol) -> bool {
        let read =
            |(path, _): &(PathBuf, _)| Source::read(path, C_FILE_LIMIT_MB).ok().map(Arc::new);
        let names = self.names.get_or_init(|| {
            let saved = self.saved.par_iter().filter_map(read);
            let all = saved.chain(self.overlaid.par_iter().cloned());
            all.flat_map_iter(|it| untested_names(it.text())).collect()
        });
        names.contains(&name)
    }
}

/// The names in `text`, but for those in `if (name)`, `name == …` and `name != …`.
fn untested_names(text: &str) -> FxHashSet<Symbol> {
    let (mut names, mut lexer) = (FxHashSet::default(), Lexer::whole(text));
    let (mut before, mut next) = ([""; 2], lexer.next());
    while next.kind != Kind::End {
        let own = std::mem::replace(&mut next, lexer.next());
        let range = own.span.start as usize..own.span.end as usize;
        let spelling = text.get(range).unwrap_or_default();
        let is_tested = match next.kind {
            Kind::RightParen => matches!(before, ["if" | "while", "("]),
            Kind::Operator(Binary::Equal | Binary::NotEqual) => {
                !matches!(before[1], "++" | "--" | "&")
            }
            _ => false,
        };
        if own.kind == Kind::Name && !is_tested {
            names.extend(names_in(spelling));
        }
        before = [before[1], spelling];
    }
    names
}
