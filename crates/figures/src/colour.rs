//! Colours of lines, and palettes of maps.

/// An sRGB colour. The named ones stay distinct under the common kinds of colour blindness.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Colour(pub(crate) [u8; 3]);

impl Colour {
    /// `#202020`
    pub const BLACK: Self = Self([0x20, 0x20, 0x20]);
    /// `#d6301d`
    pub const RED: Self = Self([0xd6, 0x30, 0x1d]);
    /// `#009e73`
    pub const GREEN: Self = Self([0x00, 0x9e, 0x73]);
    /// `#1766c2`
    pub const BLUE: Self = Self([0x17, 0x66, 0xc2]);
    /// `#f08c00`
    pub const ORANGE: Self = Self([0xf0, 0x8c, 0x00]);
    /// `#a349a4`
    pub const PURPLE: Self = Self([0xa3, 0x49, 0xa4]);

    pub(crate) const WHITE: Self = Self([255; 3]);
    pub(crate) const GREY: Self = Self([190; 3]);
    pub(crate) const LIGHT_GREY: Self = Self([226; 3]);

    /// The colour with these amounts of red, green and blue.
    pub const fn rgb(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue])
    }

    pub(crate) fn towards(self, other: Self, fraction: f64) -> Self {
        Self(
            [0, 1, 2]
                .map(|c| (f64::from(self.0[c]) * (1.0 - fraction) + f64::from(other.0[c]) * fraction).round() as u8),
        )
    }
}

/// How a [`Map`](crate::Map) turns values into colours.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Palette {
    /// Blue for negative, white for zero and red for positive.
    Diverging,
    /// Black for negative, grey for zero and white for positive, as magnetograms are usually shown.
    Magnetogram,
    /// Dark blue for the least value, through green, to yellow for the greatest.
    Sequential,
}

impl Palette {
    pub(crate) fn is_centred_on_zero(self) -> bool {
        self != Self::Sequential
    }

    /// The colour of a line that is drawn over a map.
    pub(crate) fn line_colour(self) -> Colour {
        match self {
            Self::Diverging => Colour::BLACK,
            Self::Magnetogram => Colour::ORANGE,
            Self::Sequential => Colour::WHITE,
        }
    }

    /// The colour at a `fraction` of the range. NaN gets a colour that is not in the palette.
    pub(crate) fn at(self, fraction: f64) -> Colour {
        if fraction.is_nan() {
            return if self == Self::Magnetogram { Colour([240, 220, 150]) } else { Colour([180; 3]) };
        }
        let stops: &[[u8; 3]] = match self {
            Self::Diverging => &[
                [10, 45, 105],
                [50, 120, 190],
                [165, 205, 230],
                [255; 3],
                [250, 185, 150],
                [210, 75, 55],
                [110, 5, 30],
            ],
            Self::Magnetogram => &[[0; 3], [150; 3], [255; 3]],
            Self::Sequential => &[[35, 15, 85], [55, 85, 145], [30, 145, 140], [105, 200, 95], [250, 235, 60]],
        };
        let along = fraction.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let stop = (along as usize).min(stops.len() - 2);
        Colour(stops[stop]).towards(Colour(stops[stop + 1]), along - stop as f64)
    }
}
