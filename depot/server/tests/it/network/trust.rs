//! Whom a phone will talk to, and what it makes of answers that are not the depot's.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::http::StatusCode;
use axum::response::Redirect;
use axum_server::tls_rustls::RustlsConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use sponge_cab::depot::{DepotClient, DepotError};
use sponge_engine::wire::SyncRequest;
use tokio::net::TcpListener;

use super::relay::Relay;
use super::*;

#[tokio::test]
async fn only_the_pinned_certificate_is_given_the_code() {
    let (yard, other) = (Yard::with_buses(1).await, Yard::empty().await);
    let link = yard.link("1");
    let with_pin = |pin| EnrolmentLink {
        pin,
        ..link.clone()
    };

    let refused = DepotClient::enrol(&with_pin(other.fingerprint())).await;
    assert_eq!(refused, Err(DepotError::CertificateChanged));
    let refused = DepotClient::enrol(&with_pin(None)).await;
    assert!(
        matches!(refused, Err(DepotError::CertificateUntrusted(_))),
        "{refused:?}"
    );

    let token = DepotClient::enrol(&link).await.unwrap().token;
    assert_eq!(
        DepotClient::enrol(&link).await,
        Err(DepotError::CodeRejected)
    );
    let client = DepotClient::new(&link.url, link.pin, &token).unwrap();
    assert_eq!(client.assignment().await.unwrap().unwrap().bus, "1");
    yard.revoke("1").unwrap();
    assert_eq!(
        client.sync(&SyncRequest::default()).await,
        Err(DepotError::Revoked)
    );
}

#[tokio::test]
async fn the_right_certificate_without_its_key_is_sent_nothing() {
    let yard = Yard::with_buses(1).await;
    let certificate =
        CertificateDer::from_pem_file(yard.folder.path().join("certificate.pem")).unwrap();
    #[allow(deprecated, reason = "ring is the only provider that is built")]
    let provider = rustls::crypto::ring::default_provider();
    let other_key =
        PrivateKeyDer::try_from(rcgen::KeyPair::generate().unwrap().serialize_der()).unwrap();
    let other_key = provider.key_provider.load_private_key(other_key).unwrap();
    let tls = rustls::ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(SingleCertAndKey::from(CertifiedKey::new(
            vec![certificate],
            other_key,
        ))));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("https://{}", listener.local_addr().unwrap());
    let (routes, requests) = counting_routes("/");
    let server = axum_server::from_tcp_rustls(
        listener.into_std().unwrap(),
        RustlsConfig::from_config(tls.into()),
    );
    tokio::spawn(server.unwrap().serve(routes.into_make_service()));

    let refused = DepotClient::enrol(&EnrolmentLink {
        url,
        ..yard.link("1")
    })
    .await;
    assert!(
        matches!(refused, Err(DepotError::CertificateUntrusted(_))),
        "{refused:?}"
    );
    assert_eq!(requests.load(Ordering::SeqCst), 0);
}

#[tokio::test]
async fn a_redirect_is_not_followed() {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let (routes, requests) = counting_routes("/elsewhere");
    tokio::spawn(async { axum::serve(listener, routes).await });
    let refused = DepotClient::new(&url, None, "token")
        .unwrap()
        .assignment()
        .await;
    assert!(
        matches!(refused, Err(DepotError::Unreachable(_))),
        "{refused:?}"
    );
    assert_eq!(requests.load(Ordering::SeqCst), 1);
}

#[tokio::test]
async fn a_login_page_is_neither_a_revocation_nor_an_answer() {
    for status in [StatusCode::UNAUTHORIZED, StatusCode::OK] {
        let portal =
            Relay::start(move |_| async move { (status, "<h1>Log in to the Wi-Fi</h1>".into()) })
                .await;
        let client = DepotClient::new(&portal.url, None, "token").unwrap();
        match client.sync(&SyncRequest::default()).await {
            Err(DepotError::Unreachable(_)) if status == StatusCode::UNAUTHORIZED => {}
            Err(DepotError::BadAnswer(_)) if status == StatusCode::OK => {}
            other => panic!("{status}: {other:?}"),
        }
    }
}

/// Counts every request, and redirects it.
fn counting_routes(to: &'static str) -> (axum::Router, Arc<AtomicUsize>) {
    let requests = Arc::new(AtomicUsize::new(0));
    let counter = requests.clone();
    let routes = axum::Router::new().fallback(move || async move {
        counter.fetch_add(1, Ordering::SeqCst);
        Redirect::temporary(to)
    });
    (routes, requests)
}
