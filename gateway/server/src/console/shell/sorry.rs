//! Why something was not done. A handler that returns one gets the error page.

use std::fmt::{self, Display};

use askama::Template;
use axum::Extension;
use axum::response::{IntoResponse, Response};
use http::header::ACCEPT;
use http::{HeaderMap, StatusCode};
use payswitch_model::mask_card_numbers;
use payswitch_store::{Conflict, StoreError};

use super::Visit;
use crate::keys::KeyError;
use crate::operators::OperatorError;
use crate::pages::page;
use crate::problem::Problem;

#[derive(Clone, Debug)]
pub struct Sorry {
    pub status: StatusCode,
    message: String,
}

#[derive(Template)]
#[template(path = "console/sorry.html")]
struct Inside<'a> {
    visit: &'a Visit,
    sorry: &'a Sorry,
}

#[derive(Template)]
#[template(path = "console/access/sorry.html")]
struct Outside<'a> {
    sorry: &'a Sorry,
}

impl Sorry {
    pub fn new(status: StatusCode, message: impl Display) -> Self {
        Self { status, message: mask_card_numbers(&message.to_string()) }
    }

    pub fn invalid(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn conflict(message: impl Display) -> Self {
        Self::new(StatusCode::CONFLICT, message)
    }

    pub fn changed() -> Self {
        Self::conflict("This has changed since you opened it, so nothing was done. Check it, and try again.")
    }

    pub fn no_such(thing: &str) -> Self {
        Self::new(StatusCode::NOT_FOUND, format!("There is no such {thing}."))
    }

    fn title(&self) -> &'static str {
        match self.status {
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::FORBIDDEN => "Not allowed",
            status if status.is_server_error() => "Something went wrong",
            _ => "That did not work",
        }
    }

    pub(super) fn page(&self, visit: Option<&Visit>) -> Response {
        match visit {
            Some(visit) => page(self.status, &Inside { visit, sorry: self }),
            None => page(self.status, &Outside { sorry: self }),
        }
    }
}

/// The admin API shares this address, and its clients expect a problem.
pub async fn not_found(headers: HeaderMap) -> Response {
    match headers.get(ACCEPT).and_then(|types| types.to_str().ok()).is_some_and(|types| types.contains("text/html")) {
        true => Sorry::no_such("page").into_response(),
        false => Problem::unknown_url().into_response(),
    }
}

pub async fn not_a_page() -> Sorry {
    Sorry::new(
        StatusCode::METHOD_NOT_ALLOWED,
        "This address can't be used that way. Go back, and use the page's buttons.",
    )
}

impl Display for Sorry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The door draws the page, as it knows who is asking.
impl IntoResponse for Sorry {
    fn into_response(self) -> Response {
        (self.status, Extension(self)).into_response()
    }
}

impl From<Problem> for Sorry {
    fn from(problem: Problem) -> Self {
        Self::new(problem.status(), problem.message())
    }
}

impl From<StoreError> for Sorry {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Conflict(Conflict::Version) => Self::changed(),
            StoreError::InDoubt(_) => {
                let message =
                    "The database did not say whether this was saved. Check the audit log before you repeat it.";
                Self::new(Problem::from(error).status(), message)
            }
            other => Problem::from(other).into(),
        }
    }
}

impl From<payswitch_engine::Error> for Sorry {
    fn from(error: payswitch_engine::Error) -> Self {
        match error {
            payswitch_engine::Error::Store(error) => error.into(),
            other => Problem::from(other).into(),
        }
    }
}

impl From<KeyError> for Sorry {
    fn from(error: KeyError) -> Self {
        match error {
            KeyError::Missing { object, .. } => Self::no_such(object),
            KeyError::Invalid { why, .. } => Self::invalid(why),
            KeyError::Store(StoreError::Conflict(Conflict::MerchantName)) => {
                Self::conflict("There is already a merchant with that name.")
            }
            KeyError::Store(error) => error.into(),
        }
    }
}

impl From<OperatorError> for Sorry {
    fn from(error: OperatorError) -> Self {
        match error {
            OperatorError::BadName => Self::invalid(error),
            OperatorError::Missing(_) => Self::no_such("operator"),
            OperatorError::NameTaken | OperatorError::LastAdmin | OperatorError::Changed => Self::conflict(error),
            OperatorError::Store(error) => error.into(),
        }
    }
}
