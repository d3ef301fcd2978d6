//! A request from an operator who is signed in. A handler gets one by naming the least role that may call it.

use std::ops::Deref;

use axum::extract::FromRequestParts;
use axum::response::{IntoResponse, Redirect, Response};
use http::StatusCode;
use http::request::Parts;
use payswitch_store::{Operator, Role};

use super::show::link;
use super::{Guest, Sorry};
use crate::actor::Actor;

#[derive(Clone)]
pub struct Visit {
    guest: Guest,
    pub operator: Operator,
    /// The first part of the path, which the navigation marks.
    pub section: String,
}

impl Visit {
    pub(super) fn new(guest: Guest, operator: Operator, path: &str) -> Self {
        Self { guest, operator, section: path.split('/').nth(1).unwrap_or_default().to_owned() }
    }

    pub fn actor(&self) -> Actor {
        Actor::Operator(self.operator.name.clone())
    }

    pub fn may_operate(&self) -> bool {
        self.operator.role >= Role::Operator
    }

    pub fn is_admin(&self) -> bool {
        self.operator.role >= Role::Admin
    }
}

impl Deref for Visit {
    type Target = Guest;

    fn deref(&self) -> &Guest {
        &self.guest
    }
}

pub enum TurnedAway {
    /// With the page to come back to.
    NotSignedIn(Option<String>),
    Needs(Role),
}

impl IntoResponse for TurnedAway {
    fn into_response(self) -> Response {
        match self {
            Self::NotSignedIn(None) => Redirect::to("/sign-in").into_response(),
            Self::NotSignedIn(Some(next)) => Redirect::to(&link("/sign-in", &[("next", next)])).into_response(),
            Self::Needs(role) => {
                let message = format!("This needs the {role} role. An admin can change yours.");
                Sorry::new(StatusCode::FORBIDDEN, message).into_response()
            }
        }
    }
}

fn admit(head: &Parts, least: Role) -> Result<Visit, TurnedAway> {
    match head.extensions.get::<Visit>() {
        Some(visit) if visit.operator.role >= least => Ok(visit.clone()),
        Some(_) => Err(TurnedAway::Needs(least)),
        None => {
            let asked = head.uri.path_and_query().filter(|asked| head.method.is_safe() && *asked != "/");
            Err(TurnedAway::NotSignedIn(asked.map(ToString::to_string)))
        }
    }
}

macro_rules! extractors {
    ($($name:ident needs $role:ident;)*) => {$(
        pub struct $name(pub Visit);

        impl<State: Sync> FromRequestParts<State> for $name {
            type Rejection = TurnedAway;

            async fn from_request_parts(head: &mut Parts, _: &State) -> Result<Self, TurnedAway> {
                admit(head, Role::$role).map(Self)
            }
        }
    )*};
}

extractors! {
    AsViewer needs Viewer;
    AsOperator needs Operator;
    AsAdmin needs Admin;
}
