//! The vault: card numbers, CVCs and stored replies, sealed with XChaCha20-Poly1305.
//!
//! The master key seals one random root key, and everything else derives from that. So the master key can be
//! changed without touching a card or changing a fingerprint. Each value is bound to the row that it is in.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use chacha20poly1305::aead::{Aead, KeyInit, Payload};
use chacha20poly1305::{XChaCha20Poly1305, XNonce};
use hmac::{Hmac, Mac};
use payswitch_model::{
    BankAccount, BankSummary, Card, Cvc, Instrument, IntentId, MethodId, Owner, PaymentMethod, Random, Source,
    Timestamp,
};
use sha2::Sha256;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::database::sql;
use crate::{MasterKey, MasterKeys, Statement, Store, StoreError};

const NONCE_BYTES: usize = 24;
const CVC_LIFETIME: Duration = Duration::from_hours(1);

pub(crate) type Key = Zeroizing<[u8; 32]>;

/// A nonce and a ciphertext.
#[derive(Clone, Debug)]
pub struct Sealed(pub(crate) Vec<u8>);

/// Where a CVC waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CvcSlot {
    /// With a payment method that has not been used yet.
    Unused(MethodId),
    /// With the one confirm that it was given for, where no other payment can take it away.
    InUse(IntentId, MethodId),
}

#[derive(Clone, Debug)]
pub struct KeptCvc {
    slot: CvcSlot,
    sealed: Sealed,
    expires: Timestamp,
}

pub struct Vault {
    cipher: XChaCha20Poly1305,
    mac: Hmac<Sha256>,
    random: Arc<dyn Random>,
    store: Store,
}

impl Vault {
    /// Opens the store's vault, making one if there is none.
    pub async fn open(store: Store, master: &MasterKey, random: Arc<dyn Random>) -> Result<Self, StoreError> {
        let keys = MasterKeys::read(store.clone(), Arc::clone(&random)).await?.or_begin_with(master).await?;
        Self::keyed(&keys.open(master)?.bytes, store, random)
    }

    pub(crate) fn keyed(key: &[u8], store: Store, random: Arc<dyn Random>) -> Result<Self, StoreError> {
        let mac = Hmac::<Sha256>::new_from_slice(key).map_err(|_| broken("its key is unusable"))?;
        let cipher_key = Key::new(digest(&mac, "cipher key", &[]));
        let cipher =
            XChaCha20Poly1305::new_from_slice(cipher_key.as_slice()).map_err(|_| broken("its key is unusable"))?;
        Ok(Self { cipher, mac, random, store })
    }

    /// `place` names where the value will be kept. It can't be opened anywhere else.
    pub fn seal(&self, place: &str, plain: &[u8]) -> Result<Sealed, StoreError> {
        let mut nonce = [0; NONCE_BYTES];
        self.random.fill(&mut nonce);
        let sealed = self.cipher.encrypt(&XNonce::from(nonce), Payload { msg: plain, aad: place.as_bytes() });
        Ok(Sealed([nonce.as_slice(), &sealed.map_err(|_| broken("a value is too large"))?].concat()))
    }

    pub fn unseal(&self, place: &str, sealed: &Sealed) -> Result<Zeroizing<Vec<u8>>, StoreError> {
        let (nonce, msg) = sealed.0.split_first_chunk::<NONCE_BYTES>().ok_or_else(|| broken("a value is cut short"))?;
        let plain = self.cipher.decrypt(&XNonce::from(*nonce), Payload { msg, aad: place.as_bytes() });
        plain.map(Zeroizing::new).map_err(|_| broken("a value has been altered"))
    }

    /// A keyed hash of a request, which can't be searched for the card number in it.
    pub fn request_fingerprint(&self, request: &[u8]) -> [u8; 32] {
        digest(&self.mac, "request", &[request])
    }

    /// Of a card number, or of a bank's routing and account numbers.
    pub fn fingerprint(&self, owner: Owner, number: &str) -> String {
        let scope = format!("{}:{}", owner.merchant, owner.mode);
        hex::encode(digest(&self.mac, "card", &[scope.as_bytes(), number.as_bytes()]).split_at(10).0)
    }

    /// A secret that belongs to `text`. It is derived when it is needed, and so is never stored.
    pub fn sign(&self, purpose: &str, text: &str) -> String {
        hex::encode(digest(&self.mac, &format!("sign {purpose}"), &[text.as_bytes()]).split_at(16).0)
    }

