//! Making sense of what people type.

use payswitch_model::{Brand, CardNumber, Expiry, Timestamp, mask_card_numbers};

/// The zeros of the digits that Arabic, Persian and East Asian keyboards type.
const ZEROS: [u32; 3] = [0x660, 0x6f0, 0xff10];

pub(super) fn western_digits(typed: &str) -> String {
    let western =
        |character: char| ZEROS.iter().find_map(|zero| char::from_digit(u32::from(character).checked_sub(*zero)?, 10));
    typed.chars().map(|character| western(character).unwrap_or(character)).collect()
}

/// A buyer may type their card number into the wrong box, in any digits.
pub(in crate::api::page) fn masked(typed: &str) -> String {
    let western = western_digits(typed);
    let masked = mask_card_numbers(&western);
    if masked == western { typed.to_owned() } else { masked }
}

/// For a box in which other long numbers belong, such as a phone's, which has up to 15 digits but seldom over 13.
pub(super) fn holds_card_number(typed: &str) -> bool {
    let is_card = |run: &str| {
        run.parse::<CardNumber>().is_ok_and(|card| card.expose().len() > 13 && card.brand() != Brand::Unknown)
    };
    let mut runs = typed.split(|character: char| !character.is_ascii_digit() && !" -".contains(character));
    runs.any(|run| is_card(run) || run.split(' ').any(is_card))
}

pub(super) fn is_phone_number(typed: &str) -> bool {
    (5..=15).contains(&typed.bytes().filter(u8::is_ascii_digit).count())
        && typed.chars().all(|character| character.is_ascii_digit() || "+-(). /".contains(character))
}

/// Takes 4/30, 04 / 2030, 430 and 0430 alike.
pub(super) fn expiry(typed: &str, now: Timestamp) -> Option<Expiry> {
    let parts: Vec<_> = typed.split([' ', '/', '-', '.']).filter(|part| !part.is_empty()).collect();
    let (month, year) = match parts.as_slice() {
        [month, year] => (*month, *year),
        [both] => both.split_at_checked(2 - both.len() % 2)?,
        _ => return None,
    };
    Expiry::new(month.parse().ok()?, year.parse().ok()?, now).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expiry_is_read_however_it_is_written() {
        let read = |typed| expiry(&western_digits(typed), Timestamp::from_seconds(1_700_000_000));
        for typed in ["4/30", "04 / 2030", "430", "0430", "042030", "04-30", "٠٤/٣٠"] {
            assert_eq!(read(typed).map(|expiry| (expiry.month(), expiry.year())), Some((4, 2030)), "{typed}");
        }
        for typed in ["", "4", "13/30", "04/20", "1/2/30", "é1", "99999999999999999999999"] {
            assert_eq!(read(typed), None, "{typed}");
        }
    }

    #[test]
    fn a_card_number_is_told_from_other_numbers() {
        assert_eq!(masked("شقة ٤٢٤٢٤٢٤٢٤٢٤٢٤٢٤٢"), "شقة ****************");
        assert_eq!(masked("شقة ٤٢"), "شقة ٤٢");
        assert!(holds_card_number("4242 4242 4242 4242") && holds_card_number("378282246310005@example.com"));
        assert!(!holds_card_number("+86 138 0013 8000") && !holds_card_number("1234567890123456"));
    }
}
