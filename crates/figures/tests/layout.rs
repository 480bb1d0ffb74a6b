//! Headlines, ranges, uneven coordinates and wide maps, read back from PNG pixels and SVG text.

use std::io::Cursor;

use ndarray::Array2;
use potbox_figures::{BudgetFigure, Error, Format, Map, MapsFigure, Palette, SeriesFigure};
use potbox_grid::{Field, Grid, Units};

fn pixels(png: Result<Vec<u8>, Error>) -> Array2<[u8; 3]> {
    let mut reader = png::Decoder::new(Cursor::new(png.unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    Array2::from_shape_fn([frame.height as usize, frame.width as usize], |(row, column)| {
        [0, 1, 2].map(|channel| bytes[row * frame.line_size + 3 * column + channel])
    })
}

fn has_text(svg: &[u8], text: &str) -> bool {
    let document = roxmltree::Document::parse(std::str::from_utf8(svg).unwrap()).unwrap();
    document.descendants().any(|node| node.text().is_some_and(|shown| shown.trim() == text))
}

#[test]
fn a_map_on_uneven_nodes_changes_sign_where_its_field_does() {
    // Three quarters of the nodes, but only a quarter of the width, are negative.
    let x = Vec::from_iter((0..41).map(|node| (f64::from(node) / 40.0).powf(4.82)));
    let values = Array2::from_shape_fn([41, 3], |(i, _)| x[i] - 0.25);
    let map = Map::new(values.view()).coordinates(x, vec![0.0, 0.1, 0.5]).palette(Palette::Diverging).limits(0.0, 1e-4);
    let page = pixels(map.inversion_line(values.view()).render(Format::Png));
    let row = page.row(page.nrows() / 2 - 30).to_vec();
    let [blue, red] = [[10, 45, 105], [110, 5, 30]].map(|colour| row.iter().filter(|&&pixel| pixel == colour).count());
    assert!((blue as f64 / (blue + red) as f64 - 0.25).abs() < 0.01, "{blue} {red}");
    let last_blue = row.iter().position(|&pixel| pixel == [10, 45, 105]).unwrap() + blue;
    assert!(
        row[last_blue - 2..last_blue + 3].iter().any(|pixel| pixel[0] < 60 && pixel[2] < 70),
        "no line between them"
    );
}

#[test]
fn wide_maps_fill_their_page() {
    for shape in [[60, 60], [120, 60], [300, 60]] {
        let values = Array2::from_elem(shape, 1.0);
        let map = Map::new(values.view()).limits(1.0, 2.0).title("A map");
        let page = pixels(MapsFigure::new(vec![map; 6]).render(Format::Png));
        let share = page.iter().filter(|&&pixel| pixel == [35, 15, 85]).count() as f64 / page.len() as f64;
        assert!(share > 0.42, "{share} of the page for {shape:?}");
    }
}

#[test]
fn a_budget_leads_with_its_headline_and_draws_the_lines_it_is_given() {
    let grid = Grid::from_coordinates([&[0.0, 1.0, 3.0, 8.0], &[0.0, 2.0, 4.0], &[0.0, 1.0, 9.0]]).unwrap();
    let field = Field::from_fn(&grid, |[x, ..]| [0.0, 0.0, x]).unwrap();
    let arch = vec![[1.0, 2.0, 0.0], [4.0, 2.0, 3.0], [7.0, 2.0, 0.0]];
    let orange = |lines| {
        let figure = BudgetFigure::with_lines(&field, &field, Units::default(), [lines, Vec::new()]).unwrap();
        assert!(has_text(
            &figure.clone().headline(["H = 3 ± 1 <Mx²>"]).render(Format::Svg).unwrap(),
            "H = 3 ± 1 <Mx²>"
        ));
        pixels(figure.render(Format::Png)).iter().filter(|[red, _, blue]| *red > 200 && *blue < 60).count()
    };
    assert!(orange(vec![arch]) > orange(vec![vec![[f64::NAN; 3]], Vec::new()]) + 300);
}

#[test]
fn a_series_names_its_quantities_and_holds_its_range() {
    let mut figure = SeriesFigure::new("", "").quantities("Es", "Hs").caption("Of a model").range_label("spread");
    for time in ["100", "300.0", "5e2"] {
        figure.push(Some(time), (1.0, 0.1), (1.0, 0.1));
        figure.set_range([0.5, 80.0], [0.5, 1.5]);
    }
    let svg = figure.render(Format::Svg).unwrap();
    assert!(["Es", "Hs", "Of a model", "spread", "80", "Time", "400"].iter().all(|text| has_text(&svg, text)));
}
