//! VTK XML image data with appended raw arrays, which ParaView reads fastest.

use std::fs::File;
use std::io::{self, Write};

use super::Output;
use super::values::{self, ByteOrder};
use crate::FORMAT_VERSION;

const ONE_IN_ASCII: &str = r#"NumberOfTuples="1" format="ascii""#;

pub(super) fn write(file: &mut File, output: &Output) -> io::Result<()> {
    let grid = output.field.grid();
    let extent = grid.shape().map(|nodes| format!("0 {}", nodes - 1)).join(" ");
    let [origin, spacing] = [grid.origin(), grid.spacing()].map(|[x, y, z]| format!("{x:?} {y:?} {z:?}"));
    let mut lines = vec![
        r#"<?xml version="1.0"?>"#.into(),
        r#"<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#.into(),
        format!(r#"<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{spacing}">"#),
        "<FieldData>".into(),
        format!(r#"<DataArray type="Int32" Name="format_version" {ONE_IN_ASCII}>{FORMAT_VERSION}</DataArray>"#),
    ];
    for (name, text) in output.records() {
        // VTK spells a string as the numbers of its bytes and a closing zero, so no text can break the XML.
        let codes: String = text.bytes().filter(|&byte| byte != 0).map(|byte| format!("{} ", byte as i8)).collect();
        lines.push(format!(r#"<Array type="String" Name="{name}" {ONE_IN_ASCII}>{codes}0</Array>"#));
    }
    let scalars = if output.potential.is_some() { r#" Scalars="phi""# } else { "" };
    lines.push(format!("</FieldData>\n<Piece Extent=\"{extent}\">\n<PointData Vectors=\"b\"{scalars}>"));
    let arrays = output.arrays();
    let bytes = |components: usize| 8 * (components * grid.node_count()) as u64;
    let mut offset = 0;
    for (name, components) in &arrays {
        let count = components.len();
        let place = format!(r#"format="appended" offset="{offset}""#);
        lines.push(format!(r#"<DataArray type="Float64" Name="{name}" NumberOfComponents="{count}" {place}/>"#));
        offset += 8 + bytes(count);
    }
    lines.push("</PointData>\n</Piece>\n</ImageData>\n<AppendedData encoding=\"raw\">\n_".into());
    file.write_all(lines.join("\n").as_bytes())?;
    for (_, components) in arrays {
        file.write_all(&bytes(components.len()).to_le_bytes())?;
        let x_fastest: Vec<_> = components.iter().map(|component| component.reversed_axes()).collect();
        values::write(file, &x_fastest, ByteOrder::Little)?;
    }
    file.write_all(b"\n</AppendedData>\n</VTKFile>\n")
}
