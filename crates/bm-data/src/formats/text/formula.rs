//! Names that a spreadsheet would run as formulas, and the apostrophe that keeps them text.

/// Whether a spreadsheet would take this name as a formula, after any apostrophes that guard it.
fn needs_guard(name: &str) -> bool {
    let bare = name.trim_start_matches('\'').trim_start_matches(' ');
    bare.starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Puts an apostrophe before a name that a spreadsheet would run as a formula.
pub(crate) fn guard(name: &str) -> String {
    format!("{}{name}", if needs_guard(name) { "'" } else { "" })
}

/// Takes off the apostrophe that [`guard`] puts on.
pub(crate) fn unguard(name: &str) -> &str {
    name.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(name)
}
