fn main() {
    client::connect("too early");
    tracing_subscriber::fmt().init();
    client::connect("db");
}
