//! What logs, metrics and traces say of a request. Its own URL and method could hold anything.

use std::fmt;
use std::hash::{Hash, Hasher};

use axum::extract::{MatchedPath, Request};

const METHODS: [&str; 7] = ["POST", "GET", "DELETE", "PUT", "PATCH", "HEAD", "OPTIONS"];

#[derive(Clone, Debug)]
pub struct Route {
    pub method: &'static str,
    matched: Option<MatchedPath>,
}

impl Route {
    pub fn of<Body>(request: &Request<Body>) -> Self {
        let method = METHODS.into_iter().find(|known| request.method() == known).unwrap_or("OTHER");
        Self { method, matched: request.extensions().get().cloned() }
    }

    /// Such as `/v1/refunds/{id}`.
    pub fn template(&self) -> &str {
        self.matched.as_ref().map_or("(unknown)", MatchedPath::as_str)
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, self.template())
    }
}

impl PartialEq for Route {
    fn eq(&self, other: &Self) -> bool {
        (self.method, self.template()) == (other.method, other.template())
    }
}

impl Eq for Route {}

impl Hash for Route {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.method, self.template()).hash(hasher);
    }
}
