//! What the figures show, read back from their PNG pixels and SVG text.

use std::io::Cursor;

use ndarray::Array2;
use potbox_figures::{BudgetFigure, Chart, Colour, Error, Format, Map, Palette, Series, SeriesFigure, Style};
use potbox_grid::{Field, Grid, LengthUnit, Units};

const STYLES: [Style; 7] =
    [Style::Solid, Style::Dashed, Style::Dotted, Style::Crosses, Style::Asterisks, Style::Diamonds, Style::Circles];
const MAGENTA: Colour = Colour::rgb(255, 0, 255);

/// Pixels indexed `[row, column]`, from the top left.
fn decode(png: Result<Vec<u8>, Error>) -> Array2<[u8; 3]> {
    let mut reader = png::Decoder::new(Cursor::new(png.unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    Array2::from_shape_vec([frame.height as usize, frame.width as usize], bytes.as_chunks().0.to_vec()).unwrap()
}

/// The `[x, y]` of each pixel of this colour, with y up.
fn places(pixels: &Array2<[u8; 3]>, colour: [u8; 3]) -> Vec<[f64; 2]> {
    let matching = pixels.indexed_iter().filter(|(_, pixel)| **pixel == colour);
    matching.map(|((row, column), _)| [column as f64, (pixels.nrows() - row) as f64]).collect()
}

fn range(places: &[[f64; 2]], axis: usize) -> [f64; 2] {
    places.iter().fold([f64::MAX, f64::MIN], |[low, high], place| [low.min(place[axis]), high.max(place[axis])])
}

/// The text of each label. Parsing also proves that the SVG is well formed.
fn texts(svg: Result<Vec<u8>, Error>) -> Vec<String> {
    let svg = String::from_utf8(svg.unwrap()).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let known = ["svg", "g", "rect", "image", "polyline", "polygon", "text"];
    assert!(
        document.descendants().filter(|node| node.is_element()).all(|node| known.contains(&node.tag_name().name()))
    );
    let labels = document.descendants().filter(|node| node.has_tag_name("text"));
    labels.map(|node| node.text().unwrap().trim().into()).collect()
}

fn assert_shows(texts: &[String], expected: &[&str]) {
    for text in expected {
        assert!(texts.iter().any(|shown| shown == text), "{text:?} is not in {texts:?}");
    }
}

fn assert_tidy(texts: &[String]) {
    assert!(texts.iter().all(|text| !text.contains("NaN") && !text.contains("inf") && text.len() < 60), "{texts:?}");
}

#[test]
fn a_power_law_is_a_straight_rising_line_on_log_axes() {
    let curve = Series::new("", (1..=100).map(|x| [f64::from(x), f64::from(x).powi(3)])).colour(MAGENTA);
    let ink = places(&decode(Chart::new().log_x().log_y().series(curve).render(Format::Png)), [255, 0, 255]);
    let [[left, right], [bottom, top]] = [0, 1].map(|axis| range(&ink, axis));
    assert!(right - left > 800.0 && top - bottom > 500.0);
    assert!(ink.iter().all(|[x, y]| (bottom + (x - left) / (right - left) * (top - bottom) - y).abs() < 3.0));
}

#[test]
fn dashes_and_dots_use_less_ink_and_nan_leaves_a_gap() {
    let ink = |style, middle| {
        let points = [[0.0, 0.0], [1.0, 0.0], [2.0, middle], [3.0, 0.0], [4.0, 0.0]];
        let chart = Chart::new().series(Series::new("", points).colour(MAGENTA).style(style));
        places(&decode(chart.render(Format::Png)), [255, 0, 255]).len() as f64
    };
    let solid = ink(Style::Solid, 0.0);
    assert!((0.5..0.8).contains(&(ink(Style::Dashed, 0.0) / solid)));
    assert!((0.1..0.5).contains(&(ink(Style::Dotted, 0.0) / solid)));
    assert!((ink(Style::Solid, f64::NAN) / solid - 0.5).abs() < 0.01);
}

#[test]
fn a_legend_of_twelve_lies_below_the_data() {
    let data = Series::new("", [[0.0, 0.0], [1.0, 1.0]]).colour(MAGENTA);
    let labels: Vec<_> = (0..12).map(|n| format!("method {n}, field-weighted")).collect();
    let entry = |label| Series::new(label, []).colour(Colour::rgb(0, 255, 0));
    let chart = labels.iter().map(entry).fold(Chart::new().series(data), Chart::series);
    assert_shows(&texts(chart.render(Format::Svg)), &labels.iter().map(String::as_str).collect::<Vec<_>>());
    let pixels = decode(chart.render(Format::Png));
    let samples = places(&pixels, [0, 255, 0]);
    assert!(!samples.is_empty() && range(&samples, 1)[1] < range(&places(&pixels, [255, 0, 255]), 1)[0]);
}

#[test]
fn one_spike_in_a_million_points_survives_in_a_small_file() {
    let points = (0..1_000_000).map(|i| [f64::from(i), if i == 654_321 { 9.0 } else { f64::from(i % 2) }]);
    let chart = Chart::new().series(Series::new("", points).colour(MAGENTA));
    let [bottom, top] = range(&places(&decode(chart.render(Format::Png)), [255, 0, 255]), 1);
    assert!(top - bottom > 500.0);
    assert!(chart.render(Format::Svg).unwrap().len() < 100_000);
}

#[test]
fn titles_stay_text() {
    let hostile = "</text><script>a&b\"'</script>\u{0}\u{1b}\n\u{ffff}\u{202e}]]>é.nc";
    let cleaned = "</text><script>a&b\"'</script>]]>é.nc";
    let chart = Chart::new().title(hostile).x_label(hostile).y_label(hostile).series(Series::new(hostile, []));
    assert_eq!(texts(chart.render(Format::Svg)).iter().filter(|text| *text == cleaned).count(), 4);

    let long = Chart::new().title(format!("start{}end.nc", "x".repeat(100_000)));
    let is_shortened = |text: &String| text.starts_with("start") && text.ends_with("end.nc") && text.len() < 100;
    assert!(texts(long.render(Format::Svg)).iter().any(is_shortened));
}

#[test]
fn png_text_needs_no_system_font() {
    let dark_in_top_rows = |title: &str| {
        let pixels = decode(Chart::new().title(title).render(Format::Png));
        pixels.slice(ndarray::s![..40, ..]).iter().filter(|pixel| pixel[0] < 100).count()
    };
    assert_eq!(dark_in_top_rows(" "), 0);
    assert!(dark_in_top_rows("Free energy") > 200);
}

#[test]
fn a_map_has_true_proportions_with_x_right_and_y_up() {
    // Only the corner at high x and high y is missing, and missing values are grey.
    let values = Array2::from_shape_fn([101, 101], |(i, j)| if i > 50 && j > 50 { f64::NAN } else { 0.0 });
    let hole = |x_extent| {
        let map = Map::new(values.view()).extent(x_extent, [0.0, 1.0]).palette(Palette::Diverging);
        let pixels = decode(map.render(Format::Png));
        let solid = pixels.windows([4, 4]).into_iter().map(|square| square.iter().all(|pixel| *pixel == [180; 3]));
        let solid = solid.map(|grey| [u8::from(grey); 3]).collect();
        let solid = Array2::from_shape_vec([pixels.nrows() - 3, pixels.ncols() - 3], solid).unwrap();
        let grey = places(&solid, [1; 3]);
        ([0, 1].map(|axis| range(&grey, axis)), pixels.nrows() as f64)
    };
    let ([[left, right], [bottom, top]], page_height) = hole([0.0, 2.0]);
    assert!(((right - left) / (top - bottom) - 2.0).abs() < 0.05);
    assert!(bottom > page_height / 2.0);
    let ([[_, mirrored_right], _], _) = hole([2.0, 0.0]);
    assert!((0.0..20.0).contains(&(left - mirrored_right)));
}

#[test]
fn a_diverging_map_is_blue_below_zero_and_red_above() {
    let values = Array2::from_shape_fn([30, 20], |(i, _)| [-5e42, 0.0, 1e43][i / 10]);
    let map = Map::new(values.view()).palette(Palette::Diverging).bar_label("H (Mx²)");
    let pixels = decode(map.render(Format::Png));
    let [negative, zero, positive] = [0.2, 0.48, 0.75].map(|x| pixels[[200, (x * pixels.ncols() as f64) as usize]]);
    assert!(negative[2] > negative[0] + 50 && positive[0] > positive[2] + 50);
    assert_eq!(zero, [255; 3]);
    assert_shows(&texts(map.render(Format::Svg)), &["H (10⁴³ Mx²)", "−1.0", "1.0"]);
}

#[test]
fn awkward_values_are_drawn_tidily() {
    let cases: [&[f64]; 11] = [
        &[],
        &[3.0],
        &[0.0; 3],
        &[1e43; 3],
        &[1.0, 1.0 + f64::EPSILON],
        &[1.0, 1.0 + 1e-9],
        &[f64::NAN; 2],
        &[f64::INFINITY, 1.0, f64::NEG_INFINITY],
        &[f64::MIN, f64::MAX, 5e-324],
        &[5e-324, 1e-310],
        &[-1e43, -2e43],
    ];
    for values in cases {
        let series = STYLES.map(|style| Series::new("a", values.iter().map(|&value| [value; 2])).style(style));
        let chart = series.into_iter().fold(Chart::new(), Chart::series);
        let array = Array2::from_shape_vec([values.len(), 1], values.to_vec()).unwrap();
        let ends = [values.first(), values.last()].map(|end| end.copied().unwrap_or(f64::NAN));
        let map = Map::new(array.view());
        let odd_map = map.clone().extent(ends, [0.0, 1.0]).limits(ends[0], ends[1]).palette(Palette::Magnetogram);
        let mut in_time = SeriesFigure::new("", "");
        values.iter().for_each(|&value| in_time.push(Some("2011-02-15"), (value, value), (1.0, value)));

        let log_chart = chart.clone().log_x().log_y();
        let all = |format| {
            [
                chart.render(format),
                log_chart.render(format),
                map.render(format),
                odd_map.render(format),
                in_time.render(format),
            ]
        };
        all(Format::Svg).into_iter().for_each(|svg| assert_tidy(&texts(svg)));
        assert!(all(Format::Png).into_iter().all(|png| !places(&decode(png), [0x20; 3]).is_empty()), "{values:?}");
    }
}

#[test]
fn a_budget_shows_loops_only_for_the_field_that_has_them() {
    let grid = Grid::new([21, 17, 11], [1.0; 3]).unwrap();
    let arcade = Field::from_fn(&grid, |[x, _, z]| [100.0 * z, 0.0, 100.0 * (10.0 - x)]).unwrap();
    let vertical = Field::from_fn(&grid, |_| [0.0, 0.0, 10.0]).unwrap();
    let figure = BudgetFigure::new(&arcade, &vertical, Units::new(Some(LengthUnit::Megametre), None)).unwrap();
    assert_shows(&texts(figure.render(Format::Svg)), &["x (Mm)", "Bz (G)", "dE/dz (erg/Mm)"]);

    let pixels = decode(figure.render(Format::Png));
    let (height, width) = pixels.dim();
    let [orange_in_left, orange_in_right] = [0..width / 2, width / 2..width].map(|half| {
        let panel = pixels.slice(ndarray::s![height / 2..height - 50, half]);
        panel.iter().filter(|[red, _, blue]| *red > 200 && *blue < 60).count()
    });
    assert!(orange_in_left > 5000 && orange_in_right == 0, "{orange_in_left} {orange_in_right}");
}

#[test]
fn budgets_of_empty_extreme_and_thin_boxes_are_drawn() {
    let cases = [
        ([3, 3, 3], [1.0; 3], 0.0),
        ([5, 4, 3], [1e30; 3], 1e60),
        ([4, 5, 6], [1e-30, 1.0, 1e30], 1e-300),
        ([2000, 3, 3], [1.0; 3], -1.0),
        ([3, 2000, 3], [1.0; 3], 1e43),
    ];
    for (shape, spacing, strength) in cases {
        let field = Field::from_fn(&Grid::new(shape, spacing).unwrap(), |_| [strength; 3]).unwrap();
        let figure = BudgetFigure::new(&field, &field, Units::default()).unwrap();
        let texts = texts(figure.render(Format::Svg));
        assert_shows(&texts, &["Magnetogram", "dE/dz (grid units)"]);
        assert_tidy(&texts);
        assert!(!places(&decode(figure.render(Format::Png)), [0x20; 3]).is_empty());
    }
}

#[test]
fn a_budget_needs_one_grid() {
    let [small, large] = [4, 5].map(|nodes| Field::zeros(&Grid::new([nodes; 3], [1.0; 3]).unwrap()).unwrap());
    assert!(matches!(BudgetFigure::new(&small, &large, Units::default()), Err(Error::Grid(_))));
}

fn hourly(hours: &[u32]) -> SeriesFigure {
    let mut figure = SeriesFigure::new("erg", "Mx²");
    for &hour in hours {
        let value = f64::from(hour);
        figure.push(Some(&format!("2011-02-15T{hour:02}:00:00")), (value * 1e32, 3e31), (-value * 1e43, 1e42));
    }
    figure
}

#[test]
fn a_series_is_sorted_by_time_unless_a_time_is_missing() {
    let mut shuffled = hourly(&[3, 1, 4, 2]);
    assert_eq!(shuffled.render(Format::Svg).unwrap(), hourly(&[1, 2, 3, 4]).render(Format::Svg).unwrap());
    assert_shows(&texts(shuffled.render(Format::Svg)), &["Time", "02:00", "2011-02-15", "Free energy (10³² erg)"]);
    shuffled.push_failed(None);
    assert_shows(&texts(shuffled.render(Format::Svg)), &["Time"]);
    shuffled.push(None, (1e32, 0.0), (1e43, 0.0));
    assert_shows(&texts(shuffled.render(Format::Svg)), &["Row", "6"]);
}

#[test]
fn a_failed_row_leaves_a_gap_in_the_line_and_its_band() {
    let coloured_columns = |figure: &SeriesFigure| {
        let pixels = decode(figure.render(Format::Png));
        pixels.columns().into_iter().filter(|column| column.iter().any(|[red, _, blue]| red != blue)).count() as f64
    };
    let mut figure = hourly(&[1, 2, 4, 5]);
    let unbroken = coloured_columns(&figure);
    figure.push_failed(Some("2011-02-15T03:00:00"));
    assert!((coloured_columns(&figure) / unbroken - 0.5).abs() < 0.02);
}
