//! The mock's own webhooks, damaged at random: under their old signature, and signed afresh.

use hmac::{Hmac, KeyInit, Mac};
use http::{HeaderMap, HeaderValue};
use payswitch_model::OperationKind::{self, Capture, Refund, Void};
use payswitch_model::{News, Notice};
use serde_json::Value;
use sha2::{Sha256, Sha512};

use super::fuzzed_replies::{Verdict, of_authorization, of_operation};
use super::{Bench, CHALLENGED, NO_FUNDS, NewBench};
use crate::testing::NOW;
use crate::testing::bench::secret;
use crate::testing::fuzz::{Harm, cases};
use crate::{Request, Webhook, WebhookError};

const DISPUTED: &str = "4000000000000259";

pub async fn fuzzed_webhooks_are_refused_unless_signed_and_never_say_the_opposite(bench: NewBench) {
    let bench = bench();
    let webhooks = gather(&bench).await;
    let samples: Vec<Value> = webhooks.iter().map(|it| serde_json::from_slice(&it.body).unwrap_or_default()).collect();
    let read = async |headers: &HeaderMap, body: &[u8]| {
        bench.wire.take_sent();
        bench.adapter.read_webhook(&bench.wire, &Webhook { headers, body, received: NOW }).await
    };
    let (mut tries, mut understood, mut all_signed) = (0, 0, Vec::new());
    for webhook in &webhooks {
        all_signed.extend(read(&webhook.headers, &webhook.body).await.unwrap());
    }

    for mut case in cases(200) {
        let (webhook, harm) = (case.pick(&webhooks), *case.pick(&[Harm::Noise, Harm::Forgery]));
        case.note("webhook", &webhook.body);
        let truth = read(&webhook.headers, &webhook.body).await.unwrap();
        let body = case.damaged_json(&webhook.body, &samples, harm);

        // A signature inside the body leaves some of it out, such as the reasons, and holds in any other body too.
        if let Ok(believed) = read(&webhook.headers, &body).await {
            assert!(body == webhook.body || bench.quirks.signs_in_body.is_some(), "a changed body is believed");
            let is_signed = |notice| all_signed.iter().any(|signed| gist(signed) == gist(notice));
            assert!(believed.iter().all(is_signed), "an unsigned change is believed: {believed:?}");
        }

        let mut headers = webhook.headers.clone();
        for value in headers.values_mut() {
            *value = HeaderValue::from_bytes(&case.damaged_text(&[value.as_bytes()], b',')).unwrap_or(value.clone());
        }
        assert!(read(&headers, &webhook.body).await.ok().is_none_or(|believed| believed == truth));

        let (headers, body) = signed_afresh(&bench, webhook, body);
        let told = read(&headers, &body).await;
        assert!(told != Err(WebhookError::BadSignature) || bench.quirks.signs_in_body.is_some(), "it is not believed");
        (tries, understood) = (tries + 1, understood + usize::from(told.as_ref().is_ok_and(|told| !told.is_empty())));
        for (about, verdict) in told.unwrap_or_default().iter().map(news) {
            let is_true = verdict == Verdict::Open || truth.iter().any(|notice| follows((about, verdict), notice));
            assert!(is_true || harm == Harm::Forgery, "noise is read as {verdict:?} for {about:?}. It was {truth:?}");
        }
    }
    assert!(understood * 10 > tries, "only {understood} of {tries} got as far as a notice");
}

/// As many kinds as the adapter can bring about.
async fn gather(bench: &Bench) -> Vec<Request> {
    let can = bench.adapter.capabilities();
    for mut payment in [bench.sale_on(NO_FUNDS), bench.sale_on(DISPUTED), bench.attended(CHALLENGED)] {
        drop(bench.authorize(&mut payment).await);
    }
    for (kind, is_declared) in [(Refund, can.refund), (Capture, can.manual_capture), (Void, can.manual_capture)] {
        if is_declared {
            let payment = bench.approved(if kind == Refund { bench.sale() } else { bench.hold() }).await;
            bench.send(&payment.operation(kind, &format!("{kind:?}"), 5000)).await.unwrap();
        }
    }
    bench.approved(bench.sale()).await;
    bench.wait().await;
    (bench.take_webhooks)()
}

/// Finds the old signature among the usual ways to make one, and puts the new one in its place.
fn signed_afresh(bench: &Bench, old: &Request, body: Vec<u8>) -> (HeaderMap, Vec<u8>) {
    let (key, mut headers) = (secret(bench.vendor.webhook_credential), old.headers.clone());
    if let Some(sign) = bench.quirks.signs_in_body {
        let Ok(mut json) = serde_json::from_slice(&body) else { return (headers, body) };
        sign(&key, &mut json);
        return (headers, json.to_string().into_bytes());
    }
    let mut is_found = false;
    for value in headers.values_mut() {
        let text = value.to_str().unwrap().to_owned();
        let time = text.split(',').find_map(|pair| pair.strip_prefix("t=")).map(|time| format!("{time}."));
        let signatures = |body: &[u8]| {
            let message = [time.as_deref().unwrap_or_default().as_bytes(), body].concat();
            let digits = [digest::<Hmac<Sha256>>(&key, &message), digest::<Hmac<Sha512>>(&key, &message)];
            digits.into_iter().flat_map(|digits| [digits.to_uppercase(), digits])
        };
        if let Some((old, new)) = signatures(&old.body).zip(signatures(&body)).find(|(old, _)| text.contains(old)) {
            (*value, is_found) = (text.replace(&old, &new).parse().unwrap(), true);
        }
    }
    assert!(is_found, "no header has a hex HMAC of the body. Teach `signed_afresh` this vendor's way");
    (headers, body)
}

fn digest<M: Mac + KeyInit>(key: &str, message: &[u8]) -> String {
    hex::encode(M::new_from_slice(key.as_bytes()).unwrap().chain_update(message).finalize().into_bytes())
}

/// Which operation it is about, or else the authorization, and what it says of the money.
fn news(notice: &Notice) -> (Option<OperationKind>, Verdict) {
    match notice.news.clone() {
        News::Authorization(outcome) => (None, of_authorization(Ok(outcome))),
        News::Operation { kind, report, .. } => (Some(kind), of_operation(Ok(report.outcome))),
        News::Dispute(_) => (None, Verdict::Open),
    }
}

fn follows(claim: (Option<OperationKind>, Verdict), notice: &Notice) -> bool {
    // What is captured was approved.
    claim == news(notice) || (claim, news(notice)) == ((None, Verdict::Moved), (Some(Capture), Verdict::Moved))
}

fn gist(notice: &Notice) -> impl PartialEq {
    let amount = match notice.news {
        News::Authorization(payswitch_model::AuthorizationOutcome::Approved { amount, .. }) => Some(amount),
        News::Operation { amount, .. } => amount,
        _ => None,
    };
    (notice.attempt, notice.payment_id.clone(), news(notice), amount)
}
