//! Errors and warnings whose remedy names an option, in a form that suits any caller.

use std::fmt;

/// An option that a message suggests.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Suggestion {
    /// The option's name in snake case, such as `sample_rate`.
    pub option: String,
    /// The value to give it, if the message names one.
    pub value: Option<String>,
}

/// An error or a warning, split into its words and the options that it suggests.
///
/// The libraries write an option between backticks, as `` `name` `` or `` `name=value` ``. That reads
/// well from Rust and Python, and survives being stored in a file. A front end with a spelling of its
/// own, such as `--name value`, passes it to [`spell`](Self::spell).
///
/// ```
/// use ising_core::Message;
///
/// let message = Message::of("the times look like milliseconds; pass `time_unit=ms`");
/// let suggestion = message.suggestions().next().unwrap();
/// assert_eq!((&*suggestion.option, suggestion.value.as_deref()), ("time_unit", Some("ms")));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Each option, after the words that lead up to it.
    parts: Vec<(String, Suggestion)>,
    /// The words after the last option.
    ending: String,
}

impl Message {
    /// The message of any of our errors or warnings, or of one that was stored as text.
    pub fn of(source: impl fmt::Display) -> Self {
        let text = source.to_string();
        let (mut parts, mut words, mut rest) = (Vec::new(), String::new(), text.as_str());
        while let Some((before, after)) = rest.split_once('`') {
            words += before;
            let quoted = after.split_once('`');
            match quoted.and_then(|(inside, tail)| Some((Suggestion::parse(inside)?, tail))) {
                Some((suggestion, tail)) => {
                    parts.push((std::mem::take(&mut words), suggestion));
                    rest = tail;
                }
                None => {
                    words.push('`');
                    rest = after;
                }
            }
        }
        Self { parts, ending: words + rest }
    }

    /// The options that the message suggests, in the order in which it names them.
    pub fn suggestions(&self) -> impl Iterator<Item = &Suggestion> {
        self.parts.iter().map(|(_, suggestion)| suggestion)
    }

    /// The text with each option as `spelling` writes it. One for which it gives `None` stays as it is.
    pub fn spell(&self, spelling: impl Fn(&Suggestion) -> Option<String>) -> String {
        let spell = |(words, option): &(String, Suggestion)| {
            words.clone() + &spelling(option).unwrap_or_else(|| option.to_string())
        };
        self.parts.iter().map(spell).collect::<String>() + &self.ending
    }
}

impl Suggestion {
    fn parse(text: &str) -> Option<Self> {
        let (option, value) = match text.split_once('=') {
            Some((option, value)) => (option, Some(value.to_owned())),
            None => (text, None),
        };
        let is_name = option.starts_with(|c: char| c.is_ascii_lowercase())
            && option.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_');
        is_name.then(|| Self { option: option.to_owned(), value })
    }
}

impl fmt::Display for Suggestion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "`{}={value}`", self.option),
            None => write!(f, "`{}`", self.option),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(|_| None))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn options_are_respelled_and_other_backticks_are_left_alone() {
        let text = "the column \"`My col`\" has a ` in it; pass `l2` or `variable=a b=c`";
        let message = Message::of(text);
        assert_eq!(message.to_string(), text);
        let spelled = message.spell(|s| Some(format!("<{} {:?}>", s.option, s.value)));
        let expected =
            "the column \"`My col`\" has a ` in it; pass <l2 None> or <variable Some(\"a b=c\")>";
        assert_eq!(spelled, expected);
    }
}
