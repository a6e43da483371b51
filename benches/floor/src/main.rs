//! Parses every `.c` file under the given paths with tree-sitter-c, on one thread.

use std::error::Error;
use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    match parse_all(std::env::args_os().skip(1).map(PathBuf::from)) {
        Ok(totals) => {
            println!("{totals}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("floor: {error}");
            ExitCode::from(2)
        }
    }
}

fn parse_all(paths: impl Iterator<Item = PathBuf>) -> Result<String, Box<dyn Error>> {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into())?;
    let (mut files, mut lines) = (0, 0);
    for entry in paths.flat_map(walkdir::WalkDir::new) {
        let entry = entry?;
        let path = entry.path();
        if !entry.file_type().is_file() || path.extension().is_none_or(|ending| ending != "c") {
            continue;
        }
        let text = std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?;
        let tree = parser
            .parse(&text, None)
            .ok_or_else(|| format!("{}: the parser gave up", path.display()))?;
        files += 1;
        lines += tree.root_node().end_position().row;
    }
    if files == 0 {
        return Err("no .c file found; usage: floor PATH...".into());
    }
    Ok(format!("files={files} lines={lines}"))
}
