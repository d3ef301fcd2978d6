//! Ids that sort by the time they were made, so that one index serves both paging and `created` filters.

use std::fmt;
use std::str::FromStr;

use crate::Timestamp;

const ALPHABET: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
const LENGTH: usize = 20;
const LONGEST_PREFIX: usize = 8;
const RANDOM_BITS: u32 = 56;
const LATEST_MILLISECOND: i64 = (1 << 44) - 1;

/// 44 bits of milliseconds and 56 random bits, written as 20 lower-case base-32 characters.
///
/// Twenty characters is the shortest reference field that a processor has, so a `Uid` is also the reference that
/// processors know an attempt or an operation by. It is unique, but not a secret.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Uid(u128);

#[derive(Debug, thiserror::Error)]
#[error("not a payswitch id")]
pub struct InvalidId;

impl Uid {
    pub fn new(at: Timestamp, random: u64) -> Self {
        let millis = at.millis().clamp(0, LATEST_MILLISECOND).unsigned_abs();
        Self(u128::from(millis) << RANDOM_BITS | u128::from(random >> (64 - RANDOM_BITS)))
    }

    /// The lowest id that can be made at or after `at`.
    pub fn first_at(at: Timestamp) -> Self {
        Self::new(at, 0)
    }

    /// A new id that sorts after this one, even within one millisecond or if the clock stepped back.
    #[must_use]
    pub fn next(self, at: Timestamp, random: u64) -> Self {
        let fresh = Self::new(at, random);
        if fresh > self { fresh } else { Self(self.0 + 1 + u128::from(random >> 24)) }
    }

    pub fn created(self) -> Timestamp {
        Timestamp::from_millis((self.0 >> RANDOM_BITS).try_into().unwrap_or(LATEST_MILLISECOND))
    }

    /// The random part, for spreading ids over buckets.
    pub fn entropy(self) -> u32 {
        (self.0 & u128::from(u32::MAX)).try_into().unwrap_or(0)
    }

    /// In one write, so that a string that takes it is allocated once.
    fn write_after(self, prefix: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut room = [0; LONGEST_PREFIX + LENGTH];
        let text = room.get_mut(..prefix.len() + LENGTH).ok_or(fmt::Error)?;
        let (start, digits) = text.split_at_mut(prefix.len());
        start.copy_from_slice(prefix.as_bytes());
        let mut rest = self.0;
        for digit in digits.iter_mut().rev() {
            *digit = *ALPHABET.get((rest & 31) as usize).ok_or(fmt::Error)?;
            rest >>= 5;
        }
        f.write_str(str::from_utf8(text).map_err(|_| fmt::Error)?)
    }
}

impl fmt::Display for Uid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_after("", f)
    }
}

impl FromStr for Uid {
    type Err = InvalidId;

    fn from_str(text: &str) -> Result<Self, InvalidId> {
        if text.len() != LENGTH {
            return Err(InvalidId);
        }
        let digit = |byte| ALPHABET.iter().position(|&known| known == byte).ok_or(InvalidId);
        text.bytes().try_fold(0, |value, byte| Ok(value << 5 | digit(byte)? as u128)).map(Self)
    }
}

/// Stores a type as the text that its `Display` and `FromStr` agree on.
macro_rules! stored_as_text {
    ($name:ty) => {
        impl ::serde::Serialize for $name {
            fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> ::serde::Deserialize<'de> for $name {
            fn deserialize<D: ::serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?.parse().map_err(::serde::de::Error::custom)
            }
        }

        impl ::schemars::JsonSchema for $name {
            fn schema_name() -> ::std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(generator: &mut ::schemars::SchemaGenerator) -> ::schemars::Schema {
                String::json_schema(generator)
            }
        }

        impl ::std::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                ::std::fmt::Display::fmt(self, f)
            }
        }
    };
}
pub(crate) use stored_as_text;

stored_as_text!(Uid);

macro_rules! prefixed_ids {
    ($($name:ident = $prefix:literal;)*) => {$(
        #[doc = concat!("`", $prefix, "` and a [`Uid`].")]
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub Uid);

        impl $name {
            pub fn created(self) -> Timestamp {
                self.0.created()
            }
        }

        impl From<Uid> for $name {
            fn from(uid: Uid) -> Self {
                Self(uid)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                const { assert!($prefix.len() <= LONGEST_PREFIX) };
                self.0.write_after($prefix, f)
            }
        }

        impl FromStr for $name {
            type Err = InvalidId;

            fn from_str(text: &str) -> Result<Self, InvalidId> {
                text.strip_prefix($prefix).ok_or(InvalidId)?.parse().map(Self)
            }
        }

        stored_as_text!($name);
    )*};
}

prefixed_ids! {
    ChargeId = "ch_";
    CustomerId = "cus_";
    DeliveryId = "wd_";
    DisputeId = "du_";
    EndpointId = "we_";
    EventId = "evt_";
    IntentId = "pi_";
    KeyId = "key_";
    LineId = "li_";
    LinkId = "plink_";
    MerchantId = "acct_";
    MethodId = "pm_";
    PriceId = "price_";
    PromotionId = "promo_";
    RefundId = "re_";
    RequestId = "req_";
    SessionId = "cs_";
    SetupId = "seti_";
    ShippingRateId = "shr_";
    TaxRateId = "txr_";
    TransactionId = "txn_";
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_keeps_its_time_through_text() {
        let at = Timestamp::from_millis(1_798_150_000_123);
        let id = IntentId(Uid::new(at, u64::MAX));
        assert_eq!(id.to_string().len(), 23);
        assert_eq!(id.to_string().parse::<IntentId>().unwrap(), id);
        assert_eq!(id.created(), at);
        assert!(id.to_string().parse::<ChargeId>().is_err());
        assert!("pi_ééééééééée".parse::<IntentId>().is_err());
    }

    #[test]
    fn ids_rise_as_text_when_the_clock_stands_still_or_steps_back() {
        let mut last = Uid::new(Timestamp::from_millis(5000), u64::MAX / 2);
        for (millis, random) in [(5000, 0), (5000, 7 << 40), (4000, u64::MAX), (5001, 0)] {
            let next = last.next(Timestamp::from_millis(millis), random);
            assert!(next.to_string() > last.to_string());
            last = next;
        }
    }
}
