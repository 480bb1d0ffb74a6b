//! The text of `--spacing`, `--dtype` and `--axes`.

mod common;

use common::assert_refused;
use potbox_formats::{AxisOrder, RawType, Spacing};
use potbox_grid::LengthUnit::{Centimetre, Kilometre, Megametre};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

#[test]
fn spacings_take_units() {
    for (text, values, unit) in [
        ("2", [2.0; 3], None),
        ("0.36Mm", [0.36; 3], Some(Megametre)),
        (" 360 km ", [360.0; 3], Some(Kilometre)),
        ("3.6e7cm", [3.6e7; 3], Some(Centimetre)),
        ("1, 2, .5", [1.0, 2.0, 0.5], None),
        ("1,2,3Mm", [1.0, 2.0, 3.0], Some(Megametre)),
        ("1Mm,500km,2e8cm", [1.0, 0.5, 2.0], Some(Megametre)),
    ] {
        let spacing: Spacing = text.parse().unwrap();
        assert_eq!((spacing.values(), spacing.unit()), (values, unit), "{text}");
    }
}

#[test]
fn bad_text_names_its_flag() {
    for text in ["", "Mm", "0", "-1", "nan", "1e999", "0,36", "1,2,3,4", "1Mm,2,3"] {
        assert_refused(text.parse::<Spacing>(), &["--spacing"]);
    }
    assert_refused("0.36mm".parse::<Spacing>(), &["\"mm\"", "Mm"]);
    assert_refused("int16".parse::<RawType>(), &["--dtype"]);
    assert_refused("xxy".parse::<AxisOrder>(), &["--axes"]);
    assert_eq!("ZYX".parse::<AxisOrder>().unwrap(), AxisOrder::Zyx);
    assert_eq!("Float32".parse::<RawType>().unwrap(), "<f4".parse().unwrap());
}

fn seeded() -> Config {
    Config { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_text_gives_a_usable_spacing_or_one_line(text in "([-+0-9.eE]{0,5} ?(Mm|km|Rsun|é|\n|.)?,?){0,4}") {
        match text.parse::<Spacing>() {
            Ok(spacing) => prop_assert!(potbox_grid::Grid::new([3; 3], spacing.values()).is_ok()),
            Err(error) => prop_assert!(!error.to_string().contains('\n')),
        }
    }

    #[test]
    fn printed_numbers_parse_exactly(values in [1e-20..1e20, 1e-9..1.0, 1.0..9.0_f64]) {
        let text = format!("{:e},{},{} km", values[0], values[1], values[2]);
        prop_assert_eq!(text.parse::<Spacing>().unwrap().values(), values);
    }
}
