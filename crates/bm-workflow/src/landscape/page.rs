//! A landscape as charts, and as one self-contained page.

use bm_plot::{Color, Figure, HeatMap, Page, Panel, Section, Series, Table};
use ising_core::Message;

use super::Landscape;
use crate::record::PROGRAM;
use crate::text::{self, Spelling};

const GRAPH: &str = "The disconnectivity graph. Each minimum hangs at its energy, and two branches join at the \
                     lowest saddle between them.";

impl Landscape {
    /// Whether a path asks for the chart alone, and not for the page. One that asks for neither is refused.
    pub fn writes_chart(path: impl AsRef<std::path::Path>) -> Result<bool, crate::Error> {
        match bm_data::extension(path.as_ref()).as_str() {
            "svg" => Ok(true),
            "html" | "htm" | "" => Ok(false),
            _ => Err(crate::Error::Settings(
                "end the name with .html for a page, or with .svg for the graph".into(),
            )),
        }
    }

    /// The disconnectivity graph and the states of the minima, as an SVG document.
    pub fn to_svg(&self) -> String {
        let (graph, order) = self.graph();
        Figure::new("").panel(graph).panel(self.states(&order)).caption(GRAPH).to_svg()
    }

    /// The page, whose warnings write the options that they suggest in this `spelling`.
    pub fn to_html(&self, title: &str, spelling: Spelling) -> String {
        let sentence = |text: &String| text::sentence(&Message::of(text).spell(spelling));
        let ((graph, order), mut rows) = (self.graph(), self.rows());
        let mut meaning = String::from(
            "A minimum is a state that no single flip lowers in energy, and its basin is the states whose steepest \
             descent ends there. Its depth is the climb that it takes to reach a lower minimum, and its probability \
             is that of the whole basin in the model.",
        );
        if self.survival.is_some() {
            meaning += " It survives a resample of the data if the very same state is a minimum of the fit to that.";
        }
        let minima = Section::new("Minima and saddles")
            .wide_chart(graph, GRAPH)
            .wide_chart(
                self.states(&order),
                "The state of each minimum, in the same order. Black units are active.",
            )
            .text(meaning)
            .table(Table::new(rows.remove(0)).rows(rows));
        let page =
            self.notes.iter().map(sentence).fold(Page::plain(title, self.headline()), Page::detail);
        let page = page.warnings(self.warnings.iter().map(sentence)).section(minima);
        self.data(&order)
            .into_iter()
            .fold(page, Page::section)
            .footer(format!("Made by {PROGRAM}."))
            .to_html()
    }

    /// The disconnectivity graph, and its minima from left to right.
    fn graph(&self) -> (Panel, Vec<usize>) {
        let (mut order, mut lines) = (Vec::new(), Vec::new());
        let (x, top) = self.branch(&self.shown(), &mut order, &mut lines);
        let ends = order.iter().enumerate().map(|(x, &k)| (x as f64, self.basins.minima[k].energy));
        // The trunk goes on for a tenth of the graph's height.
        let height = ends.clone().map(|end| top - end.1).fold(1.0, f64::max);
        lines.extend([(x, top), (x, top + 0.1 * height)]);
        let panel = Panel::new("minimum", "energy")
            .series(Series::line(lines).color(Color::DATA).weight(0.7))
            .series(Series::points(ends).color(Color::category(0)))
            .x_limits(-0.5, order.len() as f64 - 0.5);
        (panel.x_names(text::strings(&order)), order)
    }

    /// Draws the branch that holds these minima, and returns its top.
    fn branch(
        &self,
        minima: &[usize],
        order: &mut Vec<usize>,
        lines: &mut Vec<(f64, f64)>,
    ) -> (f64, f64) {
        let saddles = &self.basins.saddles[minima[0]];
        let top = minima.iter().map(|&k| saddles[k]).fold(f64::MIN, f64::max);
        if let [only] = minima {
            order.push(*only);
            return (order.len() as f64 - 1.0, top);
        }
        // The minima that the first one reaches below the highest saddle form one side.
        let (near, far): (Vec<usize>, Vec<usize>) =
            minima.iter().partition(|&&k| k == minima[0] || saddles[k] < top);
        let [left, right] = [near, far].map(|side| self.branch(&side, order, lines));
        lines.extend([left, (left.0, top), (right.0, top), right, (f64::NAN, f64::NAN)]);
        (0.5 * (left.0 + right.0), top)
    }

    fn states(&self, order: &[usize]) -> Panel {
        let is_active = |unit: usize, column: usize| self.basins.minima[order[column]].state[unit];
        let map = HeatMap::binary(self.names.len(), order.len(), is_active);
        Panel::new("minimum", "unit")
            .heat_map(map)
            .x_names(text::strings(order))
            .y_names(&self.names)
    }

    fn data(&self, order: &[usize]) -> Option<Section> {
        let (visits, names) = (self.visits.as_ref()?, text::strings(order));
        let share = |&k: &usize| {
            (
                self.basins.minima[k].probability.value,
                visits.samples[k] as f64 / self.basins.of_samples.len() as f64,
            )
        };
        let shares =
            Panel::new("model", "data").series(Series::diagonal()).same_range().x_log().y_log();
        let section = Section::new("The data among the basins").chart(
            shares.series(Series::points(order.iter().map(share)).color(Color::category(0))),
            "Each basin's share of the samples, against its probability. One that the data never visit is left out.",
        );
        let Some(transitions) = &visits.transitions else { return Some(section) };
        let count = |from: usize, to: usize| {
            if from == to { f64::NAN } else { transitions[order[from]][order[to]] as f64 }
        };
        let map = HeatMap::sequential(order.len(), order.len(), count);
        Some(section.chart(
            Panel::new("to", "from").heat_map(map).x_names(&names).y_names(&names).color_label("transitions"),
            "How often a sample in one basin is followed by one in another. None is counted across a gap or the end \
             of a trial.",
        ))
    }
}
