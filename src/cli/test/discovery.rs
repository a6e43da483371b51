//! Finding the cases to test: each C file, and each folder named `NAME.case`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::has_ending;
use crate::base::{Error, paths};
use crate::source::Unreadable;
use crate::workspace::{Settings, boundary, walk};

/// Tests stand beside the rules.
pub fn default_places(settings: &Settings) -> Result<Vec<PathBuf>, Error> {
    let here = paths::current_folder()?;
    let beside = settings.rules.iter().flat_map(|path| match path.is_dir() {
        true => vec![path.clone()],
        false => vec![path.with_extension("c"), path.with_extension("case")],
    });
    let all = beside.chain(settings.packs.iter().cloned());
    let places: Vec<PathBuf> = all
        .filter(|it| it.exists())
        .map(|it| here.join(it))
        .collect();
    Ok(if places.is_empty() {
        vec![here]
    } else {
        places
    })
}

/// The cases in `places`, from the current folder.
pub fn cases(places: &[PathBuf]) -> Result<BTreeSet<PathBuf>, Error> {
    let here = paths::current_folder()?;
    let mut cases = BTreeSet::new();
    for place in places {
        let real = boundary::follow(place, &here)?;
        if !real.is_dir() {
            cases.insert(paths::relative(case_of(&real), &here));
            continue;
        }
        let mut listing = walk::Listing::default();
        walk::list(&real, usize::MAX, &mut listing);
        if let Some((folder, why)) = listing.unreadable.pop() {
            return Err(Error::about(
                &paths::relative(&folder, &here),
                Unreadable::Io(why),
            ));
        }
        let files = listing.entries.iter();
        let files = files.filter(|it| !it.is_ignored && has_ending(&it.path, "c"));
        cases.extend(files.map(|it| paths::relative(case_of(&it.path), &here)));
    }
    if cases.is_empty() {
        return Err(Error::new(
            "there is no C file to test; write one with `// expect: RULE` on each line to report",
        ));
    }
    Ok(cases)
}

fn case_of(file: &Path) -> &Path {
    let mut folders = file.ancestors().skip(1);
    folders.find(|it| has_ending(it, "case")).unwrap_or(file)
}
