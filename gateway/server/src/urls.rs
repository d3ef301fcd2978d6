//! URLs that merchants give us.

use std::str::FromStr;

use url::Url;

const LONGEST_URL: usize = 2048;
/// Schemes that run code or read the buyer's own files. Any other that is not the web's is taken for an app's.
const FORBIDDEN_SCHEMES: &[&str] =
    &["about", "blob", "data", "file", "filesystem", "javascript", "vbscript", "view-source"];

/// Where a buyer may be sent: a web page, or an app by its scheme.
#[derive(Clone, Debug)]
pub struct ReturnUrl(Url);

impl FromStr for ReturnUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // The parser drops tabs and folds case as a browser does, so it sees the scheme that a browser would.
        let url = Url::parse(text).map_err(|_| "must be a whole URL, such as https://shop.example/thanks")?;
        if FORBIDDEN_SCHEMES.contains(&url.scheme()) {
            return Err("must use http, https or an app's own scheme");
        }
        if url.as_str().len() > LONGEST_URL { Err("can have up to 2048 characters") } else { Ok(Self(url)) }
    }
}

impl From<ReturnUrl> for String {
    fn from(url: ReturnUrl) -> Self {
        url.0.into()
    }
}

impl ReturnUrl {
    /// With `{CHECKOUT_SESSION_ID}` as the merchant wrote it, even in the path.
    pub fn into_template(self) -> String {
        self.0.as_str().replace("%7BCHECKOUT_SESSION_ID%7D", "{CHECKOUT_SESSION_ID}")
    }
}

/// A page or an image on the web.
pub struct WebUrl(ReturnUrl);

impl FromStr for WebUrl {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let url: ReturnUrl = text.parse()?;
        if matches!(url.0.scheme(), "http" | "https") { Ok(Self(url)) } else { Err("must use http or https") }
    }
}

impl From<WebUrl> for String {
    fn from(url: WebUrl) -> Self {
        url.0.into()
    }
}

#[cfg(test)]
mod tests {
    use super::ReturnUrl;

    #[test]
    fn a_return_url_is_a_page_or_an_app_and_never_a_script() {
        for url in ["https://shop.example/a?b=c", "http://localhost:3000", "myshop://paid"] {
            assert!(url.parse::<ReturnUrl>().is_ok(), "{url}");
        }
        for url in ["javascript:alert(1)", " JaVa\tScript:alert(1)", "data:text/html,x", "/thanks", "shop.example"] {
            assert!(url.parse::<ReturnUrl>().is_err(), "{url}");
        }
    }
}
