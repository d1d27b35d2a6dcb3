//! The numbers behind the charts of a report.

/// The named columns of one table, all of one length.
pub(super) type Columns = Vec<(&'static str, Vec<f64>)>;

/// The tables of the charts that have been drawn so far, each under its name.
#[derive(Default)]
pub(super) struct Tables(pub(super) Vec<(&'static str, Columns)>);

impl Tables {
    /// Keeps a table, and hands its rows back. A chart is drawn from these, so that it cannot differ
    /// from its table. Scripts rely on the names, which therefore never change.
    pub(super) fn keep<const N: usize, Rows: IntoIterator<Item = [f64; N]>>(
        &mut self,
        name: &'static str,
        headers: [&'static str; N],
        rows: Rows,
    ) -> impl Iterator<Item = [f64; N]> + Clone + use<'_, N, Rows> {
        let mut columns = headers.map(|header| (header, Vec::new()));
        for row in rows {
            columns.iter_mut().zip(row).for_each(|(column, value)| column.1.push(value));
        }
        let columns = &self.0.push_mut((name, columns.into())).1;
        (0..columns[0].1.len()).map(|row| std::array::from_fn(|k| columns[k].1[row]))
    }
}