    pub fn verify(&self, purpose: &str, text: &str, signature: &str) -> bool {
        self.sign(purpose, text).as_bytes().ct_eq(signature.as_bytes()).into()
    }

    /// Seals a method's card or account number, if it has one.
    pub fn seal_number(&self, method: MethodId, source: &Source) -> Result<Option<(MethodId, Sealed)>, StoreError> {
        let number = match source {
            Source::Card(card) => card.number.expose(),
            Source::BankAccount(account) => account.number.expose(),
            Source::Token(_) | Source::Redirect(_) => return Ok(None),
        };
        Ok(Some((method, self.seal(&method.to_string(), number.as_bytes())?)))
    }

    /// The method with its number put back. A card comes without its CVC.
    pub async fn source(&self, method: &PaymentMethod) -> Result<Source, StoreError> {
        Ok(match method.instrument.clone() {
            Instrument::Card(card) => {
                Source::Card(Card { number: self.number(method.id).await?, expiry: card.expiry, cvc: None })
            }
            Instrument::BankAccount(BankSummary { routing_number, holder_type, account_type, .. }) => {
                Source::BankAccount(BankAccount {
                    number: self.number(method.id).await?,
                    routing_number,
                    holder_type,
                    account_type,
                })
            }
            Instrument::Redirect(method_type) => Source::Redirect(method_type),
        })
    }

    pub(crate) async fn number<Number: FromStr>(&self, method: MethodId) -> Result<Number, StoreError> {
        let select = sql!("SELECT sealed FROM card_numbers WHERE method = ?1 AND length(sealed) > 0", method);
        self.fetch(select, &method.to_string()).await?.ok_or_else(|| broken("a card number is missing"))
    }

    /// Wherever it is moved, a CVC lasts an hour from when its card was given.
    pub fn seal_cvc(&self, slot: CvcSlot, cvc: &Cvc) -> Result<KeptCvc, StoreError> {
        let (CvcSlot::Unused(method) | CvcSlot::InUse(_, method)) = slot;
        let sealed = self.seal(&slot.id(), cvc.expose().as_bytes())?;
        Ok(KeptCvc { slot, sealed, expires: method.created() + CVC_LIFETIME })
    }

    pub async fn cvc(&self, slot: CvcSlot, now: Timestamp) -> Result<Option<Cvc>, StoreError> {
        let select = sql!("SELECT sealed FROM cvcs WHERE id = ?1 AND expires > ?2", slot.id(), now);
        self.fetch(select.on_cvcs(), &slot.id()).await
    }

    pub async fn erase_expired_cvcs(&self, now: Timestamp) -> Result<(), StoreError> {
        self.store.database.write(vec![sql!("DELETE FROM cvcs WHERE expires <= ?1", now).on_cvcs()]).await.map(drop)
    }

    async fn fetch<T: FromStr>(&self, select: Statement, place: &str) -> Result<Option<T>, StoreError> {
        let Some(mut row) = self.store.read_one(select).await? else { return Ok(None) };
        let plain = self.unseal(place, &Sealed(row.bytes()?))?;
        let value = str::from_utf8(&plain).ok().and_then(|text| text.parse().ok());
        value.map(Some).ok_or_else(|| broken("a value is not card data"))
    }
}

/// Each part is preceded by its length, so that no two inputs read the same.
fn digest(mac: &Hmac<Sha256>, purpose: &str, parts: &[&[u8]]) -> [u8; 32] {
    let mut mac = mac.clone();
    for part in [purpose.as_bytes()].iter().chain(parts) {
        mac.update(&(part.len() as u64).to_be_bytes());
        mac.update(part);
    }
    mac.finalize().into_bytes().into()
}

fn broken(how: &str) -> StoreError {
    StoreError::Unreadable(format!("in the vault, {how}"))
}

impl CvcSlot {
    fn id(self) -> String {
        match self {
            Self::Unused(method) => format!("cvc:{method}"),
            Self::InUse(intent, method) => format!("cvc:{method}:{intent}"),
        }
    }

    pub(crate) fn deletion(self) -> Statement {
        sql!("DELETE FROM cvcs WHERE id = ?1", self.id()).on_cvcs()
    }
}

impl KeptCvc {
    pub(crate) fn into_statement(self) -> Statement {
        let insert = "INSERT INTO cvcs (id, sealed, expires) VALUES (?1, ?2, ?3) ON CONFLICT DO NOTHING";
        sql!(insert, self.slot.id(), self.sealed.0, self.expires).on_cvcs()
    }
}
