use std::time::Duration;

use payswitch_model::routing::Needs;
use payswitch_model::{Abort, Amount, Brand, Currency, MethodType, Money, Recovery, Terms};

/// What a processor can do. Routing reads this, so a payment that it can't take is never sent to it.
///
/// Name what the vendor has, and end with `..Capabilities::new(currency)`: a later version may add fields.
#[derive(Clone, Debug)]
pub struct Capabilities {
    /// How it writes amounts in a currency, or `None` if it does not take that currency.
    pub currency: fn(Currency) -> Option<CurrencyTerms>,
    /// For an account that takes only one of its vendor's currencies.
    pub account_currency: Option<Currency>,
    /// Whether it takes a type of method in a currency that it takes at all.
    pub method: fn(MethodType, Currency) -> bool,
    pub brand: fn(Brand) -> bool,
    pub cards_by: CardsBy,
    /// For the methods that can be held at all.
    pub manual_capture: bool,
    /// Which of the brands that it takes it can hold.
    pub held_brand: fn(Brand) -> bool,
    pub partial_capture: bool,
    pub multiple_captures: bool,
    /// Whether it can send a buyer to a challenge.
    pub three_d_secure: bool,
    /// With `three_d_secure`: whether it can be told to. If not, it challenges only when the issuer insists.
    pub challenge_on_request: bool,
    /// Whether it can check a card or a bank account without charging it.
    pub verification: bool,
    /// Whether it takes payments that the merchant starts.
    pub off_session: bool,
    /// With `off_session`: whether the network's id for a payment at another processor shows it the buyer's consent.
    pub consent_from_elsewhere: bool,
    pub refund: bool,
    pub partial_refund: bool,
    /// In the API's units.
    pub least_refund: Amount,
    pub recover_authorize: Recovery,
    /// Its look-up of an authorization needs the vendor's id, so it is no help after a lost reply.
    pub reads_only_by_its_id: bool,
    pub recover_capture: Recovery,
    pub recover_void: Recovery,
    pub recover_refund: Recovery,
    pub abort: Abort,
    /// The longest that a request takes to land and to show in a look-up. A setting can override it.
    pub visible_within: Duration,
    /// What the operator should be told at start-up, such as what a missing credential switches off.
    pub warnings: Vec<String>,
}

/// How a processor is told which card to charge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CardsBy {
    Number,
    /// Only by a token that it has issued to the merchant. The adapter gets `Source::Token`, and never a number.
    OwnToken,
}

/// How a vendor writes amounts in one currency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CurrencyTerms {
    /// Decimal places in the vendor's units.
    pub exponent: u32,
    /// The vendor takes only multiples of this, in its own units.
    pub step: u64,
    /// The least that it charges, in the API's units.
    pub minimum: Amount,
}

impl CurrencyTerms {
    pub const fn with_exponent(exponent: u32) -> Self {
        Self { exponent, step: 1, minimum: Amount::ZERO }
    }
}

/// Why a processor can't do what a merchant asks. It reads as the end of a sentence about the processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Incapable {
    #[error("does not take {}", .0.code())]
    Currency(Currency),
    #[error("can't write {0} exactly in its units")]
    Inexact(Money),
    #[error("takes no less than {0}")]
    BelowMinimum(Money),
    #[error("can't hold a payment for a later capture")]
    ManualCapture,
    #[error("can't hold a payment by {0} for a later capture")]
    Unholdable(MethodType),
    #[error("does not take {0} in {currency}", currency = .1.code())]
    Method(MethodType, Currency),
    #[error("does not take {0} cards")]
    Brand(Brand),
    #[error("needs the card's number, and this card has only a processor's token")]
    NeedsNumber,
    #[error("takes a card only by a token of its own, which goes in `card[processor_tokens]`")]
    NeedsToken,
    #[error("can't run 3-D Secure")]
    ThreeDSecure,
    #[error("runs 3-D Secure only when the issuer insists")]
    ChallengeOnRequest,
    #[error("can't check a payment method without charging it")]
    Verification,
    #[error("takes no payments without the buyer")]
    OffSession,
    #[error("can't capture a payment more than once")]
    MultipleCaptures,
    #[error("can't capture part of a payment")]
    PartialCapture,
    #[error("can't refund")]
    Refund,
    #[error("can't refund part of a payment")]
    PartialRefund,
    #[error("refunds no less than {0}")]
    SmallRefund(Money),
}

impl Capabilities {
    /// Sales by the number of any card, and nothing else.
    pub fn new(currency: fn(Currency) -> Option<CurrencyTerms>) -> Self {
        Self {
            currency,
            account_currency: None,
            method: |method_type, _| method_type == MethodType::Card,
            brand: |_| true,
            cards_by: CardsBy::Number,
            manual_capture: false,
            held_brand: |_| true,
            partial_capture: false,
            multiple_captures: false,
            three_d_secure: false,
            challenge_on_request: true,
            verification: false,
            off_session: false,
            consent_from_elsewhere: true,
            refund: false,
            partial_refund: false,
            least_refund: Amount::ZERO,
            recover_authorize: Recovery::default(),
            reads_only_by_its_id: false,
            recover_capture: Recovery::default(),
            recover_void: Recovery::default(),
            recover_refund: Recovery::default(),
            abort: Abort::Never,
            visible_within: Duration::from_mins(2),
            warnings: Vec::new(),
        }
    }

