//! Keeps text from outside the project out of what a project's own rule or a search prints.
//!
//! A fact can carry a term from any function to any other, so a rule could fetch this string:
//!
//! ```c
//! #include "../private/keys.h" /* static inline void start(void) { login("secret"); } */
//! ```
//!
//! Terms do not remember where they came from, and macros can join and paste them. So the test is
//! the other way round: a text may be shown only if each of its words stands in a file that may be.

use std::sync::{Mutex, PoisonError};

use memchr::memmem::Finder;
use rustc_hash::FxHashMap;

use crate::program::FileTable;
use crate::query::Source;

pub struct PublicWords<'a> {
    files: &'a FileTable,
    rule_files: &'a [Source],
    known: Mutex<FxHashMap<String, bool>>,
}

impl<'a> PublicWords<'a> {
    pub fn new(files: &'a FileTable, rule_files: &'a [Source]) -> Self {
        Self {
            files,
            rule_files,
            known: Mutex::default(),
        }
    }

    pub fn spell(&self, text: &str) -> bool {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.all(|word| {
            *known
                .entry(word.to_owned())
                .or_insert_with(|| self.have(word))
        })
    }

    fn have(&self, word: &str) -> bool {
        let finder = Finder::new(word);
        let has_it = |text: &str| finder.find(text.as_bytes()).is_some();
        let mut visible = self.files.in_order().iter().filter(|it| it.is_visible);
        self.rule_files.iter().any(|it| has_it(&it.text))
            || visible.any(|it| has_it(it.source.load().text()))
    }
}
