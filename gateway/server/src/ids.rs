//! Ids for what is made outside the engine, such as audit entries and keys.

use std::sync::{Arc, LazyLock};

use payswitch_engine::Ids;
use payswitch_kit::{OsRandom, SystemClock};
use payswitch_model::Uid;

/// It sorts after every earlier one of this process, so that lists keep their order within a millisecond too.
pub fn new_id() -> Uid {
    static IDS: LazyLock<Ids> = LazyLock::new(|| Ids::new(Arc::new(SystemClock), Arc::new(OsRandom)));
    IDS.next()
}

#[cfg(test)]
mod tests {
    use payswitch_model::{KeyKind, Mode};

    use crate::actor::Actor;
    use crate::keys::issue;

    #[test]
    fn what_is_made_at_once_sorts_in_the_order_it_was_made() {
        assert!((0..100).map(|_| Actor::Gateway.did("key.create", "", "").id).is_sorted());
        assert!((0..100).map(|_| issue(Mode::Test, KeyKind::Secret, None).id).is_sorted());
    }
}
