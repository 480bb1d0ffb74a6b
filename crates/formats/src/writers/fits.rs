//! FITS files that SunPy opens as maps: a 2D image for each map or component, with its world coordinates.
//!
//! SunPy warns of any image that has more axes. So an array in a volume gives the image of its bottom plane, and a
//! column of the table `CUBE`, which has a row for each height. The table `RECORDS` has the coordinates and the labels.

use std::io::{self, Write};

use ndarray::{ArrayView3, Axis, s};

use super::contents::{AXIS_NAMES, Array, Contents, Place};
use super::values::{self, ByteOrder};
use crate::{FORMAT_VERSION, card};

const BLOCK: usize = 2880;

pub(super) fn write(out: &mut dyn Write, contents: &Contents) -> io::Result<()> {
    let first =
        [card::value("SIMPLE", "T"), card::value("BITPIX", 8), card::value("NAXIS", 0), card::value("EXTEND", "T")];
    header(out, first.concat() + &card::text("ORIGIN", "potbox"))?;
    let named = contents.arrays.iter().flat_map(|array| {
        let suffixes = if array.components.len() == 1 { &[""][..] } else { &AXIS_NAMES };
        suffixes
            .iter()
            .zip(&array.components)
            .map(move |(axis, values)| (format!("{}{axis}", array.name), array, *values))
    });
    let named: Vec<_> = named.collect();
    named.iter().try_for_each(|(name, array, values)| image(out, contents, name, array, *values))?;

    let volumes: Vec<_> = named.iter().filter(|(_, array, _)| array.axes().count() == 3).collect();
    if !volumes.is_empty() {
        let [nx, ny, nz] = contents.nodes.each_ref().map(Vec::len);
        let columns = volumes.iter().zip(1..).map(|((name, array, _), n)| {
            let unit = array.unit.as_ref().map_or(String::new(), |unit| card::text(&format!("TUNIT{n}"), unit));
            column(n, name, nx * ny, 'D') + &card::text(&format!("TDIM{n}"), &format!("({nx},{ny})")) + &unit
        });
        let width = 8 * nx * ny * volumes.len();
        table(out, "CUBE", [width, nz], columns.collect())?;
        for (k, (_, _, values)) in (0..nz).flat_map(|k| volumes.iter().map(move |volume| (k, volume))) {
            values::write(out, &[values.slice(s![.., .., k..=k]).reversed_axes()], false, ByteOrder::Big)?;
        }
        pad(out, width * nz)?;
    }
    records(out, contents)
}

fn image(
    out: &mut dyn Write,
    contents: &Contents,
    name: &str,
    array: &Array,
    values: ArrayView3<f64>,
) -> io::Result<()> {
    let normal = array.places.iter().position(|&place| place == Place::Absent).unwrap_or(2);
    let axes = potbox_grid::Axis::ALL[normal].others().map(potbox_grid::Axis::index);
    let nodes = axes.map(|axis| &contents.nodes[axis]);
    let mut cards = extension("IMAGE", if array.is_whole { 32 } else { -64 }, nodes.map(Vec::len), name);
    cards += &card::text("BTYPE", name);
    cards.extend(array.unit.iter().filter(|unit| *unit != "1").map(|unit| card::text("BUNIT", unit)));
    cards += &card::text("PLANE", &format!("{}={}", AXIS_NAMES[normal], contents.nodes[normal][0]));
    // A stretched axis has its coordinates in the records alone.
    if let [Some(first), Some(second)] = nodes.map(|nodes| super::maps::even_spacing(nodes)) {
        let (origin, step) = (nodes.map(|nodes| nodes[0]), [first, second]);
        match contents.labels.surface.as_ref().filter(|_| normal == 2) {
            Some(surface) => cards += &surface.header(origin, step),
            None => {
                for (i, n) in [(0, 1), (1, 2)] {
                    cards += &card::text(&format!("CTYPE{n}"), &AXIS_NAMES[axes[i]].to_uppercase());
                    cards.extend(contents.labels.length_unit().map(|unit| card::text(&format!("CUNIT{n}"), &unit)));
                    let numbers = [("CRPIX", 1.0), ("CRVAL", origin[i]), ("CDELT", step[i])];
                    cards.extend(numbers.map(|(keyword, number)| card::real(&format!("{keyword}{n}"), number)));
                }
            }
        }
    }
    header(out, cards)?;
    let plane = values.index_axis(Axis(normal), 0).reversed_axes().insert_axis(Axis(0));
    values::write(out, &[plane], array.is_whole, ByteOrder::Big)?;
    pad(out, plane.len() * array.value_bytes())
}

fn records(out: &mut dyn Write, contents: &Contents) -> io::Result<()> {
    let version = [f64::from(FORMAT_VERSION)];
    let numbers = AXIS_NAMES.into_iter().zip(contents.nodes.each_ref().map(Vec::as_slice));
    let numbers = numbers.chain(contents.spacing.as_ref().map(|spacing| ("spacing", &spacing[..])));
    let (mut columns, mut row) = (Vec::new(), Vec::new());
    for (name, numbers) in numbers.chain([("format_version", &version[..])]) {
        columns.push(column(columns.len() + 1, name, numbers.len(), 'D'));
        row.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
    }
    for (name, text) in contents.labels.records().into_iter().map(|(name, text)| (name, card::ascii(&text))) {
        columns.push(column(columns.len() + 1, name, text.len(), 'A'));
        row.extend(text.bytes());
    }
    table(out, "RECORDS", [row.len(), 1], columns)?;
    out.write_all(&row)?;
    pad(out, row.len())
}

fn column(number: usize, name: &str, count: usize, kind: char) -> String {
    card::text(&format!("TTYPE{number}"), name) + &card::text(&format!("TFORM{number}"), &format!("{count}{kind}"))
}

/// The header of a table with so many bytes in a row, and so many rows.
fn table(out: &mut dyn Write, name: &str, shape: [usize; 2], columns: Vec<String>) -> io::Result<()> {
    let mut cards = extension("BINTABLE", 8, shape, name);
    // The standard puts it before the name.
    cards.insert_str(cards.len() - card::LENGTH, &card::value("TFIELDS", columns.len()));
    header(out, cards + &columns.concat())
}

fn extension(kind: &str, bits: i64, [columns, rows]: [usize; 2], name: &str) -> String {
    let counts = [("NAXIS", 2), ("NAXIS1", columns), ("NAXIS2", rows), ("PCOUNT", 0), ("GCOUNT", 1)];
    let counts = counts.map(|(keyword, count)| card::value(keyword, count)).concat();
    card::text("XTENSION", kind) + &card::value("BITPIX", bits) + &counts + &card::text("EXTNAME", name)
}

fn header(out: &mut dyn Write, cards: String) -> io::Result<()> {
    let length = (cards.len() + card::LENGTH).next_multiple_of(BLOCK);
    out.write_all(format!("{:<length$}", cards + "END").as_bytes())
}

/// Fills the last block of data that took `bytes`.
fn pad(out: &mut dyn Write, bytes: usize) -> io::Result<()> {
    out.write_all(&vec![0; bytes.next_multiple_of(BLOCK) - bytes])
}
