//! A listener's certificate, which follows its files as they are renewed.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use arc_swap::ArcSwap;
use rustls::crypto::aws_lc_rs;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::{ClientHello, ResolvesServerCert};
use rustls::sign::CertifiedKey;
use rustls::{Error, ServerConfig};
use secrecy::{ExposeSecret, SecretString};
use sha2::{Digest, Sha256};
use tokio::task::spawn_blocking;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use crate::config::{Tls, text};
use crate::watched::Watched;

const LOOK_EVERY: Duration = Duration::from_secs(1);

/// A digest of both files, if they can be read. Unlike their times, it changes when a wrong permission is put right.
type Fingerprint = Option<[u8; 32]>;

#[derive(Debug)]
pub struct Certificate {
    files: Tls,
    in_force: ArcSwap<CertifiedKey>,
}

impl Certificate {
    /// Reads the files, and follows them until `stopping` is cancelled.
    pub fn follow(files: &Tls, stopping: &CancellationToken) -> Result<TlsAcceptor> {
        let pem = Pem::read(files)?;
        let certificate = Arc::new(Self { files: files.clone(), in_force: ArcSwap::from_pointee(pem.parse(files)?) });
        let watched = Watched::new(&files.certificate, Some(pem.digest()));
        tokio::spawn(stopping.clone().run_until_cancelled_owned(Arc::clone(&certificate).watch(watched)));

        let versions = ServerConfig::builder_with_provider(Arc::new(aws_lc_rs::default_provider()));
        let mut config =
            versions.with_safe_default_protocol_versions()?.with_no_client_auth().with_cert_resolver(certificate);
        config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
        Ok(Arc::new(config).into())
    }

    async fn watch(self: Arc<Self>, mut watched: Watched<Fingerprint>) {
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            let certificate = Arc::clone(&self);
            let Ok(looked) = spawn_blocking(move || certificate.look_at(watched)).await else { return };
            watched = looked;
        }
    }

    fn look_at(&self, mut watched: Watched<Fingerprint>) -> Watched<Fingerprint> {
        let pem = Pem::read(&self.files);
        let fingerprint = pem.as_ref().ok().map(Pem::digest);
        if watched.has_changed_to(&fingerprint) {
            let renewed = pem.and_then(|pem| pem.parse(&self.files)).map(|key| {
                self.in_force.store(Arc::new(key));
                tracing::info!(file = %self.files.certificate.display(), "a new certificate is in force");
            });
            watched.settle(fingerprint, renewed);
        }
        watched
    }
}

impl ResolvesServerCert for Certificate {
    fn resolve(&self, _: ClientHello<'_>) -> Option<Arc<CertifiedKey>> {
        Some(self.in_force.load_full())
    }
}

/// The text of the two files. They may be one and the same, so either may hold the key.
struct Pem {
    chain: SecretString,
    key: SecretString,
}

impl Pem {
    fn read(files: &Tls) -> Result<Self> {
        Ok(Self { chain: text::read(&files.certificate)?.into(), key: text::read(&files.key)?.into() })
    }

    fn digest(&self) -> [u8; 32] {
        Sha256::new().chain_update(self.chain.expose_secret()).chain_update(self.key.expose_secret()).finalize().into()
    }

    /// The PEM reader's own errors are dropped, since they can quote a line.
    fn parse(&self, files: &Tls) -> Result<CertifiedKey> {
        let (chain_file, key_file) = (files.certificate.display(), files.key.display());
        let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(self.chain.expose_secret().as_bytes()).collect();
        let chain = match chain {
            Ok(chain) if chain.is_empty() => bail!("{chain_file}: holds no certificate in PEM form"),
            Ok(chain) => chain,
            Err(_) => bail!("{chain_file}: is cut short, or is not valid PEM"),
        };
        let key = PrivateKeyDer::from_pem_slice(self.key.expose_secret().as_bytes()).ok();
        let key = key.with_context(|| format!("{key_file}: holds no private key in PEM form, without a passphrase"))?;
        CertifiedKey::from_der(chain, key, &aws_lc_rs::default_provider()).map_err(|error| match error {
            Error::InconsistentKeys(_) => {
                anyhow!("{key_file}: is not the key of the first certificate in {chain_file}")
            }
            Error::InvalidCertificate(_) => anyhow!("{chain_file}: does not start with a valid X.509 v3 certificate"),
            _ => anyhow!("{key_file}: must be an RSA key of at least 2048 bits, an ECDSA key or an Ed25519 key"),
        })
    }
}
