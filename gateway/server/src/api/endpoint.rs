//! One row of the API: a method, a path, what it returns, and a handler that takes groups of parameters.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::response::IntoResponse;
use axum::routing::{MethodFilter, on};
use futures_util::TryFutureExt;
use futures_util::future::BoxFuture;
use http::Method;
use payswitch_engine::{Accepted, Reply};
use payswitch_model::{Resource, Scope};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Api;
use super::call::{Call, serve};
use super::expand::Kind;
use crate::params::{ParamError, Params};
use crate::problem::Problem;

pub(super) type Outcome = Result<Reply, Problem>;
type Running = BoxFuture<'static, Result<Handled, Problem>>;

pub(super) enum Handled {
    Answered(Reply),
    /// The handler has ended, so its parameters take no memory during the wait for a processor.
    Waiting(Box<Accepted>),
}

impl From<Reply> for Handled {
    fn from(reply: Reply) -> Self {
        Self::Answered(reply)
    }
}

impl From<Accepted> for Handled {
    fn from(accepted: Accepted) -> Self {
        Self::Waiting(Box::new(accepted))
    }
}

pub(super) struct Endpoint {
    pub method: Method,
    pub path: &'static str,
    pub returns: Kind,
    /// What a restricted key needs a scope for.
    resource: Resource,
    /// Whether a publishable key may call it.
    pub is_for_browsers: bool,
    /// The schema of each group of parameters.
    pub parameters: fn() -> Vec<Value>,
    /// Reads the parameters as `run` does, and does nothing with them.
    #[cfg(test)]
    pub read: fn(Params) -> Result<(), ParamError>,
    pub run: Box<dyn Fn(Call, Params) -> Result<Running, ParamError> + Send + Sync>,
}

/// An `async fn(Call, A, B…)`, where each of `A`, `B`… is a struct of some of the request's parameters.
pub(super) trait Handler<Groups>: Send + Sync + 'static {
    const PARAMETERS: fn() -> Vec<Value>;

    fn read(params: Params) -> Result<Groups, ParamError>;
    fn run(&self, call: Call, groups: Groups) -> Running;
}

macro_rules! handler {
    ($($group:ident: $Group:ident),*) => {
        impl<Function, Work, Given, $($Group: DeserializeOwned + JsonSchema),*> Handler<($($Group,)*)> for Function
        where
            Function: Fn(Call, $($Group),*) -> Work + Send + Sync + 'static,
            Work: Future<Output = Result<Given, Problem>> + Send + 'static,
            Given: Into<Handled> + 'static,
        {
            const PARAMETERS: fn() -> Vec<Value> = || vec![$(super::openapi::accepted::<$Group>()),*];

            fn read(#[allow(unused_mut)] mut params: Params) -> Result<($($Group,)*), ParamError> {
                $(let $group = params.take::<$Group>();)*
                params.finish()?;
                Ok(($($group?,)*))
            }

            fn run(&self, call: Call, ($($group,)*): ($($Group,)*)) -> Running {
                Box::pin(self(call, $($group),*).map_ok(Into::into))
            }
        }
    };
}

handler!();
handler!(a: A);
handler!(a: A, b: B);
handler!(a: A, b: B, c: C);
handler!(a: A, b: B, c: C, d: D);
handler!(a: A, b: B, c: C, d: D, e: E);
handler!(a: A, b: B, c: C, d: D, e: E, f: F);
handler!(a: A, b: B, c: C, d: D, e: E, f: F, g: G);
handler!(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H, i: I, j: J);

pub(super) fn get<Groups>(path: &'static str, returns: Kind, handler: impl Handler<Groups>) -> Endpoint {
    Endpoint::new(Method::GET, path, returns, handler)
}

pub(super) fn post<Groups>(path: &'static str, returns: Kind, handler: impl Handler<Groups>) -> Endpoint {
    Endpoint::new(Method::POST, path, returns, handler)
}

pub(super) fn delete<Groups>(path: &'static str, returns: Kind, handler: impl Handler<Groups>) -> Endpoint {
    Endpoint::new(Method::DELETE, path, returns, handler)
}

impl Endpoint {
    pub fn for_browsers(self) -> Self {
        Self { is_for_browsers: true, ..self }
    }

    pub fn scoped_to(self, resource: Resource) -> Self {
        Self { resource, ..self }
    }

    pub fn scope(&self) -> Scope {
        if self.method == Method::GET { Scope::Read(self.resource) } else { Scope::Write(self.resource) }
    }

    fn new<Groups, H: Handler<Groups>>(method: Method, path: &'static str, returns: Kind, handler: H) -> Self {
        Self {
            method,
            path,
            returns,
            resource: returns.resource(),
            is_for_browsers: false,
            parameters: H::PARAMETERS,
            #[cfg(test)]
            read: |params| H::read(params).map(drop),
            run: Box::new(move |call, params| Ok(handler.run(call, H::read(params)?))),
        }
    }

    pub fn add_to(self, routes: Router<Arc<Api>>) -> Router<Arc<Api>> {
        let Ok(method) = MethodFilter::try_from(self.method.clone()) else { return routes };
        let (path, endpoint) = (self.path, Arc::new(self));
        let handle =
            move |State(api), request: Request| async move { serve(api, endpoint, request).await.into_response() };
        routes.route(path, on(method, handle))
    }
}
