//! Balance transactions as CSV, a batch at a time.

use std::collections::HashMap;

use anyhow::Result;
use payswitch_model::finance::{Costs, Transaction};
use payswitch_model::{Amount, MerchantId, Timestamp, mask_card_numbers};
use payswitch_store::{Booked, Store, StoreError, TransactionScan};

use super::cells::{as_decimal, as_text};

const COLUMNS: [&str; 25] = [
    "id",
    "created",
    "available_on",
    "status",
    "merchant_id",
    "merchant",
    "mode",
    "type",
    "reporting_category",
    "currency",
    "amount",
    "fee",
    "net",
    "estimated_processor_fee",
    "application_fee",
    "application_fee_vat",
    "presentment_currency",
    "exchange_rate",
    "exchange_rate_id",
    "source",
    "payment_intent",
    "processor",
    "processor_reference",
    "owed_by",
    "description",
];

pub struct Export {
    scan: TransactionScan,
    names: HashMap<MerchantId, String>,
    now: Timestamp,
    has_begun: bool,
}

impl Export {
    pub async fn of(store: &Store, scan: TransactionScan, now: Timestamp) -> Result<Self, StoreError> {
        let names = store.merchants().await?.into_iter().map(|merchant| (merchant.id, merchant.name)).collect();
        Ok(Self { scan, names, now, has_begun: false })
    }

    /// The next lines. The first has the columns' names.
    pub async fn next(&mut self) -> Result<Option<Vec<u8>>> {
        let Some(batch) = self.scan.next().await? else { return Ok(None) };
        let mut lines = csv::Writer::from_writer(Vec::new());
        if !std::mem::replace(&mut self.has_begun, true) {
            lines.write_record(COLUMNS)?;
        }
        for transaction in batch.iter().filter_map(Booked::transaction) {
            lines.write_record(self.cells(&transaction))?;
        }
        Ok(Some(lines.into_inner()?))
    }

    fn cells(&self, transaction: &Transaction<'_>) -> [String; COLUMNS.len()] {
        fn text(value: Option<impl ToString>) -> String {
            value.map(|value| as_text(&value.to_string())).unwrap_or_default()
        }
        let ((attempt, entry), origin) = (transaction.movement().unzip(), transaction.origin());
        let quote = entry.and_then(|entry| entry.quote.as_ref());
        let money = |amount| as_decimal(amount, transaction.currency);
        let cost = |cost: fn(Costs) -> Amount| money(entry.map_or(0, |entry| entry.signed(cost(entry.costs))));
        let time = |at: Timestamp| Timestamp::from_seconds(at.seconds()).to_string();
        [
            transaction.id.to_string(),
            time(transaction.id.created()),
            time(transaction.available_on),
            transaction.availability(self.now).to_string(),
            transaction.owner.merchant.to_string(),
            text(self.names.get(&transaction.owner.merchant)),
            transaction.owner.mode.to_string(),
            transaction.kind.r#type().to_string(),
            transaction.kind.to_string(),
            transaction.currency.to_string(),
            money(transaction.amount),
            money(transaction.fee),
            money(transaction.net()),
            cost(|costs| costs.processor),
            cost(|costs| costs.platform),
            cost(|costs| costs.vat),
            text(quote.map(|quote| quote.currency)),
            quote.map(|quote| quote.rate()).unwrap_or_default(),
            text(quote.map(|quote| &quote.id)),
            text(origin.map(|(_, entry)| entry.source())),
            text(origin.map(|(payment, _)| payment.id())),
            text(attempt.map(|attempt| &attempt.processor)),
            text(transaction.nearest_reference()),
            text(transaction.owed_by()),
            text(origin.and_then(|(payment, _)| payment.details().description.as_deref()).map(mask_card_numbers)),
        ]
    }
}
