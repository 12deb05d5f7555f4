#![cfg(test)]

use logtune::{Record, info, test};
use tracing::Instrument;

const ROUNDS: usize = 200;

fn assert_only(name: &str, records: &[Record]) {
    assert_eq!(records.iter().map(Record::message).collect::<Vec<_>>(), [name; 3 * ROUNDS]);
}

fn in_sync(name: &str) {
    info!("from {name}");
    let records = test::capture(|| {
        for _ in 0..ROUNDS {
            logtune::debug!("{name}");
            log::debug!("{name}");
            tracing::debug!("{name}");
        }
    });
    assert_only(name, &records);
}

async fn in_tasks(name: &'static str) {
    tokio::spawn(async move { info!("from {name}") }).await.unwrap();
    let work = async {
        for _ in 0..3 * ROUNDS {
            tokio::spawn(async move { tracing::debug!("{name}") }.instrument(tracing::info_span!("task")))
                .await
                .unwrap();
        }
    };
    assert_only(name, &test::capture_async(work).await);
}

#[test]
fn passes() {
    in_sync("a passing test");
}

#[test]
fn fails() {
    in_sync("a failing test");
    panic!("on purpose");
}

#[tokio::test(flavor = "multi_thread")]
async fn passes_with_tasks() {
    in_tasks("a passing task").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn fails_with_tasks() {
    in_tasks("a failing task").await;
    panic!("on purpose");
}
