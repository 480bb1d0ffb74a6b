//! VTK's XML files with appended raw arrays, which ParaView reads fastest.

use std::io::{self, Write};

use super::contents::{AXIS_NAMES, Array, Contents, Labels, Place};
use super::values::{self, ByteOrder};
use crate::FORMAT_VERSION;

const ONE_IN_ASCII: &str = r#"NumberOfTuples="1" format="ascii""#;
/// What follows the last array.
pub(super) const END: &[u8] = b"\n</AppendedData>\n</VTKFile>\n";

/// The XML before the arrays. Each array must then follow in the order declared, after its size in bytes.
pub(super) struct Document {
    kind: &'static str,
    lines: Vec<String>,
    offset: usize,
}

impl Document {
    /// Everything before the piece.
    pub(super) fn new(kind: &'static str, attributes: &str, labels: &Labels) -> Self {
        let mut lines = vec![
            r#"<?xml version="1.0"?>"#.into(),
            format!(r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#),
            format!("<{kind}{attributes}>\n<FieldData>"),
            format!(r#"<DataArray type="Int32" Name="format_version" {ONE_IN_ASCII}>{FORMAT_VERSION}</DataArray>"#),
        ];
        for (name, text) in labels.records() {
            // VTK spells a string as the numbers of its bytes and a closing zero, so no text can break the XML.
            let codes: String = text.bytes().filter(|&byte| byte != 0).map(|byte| format!("{} ", byte as i8)).collect();
            lines.push(format!(r#"<Array type="String" Name="{name}" {ONE_IN_ASCII}>{codes}0</Array>"#));
        }
        lines.push("</FieldData>".into());
        Self { kind, lines, offset: 0 }
    }

    pub(super) fn push(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    pub(super) fn array(&mut self, kind: &str, name: &str, components: usize, bytes: usize) {
        let place = format!(r#"format="appended" offset="{}""#, self.offset);
        self.push(format!(r#"<DataArray type="{kind}" Name="{name}" NumberOfComponents="{components}" {place}/>"#));
        self.offset += 8 + bytes;
    }

    /// Closes the piece, and writes the XML.
    pub(super) fn start_data(self, out: &mut dyn Write) -> io::Result<()> {
        let (text, kind) = (self.lines.join("\n"), self.kind);
        out.write_all(format!("{text}\n</Piece>\n</{kind}>\n<AppendedData encoding=\"raw\">\n_").as_bytes())
    }
}

/// Writes image data if there is a `spacing`, and otherwise a rectilinear grid.
pub(super) fn write_grid(out: &mut dyn Write, contents: &Contents, spacing: Option<[f64; 3]>) -> io::Result<()> {
    let nodes = &contents.nodes;
    let extent = nodes.each_ref().map(|nodes| format!("0 {}", nodes.len() - 1)).join(" ");
    let triple = |[x, y, z]: [f64; 3]| format!("{x:?} {y:?} {z:?}");
    let origin = triple(nodes.each_ref().map(|nodes| nodes[0]));
    let (kind, geometry) = match spacing.map(triple) {
        Some(spacing) => ("ImageData", format!(r#" Origin="{origin}" Spacing="{spacing}""#)),
        None => ("RectilinearGrid", String::new()),
    };
    let mut document = Document::new(kind, &format!(r#" WholeExtent="{extent}"{geometry}"#), &contents.labels);
    document.push(format!(r#"<Piece Extent="{extent}">"#));

    let shape_of = |array: &Array| {
        [0, 1, 2]
            .map(|a| if array.places[a] == Place::Absent { nodes[a].len() } else { array.components[0].shape()[a] })
    };
    let bytes =
        |array: &Array| array.value_bytes() * array.components.len() * shape_of(array).iter().product::<usize>();
    let (in_cells, on_points): (Vec<&Array>, Vec<&Array>) =
        contents.arrays.iter().partition(|array| array.is_in_cells());
    for (tag, arrays) in [("PointData", &on_points), ("CellData", &in_cells)] {
        let active = |role: &str, components: usize| {
            let first = arrays.iter().find(|array| array.components.len() == components);
            first.map_or(String::new(), |array| format!(r#" {role}="{}""#, array.name))
        };
        if !arrays.is_empty() {
            document.push(format!("<{tag}{}{}>", active("Vectors", 3), active("Scalars", 1)));
            for array in arrays {
                let kind = if array.is_whole { "Int32" } else { "Float64" };
                document.array(kind, &array.name, array.components.len(), bytes(array));
            }
            document.push(format!("</{tag}>"));
        }
    }
    let coordinates = if spacing.is_some() { &[][..] } else { nodes };
    if !coordinates.is_empty() {
        document.push("<Coordinates>");
        AXIS_NAMES.iter().zip(nodes).for_each(|(name, nodes)| document.array("Float64", name, 1, 8 * nodes.len()));
        document.push("</Coordinates>");
    }
    document.start_data(out)?;

    for array in on_points.into_iter().chain(in_cells) {
        out.write_all(&(bytes(array) as u64).to_le_bytes())?;
        let whole = array.components.iter().map(|values| values.broadcast(shape_of(array)).expect("the shapes match"));
        let x_fastest: Vec<_> = whole.map(|values| values.reversed_axes()).collect();
        values::write(out, &x_fastest, array.is_whole, ByteOrder::Little)?;
    }
    for nodes in coordinates {
        out.write_all(&(8 * nodes.len() as u64).to_le_bytes())?;
        values::write(out, &[values::row(nodes)], false, ByteOrder::Little)?;
    }
    out.write_all(END)
}
