//! What every page is made with: who is asking, what they sent, and the ways to answer.

mod assets;
mod cookies;
mod door;
mod flash;
mod form;
mod names;
mod paging;
mod reveal;
pub mod show;
mod sorry;
mod visit;

use askama::Template;
use axum::response::Response;
use http::StatusCode;

pub use self::assets::assets;
pub use self::door::{Guest, receive};
pub use self::flash::Flash;
pub use self::form::{Form, Query, given, refuse_forgeries};
pub use self::names::MerchantNames;
pub use self::paging::{PAGE_LENGTH, Paging};
pub use self::reveal::Reveal;
pub use self::sorry::{Sorry, not_a_page, not_found};
pub use self::visit::{AsAdmin, AsOperator, AsViewer, Visit};

pub type Outcome = Result<Response, Sorry>;

pub fn render(page: &impl Template) -> Outcome {
    render_form(page, None)
}

/// For a form that may have come back refused, with what was typed in it. The reply has the refusal's status.
pub fn render_form(page: &impl Template, refusal: Option<&Sorry>) -> Outcome {
    Ok(crate::pages::page(refusal.map_or(StatusCode::OK, |refusal| refusal.status), page))
}
