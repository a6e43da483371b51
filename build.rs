//! Lists the `.pq` files of `queries/`, so that the binary embeds whatever the folder holds, and
//! hashes `src/`, so that no build reads the cache of another.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=queries");
    println!("cargo::rerun-if-changed=src");
    let top = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);

    let mut hasher = DefaultHasher::new();
    for file in list(&top.join("src"), &["rs", "h"])? {
        fs::read(file)?.hash(&mut hasher);
    }
    println!("cargo::rustc-env=PATHQ_SOURCE_HASH={:x}", hasher.finish());

    let mut table = String::from("&[\n");
    for file in list(&top.join("queries"), &["pq"])? {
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

/// The files under `folder` that have one of these extensions, sorted.
fn list(folder: &Path, extensions: &[&str]) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(list(&path, extensions)?);
        } else if path
            .extension()
            .is_some_and(|it| extensions.iter().any(|known| it == *known))
        {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
