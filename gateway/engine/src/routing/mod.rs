//! From the rules' choice to a route: processors that can't take the payment just now drop out.

mod results;

use payswitch_kit::Needs;
use payswitch_model::payment::{FutureUsage, Occasion, Payment, Route, Stop, ThreeDSecure};
use payswitch_model::{Advice, Brand, Decline, DeclineCode, Decliner, Merchant, Mode, OnFile, PaymentMethod};
use payswitch_rules::{Action, Facts};

use crate::processor::Processor;
use crate::{Engine, Error};

impl Engine {
    /// The route, and the name of the rule that chose it.
    pub(crate) async fn route(
        &self,
        merchant: &Merchant,
        payment: &Payment,
        method: &PaymentMethod,
        occasion: &Occasion,
    ) -> Result<(Route, Option<String>), Error> {
        let details = payment.details();
        let is_default_merchant = payment.owner().mode == Mode::Test || self.is_first_live(merchant).await?;
        let rules = self.rules.load();
        let decision = rules.decide(&Facts {
            intent: payment.id(),
            amount: details.amount,
            brand: method.card().map_or(Brand::Unknown, |card| card.brand),
            merchant,
            metadata: &details.metadata,
        });
        let rule = decision.rule.map(str::to_owned);
        let Action::Route { processors: names, on_timeout } = decision.action else {
            let blocked = Decline::new(DeclineCode::GenericDecline, Advice::Never, Decliner::Gateway);
            return Ok((Route::Declined(blocked.saying("A routing rule blocks this payment.")), rule));
        };

        let needs = Needs {
            amount: details.amount,
            method_type: method.r#type(),
            brand: method.card().map(|card| card.brand),
            has_number: method.has_number(),
            has_token: false,
            hold: details.needs_hold(method.r#type()),
            three_d_secure: details.three_d_secure == ThreeDSecure::Any,
            off_session: occasion.presence.is_off_session(),
        };
        let (mut capable, mut excuses) = (Vec::new(), Vec::new());
        for processor in names.iter().filter_map(|&name| self.processors.get(name)) {
            let needs = Needs { has_token: method.token_at(processor.name()).is_some(), ..needs };
            match excuse(processor, merchant, is_default_merchant, payment.owner().mode, needs) {
                None => capable.push(processor),
                Some(excuse) => excuses.push(format!("{} {excuse}", processor.name())),
            }
        }
        if capable.is_empty() {
            return Err(Error::Unroutable(excuses.join("; ")));
        }
        // Only such a processor gives what later payments without the buyer must cite.
        let can_save = |processor: &&Processor| processor.capabilities().off_session;
        if details.future_usage == Some(FutureUsage::OffSession) && capable.iter().any(can_save) {
            capable.retain(can_save);
        }
        // A card's network id may come later than its token, and until then only the token ties it to its consent.
        let shows_consent = |processor: &&Processor| {
            let OnFile { tokens, network_transaction_id, .. } = &method.on_file;
            tokens.contains_key(processor.name())
                || (network_transaction_id.is_some() && processor.capabilities().consent_from_elsewhere)
        };
        if needs.off_session && method.card().is_some() && capable.iter().any(shows_consent) {
            capable.retain(shows_consent);
        }
        let stops = capable.into_iter().filter(|processor| processor.is_available()).map(|processor| Stop {
            processor: processor.name().to_owned(),
            can_hold: processor.capabilities().can_hold(needs.method_type, needs.brand),
            can_challenge: needs.method_type.redirects() || processor.capabilities().three_d_secure,
        });
        Ok((
            Route::Through {
                stops: stops.collect(),
                handling: payswitch_model::payment::Handling { on_timeout, ..Default::default() },
            },
            rule,
        ))
    }

    /// A live processor that names no merchants is the first one's. A second may have been created since start-up.
    async fn is_first_live(&self, merchant: &Merchant) -> Result<bool, Error> {
        if self.first_live_merchant.get().is_none()
            && let Some(first) = self.store.first_live_merchant().await?
        {
            self.first_live_merchant.get_or_init(|| first);
        }
        Ok(self.first_live_merchant.get() == Some(&merchant.id))
    }
}

/// Why a processor could never take this payment, as the end of a sentence about it.
fn excuse(
    processor: &Processor,
    merchant: &Merchant,
    is_default_merchant: bool,
    mode: Mode,
    needs: Needs,
) -> Option<String> {
    if processor.mode() != mode {
        return Some(format!("takes no {mode} payments"));
    }
    if !processor.serves(merchant).unwrap_or(is_default_merchant) {
        return Some("is not open to this merchant".to_owned());
    }
    processor.capabilities().can_authorize(needs).err().map(|why| why.to_string())
}
