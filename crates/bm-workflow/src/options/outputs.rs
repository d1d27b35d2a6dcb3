//! The check of a job's outputs, before its work starts.

use std::path::Path;

use crate::Error;

/// Checks that each of the `outputs` can be written, is none of the `inputs`, and differs from the others.
pub fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result<(), Error> {
    let resolve = |path: &Path| {
        let absolute = std::path::absolute(path).ok()?;
        let new = || Some(absolute.parent()?.canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(new)
    };
    for (index, output) in outputs.iter().enumerate() {
        let refuse = |problem| Err(Error::Settings(format!("{} {problem}", output.display())));
        if output.is_file() && inputs.iter().any(|input| bm_data::is_part_of_input(output, input)) {
            return refuse("is an input, and would be overwritten; choose another output");
        }
        bm_data::check_writable(output)?;
        if outputs[..index].iter().any(|other| resolve(other) == resolve(output)) {
            return refuse("is given for two outputs; give each its own file");
        }
    }
    Ok(())
}
