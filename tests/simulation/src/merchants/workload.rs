//! What merchants do. An order is a way to pay, then what becomes of a hold, then its refunds.

use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::{try_join, try_join_all};
use payswitch_kit::Needs;
use payswitch_model::payment::{
    CaptureMethod, ConfirmationMethod, Details, FutureUsage, Presence, Status, ThreeDSecure,
};
use payswitch_model::{Amount, IntentId, Metadata, MethodType, Money, Source, Uid};
use serde_json::json;
use tokio::time::sleep;

use super::buyer::{CONDUCTS, Conduct};
use super::wallet::SavedCard;
use super::{Client, Order, Wallet, cards};
use crate::dice::Dice;
use crate::gateway::{Ask, Intent, Means};
use crate::plan::Plan;

#[derive(Clone, Copy)]
enum Checkout {
    InOneCall,
    CardThenConfirm,
    ConfirmWithCard,
    /// Under different keys, so that only the intent's state can stop the second.
    RacingConfirms,
    DeclinedThenGood,
    /// The cancel comes before, during or after the authorization, or while its outcome is unknown.
    RacingCancel,
    LeftToExpire,
    Challenged,
    /// `error_on_requires_action`
    WithoutAction,
    /// By `setup_future_usage`.
    Saving,
    Setup,
    OffSession,
    /// By whichever other type of method a processor takes.
    NotByCard,
}

/// In 160 orders.
const CHECKOUTS: [(u64, Checkout); 13] = [
    (38, Checkout::InOneCall),
    (14, Checkout::CardThenConfirm),
    (10, Checkout::ConfirmWithCard),
    (12, Checkout::RacingConfirms),
    (11, Checkout::DeclinedThenGood),
    (12, Checkout::RacingCancel),
    (3, Checkout::LeftToExpire),
    (24, Checkout::Challenged),
    (2, Checkout::WithoutAction),
    (9, Checkout::Saving),
    (6, Checkout::Setup),
    (13, Checkout::OffSession),
    (6, Checkout::NotByCard),
];

#[derive(Clone, Copy)]
enum Hold {
    Capture,
    RacingCaptures,
    /// A part first. What becomes of the rest is drawn again.
    CaptureInParts,
    CaptureRacingCancel,
    CaptureRacingExpiry,
    Cancel,
    LeftToExpire,
}

const HOLDS: [(u64, Hold); 7] = [
    (42, Hold::Capture),
    (10, Hold::CaptureInParts),
    (12, Hold::RacingCaptures),
    (10, Hold::CaptureRacingCancel),
    (4, Hold::CaptureRacingExpiry),
    (15, Hold::Cancel),
    (7, Hold::LeftToExpire),
];

impl Checkout {
    fn needs(self, details: &Details) -> Needs {
        let sale = Needs::sale(details.amount, MethodType::Card);
        match self {
            Self::Challenged | Self::WithoutAction => Needs { three_d_secure: true, ..sale },
            Self::Saving | Self::OffSession => Needs { off_session: true, ..sale },
            Self::Setup => Needs { off_session: true, amount: Details::setup().amount, ..sale },
            _ => sale,
        }
    }
}

impl Order {
    pub fn draw(number: u64, plan: &Plan, dice: &Dice) -> Result<Self> {
        let (rule, currency) = plan.pick_rule(dice)?;
        let amount = Money::new(Self::amount_for(number), currency);
        let details = Details {
            capture_method: if dice.percent(35) { CaptureMethod::Manual } else { CaptureMethod::Automatic },
            metadata: metadata("rule", &rule)?,
            ..Details::of(amount)
        };
        Ok(Self::new(number, details))
    }
}

pub async fn place_order(client: &Client, plan: &Plan, wallet: &Wallet) -> Result<()> {
    // A card that only one processor could take is lost whenever that one fails, which would say nothing of the gateway.
    let details = client.order.lock().details.clone();
    let has_failover = |checkout: &Checkout| plan.takers(checkout.needs(&details)) > 1;
    let checkout = client.dice.draw(160, CHECKOUTS).filter(|each| !plan.scenario.is_hanging() && has_failover(each));
    let mut intent = check_out(client, checkout.unwrap_or(Checkout::InOneCall), plan, wallet).await?;
    note_saved_card(client, &intent, wallet).await;
    if intent.is(Status::RequiresCapture) {
        intent = client.outcome(use_hold(client, intent, plan).await?).await;
    }
    if intent.is(Status::Succeeded) && intent.received > 0 && client.dice.percent(35) {
        refund(client, &intent).await?;
    }
    client.repeat_some().await
}

