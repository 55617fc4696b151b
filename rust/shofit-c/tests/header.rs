//! The header is what cbindgen makes of the source. With `SHOFIT_WRITE_HEADER` set, it is written.

use std::path::Path;

#[test]
fn the_header_is_up_to_date() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(folder.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    let (mut made, path) = (Vec::new(), folder.join("include/shofit.h"));
    builder.generate().unwrap().write(&mut made);
    if std::env::var_os("SHOFIT_WRITE_HEADER").is_some() {
        std::fs::write(&path, &made).unwrap();
    }
    let stored = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(stored.as_bytes() == made, "run `make header`");
}
