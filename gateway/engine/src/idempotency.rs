//! Idempotency keys. A key is claimed in its request's first commit, so either both happened or neither did.

use payswitch_model::IntentId;
use payswitch_store::{Changeset, KeyChange, NewKey, SealedReply, StoreError};

use crate::{Asked, Engine, Error, IdempotencyKey, Reply, Request};

/// What a key's request made or changed.
type Binding = (IntentId, Asked);

impl Engine {
    /// The reply to give if the request's key has been used, or `None` if the request is new.
    pub async fn replay(&self, request: &Request) -> Result<Option<Reply>, Error> {
        let Some(key) = &request.key else { return Ok(None) };
        let Some(record) = self.store.idempotency_key(request.owner(), &key.name).await? else { return Ok(None) };
        if record.fingerprint != key.fingerprint {
            return Err(Error::KeyReused);
        }
        if let Some(sealed) = &record.reply {
            return Ok(Some(self.unseal(request, key, sealed)?));
        }
        if record.is_erased && record.binding.is_none() {
            return Err(Error::ReplyErased);
        }
        if !record.is_erased && record.node_is_alive && record.age <= self.settings.reply_within {
            return Err(Error::KeyInUse);
        }
        let binding = serde_json::from_str(&record.binding.unwrap_or_default()).map_err(StoreError::from)?;
        Box::pin(self.answer_for_the_dead(request, binding)).await.map(Some)
    }

    /// Answers a request whose node never did, or whose reply has been erased. Only a result is stored, so that
    /// asking again can still bring it.
    async fn answer_for_the_dead(&self, request: &Request, (id, asked): Binding) -> Result<Reply, Error> {
        let payment = self.store.payment(id).await?.ok_or(Error::missing(id))?.value;
        let reply = request.presenter.present(&payment, asked).await;
        if asked.is_pending(&payment) {
            return Ok(reply);
        }
        let keys = self.answer_key(request, &reply, false)?.into_iter().collect();
        self.store.commit(Changeset { keys, ..Changeset::default() }).await?;
        Ok(self.stored_reply(request).await?.unwrap_or(reply))
    }

    /// A slow request and its repeats may each store a reply. The first stands, so all of them give that one.
    pub(crate) async fn stored_reply(&self, request: &Request) -> Result<Option<Reply>, StoreError> {
        let Some(key) = &request.key else { return Ok(None) };
        let record = self.store.idempotency_key(request.owner(), &key.name).await?;
        record.and_then(|record| record.reply).map(|sealed| self.unseal(request, key, &sealed)).transpose()
    }

    /// Commits a change that calls no processor, together with its request's key and reply.
    pub async fn save(&self, request: &Request, mut changes: Changeset<'_>, reply: Reply) -> Result<Reply, Error> {
        changes.keys.extend(self.claim_key(request, None, Some(&reply))?);
        self.store.commit(changes).await?;
        Ok(reply)
    }

    pub(crate) fn claim_key(
        &self,
        request: &Request,
        binding: Option<Binding>,
        reply: Option<&Reply>,
    ) -> Result<Option<KeyChange>, StoreError> {
        let Some(key) = &request.key else { return Ok(None) };
        Ok(Some(KeyChange::Claim(NewKey {
            owner: request.owner(),
            name: key.name.clone(),
            fingerprint: key.fingerprint,
            binding: binding.as_ref().map(serde_json::to_string).transpose()?,
            node: self.node,
            reply: reply.map(|reply| self.seal(request, key, reply)).transpose()?,
        })))
    }

    pub(crate) fn answer_key(
        &self,
        request: &Request,
        reply: &Reply,
        must_be_first: bool,
    ) -> Result<Option<KeyChange>, StoreError> {
        let Some(key) = &request.key else { return Ok(None) };
        let reply = self.seal(request, key, reply)?;
        Ok(Some(KeyChange::Answer { owner: request.owner(), name: key.name.clone(), reply, must_be_first }))
    }

    /// A reply can hold a secret, such as an intent's `client_secret`.
    fn seal(&self, request: &Request, key: &IdempotencyKey, reply: &Reply) -> Result<SealedReply, StoreError> {
        Ok(SealedReply { status: reply.status, body: self.vault.seal(&place(request, key), &reply.body)? })
    }

    fn unseal(&self, request: &Request, key: &IdempotencyKey, sealed: &SealedReply) -> Result<Reply, StoreError> {
        Ok(Reply { status: sealed.status, body: self.vault.unseal(&place(request, key), &sealed.body)?.to_vec() })
    }
}

fn place(request: &Request, key: &IdempotencyKey) -> String {
    let owner = request.owner();
    format!("reply:{}:{}:{}", owner.merchant, owner.mode, key.name)
}
