//! Charts and reports, parsed back and checked as a reader would see them.

use base64::Engine;
use bm_plot::{
    Color, Dash, Figure, HeatMap, Marker, Page, Panel, Section, Series, Table, Verdict, literal,
};
use roxmltree::{Document, Node, ParsingOptions};

fn parse(text: &str) -> Document<'_> {
    Document::parse_with_options(
        text,
        ParsingOptions { allow_dtd: true, ..ParsingOptions::default() },
    )
    .unwrap()
}

fn svg(panel: Panel) -> String {
    Figure::new("").panel(panel).to_svg()
}

/// A panel whose data coordinates are its pixels, with y pointing up.
fn pixel_panel() -> Panel {
    Panel::new("x", "y").x_limits(0.0, 350.0).y_limits(0.0, 250.0)
}

fn paths(svg: &str, paint: &str, color: Color) -> Vec<String> {
    let (document, color) = (parse(svg), color.to_string());
    let painted = document.descendants().filter(|node| node.attribute(paint) == Some(&color));
    painted.filter_map(|node| node.attribute("d").map(String::from)).collect()
}

fn texts(document: &Document, tag: &str) -> Vec<String> {
    let content = |node: Node| {
        node.descendants().filter(Node::is_text).filter_map(|text| text.text()).collect()
    };
    document.descendants().filter(|node| node.has_tag_name(tag)).map(content).collect()
}

/// The colours of the first image, a list a row.
fn image(svg: &str) -> Vec<Vec<[u8; 3]>> {
    let data = svg.split("base64,").nth(1).unwrap().split('"').next().unwrap();
    let file = base64::engine::general_purpose::STANDARD.decode(data).unwrap();
    let mut decoder = png::Decoder::new(std::io::Cursor::new(file));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    bytes.chunks(frame.line_size).map(|row| row.as_chunks().0.to_vec()).collect()
}

/// A reproducible value in [0, 1).
fn noise(index: usize) -> f64 {
    ((index as f64 * 12.9898).sin() * 43758.5453).rem_euclid(1.0)
}

#[test]
fn a_line_is_placed_cut_at_the_frame_and_broken_at_gaps() {
    let points = [(-10.0, 0.0), (10.0, 20.0), (20.0, f64::NAN), (30.0, 50.0), (30.0, 1e6)];
    let svg = svg(pixel_panel().series(Series::line(points).color(Color::L1)));
    assert_eq!(paths(&svg, "stroke", Color::L1), ["M-0.01 240.01L10 230M30 200L30 -0.01"]);
}

#[test]
fn arrowheads_follow_the_order_of_the_points() {
    let heads = |points: &[(f64, f64)], count| {
        let line = Series::line(points.iter().copied()).color(Color::L1).arrows(count);
        paths(&svg(pixel_panel().series(line)), "fill", Color::L1).concat()
    };
    let corner = [(200.0, 50.0), (100.0, 50.0), (100.0, 150.0)];
    let left_then_up = "M143 200L156 195L153 200L156 205zM100 143L105 156L100 153L95 156z";
    assert_eq!(heads(&corner, 2), left_then_up);
    assert_eq!(heads(&corner, usize::MAX), left_then_up);
    assert_eq!(heads(&corner, 0), "");
    assert_eq!(heads(&[(1.0, 1.0), (1.0, 1.0)], 3), "");
}

#[test]
fn error_bars_and_bands_run_off_the_bottom_of_a_log_axis() {
    let panel = pixel_panel().y_log().y_limits(1.0, 100.0);
    let bar = Series::points([(50.0, 4.0), (60.0, 0.0)]).y_errors([6.0, 6.0]).color(Color::L1);
    let band = Series::band([(0.0, -1.0, 10.0), (9.0, 10.0, 100.0)]).color(Color::L2);
    let svg = svg(panel.all_series([bar, band]));
    assert_eq!(paths(&svg, "stroke", Color::L1), ["M50 250.01L50 125M50 125m-2.5 0h5"]);
    assert_eq!(paths(&svg, "fill", Color::L2), ["M0 100000L9 125L9 0L0 125"]);
}

