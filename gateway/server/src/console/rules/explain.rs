//! Trying a payment against the rules, without making it.

use askama::Template;
use payswitch_model::{Brand, Merchant, MethodType};
use payswitch_rules::words;

use crate::console::shell::{AsViewer, Outcome, Query, Sorry, Visit, render_form, show};
use crate::rulebook::{Described, Explanation};

#[derive(Template)]
#[template(path = "console/rules/explain.html")]
struct Page<'a> {
    visit: &'a Visit,
    typed: Described,
    merchants: Vec<Merchant>,
    /// The payment in words, and where it would go.
    answer: Option<(String, Vec<Explanation>)>,
    refusal: Option<Sorry>,
}

pub async fn page(AsViewer(visit): AsViewer, Query(mut typed): Query<Described>) -> Outcome {
    typed.metadata = typed
        .metadata
        .iter()
        .flat_map(|text| text.lines())
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .map(str::to_owned)
        .collect();
    let (setting, engine) = (visit.rulebook().setting().await?, visit.engine());
    let (lineup, learner) = (engine.orders().lineup.clone(), visit.store().learning().await?);
    let merchants = visit.store().merchants().await?;

    let out_of_service = |name: &str| engine.out_of_service(name);
    let answer = (typed != Described::default()).then(|| typed.facts(&setting)).transpose();
    let refusal = answer.as_ref().err().map(|why| Sorry::invalid(format!("That payment can't be tried: {why}")));
    let answer = answer.ok().flatten().map(|facts| {
        let payment = format!("{}, in {} mode", words::payment(&facts), facts.mode);
        (payment, Explanation::of_described(&facts, &lineup, &setting, &learner, &out_of_service))
    });
    let page = Page { visit: &visit, typed, merchants, answer, refusal };
    render_form(&page, page.refusal.as_ref())
}

fn text(typed: &Option<String>) -> &str {
    typed.as_deref().unwrap_or_default()
}
