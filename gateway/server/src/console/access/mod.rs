//! Getting in and out: signing in, links that set a password, and one's own account.

mod account;
mod demo;
mod link;
mod passwords;
mod sign_in;
mod tries;

use axum::Router;
use axum::routing::{get, post};
use secrecy::SecretString;

pub use self::passwords::Passwords;

/// For those who are not signed in.
pub fn open_routes(demo_token: Option<&SecretString>) -> Router {
    Router::new()
        .route("/sign-in", get(sign_in::form).post(sign_in::submit))
        .route("/set-password/{token}", get(link::form).post(link::submit))
        .merge(demo_token.map(demo::routes).unwrap_or_default())
}

/// For any operator.
pub fn own_routes() -> Router {
    Router::new()
        .route("/account", get(account::form).post(account::submit))
        .route("/sign-out", post(sign_in::sign_out))
}
