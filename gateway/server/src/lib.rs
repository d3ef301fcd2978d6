//! payswitch: the merchant API, the admin API, the commands and their configuration.

mod abilities;
mod actor;
mod admin;
mod api;
pub mod cli;
pub mod config;
mod console;
#[cfg(unix)]
mod drill;
mod finance;
mod front;
mod gateway;
mod health;
mod ids;
mod keys;
mod listener;
mod logging;
mod mail;
mod merchants;
mod metrics;
mod operators;
mod pages;
mod params;
mod problem;
mod progress;
mod risks;
mod route;
mod rulebook;
mod scaffold;
mod shop;
mod traces;
mod traffic;
mod urls;
mod watched;
mod webhooks;

pub use rulebook::accounts;
