//! What `fisvdd report` puts in its page, and what `train` says. `tests/pages` looks at the page in a browser.

use crate::{
    common::program::{Sandbox, fleet_csv, pump_csv},
    health::{units_csv, with_lives},
};
use serde_json::Value;

fn report(sandbox: &Sandbox, words: &str) -> Value {
    let page = sandbox.succeed(&format!("report {words} -o -")).out;
    let data = page.split_once(r#"type="application/json">"#).unwrap().1.split_once("</script>").unwrap().0;
    serde_json::from_str(data).unwrap()
}

#[test]
fn a_healthy_period_is_found_before_a_lasting_fault() {
    let sandbox = Sandbox::new();
    sandbox.write("pump.csv", pump_csv(1, 1400, 421));
    let machine = report(&sandbox, "pump.csv")["machines"][0].take();
    let origin = machine["origin"].as_str().unwrap();
    assert!(
        origin.contains("rows 1 to 3") && origin.contains("before pressure changes for good"),
        "{origin}"
    );
    let first = machine["incidents"].as_array().unwrap().iter().min_by_key(|it| it["id"].as_u64()).unwrap();
    assert!(
        first["sensor"] == "pressure" && (421..426).contains(&first["opened_row"].as_u64().unwrap()),
        "{first}"
    );

    let machine = report(&sandbox, "pump.csv --to 2026-03-01T05:00")["machines"][0].take();
    assert!(machine["origin"].as_str().unwrap().contains("rows 1 to 301"));
}

#[test]
fn a_fleet_starts_with_the_machines_that_need_attention() {
    let sandbox = with_lives();
    sandbox.succeed(&format!("{} log.csv", crate::health::TRAIN));
    sandbox.write("now.csv", units_csv(&[333, 242, 281], 220));
    let page = report(&sandbox, "now.csv --detector type.fisvdd");
    assert!(page["machines"].as_array().unwrap().iter().map(|it| &it["asset"]).eq(["u1", "u2", "u0"]));

    let page = report(&sandbox, "lives.csv --by unit --time-column cycle --failures log.csv");
    assert_eq!(page["backtest"]["headline"], "Incidents warned of 20 of 20 failures.");
}

#[test]
fn a_machine_that_has_no_detector_is_listed_first() {
    let (sandbox, rows) = (Sandbox::new(), [1, 2].map(|seed| pump_csv(seed, 400, 9999)));
    sandbox.write("history.csv", fleet_csv(&["a", "b"], &rows, true));
    sandbox.write("today.csv", fleet_csv(&["a", "new"], &rows, true));
    sandbox.succeed("train history.csv --by machine -o fleet");
    let machines = report(&sandbox, "today.csv --detector fleet")["machines"].take();
    assert!(machines[0]["asset"] == "new" && machines[0]["not_judged"].is_string(), "{}", machines[0]);
    assert!(machines[1]["limitations"].to_string().contains("--adapt"));
    sandbox.refuse("report today.csv -o today.csv", &["today.csv"]);
}

#[test]
fn what_is_true_of_many_machines_is_said_once_with_its_remedy() {
    let sandbox = Sandbox::new();
    sandbox.write("short.csv", units_csv(&(200..290).collect::<Vec<_>>(), 40));
    let said = sandbox.run("train short.csv --by unit --time-column cycle -o fleet").err;
    assert!(
        said.matches("too few").count() == 1 && said.contains("--pooled") && !said.contains("--by"),
        "{said}"
    );
}
