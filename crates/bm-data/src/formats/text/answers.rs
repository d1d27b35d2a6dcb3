//! Finding the columns of a table that hold answers such as yes and no.

use std::collections::HashSet;
use std::rc::Rc;

use super::row::{Cell, Row, Words, answer};

impl Words {
    /// Finds the columns of answers in the first `rows`, and has those rows read them as values.
    /// `None` if the table has no such words.
    pub(super) fn apply(rows: &mut [Row], missing: &[String]) -> Option<Rc<Self>> {
        let mut words = Self { answer_columns: Vec::new(), missing: missing.to_vec() };
        // For each column: how often the words for 0 and for 1 occur, and other words.
        let mut tallies = vec![[0usize; 3]; rows.iter().map(Row::len).max()?];
        // The first row may be a header.
        for row in &rows[1..] {
            for (column, tally) in tallies.iter_mut().enumerate().take(row.len()) {
                if row.cell(column) == Cell::Text && !words.is_missing(row.field(column)) {
                    tally[answer(row.field(column)).unwrap_or(2)] += 1;
                }
            }
        }
        // A column of F and M has one answer word only, and holds no answers.
        let holds_answers = |&[no, yes, other]: &[usize; 3]| match no.min(yes) {
            0 => no + yes > 1 && 20 * other.saturating_sub(1) < no + yes,
            _ => no + yes >= other,
        };
        words.answer_columns = tallies.iter().map(holds_answers).collect();
        let columns: Vec<usize> = (0..tallies.len()).filter(|&c| words.answer_columns[c]).collect();
        if columns.is_empty() && missing.is_empty() {
            return None;
        }
        let words = Rc::new(words);
        let first_is_header = words.is_header(&rows[0], &columns);
        rows.iter_mut()
            .skip(first_is_header.into())
            .for_each(|row| row.words = Some(words.clone()));
        Some(words)
    }

    /// Whether a row names the `columns` of answers, so that a "y" in it is a name. It does if most of
    /// its words there are no answers, or if they are distinct letters such as x, y and t.
    fn is_header(&self, row: &Row, columns: &[usize]) -> bool {
        let is_name =
            |&&c: &&usize| row.cell(c) == Cell::Text && self.read(c, row.field(c)) == Cell::Text;
        let names = columns.iter().filter(is_name).count();
        let letters = columns
            .iter()
            .map(|&c| row.field(c))
            .filter(|field| matches!(field, [letter] if letter.is_ascii_alphabetic()));
        names > 0
            && (2 * names >= columns.len()
                || letters.collect::<HashSet<_>>().len() == columns.len())
    }
}
