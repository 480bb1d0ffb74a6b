//! Which active region a map shows, where that was on the disc, and how good the observation was.

use super::placement::Placement;
use crate::containers::attributes::Attributes;
use crate::remarks::Remarks;

/// In degrees. Beyond it the noisy transverse field makes up more of the vertical one than the line-of-sight field does.
const FAR_FROM_CENTRE: f64 = 45.0;

/// What a magnetogram's header says of its region. Angles are in degrees, and hold at the centre of the map.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Region {
    harp: Option<u32>,
    noaa: Option<u32>,
    quality: Option<u32>,
    longitude: Option<f64>,
    latitude: Option<f64>,
    from_disc_centre: Option<f64>,
}

impl Region {
    /// The number of HMI's active region patch, `HARPNUM`.
    pub fn harp(&self) -> Option<u32> {
        self.harp
    }

    /// NOAA's number of the region, `NOAA_AR`, unless it has none.
    pub fn noaa(&self) -> Option<u32> {
        self.noaa
    }

    /// The bits of `QUALITY`. A sound record has 0.
    pub fn quality(&self) -> Option<u32> {
        self.quality
    }

    /// The Stonyhurst longitude: west of the central meridian as seen from the Earth, from −180 to 180.
    pub fn longitude(&self) -> Option<f64> {
        self.longitude
    }

    /// The heliographic latitude.
    pub fn latitude(&self) -> Option<f64> {
        self.latitude
    }

    /// The angle at the centre of the Sun between the region and the observer.
    pub fn from_disc_centre(&self) -> Option<f64> {
        self.from_disc_centre
    }

    pub(super) fn of(header: &Attributes, placement: &Placement, remarks: &mut Remarks) -> Self {
        let angle = |keyword: &str| header.number(keyword).filter(|angle| angle.is_finite());
        let count = |keyword: &str| header.number(keyword).filter(|number| (1.0..1e9).contains(number));
        let place = placement.on_the_sun(placement.centre()).filter(|_| !placement.is_synoptic());
        // An observer of whom no Stonyhurst longitude is given is at the Earth.
        let observer = angle("hgln_obs").unwrap_or(0.0);
        let west_of_observer = place.and_then(|[longitude, _]| {
            Some(longitude - if placement.is_carrington() { angle("crln_obs")? } else { observer })
        });
        let latitude = place.map(|[_, latitude]| latitude);
        let from_disc_centre = west_of_observer.zip(latitude).map(|(west, latitude)| {
            let tilt = ["crlt_obs", "hglt_obs", "solar_b0"].into_iter().find_map(angle).unwrap_or(0.0);
            let [west, latitude, tilt] = [west, latitude, tilt].map(f64::to_radians);
            (latitude.sin() * tilt.sin() + latitude.cos() * tilt.cos() * west.cos()).min(1.0).acos().to_degrees()
        });
        let region = Self {
            harp: count("harpnum").map(|number| number as u32),
            noaa: count("noaa_ar").map(|number| number as u32),
            quality: quality(header),
            longitude: west_of_observer.map(|west| (west + observer + 180.0).rem_euclid(360.0) - 180.0),
            latitude,
            from_disc_centre,
        };
        if let Some(bits @ 1..) = region.quality {
            remarks.warn(format!(
                "QUALITY is {bits:#010x}, not 0, so the observation may be incomplete or disturbed; look at the maps, \
                 or use a neighbouring record"
            ));
        }
        if let Some(angle) = from_disc_centre.filter(|&angle| angle > FAR_FROM_CENTRE) {
            remarks.warn(format!(
                "the region is {angle:.0}° from the centre of the disc; beyond {FAR_FROM_CENTRE}° it is foreshortened, \
                 and the noise of the transverse field enters the vertical one, so trust the result less"
            ));
        }
        region
    }
}

/// JSOC writes the 32 bits as a signed number, or as hexadecimal text.
fn quality(header: &Attributes) -> Option<u32> {
    let hexadecimal = || u32::from_str_radix(header.text("quality")?.to_lowercase().strip_prefix("0x")?, 16).ok();
    header.number("quality").filter(|bits| bits.fract() == 0.0).map(|bits| bits as i64 as u32).or_else(hexadecimal)
}