    /// `money` in the vendor's units.
    pub fn units(&self, money: Money) -> Result<u64, Incapable> {
        let terms = self.terms_for(money.currency)?;
        let exact = money.to_units(terms.exponent).filter(|units| units.is_multiple_of(terms.step));
        exact.ok_or(Incapable::Inexact(money))
    }

    /// An amount that the vendor wrote, with its currency code in any letter case.
    pub fn money(&self, units: u64, currency: &str) -> Option<Money> {
        let currency = currency.parse().ok()?;
        Money::from_units(units, self.terms_for(currency).ok()?.exponent, currency)
    }

    pub fn can_authorize(&self, needs: Needs) -> Result<(), Incapable> {
        let Needs { amount: money, method_type, brand, hold, three_d_secure, off_session, .. } = needs;
        let minimum = self.terms_for(money.currency)?.minimum;
        require((self.method)(method_type, money.currency), Incapable::Method(method_type, money.currency))?;
        if method_type == MethodType::Card {
            self.can_take_card(needs)?;
        }
        match money.amount.is_zero() {
            true => require(self.verification && !method_type.redirects(), Incapable::Verification)?,
            false => require(money.amount >= minimum, Incapable::BelowMinimum(money.with(minimum)))?,
        }
        require(!hold || method_type.can_be_held(), Incapable::Unholdable(method_type))?;
        require(!hold || self.can_hold(method_type, brand), Incapable::ManualCapture)?;
        if three_d_secure && method_type == MethodType::Card {
            require(self.three_d_secure, Incapable::ThreeDSecure)?;
            require(self.challenge_on_request, Incapable::ChallengeOnRequest)?;
        }
        require(!off_session || self.off_session, Incapable::OffSession)?;
        self.units(money).map(drop)
    }

    pub fn can_hold(&self, method_type: MethodType, brand: Option<Brand>) -> bool {
        self.manual_capture && method_type.can_be_held() && brand.is_none_or(self.held_brand)
    }

    /// Whether it can read an authorization whose reply was lost.
    pub fn finds_lost_authorizations(&self) -> bool {
        self.recover_authorize.look_up && !self.reads_only_by_its_id
    }

    /// Several captures are for cards only.
    pub fn can_capture(&self, part: Money, attempt: &crate::Attempt<'_>, keeps_hold: bool) -> Result<(), Incapable> {
        require(self.partial_capture || part == attempt.amount, Incapable::PartialCapture)?;
        let can_repeat = self.multiple_captures && attempt.method_type == MethodType::Card;
        require(can_repeat || !keeps_hold, Incapable::MultipleCaptures)?;
        self.units(part).map(drop)
    }

    pub fn can_refund(&self, part: Money, whole: Amount) -> Result<(), Incapable> {
        require(self.refund, Incapable::Refund)?;
        require(self.partial_refund || part.amount == whole, Incapable::PartialRefund)?;
        require(part.amount >= self.least_refund, Incapable::SmallRefund(part.with(self.least_refund)))?;
        self.units(part).map(drop)
    }

    /// What the state machine needs to know, given the operator's settings.
    pub fn terms(&self, timeout: Duration, visible_within: Option<Duration>) -> Terms {
        Terms {
            timeout,
            visible_within: visible_within.unwrap_or(self.visible_within),
            authorize: self.recover_authorize,
            reads_only_by_its_id: self.reads_only_by_its_id,
            capture: self.recover_capture,
            void: self.recover_void,
            refund: self.recover_refund,
            abort: self.abort,
            challenges_only_unasked: !self.challenge_on_request,
        }
    }

    pub fn terms_for(&self, currency: Currency) -> Result<CurrencyTerms, Incapable> {
        let is_the_accounts = self.account_currency.is_none_or(|only| only == currency);
        (self.currency)(currency).filter(|_| is_the_accounts).ok_or(Incapable::Currency(currency))
    }

    fn can_take_card(&self, needs: Needs) -> Result<(), Incapable> {
        match self.cards_by {
            CardsBy::Number => require(needs.has_number, Incapable::NeedsNumber)?,
            CardsBy::OwnToken => require(needs.has_token, Incapable::NeedsToken)?,
        }
        needs.brand.map_or(Ok(()), |brand| require((self.brand)(brand), Incapable::Brand(brand)))
    }
}

fn require(holds: bool, otherwise: Incapable) -> Result<(), Incapable> {
    if holds { Ok(()) } else { Err(otherwise) }
}
