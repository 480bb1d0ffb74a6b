//! Turning a scene into the bytes of a PNG or SVG file.

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters_bitmap::BitMapBackend;
use plotters_svg::SVGBackend;

use crate::paint::{MAGNIFICATION, paint};
use crate::scene::{Raster, Rect, Scene};
use crate::{Error, Format};

impl Scene {
    pub(crate) fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        match format {
            Format::Png => self.png(),
            Format::Svg => self.svg().map(String::into_bytes),
        }
    }

    fn magnified_size(&self) -> [usize; 2] {
        [self.page.width, self.page.height].map(|length| length as usize * MAGNIFICATION)
    }

    fn png(&self) -> Result<Vec<u8>, Error> {
        let [width, height] = self.magnified_size();
        let mut canvas = vec![[u8::MAX; 3]; width * height];
        self.rasters.iter().for_each(|raster| copy_magnified(raster, &mut canvas, width));
        let backend = BitMapBackend::with_buffer(canvas.as_flattened_mut(), (width as u32, height as u32));
        paint(&self.shapes, backend, Format::Png)?;
        encode_png(&shrink(&canvas, width), self.page)
    }

    /// Plotters draws the shapes as an inner SVG. The outer one sets the true size and holds the rasters.
    fn svg(&self) -> Result<String, Error> {
        let Rect { width, height, .. } = self.page;
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#FFFFFF\"/>\n"
        );
        for raster in &self.rasters {
            let Rect { left, top, width, height } = raster.area;
            let data = BASE64_STANDARD.encode(encode_png(&raster.pixels, raster.area)?);
            svg += &format!(
                "<image x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" \
                 xlink:href=\"data:image/png;base64,{data}\"/>\n"
            );
        }
        svg += &format!("<g transform=\"scale({})\">\n", 1.0 / MAGNIFICATION as f64);
        let size = self.magnified_size().map(|length| length as u32);
        paint(&self.shapes, SVGBackend::with_string(&mut svg, size.into()), Format::Svg)?;
        Ok(svg + "</g>\n</svg>\n")
    }
}

fn copy_magnified(raster: &Raster, canvas: &mut [[u8; 3]], canvas_width: usize) {
    let Rect { left, top, width, height } = raster.area;
    let magnified = |length: f64| length as usize * MAGNIFICATION;
    for (row, line) in canvas.chunks_mut(canvas_width).skip(magnified(top)).take(magnified(height)).enumerate() {
        for (column, pixel) in line.iter_mut().skip(magnified(left)).take(magnified(width)).enumerate() {
            *pixel = raster.pixels[row / MAGNIFICATION * width as usize + column / MAGNIFICATION];
        }
    }
}

/// Averages each square of magnified pixels into one.
fn shrink(canvas: &[[u8; 3]], width: usize) -> Vec<[u8; 3]> {
    let mut pixels = Vec::with_capacity(canvas.len() / MAGNIFICATION.pow(2));
    for band in canvas.chunks(width * MAGNIFICATION) {
        pixels.extend((0..width).step_by(MAGNIFICATION).map(|left| {
            let square = band.chunks(width).flat_map(|line| &line[left..left + MAGNIFICATION]);
            let sum = square.fold([0; 3], |sum, pixel| [0, 1, 2].map(|c| sum[c] + usize::from(pixel[c])));
            sum.map(|channel| (channel / MAGNIFICATION.pow(2)) as u8)
        }));
    }
    pixels
}

fn encode_png(pixels: &[[u8; 3]], area: Rect) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, area.width as u32, area.height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().map_err(Error::draw)?;
    writer.write_image_data(pixels.as_flattened()).and_then(|()| writer.finish()).map_err(Error::draw)?;
    Ok(bytes)
}
