//! Bringing a payment's ledger into line with what has happened to its money.
//!
//! Entries are the difference between the two, so a repeated fact books nothing, and it does not matter who moved the
//! money or how we heard of it.

use std::time::Duration;

use super::entry::{Costs, Entry, Movement, Share, as_amount, as_signed};
use super::{Split, apportion};
use crate::fees::fraction;
use crate::payment::{Attempt, Details, OperationStatus, Payment, World};
use crate::{Amount, Currency, DisputeStatus, Fees, MerchantId, Money, OperationKind, Uid};

/// What a processor charges, and how long it keeps the money.
#[derive(Clone, Debug, Default)]
pub struct Tariff {
    pub fees: Fees,
    pub available_after: Duration,
}

/// A capture, a refund or a dispute.
pub(super) struct Item {
    pub movement: Movement,
    pub id: Uid,
    pub amount: Money,
    /// Whether its money has moved, and has not come back.
    pub stands: bool,
}

/// Captures come first, as the others are divided by what those have shared out.
pub(super) fn items(attempt: &Attempt) -> impl Iterator<Item = Item> {
    let operations = move |kind, movement| {
        attempt.all(kind).map(move |operation| Item {
            movement,
            id: operation.id,
            amount: attempt.money(operation.amount),
            stands: operation.status() == OperationStatus::Succeeded,
        })
    };
    let disputes = attempt.disputes.iter().map(|dispute| Item {
        movement: Movement::Dispute,
        id: dispute.id.0,
        amount: dispute.amount,
        stands: dispute.status != DisputeStatus::Won,
    });
    operations(OperationKind::Capture, Movement::Capture)
        .chain(operations(OperationKind::Refund, Movement::Refund))
        .chain(disputes)
}

/// Adds to `ledger` whatever it lacks. `tariff` is asked only about a processor that has captured something new.
pub(crate) fn book(payment: &Payment, ledger: &mut Vec<Entry>, tariff: impl Fn(&str) -> Tariff, world: &dyn World) {
    for attempt in payment.attempts() {
        let pays = payment.winner().is_some_and(|winner| winner.id == attempt.id);
        let terms = pays.then(|| payment.details());
        let mut clerk = Clerk { ledger, attempt, terms, merchant: payment.owner().merchant, world };
        // What has come back goes first, so that nothing new is divided by it.
        items(attempt).for_each(|item| clerk.correct(&item));
        for item in items(attempt) {
            // A dispute took the money even if we first hear of it as won.
            let was_missed = item.movement == Movement::Dispute && clerk.last_of(&item).is_none();
            if was_missed || (item.stands && clerk.last_of(&item).is_none_or(|last| last.undoes)) {
                clerk.enter(&item, &tariff);
                clerk.correct(&item);
            }
        }
    }
}

/// Books one attempt.
struct Clerk<'a> {
    ledger: &'a mut Vec<Entry>,
    attempt: &'a Attempt,
    /// An approval that the payment does not want owes nothing to the platform or to a recipient.
    terms: Option<&'a Details>,
    merchant: MerchantId,
    world: &'a dyn World,
}

