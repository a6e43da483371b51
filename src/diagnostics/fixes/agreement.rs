//! One text is read in several configurations, and may match in several ways. It is edited only if
//! all of them ask for the same edit.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::RawFix;
use crate::graph::Span;
use crate::program::{DefinitionId, File, Program};
use crate::report::{Edit, Unfixed};
use crate::syntax::{self, Refusal, Splice};

/// A configuration, and the fix of a match in it.
type Configured<'a> = (u32, &'a RawFix);

/// The fixes of one function, over all its configurations.
pub struct Agreement<'a> {
    file: &'a File,
    function: Span,
    configurations: usize,
    /// By rule and sites.
    fixes: FxHashMap<(u32, &'a [Span]), Vec<Configured<'a>>>,
}

impl<'a> Agreement<'a> {
    pub fn new(program: &'a Program, id: DefinitionId) -> Self {
        Self {
            file: &program.files[id.file],
            function: program.definition(id).span,
            configurations: program.bodies_of(id).count(),
            fixes: FxHashMap::default(),
        }
    }

    /// For matches that were found on the text.
    pub fn of_text(file: &'a File) -> Self {
        Self {
            file,
            function: Span::default(),
            configurations: 0,
            fixes: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, rule: u32, configuration: u32, fix: Option<&'a RawFix>) {
        if let Some(fix) = fix {
            let same_place = self.fixes.entry((rule, &fix.sites)).or_default();
            same_place.push((configuration, fix));
        }
    }

    /// The edits of a fix that was added, if every match of its text asks for the same.
    pub fn edits(&self, rule: u32, fix: Option<&RawFix>) -> (Vec<Edit>, Option<Unfixed>) {
        let Some(fix) = fix else {
            return (Vec::new(), None);
        };
        let edit = |splice: &Splice| Edit {
            location: self.file.location(splice.span),
            old_text: self.file.text(splice.span).to_owned(),
            new_text: splice.text.clone(),
            nesting: splice.nesting.clone(),
        };
        match self.agreed(&self.fixes[&(rule, &fix.sites[..])], fix.sites[0]) {
            Ok(splices) => (splices.iter().map(edit).collect(), None),
            Err(reason) => {
                let location = self.file.location(fix.sites[0]);
                (Vec::new(), Some(Unfixed { location, reason }))
            }
        }
    }

    fn agreed(&self, all: &[Configured<'a>], site: Span) -> Result<&'a [Splice], Refusal> {
        // `assume($c)` matches both branches of a condition, and means the one that is written.
        let is_negated = all.iter().all(|it| it.1.is_negated);
        let all: Vec<_> = all
            .iter()
            .filter(|it| it.1.is_negated == is_negated)
            .collect();
        let first = all[0].1.splices.as_ref()?;
        for (configuration, other) in &all {
            if other.splices.as_ref()? != first {
                return Err(match *configuration == all[0].0 {
                    true => "it matches in several ways, which give different code".into(),
                    false => "the new code would differ between the branches of an `#if`".into(),
                });
            }
        }
        if all[0].1.is_written {
            return Ok(first);
        }
        let matching: FxHashSet<u32> = all.iter().map(|it| it.0).collect();
        let before = self.file.text(Span {
            end: site.start,
            ..self.function
        });
        match matching.len() < self.configurations && !syntax::is_under_if(before) {
            true => Err("it matches only with some branches of the function's `#if`s".into()),
            false => Ok(first),
        }
    }
}
