//! What is asked of the gateway.

use std::io::Write;

use payswitch_kit::OsRandom;
use payswitch_model::Random;

/// A hundred rules that no payment matches, so that each is tried.
pub fn rules() -> String {
    let rule = |number: u32| {
        let when = match number % 4 {
            0 => format!("amount = {{ at_least = '{0} USD', below = '{0}.50 USD' }}", 1000 + number),
            1 => format!("card_bin = '51{number:04}'"),
            2 => format!("metadata.campaign = 'c{number}', card_brand = 'visa'"),
            _ => format!("merchant = 'shop-{number}', currency = ['usd', 'eur']"),
        };
        format!("[[rule]]\nname = 'rule {number}'\nwhen = {{ {when} }}\nroute = ['adyen']\n")
    };
    "default = ['adyen']\n".to_owned() + &(0..100).map(rule).collect::<String>()
}

/// A create-and-confirm, with a card and an idempotency key that are both random.
pub fn payment(key: &str) -> Vec<u8> {
    let [card, amount, high, low] = [(); 4].map(|()| OsRandom.next_u64());
    let body = format!(
        "amount={}&currency=usd&confirm=true&payment_method_data[type]=card&payment_method_data[card][number]={}\
         &payment_method_data[card][exp_month]=12&payment_method_data[card][exp_year]=2040\
         &payment_method_data[card][cvc]=737",
        500 + amount % 20_000,
        visa(card),
    );
    let mut request = Vec::with_capacity(512);
    drop(write!(
        request,
        "POST /v1/payment_intents HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {key}\r\n\
         Idempotency-Key: {high:018x}{low:018x}\r\nContent-Type: application/x-www-form-urlencoded\r\n\
         Content-Length: {}\r\n\r\n{body}",
        body.len()
    ));
    request
}

fn visa(random: u64) -> u64 {
    let digits = 410_000_000_000_000 + random % 80_000_000_000_000;
    let weigh = |place: u32| match digits / 10_u64.pow(place) % 10 {
        digit if place.is_multiple_of(2) => digit * 2 % 10 + digit / 5,
        digit => digit,
    };
    digits * 10 + (10 - (0..15).map(weigh).sum::<u64>() % 10) % 10
}
