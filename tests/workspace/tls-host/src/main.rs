fn main() -> Result<(), logtune::Error> {
    logtune::init()?;
    logtune::info!("before the host's TLS");
    logtune::flush()?;

    #[cfg(any(feature = "ring", feature = "aws-lc"))]
    {
        assert!(rustls::crypto::CryptoProvider::get_default().is_none(), "logtune has installed a provider");
        // This panics unless rustls was built with exactly one provider.
        let _ = rustls::ClientConfig::builder();
    }
    // With `preserve_order`, the keys would stay as they are written.
    assert_eq!(serde_json::json!({ "b": 1, "a": 2 }).to_string(), r#"{"a":2,"b":1}"#);

    logtune::info!("after it");
    logtune::flush()
}
