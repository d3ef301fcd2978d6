mod by_hand;
mod captures;
mod challenges;
mod commands;
mod disputes;
mod events;
mod failover;
mod fixture;
mod late_news;
mod ledger;
mod methods;
mod overlap;
mod properties;
mod refunds;
mod returns;
mod second_confirm;
mod several_captures;
mod stale_turns;
mod step_up;
mod unknown;
mod webhooks;

use std::time::Duration;

use fixture::*;

use super::*;
use crate::AuthorizationOutcome::{self, Absent, Declined, Pending, Released};
use crate::OperationKind::{self, Capture, Refund, Void};
use crate::OperationOutcome::{self, Done};
use crate::{
    Advice, Checkpoint, DeclineCode, Decliner, DisputeStatus, MethodType, Money, News, Notice, OnTimeout, Report,
};
