//! Races between two nodes on one database, on a paused clock.

mod checkout;
mod cvcs;
mod replies;
mod rig;
mod saved_cards;
mod webhooks;