#[test]
fn a_probability_seen_once_does_not_stretch_a_log_axis() {
    let p = 1e-5f64;
    let points =
        Series::points([(0.0, 0.5), (9.0, p)]).y_errors([0.0, (p * (1.0 - p) / 1e5).sqrt()]);
    let svg = svg(Panel::new("", "").y_log().series(points));
    let labels = texts(&parse(&svg), "text");
    assert_eq!(labels[..5], ["10−5", "10−4", "10−3", "10−2", "10−1"]);
}

#[test]
fn reference_lines_cross_the_panel() {
    let lines = [Series::horizontal(50.0), Series::vertical(70.0), Series::diagonal()];
    let svg = svg(pixel_panel().all_series(lines.map(|line| line.color(Color::L1))));
    let paths = paths(&svg, "stroke", Color::L1);
    assert_eq!(paths[..2], ["M0 200L350 200", "M70 250L70 0"]);
    assert!(paths[2].starts_with("M0 250L") && paths[2].ends_with("L250.01 -0.01"));
}

#[test]
fn a_band_takes_the_colour_of_its_line() {
    let pair = || {
        [Series::band([(0.0, 0.0, 1.0), (1.0, 0.0, 1.0)]), Series::line([(0.0, 0.5), (1.0, 0.5)])]
    };
    let svg = svg(Panel::new("", "").all_series(pair()).all_series(pair()));
    for color in [Color::category(0), Color::category(1)] {
        assert_eq!((paths(&svg, "fill", color).len(), paths(&svg, "stroke", color).len()), (1, 1));
    }
}

#[test]
fn series_share_one_colour_bar() {
    let series = |values: [f64; 2]| Series::points([(1.0, 1.0), (2.0, 2.0)]).color_by(values);
    let svg = svg(pixel_panel().all_series([series([0.0, 5.0]), series([5.0, 10.0])]));
    let bar = image(&svg);
    let count = |row: usize| {
        let [red, green, blue] = bar[row][0];
        paths(&svg, "fill", Color::rgb(red, green, blue)).len()
    };
    assert_eq!([0, bar.len() / 2, bar.len() - 1].map(count), [1, 2, 1]);
    assert_eq!(svg.matches("<image").count(), 1);
}

#[test]
fn heat_maps_put_row_zero_on_top_and_zero_in_the_middle() {
    let values = [[2.0, 0.0], [-1.0, f64::NAN]];
    let cells =
        image(&svg(Panel::new("", "").heat_map(HeatMap::diverging(2, 2, |i, j| values[i][j]))));
    let (top, bottom) = (&cells[0], &cells[299]);
    assert!(top[0][0] > top[0][2] && bottom[0][2] > bottom[0][0]);
    assert!(top[299].iter().all(|&part| part > 235));
    assert_eq!(bottom[299], [0xb0; 3]);

    let spike = |row: usize, column: usize| noise(row * 400 + column) < 0.1;
    let cells = image(&svg(Panel::new("", "").heat_map(HeatMap::binary(200, 400, spike))));
    assert!(
        (0..200)
            .all(|i| (0..400).all(|j| cells[i][j] == if spike(i, j) { [0; 3] } else { [255; 3] }))
    );
}

#[test]
fn large_data_stays_compact() {
    let size = |panel: Panel| svg(panel).len() / 1000;
    let blank = || Panel::new("", "");
    let matrix =
        |n: usize| blank().heat_map(HeatMap::diverging(n, n, |i, j| noise(i * n + j) - 0.5));
    let cloud = Series::points((0..13_000).map(|i| (noise(2 * i), noise(2 * i + 1))));
    let curve = Series::line((0..100_000).map(f64::from).map(|t| (t, (-t / 2e4).exp())));
    let sizes = [matrix(160), matrix(400), blank().series(cloud), blank().series(curve)].map(size);
    assert!(sizes.iter().zip([40, 200, 110, 20]).all(|(&size, most)| size < most), "{sizes:?} kB");
}

#[test]
fn equal_legends_are_drawn_once_and_panels_are_lettered() {
    let panel = |label: &str| Panel::new("", "").series(Series::line([(0.0, 1.0)]).label(label));
    let count = |labels: [&str; 3], text: &str| {
        let svg = Figure::new("").panels(labels.map(panel)).to_svg();
        texts(&parse(&svg), "text").iter().filter(|found| *found == text).count()
    };
    assert_eq!(count(["L1", "L1", "L1"], "L1"), 1);
    assert_eq!(count(["L1", "L2", "L1"], "L1"), 2);
    assert_eq!(count(["", "", ""], "(c)"), 1);
}

