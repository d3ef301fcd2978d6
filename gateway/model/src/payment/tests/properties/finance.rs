//! Parts sum to totals and shares to the net, in currencies with 0, 2 and 3 decimals, and in krónur.

use super::*;
use crate::finance::{Amendment, Bearer, Claim, Finance, FinanceError, Parts, PlatformFee, Recipient, Split};
use crate::{Amount, Currency, MerchantId, Percent};

fn any_money() -> impl Strategy<Value = Money> {
    (select(&["jpy", "usd", "kwd", "isk"]), prop_oneof![400..3000_u64, 3000..999_999_u64]).prop_map(|(code, steps)| {
        let currency: Currency = code.parse().unwrap();
        Money::new(steps * currency.step(), currency)
    })
}

fn percent(basis_points: u64) -> Percent {
    Percent::from_basis_points(basis_points).unwrap()
}

fn merchant(number: u64) -> MerchantId {
    MerchantId(Uid::new(Timestamp::default(), number << 8))
}

/// `whole` in parts that its currency can express, none of them nothing.
fn pieces(whole: Money, cuts: &[Index]) -> Vec<u64> {
    let (step, all) = (whole.currency.step(), whole.amount.get());
    let steps = usize::try_from(all / step).unwrap();
    let mut ends: Vec<_> = cuts.iter().map(|cut| cut.index(steps) as u64 * step).chain([0, all]).collect();
    ends.sort_unstable();
    ends.dedup();
    ends.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn owed(scene: &Scene, merchant: MerchantId) -> i64 {
    scene.payment.transactions().filter(|each| each.owner.merchant == merchant).map(|each| each.net()).sum()
}

proptest! {
    #![proptest_config(seeded(1024))]

    #[test]
    fn parts_sum_to_the_amount_or_the_change_is_refused(
        money in any_money(),
        [discount, shipping, tip, fee] in [0..90_u64, 0..90, 0..90, 0..90],
        (tax, tax_rate, vat) in (prop::option::of(0..50_u64), prop::option::of(0..=10_000_u64), 0..3000_u64),
        bearer in select(&[Bearer::Merchant, Bearer::Buyer]),
        more in 1..50_u64,
    ) {
        let steps = |count: u64| Amount::new(count * money.currency.step());
        let (discount, shipping, tip) = (steps(discount), steps(shipping), steps(tip));
        let parts = Parts { product: None, discount, shipping, tax: tax.map(steps), tax_rate: tax_rate.map(percent), tip };
        let (fee, vat_rate) = (Some(Some(steps(fee))), Some(percent(vat)));
        let amendment = Amendment { parts: Some(Some(parts)), fee, vat_rate, bearer: Some(bearer), ..Amendment::default() };
        let mut scene = Scene::of(Details::of(money));
        scene.update(&Changes { amendment, ..Changes::default() }).unwrap();

        let (parts, fee) = (scene.payment.details().parts(), scene.payment.details().finance.fee.unwrap());
        let passed_on = if bearer == Bearer::Buyer { fee.amount.get() + fee.vat(money.currency).get() } else { 0 };
        let added: u64 = [parts.product, parts.shipping, parts.tax, parts.tip].map(Amount::get).iter().sum();
        prop_assert_eq!(added + passed_on - parts.discount.get(), money.amount.get());

        let amount = money.with(money.amount.checked_add(steps(more)).unwrap());
        let repriced = scene.update(&Changes { amount: Some(amount.amount), ..Changes::default() });
        prop_assert_eq!(repriced, Err(FinanceError::WrongSum { sum: money, amount }.into()));
    }

    #[test]
    fn shares_sum_to_the_net_and_a_full_refund_undoes_them(
        money in any_money(),
        claims in prop::collection::vec(prop_oneof![(0..40_u64).prop_map(Ok), (0..1200_u64).prop_map(Err)], 0..5),
        (fee, vat) in (0..50_u64, 0..3000_u64),
        captures in prop::collection::vec(any::<Index>(), 0..4),
        refunds in prop::collection::vec(any::<Index>(), 0..6),
        captures_all in prop::bool::weighted(0.7),
    ) {
        let steps = |count: u64| Amount::new(count * money.currency.step());
        let claim = |claim: &Result<u64, u64>| claim.map_or_else(|points| Claim::OfNet(percent(points)), |count| Claim::Fixed(steps(count)));
        let recipients: Vec<_> = claims.iter().zip(1..).map(|(each, number)| Recipient { merchant: merchant(number), claim: claim(each) }).collect();
        let split = Split { recipients: recipients.clone(), transfer_to: merchant(99) };
        let fee = PlatformFee { amount: steps(fee), vat_rate: percent(vat), bearer: Bearer::Merchant };
        let finance = Finance { fee: Some(fee), quote: None, split: Some(split) };
        let mut scene = Scene::of(Details { capture_method: CaptureMethod::Manual, finance, ..Details::of(money) });
        scene.confirm(through(&[STRIPE], OnTimeout::Wait)).unwrap();
        scene.answer(0, approved_for(money));

        let mut captures = pieces(money, &captures);
        if !captures_all && captures.len() > 1 {
            captures.pop();
        }
        for &amount in &captures {
            let capture = scene.capture_with(amount, true).unwrap().unwrap();
            scene.answer_operation(capture, Done);
        }
        let taken = money.with(scene.payment.received());
        let (net, fees): (i64, i64) = (scene.payment.ledger().iter().map(|entry| entry.net()).sum(), scene.payment.ledger().iter().map(|entry| entry.fee()).sum());
        let everyone = || recipients.iter().map(|each| each.merchant).chain([merchant(99)]);
        prop_assert_eq!(everyone().map(|each| owed(&scene, each)).sum::<i64>(), net);
        if taken == money {
            prop_assert_eq!(fees.unsigned_abs(), tariff().fees.on(money).get() + fee.with_vat(money.currency).get());
        }
        for Recipient { merchant, claim } in &recipients {
            let (has, step) = (i128::from(owed(&scene, *merchant)), i128::from(money.currency.step()));
            let (due, whole) = match claim {
                Claim::Fixed(amount) => (i128::from(amount.get() * taken.amount.get()), i128::from(money.amount.get())),
                Claim::OfNet(percent) => {
                    let gains: i64 = scene.payment.ledger().iter().map(|entry| entry.net().max(0)).sum();
                    (i128::from(gains) * percent.in_basis_points().parse::<i128>().unwrap(), 10_000)
                }
            };
            let is_exact = taken == money && matches!(claim, Claim::Fixed(_));
            let leeway = if is_exact { 0 } else { 2 * step * captures.len() as i128 };
            prop_assert!((has * whole - due).abs() <= leeway * whole, "{has} is not {due}/{whole}");
        }

        for amount in pieces(taken, &refunds) {
            let refund = scene.refund(amount).unwrap();
            scene.answer_operation(refund, Done);
            prop_assert!(recipients.iter().all(|each| owed(&scene, each.merchant) >= 0));
        }
        prop_assert!(recipients.iter().all(|each| owed(&scene, each.merchant) == 0));
        prop_assert_eq!((owed(&scene, merchant(99)), owed(&scene, scene.payment.owner().merchant)), (-fees, 0));
        for entry in scene.payment.ledger() {
            prop_assert_eq!(entry.shares.iter().map(|share| share.amount).sum::<i64>(), entry.net());
            prop_assert!(entry.shares.iter().all(|share| share.amount.unsigned_abs() % money.currency.step() == 0));
        }
        scene.assert_survives_json();
    }

    #[test]
    fn percentages_that_make_a_whole_share_out_exactly_the_net(money in any_money(), first in 0..=10_000_u64) {
        let shares = Percent::each_of(money, &[percent(first), percent(10_000 - first)]);
        prop_assert_eq!(shares.into_iter().sum::<Amount>(), money.amount);
    }
}
