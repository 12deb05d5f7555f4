fn main() {
    client::connect("too early");
    logtune::start();
    client::connect("db");
}