#[test]
fn awkward_numbers_give_well_formed_finite_charts() {
    let (huge, tiny) = (f64::MAX, f64::MIN_POSITIVE);
    let pool = [
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        0.0,
        -0.0,
        1.0,
        1.0 + 1e-15,
        -3.0,
        7.5,
        huge,
        -huge,
        tiny,
        5e-324,
        1e19,
    ];
    let draws = std::cell::Cell::new(0);
    let below = |count: usize| (noise(draws.replace(draws.get() + 1)) * count as f64) as usize;
    let any = || pool[below(pool.len())];
    let list = || (0..below(4)).map(|_| any()).collect::<Vec<_>>();
    for case in 0..1500 {
        let points = || list().into_iter().map(|x| (x, any()));
        let series = [
            Series::line(points())
                .dash(Dash::Dotted)
                .weight(any())
                .x_errors(list())
                .y_errors(list()),
            Series::points(points()).marker(Marker::Star).color_by(list()),
            Series::band(points().map(|(x, y)| (x, y, any()))),
            Series::contours(&list(), &list(), &list(), |_, _| any()),
            Series::horizontal(any()),
            Series::vertical(any()),
            Series::diagonal(),
            Series::note(any(), any(), "note"),
        ];
        let mut panel =
            Panel::new("x", "y").all_series(series.into_iter().filter(|_| below(2) == 0));
        for _ in 0..below(6) {
            panel = match below(17) {
                0..=2 => panel.x_log(),
                3..=5 => panel.y_log(),
                6 | 7 => panel.x_limits(any(), any()),
                8 | 9 => panel.y_limits(any(), any()),
                10 => panel.color_log(),
                11 => panel.color_limits(any(), any()),
                12 => panel.same_range(),
                13 | 14 => panel.x_names(["a", "b"]).y_names(["c"]),
                15 => panel.heat_map(HeatMap::diverging(below(3), below(3), |_, _| any())),
                _ => panel.heat_map(
                    HeatMap::sequential(below(3), below(3), |_, _| any()).x_span(any(), any()),
                ),
            };
        }
        let svg = svg(panel.clone());
        let document = parse(&svg);
        let attributes = document
            .descendants()
            .flat_map(|node| node.attributes())
            .filter(|a| a.name() != "href");
        let shown =
            attributes.map(|a| a.value()).collect::<String>() + &texts(&document, "text").concat();
        assert!(!shown.contains("NaN") && !shown.contains("inf"), "case {case}: {panel:?}");
        let width: f64 = document.root_element().attribute("width").unwrap().parse().unwrap();
        assert!(width < 900.0 && svg.len() < 30_000, "case {case}: {panel:?}");
    }
    assert!(
        texts(&parse(&Figure::new("").columns(0).panel_size(0, 0).to_svg()), "text").is_empty()
    );
}

fn report(name: &str) -> String {
    let label = literal(name);
    let matrix =
        Panel::new(&label, "").heat_map(HeatMap::diverging(2, 2, |_, _| 1.0)).y_names([name]);
    let curve = Panel::new("", "").title(&label).series(Series::line([(0.0, 1.0)]).label(&label));
    let section =
        Section::new(&label).text(&label).code(name).chart(matrix, &label).chart(curve, &label);
    let section = section.facts([(&label, name)]).table(Table::new([&label]).row([name]));
    Page::new(name, Verdict::Bad, name)
        .detail(name)
        .warnings([name])
        .section(section)
        .footer(name)
        .to_html()
}

