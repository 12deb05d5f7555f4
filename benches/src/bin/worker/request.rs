//! A request as a service logs it through `tracing`. It makes two records.

pub fn serve(id: u64, peer: &str, ms: f64) {
    let _request = tracing::info_span!("request", id, method = "GET", peer).entered();
    let _handler = tracing::info_span!("handler", user = "ada").entered();
    tracing::info!(rows = 3, "query done");
    tracing::debug!(ms, "cache missed");
    tracing::info!(status = 200, ms, "served");
}
