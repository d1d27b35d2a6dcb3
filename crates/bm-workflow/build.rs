//! Names the source that this build's numbers come from, so that a scan can tell when its shards were
//! made by different programs. The version number alone would not, since it outlasts many commits.

use std::hash::{DefaultHasher, Hasher};
use std::path::Path;
use std::{fs, io};

/// The crates that decide a fit's numbers. A published package has no such neighbours, and is told
/// apart by its version number.
const CRATES: [&str; 5] = ["ising-core", "bm-sampling", "bm-metrics", "bm-train", "bm-workflow"];

fn add(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_dir() {
        let entries = fs::read_dir(path)?.map(|entry| Ok(entry?.path()));
        let mut entries = entries.collect::<io::Result<Vec<_>>>()?;
        entries.sort();
        entries.iter().try_for_each(|entry| add(entry, hasher))?;
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        fs::read_to_string(path)?.lines().for_each(|line| hasher.write(line.as_bytes()));
    }
    Ok(())
}

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    println!("cargo::rerun-if-changed=build.rs");
    for source in CRATES.map(|name| Path::new("..").join(name).join("src")) {
        if source.is_dir() {
            println!("cargo::rerun-if-changed={}", source.display());
            add(&source, &mut hasher)?;
        }
    }
    println!("cargo::rustc-env=BM_SOURCE_HASH={:08x}", hasher.finish() >> 32);
    Ok(())
}