#[test]
fn names_stay_text_everywhere() {
    let tags = |document: &Document| {
        document.descendants().map(|node| node.tag_name().name().to_owned()).collect::<Vec<_>>()
    };
    let harmless = report("a");
    for name in ["<b>", "</svg>", "a&amp;\"'", "]]><!--", "$a_b$", "ch_1^a", "神経 خلية", "🧠ν"]
    {
        let html = report(name);
        let document = parse(&html);
        assert_eq!(tags(&document), tags(&parse(&harmless)), "{name}");
        for (tag, count) in [
            ("text", 4),
            ("title", 1),
            ("h1", 1),
            ("h2", 1),
            ("p", 2),
            ("li", 1),
            ("pre", 1),
            ("figcaption", 2),
            ("th", 2),
            ("td", 2),
            ("footer", 1),
        ] {
            assert_eq!(
                texts(&document, tag).iter().filter(|text| *text == name).count(),
                count,
                "{name} in {tag}"
            );
        }
    }
    assert_eq!(texts(&parse(&report("a\0\x1b")), "h1"), ["a\u{fffd}\u{fffd}"]);
}

#[test]
fn the_report_is_self_contained_repeatable_and_opens_with_the_verdict() {
    let html = report("a");
    assert_eq!(html, report("a"));
    for outside in ["<script", "<link", "://", "url(", "@import", " src=", " id="] {
        assert!(!html.contains(outside), "{outside}");
    }
    assert_eq!(html.matches("href=").count(), html.matches("href=\"data:").count());
    assert!(
        ["class=\"box bad\"", "Warnings", "<section>"]
            .map(|part| html.find(part).unwrap())
            .is_sorted()
    );
    assert!(!Page::new("", Verdict::Good, "").to_html().contains("Warnings"));
}

#[test]
fn a_network_draws_its_sound_edges_and_escapes_its_names() {
    let edges = [(0, 1, 0.5), (1, 2, -0.1), (0, 7, 1.0), (0, 2, f64::NAN)];
    let network = bm_plot::Network::new(["<a>", "b", "c"]).edges(edges);
    let section = Section::new("Network").network(network, "caption");
    let html = Page::new("title", Verdict::Good, "headline").section(section).to_html();
    assert!(html.contains("a network of 3 nodes and 2 edges") && html.contains("&lt;a&gt;"));
    assert_eq!((html.matches(" rx=").count(), html.matches("<path").count()), (3, 2));
}

#[test]
fn a_plain_page_has_no_sign_and_a_wide_chart_stands_outside_the_grid() {
    let section = Section::new("Wide").wide_chart(Panel::new("x", "y"), "caption");
    let html = Page::plain("title", "headline").section(section).to_html();
    assert_eq!(texts(&parse(&html), "p"), ["headline"]);
    assert!(html.contains("box plain") && html.contains("<div class=\"wide\"><figure><svg"));
    assert!(!html.contains("class=\"charts\""));
}

#[test]
fn a_network_keeps_its_names_apart_and_its_neighbours_close() {
    // A hub whose long names must crowd, a ring, and a node with no edge.
    let names = (0..61).map(|node| format!("a rather long name {node}"));
    let hub = (1..40).map(|node| (0, node, 1.0));
    let ring = (0..20).map(|k| (40 + k, 40 + (k + 1) % 20, -1.0));
    let network = bm_plot::Network::new(names).edges(hub).edges(ring).edges([(60, 60, 1.0)]);
    let places = network.places();
    assert!(places[60].is_none() && places == network.places());
    let apart = |i: usize, j: usize| {
        let (a, b) = (places[i].unwrap(), places[j].unwrap());
        (a.0 - b.0).hypot(a.1 - b.1)
    };
    assert!((40..50).all(|node| apart(node, node + 1) < apart(node, node + 10)));

    let html = Page::plain("", "").section(Section::new("").network(network, "")).to_html();
    let document = parse(&html);
    let sides = |node: Node| {
        ["x", "y", "width", "height"]
            .map(|key| node.attribute(key).unwrap().parse::<f64>().unwrap())
    };
    let boxes =
        Vec::from_iter(document.descendants().filter(|node| node.has_attribute("rx")).map(sides));
    assert_eq!(boxes.len(), 60);
    for (k, a) in boxes.iter().enumerate() {
        assert!(a[0] >= 0.0 && a[1] >= 0.0 && a[0] + a[2] <= 930.0, "{a:?}");
        let overlaps =
            |b: &[f64; 4]| (0..2).all(|d| a[d] < b[d] + b[d + 2] && b[d] < a[d] + a[d + 2]);
        assert!(!boxes[..k].iter().any(overlaps), "{a:?}");
    }
}
