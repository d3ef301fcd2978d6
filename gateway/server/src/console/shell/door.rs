//! What every console request passes through: on the way in it learns who is asking, and on the way out it gets its
//! error page and its policy.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http::header::{CONTENT_SECURITY_POLICY, HOST, X_FRAME_OPTIONS};
use http::request::Parts;
use http::{HeaderValue, Method};
use payswitch_engine::Engine;
use payswitch_store::{SessionLimits, Store};
use secrecy::{ExposeSecret, SecretString};

use super::cookies::Cookies;
use super::{Flash, Sorry, Visit};
use crate::console::Console;
use crate::front::{client_address, peer_address};
use crate::operators::new_token;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; base-uri 'none'; \
                      form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'";
const SESSION: &str = "session";
const FLASH: &str = "flash";

/// A browser, whether or not it is signed in.
#[derive(Clone)]
pub struct Guest {
    pub console: Arc<Console>,
    /// Its cookie. Until a sign-in replaces it with a session's, it only ties forms to this browser.
    pub token: SecretString,
    pub address: Option<IpAddr>,
    /// Where this browser reaches the console.
    pub console_url: String,
    pub flash: Option<Flash>,
    cookies: Cookies,
}

impl Guest {
    fn of(console: Arc<Console>, head: &Parts) -> Self {
        let header = |name| head.headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let is_proxied = peer_address(head).is_some_and(|peer| console.trusted_proxies.contains(&peer));
        let scheme = header("x-forwarded-proto").split(',').next().unwrap_or_default().trim();
        let is_secure = console.serves_tls
            || (is_proxied && scheme.eq_ignore_ascii_case("https"))
            || console.settings.url.as_ref().is_some_and(|url| url.starts_with("https:"));
        let as_asked = || format!("{}://{}", if is_secure { "https" } else { "http" }, header(HOST.as_str()));
        let cookies = Cookies::new(console.engine.vault(), is_secure);
        Self {
            token: cookies.get(&head.headers, SESSION).map_or_else(new_token, Into::into),
            address: client_address(head, &console.trusted_proxies),
            console_url: console.settings.url.clone().unwrap_or_else(as_asked),
            flash: cookies.get(&head.headers, FLASH).and_then(|text| Flash::open(&text, console.engine.vault())),
            cookies,
            console,
        }
    }

    pub fn engine(&self) -> &Arc<Engine> {
        &self.console.engine
    }

    pub fn store(&self) -> &Store {
        self.engine().store()
    }

    pub fn session_limits(&self) -> SessionLimits {
        SessionLimits { idle: self.console.settings.idle_timeout, lifetime: self.console.settings.session_lifetime }
    }

    /// Has the browser keep `token` as its cookie, or none.
    pub fn holding(&self, token: Option<&SecretString>, mut response: Response) -> Response {
        self.cookies.set(&mut response, SESSION, token.map(ExposeSecret::expose_secret));
        response
    }
}

pub async fn receive(State(console): State<Arc<Console>>, request: Request, next: Next) -> Response {
    let (mut head, body) = request.into_parts();
    let (guest, is_get) = (Guest::of(console, &head), head.method == Method::GET);
    let operator = guest.store().session(guest.token.expose_secret(), guest.session_limits()).await;
    let (visit, mut response) = match operator {
        Ok(operator) => {
            let visit = operator.map(|operator| Visit::new(guest.clone(), operator, head.uri.path()));
            head.extensions.insert(guest.clone());
            if let Some(visit) = &visit {
                head.extensions.insert(visit.clone());
            }
            (visit, next.run(Request::from_parts(head, body)).await)
        }
        Err(error) => (None, Sorry::from(error).into_response()),
    };

    if let Some(sorry) = response.extensions_mut().remove::<Sorry>() {
        response = sorry.page(visit.as_ref());
    }
    if let Some(flash) = response.extensions_mut().remove::<Flash>() {
        guest.cookies.set(&mut response, FLASH, Some(&flash.sealed(guest.engine().vault())));
    } else if guest.flash.is_some() && is_get && !response.status().is_redirection() {
        guest.cookies.set(&mut response, FLASH, None);
    }
    response.headers_mut().insert(CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    response.headers_mut().insert(X_FRAME_OPTIONS, HeaderValue::from_static("DENY"));
    response
}
