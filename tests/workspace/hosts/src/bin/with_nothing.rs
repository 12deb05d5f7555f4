fn main() {
    client::connect("db");
}
