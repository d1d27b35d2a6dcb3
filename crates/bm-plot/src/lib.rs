#![doc = include_str!("../README.md")]

mod arrow;
mod axis;
mod canvas;
mod color;
mod contour;
mod figure;
mod heat_map;
mod layout;
mod legend;
mod marks;
mod network;
mod page;
mod panel;
mod placement;
mod series;
mod stress;
mod text;

pub use color::Color;
pub use figure::Figure;
pub use heat_map::HeatMap;
pub use network::Network;
#[doc(hidden)]
pub use page::Page as Report;
pub use page::{Page, Section, Table, Verdict};
pub use panel::Panel;
pub use series::{Dash, Marker, Series};
pub use text::literal;
