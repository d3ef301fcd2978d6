//! Random lives of a payment. The fixture checks the books after each change, and repeats each fact.

mod booking;
mod contradictory;
mod finance;
mod processor;
mod truthful;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

/// `PROPTEST_CASES` asks for a longer run.
fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), cases, failure_persistence: None, ..ProptestConfig::default() }
}

fn pick<T: Clone>(items: &[T], index: Index) -> Option<T> {
    (!items.is_empty()).then(|| index.get(items).clone())
}

fn any_details() -> impl Strategy<Value = Details> {
    let capture_method = select(&[CaptureMethod::Automatic, CaptureMethod::Manual]);
    let confirmation_method =
        prop_oneof![3 => Just(ConfirmationMethod::Automatic), 1 => Just(ConfirmationMethod::Manual)];
    let details = prop_oneof![15 => Just(Details::of(usd(AMOUNT))), 1 => Just(Details::setup())];
    (details, capture_method, confirmation_method).prop_map(|(details, capture_method, confirmation_method)| Details {
        capture_method,
        confirmation_method,
        ..details
    })
}

fn any_dispute_status() -> impl Strategy<Value = DisputeStatus> {
    select(&[DisputeStatus::NeedsResponse, DisputeStatus::UnderReview, DisputeStatus::Won, DisputeStatus::Lost])
}

fn any_part() -> impl Strategy<Value = u64> {
    select(&[1000, 2000, 3000, AMOUNT])
}

fn any_wait() -> impl Strategy<Value = Duration> {
    select(&[1, 31, 151, 3600]).prop_map(Duration::from_secs)
}

fn any_route() -> impl Strategy<Value = Route> {
    let stop = (select(&[STRIPE, ADYEN, LOOK_UP_ONLY]), prop::bool::weighted(0.85), prop::bool::weighted(0.9));
    let stop = stop.prop_map(|(processor, can_hold, can_challenge)| Stop {
        processor: processor.into(),
        can_hold,
        can_challenge,
    });
    (prop::collection::vec(stop, 1..4), select(&[OnTimeout::Wait, OnTimeout::FailOver])).prop_map(
        |(stops, on_timeout)| Route::Through { stops, handling: Handling { on_timeout, ..Handling::default() } },
    )
}

fn any_confirm() -> impl Strategy<Value = Command> {
    let method_type = prop_oneof![3 => Just(MethodType::Card), 1 => select(MethodType::ALL)];
    let presence = prop_oneof![9 => Just(Presence::OnSession), 1 => Just(Presence::Recurring)];
    let tries_left = prop::option::weighted(0.2, 1..3_usize);
    (method_type, any_route(), presence, tries_left).prop_map(|(method_type, route, presence, tries_left)| {
        let mut confirm = Confirm { tries_left, ..on_session(route) };
        confirm.occasion.presence = presence;
        Command::Confirm(method_type, Box::new(confirm))
    })
}

#[derive(Clone, Debug)]
enum Command {
    Confirm(MethodType, Box<Confirm>),
    ConfirmAgain,
    Withdraw,
    Capture { amount: u64, keep_hold: bool },
    Cancel,
    Refund(u64),
}

fn any_command() -> impl Strategy<Value = Command> {
    let capture = (any_part(), prop::bool::weighted(0.7));
    prop_oneof![
        4 => any_confirm(),
        2 => Just(Command::ConfirmAgain),
        1 => Just(Command::Withdraw),
        7 => capture.prop_map(|(amount, keep_hold)| Command::Capture { amount, keep_hold }),
        1 => Just(Command::Capture { amount: 0, keep_hold: false }),
        1 => Just(Command::Cancel),
        4 => any_part().prop_map(Command::Refund),
    ]
}

impl Scene {
    fn command(&mut self, command: Command) {
        let before = self.payment.clone();
        let result = match command {
            Command::Confirm(method_type, confirm) => self.confirm_with(self.method_of(method_type), *confirm),
            Command::ConfirmAgain => self.confirm_again(),
            Command::Withdraw => self.withdraw(),
            Command::Capture { amount, keep_hold } => self.capture_with(amount, keep_hold).map(drop),
            Command::Cancel => self.cancel(),
            Command::Refund(amount) => self.refund(amount).map(drop),
        };
        assert!(result.is_ok() || self.payment == before, "{result:?} changed the payment");
    }

    fn jobs(&self) -> Vec<Uid> {
        self.payment.agenda().iter().map(|job| job.id).collect()
    }

    fn assert_each_confirm_challenges_at_most_once(&self) {
        for confirmation in self.payment.confirmations() {
            assert!(confirmation.attempts().iter().filter(|attempt| attempt.challenge.is_some()).count() <= 1);
        }
    }

    fn assert_every_open_call_has_a_job(&self) {
        let jobs = self.jobs();
        for attempt in self.payment.attempts() {
            assert!(attempt.status() != ChargeStatus::Pending || jobs.contains(&attempt.id.0));
            for operation in &attempt.operations {
                assert_eq!(
                    operation.status() == OperationStatus::Pending || operation.watch.is_some(),
                    jobs.contains(&operation.id)
                );
            }
        }
        assert!(matches!(self.status(), Status::Succeeded | Status::Canceled) || !jobs.is_empty());
    }
}
