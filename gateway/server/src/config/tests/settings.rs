use super::*;

#[test]
fn a_processor_is_all_that_a_file_needs() {
    let config = parse(MINIMAL, &[]).unwrap();
    assert_eq!((config.listen.port(), config.admin_listen.port()), (4242, 4243));
    assert!(config.listen.ip().is_loopback() && config.admin_listen.ip().is_loopback());
    assert!(matches!(&config.database, Database::Sqlite(path) if path == Path::new("etc/payswitch.db")));
    assert_eq!(config.rules, Path::new("etc/routing.toml"));

    let main = &config.processors["main"];
    assert_eq!((main.vendor.name, main.url.as_str()), ("stripe", "http://127.0.0.1:9001"));
    assert_eq!((main.enabled, main.mode.is_live(), main.timeout), (true, false, Duration::from_secs(30)));
    assert_eq!((main.rate_limit, main.max_in_flight.get(), main.visible_within), (None, 512, None));
}

#[test]
fn every_kind_of_setting_is_read() {
    let text = format!(
        "listen = 'localhost:80'
        public_url = 'https://pay.example.com/'
        database = 'postgres://pay:{SECRET}@localhost/pay'
        rules = '/srv/rules.toml'
        log = {{ format = 'json', level = 'debug' }}
        timeouts.reply = '250ms'
        webhooks.retry_after = ['5s', '5m', '30m', '2h', '5h', '10h', '10h']
        {MINIMAL}
        mode = 'live'
        visible_within = '0s'
        rate_limit = 100
        merchants = ['shop']
        fees = {{ percent = '2.90', fixed = ['0.30 USD', '30 JPY'] }}
        breaker.enabled = false"
    );
    let config = parse(&text, &[]).unwrap();
    assert_eq!(config.listen.to_string(), "127.0.0.1:80");
    assert_eq!(config.public_url.as_deref(), Some("https://pay.example.com"));
    assert!(matches!(&config.database, Database::Postgres(url) if url.expose_secret().contains(SECRET)));
    assert_eq!(config.rules, Path::new("/srv/rules.toml"));
    assert_eq!(config.log, Log { format: LogFormat::Json, level: tracing::Level::DEBUG });
    assert_eq!(config.timeouts, Timeouts { reply: Duration::from_millis(250), ..Timeouts::default() });
    assert_eq!(config.webhooks, Webhooks::default());
    assert!(!format!("{config:?}").contains(SECRET));

    let main = &config.processors["main"];
    assert!(main.mode.is_live());
    assert_eq!((main.visible_within, main.rate_limit.map(u32::from)), (Some(Duration::ZERO), Some(100)));
    assert_eq!(main.merchants.as_deref().unwrap(), ["shop"]);
    assert_eq!(main.fees.percent.to_string(), "2.9");
    assert_eq!(main.fees.fixed.iter().map(|fee| fee.amount.get()).collect::<Vec<_>>(), [30, 30]);
    assert_eq!(main.breaker, Breaker { enabled: false, ..Breaker::default() });
}

#[test]
fn a_bad_setting_gives_its_line_key_and_cause() {
    for (lines, complaint) in [
        ("lisen = 'x'", "1: lisen: unknown key `lisen`; did you mean `listen`?"),
        ("[timeouts]\nreplay = '1s'", "2: timeouts.replay: unknown key `replay`; did you mean `reply`?"),
        ("'a[99999999999]' = 1", "1: a[99999999999]: unknown key"),
        ("listen = 4242", "1: listen: must be an IP address and a port"),
        ("public_url = 'pay.example.com'", "1: public_url: must be a URL"),
        ("public_url = 'https://me:hunter2@example.com'", "1: public_url: must have no user name"),
        ("\ndatabase = 'mysql://me:hunter2@db'", "2: database: must be `sqlite:`"),
        ("\ndatabase = 'postgres://me:hunter2@db", "2: not valid TOML"),
        ("database = 'sqlite::memory:'", "1: database: must be a file"),
        ("database = true", "1: database: must be text"),
        ("rules = ''", "1: rules: must be a file's path"),
        ("log = 'json'", "1: log: must be a table"),
        ("log.format = 'jsno'", "1: log.format: unknown value `jsno`; did you mean `json`?"),
        ("log.level = 'loud'", "1: log.level: must be \"error\""),
        ("timeouts.reply = 10", "1: timeouts.reply: must be a length of time"),
        ("timeouts.reply = '10'", "1: timeouts.reply: must be a length of time"),
        ("timeouts.reply = '1M'", "1: timeouts.reply: must be a length of time"),
        ("timeouts.lease = '0s'", "1: timeouts.lease: must be above zero"),
        ("expiry.uncaptured = '366d'", "1: expiry.uncaptured: must be at most a year"),
        ("expiry.idempotency_keys = '23h'", "1: expiry.idempotency_keys: must be at least 24h"),
        ("webhooks.retry_after = [\n'5s',\n'soon',\n]", "3: webhooks.retry_after.1: must be a length of time"),
    ] {
        assert_refused(&format!("{lines}\n{MINIMAL}"), &[], &format!("etc/payswitch.toml:{complaint}"));
    }
    assert_refused("", &[], "etc/payswitch.toml:1: processors: there must be at least one");
}

