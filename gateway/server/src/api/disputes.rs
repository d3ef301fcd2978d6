//! `/v1/disputes`. Only a processor's webhook makes or changes one.

use payswitch_model::DisputeId;

use super::call::Call;
use super::charges::OfPayment;
use super::endpoint::Outcome;
use super::expand::Kind;
use super::list::Paging;
use super::objects::{Dispute, List};

pub(super) async fn retrieve(call: Call) -> Outcome {
    let (id, payment) = call.part::<DisputeId>("dispute", call.in_path()).await?;
    call.show(&Dispute::find(&payment, id, call.engine().now())).await
}

pub(super) async fn list(call: Call, paging: Paging, of: OfPayment) -> Outcome {
    let page = call.page(Kind::Dispute, paging).await?;
    let Some((payment, charge)) = of.find(&call).await? else {
        let disputes = call.store().parts(call.owner(), &page).await?;
        return call
            .show(&List::of(&call.path, &disputes, |(id, payment)| Dispute::find(payment, *id, call.engine().now())))
            .await;
    };
    let attempts = payment.attempts().filter(|attempt| charge.is_none_or(|charge| charge == attempt.id));
    let ids = page.of(attempts.flat_map(|attempt| &attempt.disputes).map(|dispute| dispute.id), |id| id.0);
    call.show(&List::of(&call.path, &ids, |id| Dispute::find(&payment, *id, call.engine().now()))).await
}
