//! Prints a figure of three panels as SVG: `cargo run --example gallery > gallery.svg`.

use bm_plot::{Color, Figure, HeatMap, Marker, Panel, Series};

fn main() {
    // Two spins with a coupling J have C_v = (βJ / cosh βJ)² and correlation tanh βJ.
    let heat = |x: f64| (x / x.cosh()).powi(2);
    let betas = || (1..=200).map(|step| f64::from(step) / 50.0);
    let curves = [0.5, 1.0, 2.0].into_iter().enumerate().map(|(index, coupling)| {
        Series::line(betas().map(|beta| (beta, heat(beta * coupling))))
            .color(Color::ramp(index, 3))
            .label(format!("J = {coupling}"))
    });
    let curves = Panel::new("β", "$C_v$(β)").all_series(curves).series(Series::vertical(1.0));

    let couplings = || betas().step_by(12);
    let path = Series::line(couplings().map(|j| (j.tanh(), heat(j)))).marker(Marker::Diamond);
    let path = Panel::new("$⟨s_1 s_2⟩$", "$C_v$(1)")
        .series(path.color_by(couplings()))
        .y_log()
        .color_label("J");

    let chain = HeatMap::diverging(18, 18, |i, j| (-0.7f64).powi(i.abs_diff(j) as i32));
    let chain = Panel::new("j", "i")
        .title("An antiferromagnetic chain")
        .heat_map(chain)
        .color_label("$c_{ij}$");

    print!("{}", Figure::new("Small Ising models").panels([curves, path, chain]).to_svg());
}
