//! The console's files, built into the binary.

use axum::Router;

use crate::pages::{SCRIPT, built_in};

macro_rules! sources {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../browser/console/", $name))),*)
    };
}

const STYLES: &str =
    sources!("theme.css", "layout.css", "controls.css", "content.css", "charts.css", "timeline.css", "rules.css");

pub fn assets() -> Router {
    Router::new()
        .route("/assets/console.css", built_in("text/css; charset=utf-8", STYLES, []))
        .route("/assets/console.js", built_in(SCRIPT, sources!("console.js"), []))
        .route("/assets/icon.svg", built_in("image/svg+xml", sources!("icon.svg"), []))
}
