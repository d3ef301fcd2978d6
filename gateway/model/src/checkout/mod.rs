//! A buyer's visit to the gateway's own payment page.
//!
//! A [`Session`] sits on top of one intent. It decides what that intent is for, and [follows](Session::follow) what
//! becomes of it. The intent knows nothing of it but its id.

mod bill;
mod buyer;
mod look;
mod offer;
mod session;
#[cfg(test)]
mod tests;

pub use self::bill::{Bill, Discount, Line, LineBill, Order, OrderError, TaxShare};
pub use self::buyer::{Asks, Buyer, CustomField, FieldKind, FieldOption, Need};
pub use self::look::{Branding, Colour, Corners, CustomText, Look, Scheme, SubmitType};
pub use self::offer::{CustomerUpdate, Ending, IntentData, Link, Offer, RedirectWhen};
pub use self::session::{CheckoutRefusal, PaymentStatus, Session, SessionStatus};
