//! Numbers, lists and text from a file, put in words for a message.

/// "1 unit", "2 units".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first items of a list, and how many more there are.
pub(crate) fn listed(items: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 20;
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(|item| printable(item.as_ref())).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Text from a file, made short and safe for a message.
pub(crate) fn printable(text: &str) -> String {
    let safe = |c: char| match c {
        '\t' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    let mut short: String = text.chars().take(100).map(safe).collect();
    if text.chars().nth(100).is_some() {
        short.push('…');
    }
    short
}

/// A number to about four significant digits, without trailing zeros.
pub(crate) fn rounded(value: f64) -> String {
    if value != 0.0 && !(1e-5..1e9).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    let decimals = (3.0 - value.abs().log10().floor()).clamp(1.0, 9.0) as usize;
    format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// The names of units that have none: their positions.
pub(crate) fn positions(units: usize) -> Vec<String> {
    (0..units).map(|unit| unit.to_string()).collect()
}

/// Names as the value of an option that takes a list: `a,b`, with `\,` for a comma in a name.
pub(crate) fn option_list(names: &[impl AsRef<str>]) -> String {
    let escaped = names.iter().take(100).map(|name| printable(name.as_ref()).replace(',', "\\,"));
    escaped.collect::<Vec<_>>().join(",")
}
