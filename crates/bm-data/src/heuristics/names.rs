//! When two names are one, and the order in which names are listed.

use unicode_normalization::UnicodeNormalization;

/// The form in which names are compared: without spaces round them, and in Unicode's composed form
/// (NFC), since macOS and some editors store "é" as "e" and an accent.
pub(crate) fn canonical(name: &str) -> String {
    let is_blank = |c: char| c.is_whitespace() || ['\u{200b}', '\u{feff}'].contains(&c);
    name.trim_matches(is_blank).nfc().collect()
}

/// Sorts numbers by value, and other names with "u2" before "u10".
pub(crate) fn sort_by_name<T>(items: &mut [(String, T)]) {
    items.sort_by_cached_key(|(name, _)| {
        let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        let padded = runs.flat_map(|run| {
            let zeros = if run[0].is_ascii_digit() { 20usize.saturating_sub(run.len()) } else { 0 };
            std::iter::repeat_n(b'0', zeros).chain(run.iter().copied())
        });
        (name.parse::<i64>().unwrap_or(0).min(0), padded.collect::<Vec<u8>>(), name.clone())
    });
}
