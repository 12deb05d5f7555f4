//! What is masked with no config, and what is not.

use logtune::{Level, Logger, Record, custom, error, fields, info, scope, table, tap, warn};
use serde_json::json;

use crate::common::child::in_child;
use crate::common::{Lines, isolated};
use crate::from_config::*;

/// In each case, `«` and `»` mark what must be masked.
#[track_caller]
fn assert_masks(config: &str, cases: &[&str]) {
    let (logger, lines) = logger_with(config);
    let mut wrong = Vec::new();
    for case in cases {
        let parts = case.split(['«', '»']).enumerate();
        let expected: String =
            parts.map(|(index, part)| if index % 2 == 0 { part } else { "[REDACTED]" }).collect();
        // Masked text must not change when `view` masks it again.
        info!(logger: logger, "{}", case.replace(['«', '»'], ""); again = expected);
        let record = &records(&lines)[0];
        if record["message"] != expected || record["again"] != expected {
            wrong.push(format!("{case}\n  gave {} and then {}", record["message"], record["again"]));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn secrets_in_text_are_masked() {
    assert_masks(
        "",
        &[
            "GET /cb?access_token=«q8Zr2LmX0vB7tYp4Ke1W»&page=2",
            "password: «hunter2»",
            "password: «swordfish»",
            "db_password:«swordfish»",
            "db_password:«x:9Kq»",
            "token: «session=9f8e7d6c5b4a39281706f5e4»",
            "password: «sterling» port: 5432",
            "password = «super.secret»",
            r"Cookie: «a=b c\d; sid=x99»",
            r"DB_PASSWORD=«Tr0ub\n4dor»",
            "INFO credentials:«ada:hunter2»",
            r#""GET / HTTP/1.1\r\nAuthorization: «Bearer abc123def456»\r\nCookie: «sid=s3ss10n»\r\nX-Api-Key: «k9»\r\n\r\n""#,
            r#""user: ada\npassword: «hunter2x»\napi_key: «k3yXYZ99»\nport: 5432\n""#,
            r#""DB_PASSWORD=«hunter2x»\nPORT=5432\nHOST=db\n""#,
            r"password=«x9\nQ!7» n=1",
            r#"[Password("«hunter2»"), Some(ApiKey("«k9»")), Token("«q8Zr2LmX0vB7tYp4Ke1W»")]"#,
            "Password(\n    \"«swordfish»\",\n)",
            r#"access_token: «AccessToken { value: "q8Zr2LmX0vB7tYp4Ke1W", expires_in: 3600 }»"#,
            r#"Login { user: "ada", password: "«)x9, »" }"#,
            "wrong password: «swordfish» for ada",
            "failed to log in with password: «swordfish»",
            "user: ada password: «swordfish» host: db",
            "password: «1234», n: 1",
            "PGPASSWORD=«x1» psql",
            "API key: «abc123»",
            "X-Api-Key: «k9»",
            "api_key=«12345678901234567890»",
            "password = «hunter2»",
            "dial postgres://«ada:hunter2»@db/shop",
            "https://«0123456789abcdef0123456789abcdef»@errors.example/7",
            r#"Login { user: "ada", password: "«two words»", token: «Some("q8Zr2LmX0vB7tYp4Ke1W")» }"#,
            "Login {\n    password: «Some(\n        \"x\",\n    )»,\n}",
            r#"got credentials: «Credentials { id: "a", key: "b" }» today"#,
            r#"{"clientSecret":"«a b»","password":«1234»,"n":1}"#,
            r#"{"authorization": "«Basic YWRh»", "cookie": "«id=1; b=2»", "host": "shop"}"#,
            r#"[("host", "shop"), ("x-api-key", "«k9»")]"#,
            r#"pair=("password", «Some("k9")»)"#,
            &format!("{:#?}", [("host", "shop"), ("DB_PASSWORD", "«k9»"), ("user", "ada")]),
            r#"Authorization: «Digest username="bob smith", response="6629fae4"»"#,
            r#"body: "Authorization: «Digest username=\"bob\", response=\"6629fae4\"»", n: 1"#,
            "Authorization: «AWS4-HMAC-SHA256 Credential=a/b, SignedHeaders=host;date, Signature=f00»\r\nHost: a",
            "authorization: «Bearer abcdefgh»",
            "Set-Cookie: «id=a3f; Expires=Wed, 21 Oct 2026 07:28:00 GMT; Secure; b=\"x y\"» was sent",
            "mysql --password «hunter2» --host db",
            r#""curl" "--api-key" "«k9»" "shop""#,
            "<wsse:Password>«two words»</wsse:Password>",
            "next=%2Fcb%3Fpassword%3D«hunter2»%26page%3D2",
            "sent bearer «abc123def»",
            r#"Auth { token: «AccessToken("q8Zr2LmX0vB7tYp4Ke1W")», password: «Set("x")», api_key: «Secret<String>("x")» }"#,
            r#"credentials: «BasicAuth { user: "a", pass: "x" }»"#,
            r#"Cookie: «prefs=a=1&b=2; g_state={"i_l":0}; name=Ada Lovelace; consent; user[id]=7; sid=a&b=2» was sent"#,
            "HTTP_COOKIE=«theme=dark; sid=x1»",
            "Authorization: «apikey q8Zr2LmX0vB7»",
            "Authorization: «OAuth2 q8Zr2LmX0vB7»",
            r#"Authorization: «hmac username="a", signature="x"»"#,
            "Authorization: «Basic  dXNlcjpwYXNz»",
            "authorization: «q8Zr2LmX0vB7» for ada",
            r#"failed to check secret_access_key: "«wJalrXUtnFEMI/K7MDENG»""#,
            r#"cannot connect user ada password: "«hunter2 x»""#,
            "user%5Bpassword%5D=«hunter2»&x=1",
            r#"<wsse:Password Type="PasswordText">«hunter2»</wsse:Password>"#,
            r#"("DB_PASSWORD", "«hunter2»")"#,
            r#"{"password": «{"old":"x","new":"y"}»}"#,
            "`password`='«x1»' and password\t=\t«x2»",
        ],
    );
}

#[test]
fn keys_that_announce_themselves_are_masked() {
    // They are put together here, so that no scanner takes this file for a leak.
    let body = "q8Zr2LmX0vB7tYp4Ke1W".repeat(2);
    let mut cases: Vec<_> =
        ["ghp_", "github_pat_", "glpat-", "sk_live_", "xoxb-", "sk-", "sk-ant-", "AIza", "npm_"]
            .map(|start| format!("using «{start}{body}»."))
            .into();
    let [begin, end] = ["BEGIN", "END"].map(|word| format!("-----{word} RSA PRIVATE KEY-----"));
    cases.extend([
        format!("id «{}Q8ZR2LMX3VB7TYP4» of ada", "AKIA"),
        format!("read «{begin}\n{body}\n{body}==\n{end}» from disk"),
        format!("\"«{begin}\\n{body}\\n{end}»\\n\""),
        format!("cut «{begin}\n{body}»"),
        format!("POST https://hooks.slack.com/services/«T01/B02/{body}» failed"),
        format!("expected {begin} at the start, and {end} at the end"),
        format!("task-{body} desk_live_{body} npm_config_global_prefix_of_this_very_long_name"),
    ]);
    assert_masks("", &cases.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn text_that_is_no_secret_stays() {
    let prose = [
        "failed to read secret: permission denied",
        "failed to read secret: No such file or directory (os error 2)",
        r#"failed to read secret: Os { code: 2, kind: NotFound, message: "No such file" }"#,
        r#"failed to read secret: "permission denied""#,
        "failed to load credentials: 403 Forbidden",
        "cannot get secret: DB_PASS not set",
        "error reading private key: I/O error",
        "loading secret: NotFound",
        "reading secret: /run/secrets/db: no such file",
        "invalid password: too short",
        "password: required",
        "Access denied for user 'ada'@'db' (using password: YES)",
        "app::auth::token: refresh failed",
        "INFO hash_password:load_salt: app: done",
        "INFO get_secret:fetch{attempt=1}:connect: app: done",
        "INFO authorization:s3_check{n=1}: app: done",
        "level=info scope=hash_password:login n=1",
        r#"message="Enter password:" target=app prompt="Password: " auth=Bearer user=ada1"#,
        "failed to read private key: /Users/ada/.ssh/id_rsa: No such file or directory",
        r"loading private key: C:\Users\ada\id_rsa: not found",
        "load api key: reading credentials: No such file or directory",
        "failed to fetch secret: 404: Not Found",
        "wrong password: user=ada ip=10.0.0.1",
        "refreshing token: expires_in=3600s",
        r#"InvalidPassword("short1") Secret("not found") Authorization("denied")"#,
        "SET password = ?1, secret = :secret, api_key = @api_key, passwd = $1::text WHERE id = ?2",
        "SET password = EXCLUDED.password, passwd = crypt($1, gen_salt('bf')) WHERE s.token = u.last_access_token",
        "open /etc/passwd: EACCES",
        "arn:aws:secretsmanager:eu-west-1:1:secret:db-AbC123",
        "authorization: token expired",
        "Authorization: Basic auth failed",
        "error: Bearer token missing",
        "fn check(password: &str, secret: Vec<u8>) { let password = read(); }",
        "UPDATE users SET password = $1, api_key = ? WHERE id = 7",
        "password: ********, secret=<hidden>, cookie=[FILTERED]",
        "usage: login <user> <password> or --password <PASSWORD>; --password is required",
        "password= user=ada",
        "unexpected token: }",
        "invalid token: ExpiredSignature",
        "invalid token: Error(InvalidToken)",
        "failed to hash password: argon2 error: salt too short",
        "failed to parse private key: PKCS#8 error: unexpected tag",
        "failed to fetch secret: 10.0.0.1:8200: connection refused",
        "failed to get credentials: (os error 2)",
        "missing credentials: AWS_ACCESS_KEY_ID not set",
        "loaded private key: certs/server.key",
        "payment authorization: approved",
        "hash_password: 120.5ms",
        "missing bearer access_token in request",
        "origins http://localhost:3000,admin@example.com",
    ];
    assert_masks("", &prose);
    assert_masks("redact = ['password', '*token*', 'secret', 'authorization']", &prose);
    assert_masks(
        "",
        &[
            r#"max_tokens=4096 has_password=true secret=7 token=Ident("x") token: "fn" cookie: None"#,
            r#"{"password":null,"has_secret":false,"token":"hello world, and more"}"#,
            "secretary=ada passwords=3 cache_key=a password_length=8 preauthorization=granted1",
            "ssh://git@github.com/a postgres://ada@db spark://TaskSchedulerService@10.0.0.1:80 tcp://workerActorSystem@a",
            "https://ada:***@host docker://alpine:3a@sha256:f00",
            r#"{"serviceAccountToken":{"expirationSeconds":3600},"password":"__REDACTED__"}"#,
            r#"Invalid username or password: {"email":"ada@example.com"}"#,
            "Bad activity token: android.os.BinderProxy@2bd79ce",
            "monkeyJournalEntries.append the Bearer Token",
        ],
    );
    assert_masks(
        "redact_text = ['card']",
        &["job 41111111-1111-1111-a66c-0123456789ab", "«4111 1111 1111 1111»"],
    );
}

#[test]
fn fields_are_judged_by_their_last_words_and_their_value() {
    let (logger, lines) = logger_with("");
    let long = "q8Zr2LmX0vB7tYp4Ke1W";
    let masked = json!({
        "password": "x", "apiKey": "x", "db_password": 1234, "X-Api-Key": "x", "Set-Cookie": "x", "APIKEY": "x",
        "password2": "x", "aws.secret_access_key": "x", "privateKey": [1, 2], "credentials": { "id": "x" },
        "passphrase": "a b", "csrftoken": long, "refresh_token": [long], "Proxy-Authorization": "x",
        "access_token": { "value": long, "expires_in": 3600 }, "id_token": format!("Id {{ value: {long:?} }}"),
    });
    let kept = json!({
        "max_tokens": 4096, "has_password": true, "cache_key": "a", "secret": 7, "cookie": null, "passwd": "",
        "token": "fn", "last_token": "a sentence that is long enough", "secretary": "ada", "password_length": 8,
        "next_token": "Identifier(\"counter\")", "missing": ["password", "email"], "scope": "secret:read",
    });
    info!(logger: logger, "m"; masked = masked, kept = kept, has_secret = ?true, old_password = ?None::<u8>);
    let record = &records(&lines)[0];
    for (key, value) in record["masked"].as_object().unwrap() {
        assert_eq!(value, "[REDACTED]", "{key}");
    }
    assert_eq!(
        json!([record["kept"], record["has_secret"], record["old_password"]]),
        json!([kept, "true", "None"])
    );
}

#[test]
fn the_colon_between_two_scopes_makes_no_pair() {
    let (logger, lines) = logger_with("");
    let scope_of = |inner: &str| {
        scope!("hash_password").run(|| scope!(inner).run(|| info!(logger: logger, "m")));
        records(&lines)[0]["scope"].clone()
    };
    assert_eq!(scope_of("login"), "hash_password:login");
    assert_eq!(scope_of("GET /v2/users"), "hash_password:GET /v2/users");
    for secret in ["postgres://ada:hunter2@db", "try password=hunter2", "try password: hunter2"] {
        assert!(!scope_of(secret).as_str().unwrap().contains("hunter2"), "{secret}");
    }
}

#[test]
fn a_name_in_a_list_or_a_label_masks_the_value_after_it() {
    let (logger, lines) = logger_with("");
    info!(logger: logger, "m"; pairs = [("host", "db"), ("password", "x")]);
    info!(logger: logger, "m"; args = ["psql", "--password", "x", "--no-password", "-q", "shop"]);
    info!(logger: logger, "password:"; "hunter2", "pin password:", 1234, "user:", "ada");
    info!(logger: logger, "failed to read secret:"; "permission denied");
    let [pairs, args, labelled, cause] = records(&lines).try_into().unwrap();
    assert_eq!(pairs["pairs"], json!([["host", "db"], ["password", "[REDACTED]"]]));
    assert_eq!(args["args"], json!(["psql", "--password", "[REDACTED]", "--no-password", "-q", "shop"]));
    assert_eq!(labelled["values"], json!(["[REDACTED]", "pin password:", "[REDACTED]", "user:", "ada"]));
    assert_eq!(cause["values"], json!(["permission denied"]));
}

#[test]
fn a_plain_variable_is_masked_by_its_name() {
    struct Login {
        api_key: &'static str,
    }
    let (logger, lines) = Lines::of(isolated().pattern("{data}").redact(["pin"]));
    let (password, user, pin, login) = ("hunter2", "ada", 1234, Login { api_key: "k9" });
    info!(logger: logger, "m"; user, password, ?password, &password, login.api_key, pin, password.len(), "password");
    assert_eq!(tap!(logger: logger, password), "hunter2");
    let expected = ["m ada # # # # # 7 password", "password = #"];
    assert_eq!(lines.take(), expected.map(|line| line.replace('#', "[REDACTED]")));
}

#[test]
fn redact_adds_exempts_and_turns_off() {
    let written = |config: &str| {
        let (logger, lines) = logger_with(config);
        info!(logger: logger, "{}", "secret=x1"; password = "x", socialNumber = "x", page_cookie = "x");
        let record = &records(&lines)[0];
        ["message", "password", "socialNumber", "page_cookie"]
            .map(|key| u8::from(record[key].to_string().contains("[REDACTED]")))
    };
    assert_eq!(written(""), [1, 1, 0, 1]);
    assert_eq!(written("redact = 'social-number'"), [1, 1, 1, 1]);
    assert_eq!(written("redact = ['social_number, !page*', '!secret']"), [0, 1, 1, 0]);
    assert_eq!(written("redact_text = false"), [0, 1, 0, 1]);
    assert_eq!(written("redact_text = ['email']"), [1, 1, 0, 1]);
    assert_eq!(written("redact = false"), [0, 0, 0, 0]);

    let (logger, lines) = Lines::of(isolated().pattern("{message}").redact(false));
    info!(logger: logger, "password=x1");
    logger.set("redact_text", true).unwrap();
    info!(logger: logger, "password=x1");
    assert_eq!(lines.take(), ["password=x1", "password=[REDACTED]"]);
}

fn brief() -> logtune::Builder {
    Logger::builder().console(false).disable_file(true).pattern("{message} {fields}")
}

#[test]
fn the_layers_add_up() {
    for (file, variable) in
        [("redact = ['ssn']", "iban"), ("", "\"ssn,iban\""), ("redact = ['ssn,iban']", "")]
    {
        in_child(
            |sandbox, command| _ = (sandbox.write("logger.toml", file), command.env("LOG_REDACT", variable)),
            || {
                let (logger, lines) = Lines::of(brief().redact(["pin"]));
                info!(logger: logger, "m"; ssn = 1, iban = 2, pin = 3, n = 4);
                assert_eq!(lines.take(), ["m ssn=[REDACTED] iban=[REDACTED] pin=[REDACTED] n=4"]);
            },
        );
    }
}

#[test]
fn a_slip_is_an_error_and_start_goes_on_masking() {
    for (file, variable, cause) in [
        ("[fields]\nredact = ['ssn']", None, "move the line above"),
        ("[outputs.console]\nredact = 'ssn'", None, "move the line above"),
        ("redact = ['ssn', '.*iban.*']", None, "regular expression"),
        ("redact = ['ssn', '%iban%']", None, "regular expression"),
        ("redact = ['ssn', 'iban=']", None, "the name alone"),
        ("redact = ['ssn', 5]", None, "expected text in the list"),
        ("redact = 'ssn, iban pin'", None, "put commas"),
        ("redact = 'ssn'", Some(("LOG_REDACT_ENV", "Made!up^123")), "without their values"),
        ("redact = ['$.user.iban', 'ssn']", None, "write `user.iban`"),
        ("redact = 'ssn'\nredact_text = ['emial']", None, "did you mean `email`"),
        ("redact = 'ssn'", Some(("LOG_REDACT", "iban pin")), "put commas"),
        ("redact = 'ssn'", Some(("LOG_REDACTS", "iban")), "LOG_REDACT, "),
        ("redact = 'ssn'", Some(("LOG_OUTPUTS__FILE__REDACT", "iban")), "LOG_REDACT, "),
    ] {
        let (_, ran) = in_child(
            |sandbox, command| _ = (sandbox.write("logger.toml", file), command.envs(variable)),
            || {
                assert!(brief().build().is_err());
                let lines = Lines::default();
                brief().sink("lines", lines.sink()).start();
                info!("m"; ssn = 1, password = 2);
                assert_eq!(lines.take(), ["m ssn=[REDACTED] password=[REDACTED]"]);
            },
        );
        assert!(ran.stderr.contains(cause), "{file}: {}", ran.stderr);
    }
}

#[test]
fn a_variables_value_is_found_when_it_is_encoded_or_part_of_a_url() {
    let variables = [
        ("DB_PASS", "Made!up^123"),
        ("MAIL_PASS", "two words"),
        ("DB_URL", "mysql://ada:p%40ss-word@db/shop"),
    ];
    in_child(
        |_, command| _ = command.envs(variables),
        || {
            let cases = [
                "x=«Made%21up%5E123»",
                "«Made!up%5e123»&y",
                "q=«two+words»",
                "«p@ss-word» «p%40ss-word» ada db",
            ];
            assert_masks("redact_env = '*_PASS, DB_URL'", &cases);
        },
    );
}

#[test]
fn rusts_own_copy_of_a_panic_is_masked() {
    for hook in ["", "own"] {
        let (_, ran) = in_child(
            |_, command| _ = command.env("HOOK", hook),
            || {
                if std::env::var("HOOK").unwrap() == "own" {
                    let default = std::panic::take_hook();
                    std::panic::set_hook(Box::new(move |info| _ = (eprintln!("own hook"), default(info))));
                }
                logtune::init().unwrap();
                let caught =
                    std::panic::catch_unwind(|| panic!("password={}", "hunter2".to_owned())).unwrap_err();
                assert_eq!(caught.downcast_ref::<String>().unwrap().len(), "password=hunter2".len());
            },
        );
        assert!(!ran.stderr.contains("hunter2") && ran.stderr.contains("panicked at"), "{}", ran.stderr);
        let counts = ["password=[REDACTED]", "own hook"].map(|text| ran.stderr.matches(text).count());
        assert_eq!(counts, [2, hook.len().min(1)], "{}", ran.stderr);
    }
}

#[test]
fn notices_and_explain_are_masked() {
    let config =
        "fields.db = 'mysql://ada:hunter2@db'\nrules.a = { when = 'password = \"hunter2\"', drop = true }";
    let (sandbox, ran) = in_child(
        |sandbox, _| _ = sandbox.write("logger.toml", config),
        || {
            let failing =
                |_: &Record, _: &str| Err(std::io::Error::other("cannot reach redis://:hunter2@cache"));
            info!(logger: brief().sink("cache", failing).build().unwrap(), "m");
        },
    );
    let explained = crate::common::run(&mut sandbox.logtune(&["explain"])).stdout;
    assert!(ran.stderr.contains("redis://[REDACTED]@cache") && explained.contains("mysql://[REDACTED]@db"));
    assert!(!(ran.stderr + &explained).contains("hunter2"), "{explained}");
}

#[test]
fn text_that_would_reorder_the_line_is_escaped() {
    let (logger, lines) = Lines::of(isolated().pattern("{data}").pretty_print(false));
    info!(logger: logger, "a\u{202e}b"; name = "\u{2066}c");
    assert_eq!(lines.take(), [r"a\u202eb { name: '\u2066c' }"]);
}

#[derive(Debug, serde::Serialize)]
struct Login<'a> {
    user: &'a str,
    password: &'a str,
}

fn log_through(form: usize, name: &str, password: &str, text: &str) {
    let (login, err) = (Login { user: "ada", password }, anyhow::anyhow!("{text}").context("cannot connect"));
    match form {
        0 => info!("{text}"),
        1 => info!("deferred {}", text; password = password, detail = text),
        2 => info!("{login:?} {login:#?}"; password, ?login, login, json!({ name: [password] })),
        3 => error!("failed"; err, cause = %text, nested = json!([{ "a": { name: password } }])),
        4 => custom!(text, text; login = ?login),
        5 => table!([&login]),
        6 => scope!(text; password = password, detail = text).run(|| info!("inside")),
        7 => warn!(logger: logtune::logger().named(text).with(fields!(login = login)), "bound"),
        8 => info!(style: "red", to: "-console", "{text}"),
        9 => log::warn!(password = password, login:? = login, detail = text; "{text}"),
        10 => tracing::warn!(password, ?login, error = &*err as &dyn std::error::Error, "{text}"),
        11 => tracing::info_span!("span", password, ?login, text).in_scope(|| tracing::info!("inside")),
        12 => tracing::debug_span!("span", unnamed = password).in_scope(|| warn!("inside")),
        13 => logtune::logger().write(Record::new(Level::INFO, text)),
        _ => drop(std::panic::catch_unwind(|| panic!("{text}"))),
    }
}

#[test]
fn a_secret_in_any_form_of_call_reaches_nothing() {
    const ROUNDS: usize = 600;
    const NAMES: [&str; 6] =
        ["password", "dbPassword", "CLIENT_SECRET", "X-Api-Key", "private_key", "passphrase"];
    let queued = "outputs.console.queue = '1 MB'\noutputs.file = { format = 'json', queue = '1 MB' }";
    for config in ["", queued] {
        let (sandbox, ran) = in_child(
            |sandbox, _| _ = (!config.is_empty()).then(|| sandbox.write("logger.toml", config)),
            || {
                logtune::init().unwrap();
                let mut random = fastrand::Rng::with_seed(22);
                for round in 0..ROUNDS {
                    let mut letters = |count| (0..count).map(|_| random.alphanumeric()).collect::<String>();
                    let secret = format!("{}7planted{}", letters(round % 7), letters(8));
                    let (name, start) =
                        (NAMES[random.usize(..NAMES.len())], "so far ".repeat(random.usize(..4)));
                    let forms = [
                        format!("{name}={secret}&n=1"),
                        format!("{name}: {secret}"),
                        format!("{:?}", json!({ name: secret }).to_string()),
                        format!("redis://ada:{secret}@cache"),
                        format!("Bearer {secret}"),
                        format!("Cookie: a=1; id={secret}"),
                        format!("?token={secret}"),
                    ];
                    log_through(round % 15, name, &secret, &(start + &forms[random.usize(..forms.len())]));
                }
            },
        );
        let stored: String =
            sandbox.list("logs").iter().map(|name| sandbox.read(format!("logs/{name}"))).collect();
        assert_eq!(stored.lines().count(), ROUNDS);
        assert_eq!(
            [stored, ran.stdout, ran.stderr].concat().lines().find(|line| line.contains("planted")),
            None
        );
    }
}