#[test]
fn mail_is_encrypted_and_for_live_payments_unless_it_says_otherwise() {
    let text = format!(
        "{MINIMAL}[mail]\nhost = 'smtp.example.com'\nfrom = 'a@example.com'\nusername = 'a'\npassword = '{SECRET}'"
    );
    let mail = parse(&text, &[]).unwrap().mail.unwrap();
    assert_eq!((mail.port, mail.security), (587, MailSecurity::Starttls));
    assert_eq!(mail.modes, [payswitch_model::Mode::Live]);
    assert!(!format!("{mail:?}").contains(SECRET));

    for (good, bad, complaint) in [
        ("com'\nfrom", "com:587'\nfrom", "6: mail.host: must be the SMTP server's name alone"),
        ("a@example.com", "receipts", "7: mail.from: must be an address"),
        ("username = 'a'", "", "5: mail: `username` and `password` go together"),
        ("[mail]", "[mail]\nport = 65536", "6: mail.port: must be at most 65535"),
        ("[mail]", "[mail]\nsecurity = 'none'", "6: mail.security: must not be"),
    ] {
        assert_refused(&text.replace(good, bad), &[], &format!("etc/payswitch.toml:{complaint}"));
    }
}

#[test]
fn nothing_is_coerced_to_a_count() {
    for count in ["1.5", "1.0", "-1", "0", "4294967296", "'5'", "true"] {
        let start = "etc/payswitch.toml:5: processors.main.rate_limit: must be a whole number";
        assert_refused(&format!("{MINIMAL}rate_limit = {count}"), &[], start);
    }
}

#[test]
fn a_bad_processor_setting_gives_its_line() {
    for (line, complaint) in [
        ("enabled = 'false'", "enabled: must be true or false"),
        ("enabled = 0", "enabled: must be true or false"),
        ("mode = 'production'", "mode: unknown value `production`; the choices are test, live"),
        ("secret_key = 'hunter2'", "secret_key: unknown key"),
        ("merchants = 'shop'", "merchants: must be a list"),
        ("merchants = []", "merchants: must name merchants"),
        ("fees.percent = 2.9", "fees.percent: must be a number from 0 to 100 in quotes"),
        ("fees.percent = '100.1'", "fees.percent: must be a number from 0 to 100"),
        ("fees.fixed = ['0.30']", "fees.fixed: \"0.30\": an amount needs a currency"),
        ("fees.fixed = ['1 USD', '2 usd']", "fees.fixed: has two fees in USD"),
    ] {
        assert_refused(&format!("{MINIMAL}{line}"), &[], &format!("etc/payswitch.toml:5: processors.main.{complaint}"));
    }
}

#[test]
fn a_processor_is_checked_against_its_adapter() {
    for (good, bad, complaint) in [
        ("main", "'a/b'", "1: processors.a/b: a processor's name can have only"),
        ("adapter =", "#", "1: processors.main: `adapter` is missing"),
        ("url =", "#", "1: processors.main: `url` is missing"),
        ("stripe", "strip", "2: processors.main.adapter: unknown adapter `strip`; did you mean `stripe`?"),
        ("127.0.0.1:9001/'", "example.com'\nmode = 'live'", "3: processors.main.url: a live processor must use https"),
        ("credentials =", "#", "1: processors.main.credentials.secret_key: the credential `secret_key` is missing"),
        ("secret_key", "secretkey", "4: processors.main.credentials.secretkey: unknown credential `secretkey`; did"),
        ("'sk_test_hunter2'", "123", "4: processors.main.credentials.secret_key: must be text"),
        (" }", ", webhook_secret = '' }", "4: processors.main.credentials.webhook_secret: is empty"),
        ("{ secret_key = 'sk_test_hunter2' }", "'hunter2'", "4: processors.main.credentials: must be a table"),
        ("'sk_test_hunter2'", "sk_test_hunter2", "4: not valid TOML"),
    ] {
        assert_refused(&MINIMAL.replace(good, bad), &[], &format!("etc/payswitch.toml:{complaint}"));
    }
}
