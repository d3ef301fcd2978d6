use proptest::prelude::*;

use super::*;
use crate::catalogue::{Coupon, Limits, Off, Price, Product, TaxRate};
use crate::{Amount, AmountError, Currency, Metadata, Mode, Money, Owner, Timestamp, Uid};

fn uid(number: u64) -> Uid {
    Uid::first_at(Timestamp::from_seconds(number.try_into().unwrap()))
}

fn owner() -> Owner {
    Owner { merchant: uid(0).into(), mode: Mode::Test }
}

fn tax(percent: u64, inclusive: bool) -> TaxRate {
    let id = uid(percent * 2 + u64::from(inclusive)).into();
    TaxRate::new(id, owner(), "Tax".into(), percent.to_string().parse().unwrap(), inclusive)
}

fn line(unit: Money, quantity: u64, tax_rates: Vec<TaxRate>) -> Line {
    let product = Product::new(uid(unit.amount.get()), owner(), "Tea".into());
    Line { id: uid(0).into(), price: Price::new(uid(0).into(), &product, unit), product, quantity, tax_rates }
}

fn order(lines: Vec<Line>, off: Option<Off>) -> Order {
    let (uid, owner, limits, metadata) = (uid(0), owner(), Limits::default(), Metadata::default());
    let coupon = |off| Coupon {
        uid,
        id: "c".into(),
        owner,
        name: None,
        off,
        products: None,
        is_forever: false,
        limits,
        metadata,
    };
    let discount = off.map(|off| Discount { coupon: coupon(off), code: None });
    Order { discount, ..Order { lines: lines.clone(), ..Order::empty(lines[0].price.unit.currency) } }
}

fn usd(cents: u64) -> Money {
    Money::new(cents, "usd".parse().unwrap())
}

fn percent_off(percent: u64) -> Option<Off> {
    Some(Off::Percent(percent.to_string().parse().unwrap()))
}

fn discount_tax_and_total(order: &Order, fee: u64) -> [u64; 3] {
    let bill = order.bill(Amount::new(fee)).unwrap();
    [bill.discount, bill.tax(), bill.total].map(Amount::get)
}

#[test]
fn tax_is_on_the_discounted_price_and_both_round_half_up() {
    let tea = |inclusive| vec![line(usd(1999), 1, vec![tax(10, inclusive)])];
    assert_eq!(discount_tax_and_total(&order(tea(false), percent_off(25)), 0), [500, 150, 1649]);
    assert_eq!(discount_tax_and_total(&order(tea(true), percent_off(25)), 0), [500, 136, 1499]);
}

#[test]
fn tax_that_a_price_includes_is_in_neither_the_product_nor_the_discount() {
    let bill = order(vec![line(usd(1200), 1, vec![tax(20, true)])], percent_off(25)).bill(Amount::ZERO).unwrap();
    let parts = bill.breakdown();
    assert_eq!([parts.product, parts.discount, parts.tax].map(Amount::get), [1000, 250, 150]);
}

#[test]
fn a_free_order_bears_no_fee() {
    let tea = vec![line(usd(1999), 1, vec![tax(10, false)])];
    assert_eq!(discount_tax_and_total(&order(tea.clone(), percent_off(100)), 30), [1999, 0, 0]);
    assert_eq!(discount_tax_and_total(&order(tea, Some(Off::Amount(usd(5000)))), 30), [1999, 0, 0]);
}

#[test]
fn a_discount_is_shared_among_the_lines_that_it_covers() {
    let shares = |order: &Order| {
        order.bill(Amount::ZERO).unwrap().lines.iter().map(|line| line.discount.get()).collect::<Vec<_>>()
    };
    assert_eq!(shares(&order(vec![line(usd(1000), 1, vec![]); 3], Some(Off::Amount(usd(1000))))), [334, 333, 333]);

    let mut mixed = order(vec![line(usd(300), 1, vec![]), line(usd(700), 1, vec![])], Some(Off::Amount(usd(500))));
    mixed.discount.as_mut().unwrap().coupon.products = Some(vec![mixed.lines[0].product.id.clone()]);
    assert_eq!(shares(&mixed), [300, 0]);
}

#[test]
fn an_overflow_is_an_error() {
    let huge = order(vec![line(usd(2), u64::MAX / 2, vec![]); 3], None);
    assert!(matches!(huge.bill(Amount::ZERO), Err(OrderError::TooLarge(_))));
}

fn any_order() -> impl Strategy<Value = Order> {
    let taxes = prop::collection::btree_set((0..40_u64, any::<bool>()), 0..3);
    let lines = prop::collection::vec((1..3000_u64, 1..5_u64, taxes), 1..6);
    let currencies = prop::sample::select(vec!["jpy", "usd", "kwd", "isk"]);
    (currencies, lines, 0..3_u8, 1..=100_u64, 1..9000_u64).prop_map(|(code, lines, kind, percent, amount)| {
        let currency: Currency = code.parse().unwrap();
        let money = |steps| Money::new(steps * currency.step(), currency);
        let lines = lines.into_iter().map(|(unit, quantity, taxes)| {
            line(money(unit), quantity, taxes.into_iter().map(|(percent, inclusive)| tax(percent, inclusive)).collect())
        });
        order(lines.collect(), [None, percent_off(percent), Some(Off::Amount(money(amount)))][usize::from(kind)])
    })
}

proptest! {
    #[test]
    fn the_parts_sum_to_the_total_in_any_currency(order in any_order()) {
        let bill = order.bill(Amount::ZERO);
        prop_assume!(!matches!(bill, Err(OrderError::Total(AmountError::TooSmall(_)))));
        let bill = bill.unwrap();
        let off = order.discount.as_ref().map(|discount| discount.coupon.reduction(order.money(bill.subtotal)));
        prop_assert_eq!(bill.discount, off.unwrap_or_default());
        prop_assert_eq!(bill.lines.iter().map(|line| line.total).sum::<Amount>(), bill.total);
        prop_assert_eq!(bill.lines.iter().map(LineBill::tax).sum::<Amount>(), bill.tax());
        prop_assert_eq!(bill.breakdown().total(), Some(bill.total));
        for line in &bill.lines {
            prop_assert!(line.discount <= line.subtotal);
            prop_assert_eq!(line.total.get() % order.currency.step(), 0);
        }
    }
}
