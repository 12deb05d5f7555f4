fn main() {
    client::connect("too early");
    env_logger::init();
    client::connect("db");
}