/// A buyer gives a good card once. If that confirm fails, the order counts as unpaid.
async fn check_out(client: &Client, checkout: Checkout, plan: &Plan, wallet: &Wallet) -> Result<Intent> {
    let (dice, now) = (&client.dice, client.now());
    let good = || cards::good(dice, now).map(Some);
    client.order.lock().should_be_paid = !matches!(checkout, Checkout::RacingCancel | Checkout::LeftToExpire);
    let confirmed = match checkout {
        Checkout::Challenged => return challenge(client).await,
        Checkout::Saving | Checkout::Setup => return save_card(client, matches!(checkout, Checkout::Setup)).await,
        Checkout::OffSession => match wallet.any(dice) {
            Some(card) => charge_saved_card(client, card).await,
            None => return save_card(client, false).await,
        },
        Checkout::WithoutAction => {
            let card = if dice.percent(70) { Some(cards::challenged(dice, now)?) } else { good()? };
            let intent = create_as(client, card.clone(), Some(Presence::WithoutAction)).await?;
            bring_buyer_in(client, intent, card).await
        }
        Checkout::NotByCard => return pay_without_a_card(client, plan).await,
        Checkout::InOneCall => create(client, good()?, true).await,
        Checkout::CardThenConfirm => {
            let intent = create(client, good()?, false).await?;
            let update = async {
                match client.dice.percent(30) {
                    true => client.jostle(Ask::Describe(intent.id)).await,
                    false => Ok(None),
                }
            };
            let (confirmed, _) = try_join(client.jostle(Ask::Confirm(intent.id, None)), update).await?;
            Ok(confirmed.unwrap_or(intent))
        }
        Checkout::ConfirmWithCard => {
            let intent = create(client, None, false).await?;
            Ok(client.post(Ask::Confirm(intent.id, good()?)).await?.unwrap_or(intent))
        }
        Checkout::RacingConfirms => {
            let (stored, new) = if client.dice.percent(50) { (good()?, None) } else { (None, good()?) };
            let intent = create(client, stored, false).await?;
            race(client, Ask::Confirm(intent.id, new.clone()), Ask::Confirm(intent.id, new), intent).await
        }
        Checkout::DeclinedThenGood => {
            let declined = cards::declined(&client.dice, client.now())?;
            let intent = client.see_through(create(client, Some(declined), true).await?).await?;
            Ok(client.post(Ask::Confirm(intent.id, good()?)).await?.unwrap_or(intent))
        }
        Checkout::RacingCancel => {
            let intent = create(client, good()?, false).await?;
            let confirm = Ask::Confirm(intent.id, None);
            if client.dice.percent(30) {
                race(client, confirm, Ask::Cancel(intent.id), intent).await
            } else {
                client.post(confirm).await?;
                Ok(client.post(Ask::Cancel(intent.id)).await?.unwrap_or(intent))
            }
        }
        Checkout::LeftToExpire => create(client, good()?, false).await,
    };
    // An issuer may demand a challenge of any card.
    client.see_through(confirmed?).await
}

async fn challenge(client: &Client) -> Result<Intent> {
    let (dice, now) = (&client.dice, client.now());
    if dice.percent(25) {
        amend(client, |details| details.confirmation_method = ConfirmationMethod::Manual);
    }
    let card = if dice.percent(20) {
        amend(client, |details| details.three_d_secure = ThreeDSecure::Any);
        cards::good(dice, now)?
    } else if dice.percent(8) {
        client.order.lock().should_be_paid = false;
        cards::declined_after_challenge(dice, now)?
    } else {
        cards::challenged(dice, now)?
    };
    pay_as_buyers_do(client, card).await
}

async fn pay_without_a_card(client: &Client, plan: &Plan) -> Result<Intent> {
    let amount = client.order.lock().amount();
    let others = MethodType::ALL.iter().filter(|&&each| each != MethodType::Card);
    let offered: Vec<_> = others.filter_map(|&each| Some((each, plan.currency_for(each, amount)?))).collect();
    let Some(&(method_type, currency)) = offered.get(client.dice.index(offered.len())) else {
        return client.see_through(create(client, Some(cards::good(&client.dice, client.now())?), true).await?).await;
    };
    client.order.lock().should_be_paid = false;
    amend(client, |details| {
        details.amount.currency = currency;
        if !method_type.can_be_held() {
            details.capture_method = CaptureMethod::Automatic;
        }
    });
    if method_type.redirects() {
        return pay_as_buyers_do(client, Source::Redirect(method_type).into()).await;
    }
    client.see_through(create(client, Some(cards::bank_account(client.dice.percent(80))?), true).await?).await
}

async fn pay_as_buyers_do(client: &Client, means: Means) -> Result<Intent> {
    let intent = create(client, Some(means), true).await?;
    client.act(intent, client.dice.draw(100, CONDUCTS).unwrap_or(Conduct::Pass)).await
}

async fn save_card(client: &Client, is_setup: bool) -> Result<Intent> {
    let (dice, now) = (&client.dice, client.now());
    amend(client, |details| {
        if is_setup {
            *details = Details { metadata: details.metadata.clone(), ..Details::setup() };
        }
        details.customer = Some(Uid::new(now, dice.random().next_u64()).into());
        details.future_usage = Some(FutureUsage::OffSession);
    });
    if dice.percent(35) {
        return pay_as_buyers_do(client, cards::challenged(dice, now)?).await;
    }
    let good = Some(cards::good(dice, now)?);
    if dice.percent(75) {
        return client.see_through(create(client, good, true).await?).await;
    }
    let intent = client.see_through(create(client, Some(cards::declined(dice, now)?), true).await?).await?;
    client.see_through(client.post(Ask::Confirm(intent.id, good)).await?.unwrap_or(intent)).await
}

