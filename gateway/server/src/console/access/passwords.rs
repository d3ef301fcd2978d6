//! Hashing passwords, with Argon2id. One hash takes 19 MiB and a core, and payments must not wait for either.

use std::sync::Arc;

use argon2::Argon2;
use argon2::password_hash::{PasswordHasher, PasswordVerifier};
use http::StatusCode;
use payswitch_kit::OsRandom;
use payswitch_model::Random;
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use tokio::sync::Semaphore;

use crate::console::shell::Sorry;

const AT_ONCE: usize = 2;
const MOST_WAITING: usize = 64;
const SHORTEST: usize = 12;
const LONGEST: usize = 256;
const FEWEST_DIFFERENT: usize = 5;

pub struct Passwords {
    queue: Semaphore,
    cores: Arc<Semaphore>,
}

/// The fields in which a password is chosen.
#[derive(Deserialize)]
pub struct NewPassword {
    pub password: SecretString,
    pub again: SecretString,
}

impl Default for Passwords {
    fn default() -> Self {
        Self { queue: Semaphore::new(MOST_WAITING), cores: Arc::new(Semaphore::new(AT_ONCE)) }
    }
}

impl Passwords {
    /// Refuses one that is not fit to be the password of the operator called `name`.
    pub async fn hash(&self, new: NewPassword, name: &str) -> Result<SecretString, Sorry> {
        let password = new.password.expose_secret();
        if !(SHORTEST..=LONGEST).contains(&password.chars().count()) {
            return Err(Sorry::invalid(format!("A password has {SHORTEST} to {LONGEST} characters.")));
        }
        let different = password.chars().collect::<std::collections::BTreeSet<_>>().len();
        if different < FEWEST_DIFFERENT || password.eq_ignore_ascii_case(name) {
            return Err(Sorry::invalid("That password is too easy to guess. Try a few unrelated words."));
        }
        if password != new.again.expose_secret() {
            return Err(Sorry::invalid("The two passwords are not the same."));
        }
        let failed = || Sorry::new(StatusCode::INTERNAL_SERVER_ERROR, "The password could not be hashed.");
        self.run(move || salted_hash(&new.password)).await?.ok_or_else(failed)
    }

    /// With no hash it does the same work, so that the time taken does not tell which names exist.
    pub async fn matches(&self, password: SecretString, hash: Option<SecretString>) -> Result<bool, Sorry> {
        let check = move || match hash {
            Some(hash) => {
                Argon2::default().verify_password(password.expose_secret().as_bytes(), hash.expose_secret()).is_ok()
            }
            None => {
                std::hint::black_box(salted_hash(&password));
                false
            }
        };
        self.run(check).await
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Sorry> {
        let busy = || Sorry::new(StatusCode::SERVICE_UNAVAILABLE, "Too many people are signing in. Try again shortly.");
        let _place = self.queue.try_acquire().map_err(|_| busy())?;
        let core = Arc::clone(&self.cores).acquire_owned().await.map_err(|_| busy())?;
        // The thread keeps its permit, as it runs on even if the client hangs up.
        let done = tokio::task::spawn_blocking(move || (work(), drop(core)).0);
        done.await.map_err(|_| busy())
    }
}

fn salted_hash(password: &SecretString) -> Option<SecretString> {
    let mut salt = [0; 16];
    OsRandom.fill(&mut salt);
    let hash = Argon2::default().hash_password_with_salt(password.expose_secret().as_bytes(), &salt).ok()?;
    Some(hash.to_string().into())
}
