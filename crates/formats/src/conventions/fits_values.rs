//! Packed and missing values by the FITS standard, whose keywords also turn up in files converted from FITS.

use super::convention::Convention;
use crate::containers::catalogue::{Catalogue, Variable};
use crate::{Error, ReadOptions};

pub(super) struct FitsValues;

impl Convention for FitsValues {
    fn prepare(&self, catalogue: &mut Catalogue, _: &ReadOptions) -> Result<(), Error> {
        for Variable { attributes, packing, kind, remarks, .. } in &mut catalogue.variables {
            for (keyword, cf_name, place) in
                [("BSCALE", "scale_factor", &mut packing.scale), ("BZERO", "add_offset", &mut packing.offset)]
            {
                let number = attributes.number(&keyword.to_lowercase()).filter(|_| !attributes.has(cf_name));
                if let Some(number) = number.filter(|number| number != place) {
                    *place = number;
                    remarks.apply("unpacking", keyword);
                }
            }
            // Floats have NaN instead.
            if let Some(blank) = attributes.number("blank").filter(|_| !kind.is_float()) {
                packing.missing.push(blank);
                remarks.apply("missing values", "BLANK");
            }
        }
        Ok(())
    }
}
