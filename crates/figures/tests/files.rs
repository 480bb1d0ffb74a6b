//! Saving a figure under a name.

use std::fs;

use potbox_figures::{Chart, Error, Format, check_output};

#[test]
fn the_extension_picks_the_format() {
    let folder = tempfile::tempdir().unwrap();
    for (name, start) in [("a b é.PNG", b"\x89PNG"), ("figure.png.svg", b"<svg")] {
        let path = folder.path().join(name);
        fs::write(&path, "an older file").unwrap();
        Chart::new().save(&path).unwrap();
        assert!(fs::read(path).unwrap().starts_with(start));
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    assert_eq!(check_output("figure.Svg").unwrap(), Format::Svg);
}

#[test]
fn a_bad_name_is_an_error_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["figure.pdf", "png"] {
        assert!(check_output(name).unwrap_err().to_string().contains(".png or .svg"));
        assert!(matches!(Chart::new().save(folder.path().join(name)), Err(Error::UnknownFormat { .. })));
    }
    let message = Chart::new().save(folder.path().join("missing/figure.svg")).unwrap_err().to_string();
    assert!(message.contains("cannot write") && message.contains("figure.svg"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}
