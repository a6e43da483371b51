//! Holds the folders of `src/` to the table in `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use regex::Regex;

use crate::support::ROOT;

type Uses = BTreeMap<String, BTreeSet<String>>;

/// Each folder with those that it may use, in the order of the table.
fn documented() -> Vec<(String, BTreeSet<String>)> {
    let page = fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let names = |cell: &str| {
        cell.split('`')
            .skip(1)
            .step_by(2)
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let table = page
        .lines()
        .skip_while(|line| !line.starts_with("| Folder |"));
    let rows = table.take_while(|line| line.starts_with('|')).skip(2);
    let row = |line: &str| {
        let cells: Vec<&str> = line.split('|').collect();
        (
            names(cells[1]).remove(0),
            names(cells[3]).into_iter().collect(),
        )
    };
    rows.map(row).collect()
}

/// The code under `folder`, without its tests.
fn code_in(folder: &Path) -> String {
    let code = fs::read_dir(folder).unwrap().map(|entry| {
        let path = entry.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        if name.contains("test") && name != "test.rs" {
            String::new()
        } else if path.is_dir() {
            code_in(&path)
        } else if name.ends_with(".rs") {
            let text = fs::read_to_string(&path).unwrap();
            text.split("#[cfg(test)]\nmod tests {")
                .next()
                .unwrap()
                .to_owned()
        } else {
            String::new()
        }
    });
    code.collect()
}

fn actual() -> Uses {
    let path = Regex::new(r"\bcrate::(\w+|\{[^;]*)").unwrap();
    let word = Regex::new(r"\w+").unwrap();
    let folders = fs::read_dir(Path::new(ROOT).join("src"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let folders: Vec<_> = folders.filter(|it| it.is_dir()).collect();
    let name = |folder: &Path| folder.file_name().unwrap().to_str().unwrap().to_owned();
    let uses = folders.iter().map(|folder| {
        let code = code_in(folder);
        let words = path
            .find_iter(&code)
            .flat_map(|it| word.find_iter(it.as_str()));
        let is_other = |word: &&str| folders.iter().any(|it| it != folder && name(it) == *word);
        (
            name(folder),
            words
                .map(|it| it.as_str())
                .filter(is_other)
                .map(str::to_owned)
                .collect(),
        )
    });
    uses.collect()
}

#[test]
fn each_folder_uses_just_what_the_page_says() {
    assert_eq!(actual(), documented().into_iter().collect::<Uses>());
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let mut above = BTreeSet::new();
    for (folder, uses) in documented() {
        assert!(uses.is_subset(&above), "`{folder}` uses {uses:?}");
        above.insert(folder);
    }
    assert!(above.len() > 1);
}
