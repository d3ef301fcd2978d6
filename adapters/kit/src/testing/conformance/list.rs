//! The checks, each with what to fix when it fails.

/// Runs the conformance suite on a vendor's adapter and mock, and defines `bench()` for further tests.
///
/// The crate needs `payswitch-bank`, and `tokio` with `test-util`.
#[macro_export]
macro_rules! conformance_tests {
    ($vendor:expr, $quirks:expr) => {
        pub(crate) fn bench() -> $crate::testing::Bench {
            $crate::testing::Bench::new($vendor, $quirks, payswitch_bank::InProcess::new, payswitch_bank::Inbox::take)
        }

        mod conformance {
            $crate::conformance_tests! { @each
                only_what_is_declared_is_sent:
                    "Start each method with the matching `Capabilities::can_…`, before anything is sent."
                every_call_has_a_way_to_be_settled:
                    "Declare a `Recovery` for each call: a resend that the vendor makes safe, a look-up, or both."
                the_same_arguments_give_the_same_bytes:
                    "Build a request from its arguments alone, with no clock, no randomness and no hash map's order."
                credentials_are_checked_without_moving_money:
                    "`check_credentials` must make a call that only reads, and must read its reply."
                test_cards_are_declined_alike:
                    "Give the mock the vendor's code for this card's `Reason`, and list that code in the table."
                network_codes_are_read_alike:
                    "Pass the network's code, its advice code and the brand to `declines::decline`."
                an_unlisted_code_is_kept:
                    "Make every decline with `declines::decline`, and have the mock send a fault's `raw` code."
                amounts_reach_the_vendor_in_its_units:
                    "Write amounts with `Capabilities::units`, and give the vendor's exceptions in `Quirks::exponents`."
                an_approval_of_another_sum_says_so:
                    "Report the amount and the currency that the vendor states, not the ones that were asked for."
                any_text_fits:
                    "Cut text with `text::fit`, and leave out what the vendor would refuse. It must not fail a payment."
                no_descriptor_is_refused:
                    "Send the descriptor through `descriptors::fit`, and leave it out if that gives nothing."
                a_hold_is_captured_or_voided:
                    "A capture or a void that the vendor turns down is `Refused`, and one that it only notes is `Pending`."
                a_hold_is_captured_several_times_only_if_declared:
                    "Honour `keeps_hold` and `captured_before`, or leave `multiple_captures` off."
                refunds_stop_at_what_was_captured:
                    "Send each refund's own amount, key and reference. One that the vendor turns down is `Refused`."
                refusals_and_late_failures_are_told:
                    "Read the vendor's webhooks for failed captures and refunds as `Failed`, or name the `Lack`."
                an_operation_is_found_only_once_it_is_made:
                    "Find an operation by our reference or the vendor's id. Two refunds may have the same amount."
                a_lost_authorization_is_settled_once:
                    "A reply that is lost, cut or a 5xx is `Unclear`. Declare a resend only if the vendor makes it safe."
                a_lost_operation_is_settled_once:
                    "A reply that is lost, cut or a 5xx is `Unclear`. Declare a resend only if the vendor makes it safe."
                a_request_that_is_turned_away_did_nothing:
                    "Answer `RateLimited` or `BadCredentials` where the vendor did not read the request."
                an_abort_releases_an_unknown_hold:
                    "`abort` must work with no id from the vendor. If it can't, declare `Abort::Never`."
                new_fields_are_ignored:
                    "Don't use `deny_unknown_fields`, or a map whose every value must have one shape."
                a_reply_that_cannot_be_understood_is_unknown:
                    "Conclude nothing from a status alone: read the body with `Response::json`, and pass its fault on."
                a_damaged_reply_never_says_the_opposite:
                    "Match the vendor's words for yes and for no, and answer `Unclear` to anything else."
                fuzzed_replies_never_say_the_opposite:
                    "A reply that lacks a value, or has nonsense for it, is `Unclear` unless the rest leaves no doubt."
                fuzzed_webhooks_are_refused_unless_signed_and_never_say_the_opposite:
                    "Believe only what is signed, and make no notice of an event whose verdict can't be read."
                nothing_secret_reaches_a_log_or_an_error:
                    "Never quote a request or a reply in a fault or a log. `Decline::saying` masks card numbers."
                only_a_good_signature_is_believed:
                    "Check the signature with `SigningKey` before reading the body or sending anything."
                a_pending_payment_ends_by_webhook:
                    "Answer `Pending` while the vendor has not decided, and read its decision from its webhook."
                a_dashboard_refund_is_noticed:
                    "A refund's notice needs the payment's id, the refund's id and the amount."
                findings_are_the_same_in_replies_and_webhooks:
                    "Fill in `Findings` from replies and webhooks alike. Mark a notice that has fewer `is_abridged` (with no look-up, declare `Lack::FindingsInWebhooks`), and name what the vendor never gives in `findings_left_out`."
                a_dispute_follows_the_capture_and_keeps_its_id:
                    "Read each of the vendor's dispute events as `News::Dispute`, with one id for the whole dispute."
                a_challenge_is_passed_or_failed:
                    "Answer `NeedsAction` with the vendor's page. A failed challenge is a decline that advises `Authenticate`."
                a_buyer_who_is_out_of_reach_is_not_challenged:
                    "Pass the report through `Authorization::unless_out_of_reach`."
                a_soft_decline_is_overcome_by_a_challenge:
                    "Ask the vendor for a challenge when `three_d_secure` is `Any`."
                only_the_vendors_word_ends_a_challenge:
                    "`finish` must not believe the buyer's query. Ask the vendor, and check that it is this payment."
                a_challenge_that_is_given_up_is_stopped_or_told:
                    "Cancel it in `abort`, or else read the approval that the buyer may still bring about."
                finishing_meets_the_faults_of_authorizing:
                    "Read the reply in `finish` as in `authorize`."
                a_debit_is_pending_and_then_paid_or_returned:
                    "A debit is `Pending` until the bank has answered, and a return is a decline."
                a_bank_account_is_saved_by_a_debit_or_a_verification:
                    "Report the vendor's token in `Findings::token`, and pay with it when it comes back in `on_file`."
                a_method_with_a_page_is_paid_declined_or_abandoned:
                    "Answer `NeedsAction` with the provider's page, and read how it ended from the vendor."
                a_method_with_a_page_is_held_and_refunded:
                    "Captures, voids and refunds must work for every method that is declared."
                a_verification_saves_a_card_and_takes_nothing:
                    "An amount of zero checks the card. Its approval is for zero, in the attempt's currency."
                a_verification_can_be_challenged_read_and_cancelled:
                    "`finish`, `look_up` and `abort` must work for an amount of zero too."
                a_saved_card_pays_by_token_or_by_network_id:
                    "Report the network's id, send it back from `on_file`, and take the CVC from `Authorization::cvc`."
                a_forgotten_token_falls_back_to_the_card_once:
                    "When the vendor has lost a token, answer `Prepared`, and send the card once that is handed back."
                only_one_test_card_can_be_set_up_to_pay_alone:
                    "Tell the vendor when the merchant starts a payment, and which payment it follows."
            }
        }
    };
    (@each $($name:ident: $hint:literal)*) => {$(
        #[tokio::test(start_paused = true)]
        async fn $name() {
            let _hint = $crate::testing::conformance::Hint($hint);
            $crate::testing::conformance::$name(super::bench).await;
        }
    )*};
}

/// Follows a failure's message with advice.
pub struct Hint(pub &'static str);

impl Drop for Hint {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("To fix it: {}", self.0);
        }
    }
}
