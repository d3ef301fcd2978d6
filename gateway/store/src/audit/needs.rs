//! The rows that a payment needs in other tables.

use payswitch_model::payment::{Confirmation, Operation, Payment};

use super::{Auditor, Damage};
use crate::database::sql;
use crate::scan::placeholders;
use crate::{Row, Statement, StoreError, Value};

/// Every search is padded to this many rows, so that one prepared statement serves them all.
const SOUGHT_AT_ONCE: usize = 128;

struct Need {
    what: &'static str,
    /// Finds the row for `sought.id`, `sought.owner` and `sought.payment`.
    from: &'static str,
    ids: fn(&Payment) -> Vec<String>,
}

/// These rows are never deleted, so one that is missing now was missing when the payment was read.
const LASTING: [Need; 6] = [
    Need {
        what: "merchant",
        from: "merchants t WHERE t.id = sought.id",
        ids: |payment| vec![payment.owner().merchant.to_string()],
    },
    Need {
        what: "charge",
        from: "charges t WHERE t.id = sought.id AND t.payment = sought.payment",
        ids: |payment| payment.attempts().map(|attempt| attempt.id.to_string()).collect(),
    },
    Need {
        what: "refund",
        from: "refunds t WHERE t.owner = sought.owner AND t.id = sought.id AND t.payment = sought.payment",
        ids: |payment| {
            let operations = payment.attempts().flat_map(|attempt| &attempt.operations);
            operations.filter_map(Operation::refund_id).map(|id| id.to_string()).collect()
        },
    },
    Need {
        what: "dispute",
        from: "disputes t WHERE t.owner = sought.owner AND t.id = sought.id AND t.payment = sought.payment",
        ids: |payment| {
            payment.attempts().flat_map(|attempt| &attempt.disputes).map(|dispute| dispute.id.to_string()).collect()
        },
    },
    Need {
        what: "balance transaction",
        from: "balance_transactions t WHERE t.id = sought.id AND t.payment = sought.payment",
        ids: |payment| payment.transactions().map(|transaction| transaction.id.to_string()).collect(),
    },
    Need { what: "card number", from: "card_numbers t WHERE t.method = sought.id", ids: cards_in_use },
];

const JOBS: Need = Need {
    what: "job",
    from: "jobs t WHERE t.id = sought.id AND t.payment = sought.payment",
    ids: |payment| payment.agenda().iter().map(|job| job.id.to_string()).collect(),
};

/// The card that will be sent next, and those that have been.
fn cards_in_use(payment: &Payment) -> Vec<String> {
    let sent = payment.confirmations().iter().filter(|each| !each.attempts().is_empty()).map(Confirmation::method);
    let mut ids: Vec<_> =
        sent.chain(payment.method()).filter(|method| method.has_number()).map(|method| method.id.to_string()).collect();
    ids.sort();
    ids.dedup();
    ids
}

impl<Progress: FnMut(u64)> Auditor<'_, Progress> {
    pub(super) async fn check_needs(&mut self, payments: &[Payment]) -> Result<(), StoreError> {
        for need in &LASTING {
            for (payment, id) in self.unmet(need, payments).await? {
                self.audit.report(&payment, Damage::Missing { what: need.what, id });
            }
        }
        for (payment, id) in self.unmet(&JOBS, payments).await? {
            if self.still_lacks_job(&payment, &id).await? {
                self.audit.report(&payment, Damage::Missing { what: JOBS.what, id });
            }
        }
        Ok(())
    }

    /// Each row that is not there, as the payment's id and its own.
    async fn unmet(&mut self, need: &Need, payments: &[Payment]) -> Result<Vec<(String, String)>, StoreError> {
        let mut sought = Vec::new();
        for payment in payments {
            let row = |id: String| [Value::from(payment.id()), payment.owner().into(), id.into()];
            sought.extend((need.ids)(payment).into_iter().map(row));
        }
        // As a scalar subquery it is always a look-up in the index, where NOT EXISTS may be planned as a scan.
        let select = format!(
            "WITH sought (payment, owner, id) AS (VALUES {})
             SELECT payment, id FROM sought WHERE id IS NOT NULL AND (SELECT 1 FROM {}) IS NULL",
            placeholders(SOUGHT_AT_ONCE, 3),
            need.from
        );
        let mut unmet = Vec::new();
        for some in sought.chunks(SOUGHT_AT_ONCE) {
            let mut params = some.concat();
            params.resize(SOUGHT_AT_ONCE * 3, Value::Null);
            for mut row in self.store.database.read(Statement::new(select.clone(), params)).await? {
                unmet.push((row.text()?, row.text()?));
            }
        }
        Ok(unmet)
    }

    /// The job may just have been finished, so this reads the payment again, in the statement that looks for it.
    async fn still_lacks_job(&mut self, payment: &str, job: &str) -> Result<bool, StoreError> {
        let select = "SELECT record FROM payments
                      WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM jobs WHERE jobs.id = ?2 AND jobs.payment = ?1)";
        let latest = self.store.read_one(sql!(select, payment, job)).await?.as_mut().map(Row::json::<Payment>);
        Ok(matches!(latest, Some(Ok(latest)) if (JOBS.ids)(&latest).iter().any(|id| id == job)))
    }
}