impl Clerk<'_> {
    fn last_of(&self, item: &Item) -> Option<&Entry> {
        self.ledger.iter().rfind(|entry| entry.of == item.id)
    }

    /// Undoes the item's entry if that is no longer true.
    fn correct(&mut self, item: &Item) {
        let is_wrong = |last: &&Entry| !last.undoes && (!item.stands || last.amount != item.amount);
        let Some(wrong) = self.last_of(item).filter(is_wrong) else { return };
        let negated = |share: &Share| self.share(share.merchant, share.amount.saturating_neg());
        let mut opposite = Entry {
            id: self.world.new_id().into(),
            undoes: true,
            available_on: wrong.available_on.max(self.world.now()),
            shares: wrong.shares.iter().map(negated).collect(),
            ..wrong.clone()
        };
        if let Some(owed) = self.given_back(&opposite) {
            opposite.shares = self.shares(owed, opposite.net());
        }
        self.ledger.push(opposite);
    }

    fn enter(&mut self, item: &Item, tariff: impl Fn(&str) -> Tariff) {
        let terms = self.terms.filter(|terms| terms.amount.currency == item.amount.currency);
        let mut entry = Entry {
            id: self.world.new_id().into(),
            charge: self.attempt.id,
            movement: item.movement,
            of: item.id,
            undoes: false,
            amount: item.amount,
            costs: Costs::default(),
            available_on: self.world.now(),
            quote: terms.and_then(|terms| terms.finance.quote.clone()),
            shares: Vec::new(),
        };
        let owed = if item.movement == Movement::Capture {
            let tariff = tariff(&self.attempt.processor);
            entry.costs = self.costs(item.amount, &tariff.fees, terms);
            entry.available_on = entry.available_on + tariff.available_after;
            terms.and_then(|terms| Some(self.shared_out(&entry, terms.finance.split.as_ref()?)))
        } else {
            self.taken_back(item.amount)
        };
        entry.shares = owed.map(|owed| self.shares(owed, entry.net())).unwrap_or_default();
        self.ledger.push(entry);
    }

    /// The sum of `value` over this attempt's entries so far.
    fn balance(&self, currency: Currency, value: impl Fn(&Entry) -> i64) -> i64 {
        let own = self.ledger.iter().filter(|each| (each.charge, each.amount.currency) == (self.attempt.id, currency));
        own.map(value).fold(0, i64::saturating_add)
    }

    /// Nothing, if the balance is negative.
    fn total(&self, currency: Currency, value: impl Fn(&Entry) -> i64) -> Amount {
        as_amount(self.balance(currency, value))
    }

    fn total_of_captures(&self, currency: Currency, value: impl Fn(&Entry) -> i64) -> Amount {
        self.total(currency, |entry| if entry.movement == Movement::Capture { value(entry) } else { 0 })
    }

    fn captured_with(&self, capture: Money) -> Money {
        capture.with([self.total_of_captures(capture.currency, Entry::gross), capture.amount].into_iter().sum())
    }

    /// How much of `whole` is due once `capture` is added. It goes by the running total, so roundings don't add up.
    fn due(&self, whole: Amount, capture: Money) -> Amount {
        let (captured, asked) = (self.captured_with(capture).amount, self.attempt.amount.amount);
        if captured >= asked { whole } else { fraction(capture.with(whole), captured.get(), asked.get()) }
    }

    fn costs(&self, capture: Money, fees: &Fees, terms: Option<&Details>) -> Costs {
        let booked = |cost: fn(Costs) -> Amount| {
            self.total_of_captures(capture.currency, |entry| entry.signed(cost(entry.costs)))
        };
        let fee = terms.and_then(|terms| terms.finance.fee);
        let (platform, vat) = fee.map(|fee| (fee.amount, fee.vat(capture.currency))).unwrap_or_default();
        Costs {
            processor: fees.on(self.captured_with(capture)).less(booked(|costs| costs.processor)),
            platform: self.due(platform, capture).less(booked(|costs| costs.platform)),
            vat: self.due(vat, capture).less(booked(|costs| costs.vat)),
        }
    }

    fn shared_out(&self, capture: &Entry, split: &Split) -> Owed {
        let (money, fixed) = (capture.amount, split.fixed());
        let had = |merchant| self.total_of_captures(money.currency, |entry| entry.share_of(merchant));
        let to_come: Vec<_> = split.parties().zip(&fixed).map(|(merchant, fixed)| fixed.less(had(merchant))).collect();
        let all: Amount = fixed.into_iter().sum();
        let due = self.due(all, money).less(all.less(to_come.iter().copied().sum()));

        let of_net = split.parts_of(money.with(as_amount(capture.net())));
        let amounts = apportion(money.with(due), &to_come).into_iter().zip(of_net);
        let recipients = split.parties().zip(amounts).map(|(merchant, (fixed, of_net))| {
            (merchant, self.less_what_has_gone(money, merchant, [fixed, of_net].into_iter().sum()))
        });
        Owed { recipients: recipients.collect(), remainder: split.transfer_to }
    }

    /// We may hear of a refund before its capture, when there was no share to take back. A recipient then ends up with
    /// its share of what is left of the capture.
    fn less_what_has_gone(&self, capture: Money, merchant: MerchantId, share: Amount) -> i64 {
        let gone = self.total(capture.currency, |entry| -entry.gross());
        if gone.is_zero() || capture.amount.is_zero() {
            return as_signed(share);
        }
        let keeps = fraction(capture.with(share), capture.amount.less(gone).get(), capture.amount.get());
        as_signed(keeps).saturating_sub(self.balance(capture.currency, |entry| entry.share_of(merchant)))
    }

    /// Recipients give back the part of what they still have that `out` is of the money that is left. So whichever
    /// refund is the last takes all that they have.
    fn taken_back(&self, out: Money) -> Option<Owed> {
        let split = self.terms?.finance.split.as_ref()?;
        let has = |merchant| self.total(out.currency, |entry| entry.share_of(merchant));
        let holdings: Vec<_> = split.recipients.iter().map(|recipient| has(recipient.merchant)).collect();
        let (all, left) = (out.with(holdings.iter().copied().sum()), self.total(out.currency, Entry::gross));
        let back = match out.amount >= left {
            true => holdings,
            false => apportion(all.with(fraction(all, out.amount.get(), left.get())), &holdings),
        };
        let amounts = back.into_iter().map(|amount| -as_signed(amount));
        Some(Owed { recipients: split.parties().zip(amounts).collect(), remainder: split.transfer_to })
    }

    /// A refund and a dispute can overlap, and only the first takes anything back. So when either is undone, recipients
    /// are brought up to their part of what is then left, whatever that one took.
    fn given_back(&self, undoing: &Entry) -> Option<Owed> {
        let split = self.terms?.finance.split.as_ref().filter(|_| undoing.movement != Movement::Capture)?;
        let currency = undoing.amount.currency;
        let captured = self.total_of_captures(currency, Entry::gross);
        let left = as_amount(self.balance(currency, Entry::gross).saturating_add(undoing.gross())).min(captured);
        let back = |merchant| {
            let whole = undoing.amount.with(self.total_of_captures(currency, |entry| entry.share_of(merchant)));
            let due = fraction(whole, left.get(), captured.get().max(1));
            (merchant, as_signed(due.less(self.total(currency, |entry| entry.share_of(merchant)))))
        };
        let recipients = split.recipients.iter().map(|recipient| back(recipient.merchant)).collect();
        Some(Owed { recipients, remainder: split.transfer_to })
    }

    fn shares(&self, owed: Owed, net: i64) -> Vec<Share> {
        let Owed { recipients: mut amounts, remainder } = owed;
        amounts.push((remainder, amounts.iter().map(|(_, amount)| *amount).fold(net, i64::saturating_sub)));
        if amounts.iter().all(|(merchant, _)| *merchant != self.merchant) {
            amounts.push((self.merchant, 0));
        }
        amounts.into_iter().map(|(merchant, amount)| self.share(merchant, amount)).collect()
    }

    fn share(&self, merchant: MerchantId, amount: i64) -> Share {
        Share { merchant, amount, transfer: self.world.new_id().into() }
    }
}

struct Owed {
    recipients: Vec<(MerchantId, i64)>,
    /// Who gets what they leave of the net.
    remainder: MerchantId,
}
