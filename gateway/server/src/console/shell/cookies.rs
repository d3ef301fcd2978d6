use axum::response::Response;
use cookie::{Cookie, SameSite};
use http::header::{COOKIE, SET_COOKIE};
use http::{HeaderMap, HeaderValue};
use payswitch_store::Vault;

/// The console's cookies, as one request's browser should keep them.
#[derive(Clone)]
pub struct Cookies {
    /// Cookies ignore ports, so two installations on one host would otherwise sign each other's operators out.
    installation: String,
    pub is_secure: bool,
}

impl Cookies {
    pub fn new(vault: &Vault, is_secure: bool) -> Self {
        Self { installation: vault.sign("console cookies", "").chars().take(8).collect(), is_secure }
    }

    pub fn get(&self, headers: &HeaderMap, purpose: &str) -> Option<String> {
        let name = self.name(purpose);
        // Another program's cookie for this host may hold any bytes.
        let lines = headers.get_all(COOKIE).into_iter().map(|line| String::from_utf8_lossy(line.as_bytes()));
        let ours = lines.flat_map(Cookie::split_parse).flatten().find(|cookie| cookie.name() == name);
        ours.map(|cookie| cookie.value().to_owned()).filter(|value| !value.is_empty())
    }

    /// `None` removes it.
    pub fn set(&self, response: &mut Response, purpose: &str, value: Option<&str>) {
        let cookie = Cookie::build((self.name(purpose), value.unwrap_or_default()));
        let cookie = cookie.path("/").http_only(true).same_site(SameSite::Lax).secure(self.is_secure);
        let cookie = if value.is_some() { cookie } else { cookie.removal() };
        if let Ok(line) = HeaderValue::try_from(cookie.to_string()) {
            response.headers_mut().append(SET_COOKIE, line);
        }
    }

    /// With the prefix, no sibling domain and no page on plain http can set it.
    fn name(&self, purpose: &str) -> String {
        format!("{}payswitch_{purpose}_{}", if self.is_secure { "__Host-" } else { "" }, self.installation)
    }
}