async fn note_saved_card(client: &Client, intent: &Intent, wallet: &Wallet) {
    let saves = client.order.lock().details.future_usage.is_some();
    if let Some(id) = intent.method.filter(|_| saves)
        && let Some(customer) = client.method(id).await.and_then(|method| method.customer())
    {
        wallet.add(SavedCard { method: id, customer, order: client.order.lock().number });
    }
}

async fn charge_saved_card(client: &Client, card: SavedCard) -> Result<Intent> {
    amend(client, |details| details.customer = Some(card.customer));
    client.order.lock().saved_by = Some(card.order);
    let saved = client.method(card.method).await;
    client.order.lock().awaits_network_id = saved.as_ref().is_none_or(|it| it.on_file.network_transaction_id.is_none());
    client.order.lock().needs_challenge =
        saved.iter().filter_map(|it| it.card()).any(|it| cards::needs_challenge(&it.last4, true));
    let (means, presence) =
        (Some(Means::Saved(card.method)), client.dice.pick([Presence::Recurring, Presence::Unscheduled]));
    let intent = create_as(client, means.clone(), Some(presence)).await?;
    bring_buyer_in(client, intent, means).await
}

/// After `authentication_required`, the merchant confirms again with the buyer there to act.
async fn bring_buyer_in(client: &Client, intent: Intent, means: Option<Means>) -> Result<Intent> {
    let intent = client.outcome(intent).await;
    match intent.needs_buyer {
        true => Ok(client.post(Ask::Confirm(intent.id, means)).await?.unwrap_or(intent)),
        false => Ok(intent),
    }
}

async fn use_hold(client: &Client, intent: Intent, plan: &Plan) -> Result<Intent> {
    let (id, whole) = (intent.id, client.order.lock().amount());
    let capture = || Ask::Capture(id, client.dice.percent(40).then(|| Amount::new(client.dice.within(100..=whole))));
    sleep(client.dice.millis(0..=2000)).await;
    let draw = || client.dice.draw(100, HOLDS).unwrap_or(Hold::Capture);
    let (hold, intent) = match draw() {
        Hold::CaptureInParts => {
            let part = client.post(Ask::CapturePart(id, Amount::new(whole / 3))).await?;
            (draw(), client.outcome(part.unwrap_or(intent)).await)
        }
        hold => (hold, intent),
    };
    let ask = match hold {
        Hold::Capture | Hold::CaptureInParts => capture(),
        Hold::RacingCaptures => return race(client, capture(), capture(), intent).await,
        Hold::CaptureRacingCancel => return race(client, capture(), Ask::Cancel(id), intent).await,
        Hold::CaptureRacingExpiry => {
            sleep(plan.settings.policy.uncaptured_expiry.saturating_sub(Duration::from_millis(1500))).await;
            capture()
        }
        Hold::Cancel => Ask::Cancel(id),
        Hold::LeftToExpire => return Ok(intent),
    };
    Ok(client.post(ask).await?.unwrap_or(intent))
}

/// Rounds of refunds side by side, which together often ask for more than was captured.
async fn refund(client: &Client, intent: &Intent) -> Result<()> {
    for _ in 0..client.dice.pick([1, 1, 2]) {
        sleep(client.dice.millis(0..=3000)).await;
        try_join_all((0..client.dice.pick([1, 1, 2, 3])).map(|_| refund_part(client, intent.id, intent.received)))
            .await?;
    }
    Ok(())
}

async fn refund_part(client: &Client, id: IntentId, received: u64) -> Result<Option<Intent>> {
    // Equal amounts are the hardest to tell apart.
    let part = client.dice.pick([None, Some(received / 4), Some(received / 4), Some(received * 3 / 5)]);
    sleep(client.dice.millis(0..=3)).await;
    client.post_with(|key| Ok(Ask::Refund(id, part.map(Amount::new), metadata("key", key)?))).await
}

fn amend(client: &Client, change: impl FnOnce(&mut Details)) {
    change(&mut client.order.lock().details);
}

async fn create(client: &Client, means: Option<Means>, confirm: bool) -> Result<Intent> {
    create_as(client, means, confirm.then_some(Presence::OnSession)).await
}

async fn create_as(client: &Client, means: Option<Means>, confirm: Option<Presence>) -> Result<Intent> {
    let details = client.order.lock().details.clone();
    client.post(Ask::Create { details: Box::new(details), means, confirm }).await?.context("a create was refused")
}

async fn race(client: &Client, one: Ask, other: Ask, before: Intent) -> Result<Intent> {
    let (one, other) = try_join(client.jostle(one), client.jostle(other)).await?;
    Ok(one.or(other).unwrap_or(before))
}

fn metadata(name: &str, value: &str) -> Result<Metadata> {
    Ok(serde_json::from_value(json!({name: value}))?)
}
