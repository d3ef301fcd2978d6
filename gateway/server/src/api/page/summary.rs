//! An order's lines and totals in words, for the page and the receipt.

use payswitch_model::checkout::{Bill, Discount, Line, LineBill, Session, TaxShare};
use payswitch_model::finance::Finance;
use payswitch_model::payment::Details;
use payswitch_model::{Amount, Money};

use super::language::Language;

pub(super) struct Summary {
    pub items: Vec<Item>,
    /// What leads from the items to the total.
    pub rows: Vec<Row>,
    pub total: String,
    /// The price in the buyer's currency.
    pub approximately: Option<String>,
}

pub(super) struct Item {
    pub name: String,
    pub description: Option<String>,
    pub image: Option<String>,
    pub quantity: Option<String>,
    pub amount: String,
}

pub(super) struct Row {
    pub label: String,
    pub note: Option<String>,
    pub value: String,
}

impl Row {
    pub fn new(label: &str, value: String) -> Self {
        Self { label: label.to_owned(), note: None, value }
    }

    #[must_use]
    pub fn noting(self, note: Option<String>) -> Self {
        Self { note, ..self }
    }
}

impl Summary {
    pub fn of_order(session: &Session, bill: &Bill, words: &Language) -> Self {
        let order = &session.offer.order;
        let money = |amount| words.money(order.money(amount));
        let item = |(line, billed): (&Line, &LineBill)| Item {
            name: line.product.name.clone(),
            description: line.product.description.clone(),
            image: line.product.images.first().cloned(),
            quantity: (line.quantity > 1).then(|| {
                words.fill("order.quantity", &[("count", &line.quantity), ("price", &words.money(line.price.unit))])
            }),
            amount: money(billed.subtotal),
        };
        let discount = order.discount.as_ref().map(|Discount { coupon, code }| {
            let name = code.as_ref().map(|code| code.code.clone()).or(coupon.name.clone());
            Row::new(words.say("order.discount"), words.money_off(order.money(bill.discount))).noting(name)
        });
        let shipping = order.shipping().map(|rate| {
            Row::new(words.say("order.shipping"), price_or_free(rate.amount, words))
                .noting(Some(rate.display_name.clone()))
        });
        let tax = |TaxShare { rate, amount, .. }: &TaxShare| {
            let percent = words.percent(rate.percent);
            let note = if rate.inclusive { words.fill("order.tax_included", &[("tax", &percent)]) } else { percent };
            Row::new(&rate.display_name, money(*amount)).noting(Some(note))
        };
        let fee = (!bill.fee.is_zero()).then(|| Row::new(words.say("order.fee"), money(bill.fee)));
        let rows = discount.into_iter().chain(shipping).chain(bill.taxes.iter().map(tax)).chain(fee).collect();
        let total = order.money(bill.total);
        Self {
            items: order.lines.iter().zip(&bill.lines).map(item).collect(),
            rows: after_subtotal(money(bill.subtotal), rows, words),
            total: words.money(total),
            approximately: approximately(&session.offer.intent.finance, total, words),
        }
    }

    /// For a payment that had no session, and so has no lines.
    pub fn of_payment(details: &Details, words: &Language) -> Self {
        let money = |amount| words.money(details.amount.with(amount));
        let row = |key, amount: Amount| (!amount.is_zero()).then(|| Row::new(words.say(key), money(amount)));
        let (parts, fee) = (details.breakdown.unwrap_or_default(), details.finance.on_top(details.amount.currency));
        let discount = words.money_off(details.amount.with(parts.discount));
        let rows = [
            row("order.discount", parts.discount).map(|row| Row { value: discount, ..row }),
            row("order.shipping", parts.shipping),
            row("order.tax", parts.tax).map(|row| row.noting(parts.tax_rate.map(|rate| words.percent(rate)))),
            row("order.tip", parts.tip),
            row("order.fee", fee),
        ];
        let subtotal = details.breakdown.map_or(details.amount.amount.less(fee), |parts| parts.product);
        Self {
            items: Vec::new(),
            rows: after_subtotal(money(subtotal), rows.into_iter().flatten().collect(), words),
            total: words.money(details.amount),
            approximately: None,
        }
    }
}

pub(super) fn price_or_free(price: Money, words: &Language) -> String {
    if price.amount.is_zero() { words.say("order.free").to_owned() } else { words.money(price) }
}

/// A subtotal that nothing follows would only repeat the total.
fn after_subtotal(subtotal: String, mut rows: Vec<Row>, words: &Language) -> Vec<Row> {
    if !rows.is_empty() {
        rows.insert(0, Row::new(words.say("order.subtotal"), subtotal));
    }
    rows
}

fn approximately(finance: &Finance, total: Money, words: &Language) -> Option<String> {
    let converted = finance.quote.as_ref().filter(|_| !total.amount.is_zero())?.convert(total)?;
    let (approximate, amount, currency) = (words.money(converted), words.money(total), total.currency.code());
    Some(
        words.fill(
            "order.approximately",
            &[("approximate", &approximate), ("amount", &amount), ("currency", &currency)],
        ),
    )
}
