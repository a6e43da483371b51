//! Lists the `.pq` files of `queries/`, so that the binary embeds whatever the folder holds.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=queries");
    let top = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let mut files = Vec::new();
    list(&top.join("queries"), &mut files)?;
    files.sort();

    let mut table = String::from("&[\n");
    for file in files {
        let name = file
            .strip_prefix(&top)?
            .to_string_lossy()
            .replace('\\', "/");
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {name:?})");
        writeln!(table, "({name:?}, include_str!({path})),")?;
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    Ok(fs::write(out.join("queries.rs"), table + "]")?)
}

fn list(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            list(&path, files)?;
        } else if path.extension().is_some_and(|it| it == "pq") {
            files.push(path);
        }
    }
    Ok(())
}
