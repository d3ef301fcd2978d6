//! Checking a password, within the limits on guessing. A name that nobody has is treated like any other.

use std::net::{IpAddr, Ipv6Addr};
use std::time::Duration;

use http::StatusCode;
use payswitch_store::{Changeset, Operator, TryLimit};
use secrecy::SecretString;

use crate::actor::Actor;
use crate::console::shell::{Guest, Sorry};

const WINDOW_MINUTES: u64 = 15;
const MOST_FOR_A_NAME: u32 = 10;
const MOST_FROM_AN_ADDRESS: u32 = 30;

impl Guest {
    /// The operator, if this is their password.
    pub(super) async fn try_password(&self, name: &str, password: SecretString) -> Result<Option<Operator>, Sorry> {
        let limits = [self.limit_by_address(), self.limit_by_name(name)];
        if !self.store().count_try(&limits).await? {
            let message = format!("Too many wrong passwords. Try again in {WINDOW_MINUTES} minutes.");
            return Err(Sorry::new(StatusCode::TOO_MANY_REQUESTS, message));
        }
        let operator = self.store().operator_named(name).await?;
        let hash = operator.as_ref().and_then(|operator| operator.password_hash.clone());
        if self.console.passwords.matches(password, hash).await? {
            // Only this try, or one account of a guesser's own would buy guesses at all the others.
            self.store().forgive_tries(&self.limit_by_address(), 1).await?;
            self.forgive_name(name).await?;
            return Ok(operator);
        }
        // What was typed is not logged, as it may be a password in the wrong field.
        let subject = operator.map_or_else(|| "an unknown name".to_owned(), |operator| operator.name);
        let entry = Actor::Gateway.did("operator.refuse_password", subject, self.whence());
        self.store().commit(Changeset { audit: Some(entry), ..Changeset::default() }).await?;
        Ok(None)
    }

    pub(super) async fn forgive_name(&self, name: &str) -> Result<(), Sorry> {
        Ok(self.store().forgive_tries(&self.limit_by_name(name), MOST_FOR_A_NAME).await?)
    }

    pub(super) fn whence(&self) -> String {
        self.address.map_or_else(|| "from an unknown address".to_owned(), |address| format!("from {address}"))
    }

    fn limit_by_name(&self, name: &str) -> TryLimit {
        self.limit("tries by name", name, MOST_FOR_A_NAME)
    }

    fn limit_by_address(&self) -> TryLimit {
        // One IPv6 machine has a whole /64.
        let network = self.address.map(|address| match address.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).to_string(),
            IpAddr::V4(address) => address.to_string(),
        });
        self.limit("tries by address", &network.unwrap_or_default(), MOST_FROM_AN_ADDRESS)
    }

    fn limit(&self, purpose: &str, subject: &str, most: u32) -> TryLimit {
        let subject = self.engine().vault().sign(purpose, subject);
        TryLimit { subject, most, within: Duration::from_mins(WINDOW_MINUTES) }
    }
}
