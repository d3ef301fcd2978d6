//! What is in an order, as a request gives it.

use std::num::NonZeroU64;

use payswitch_model::Currency;
use payswitch_model::catalogue::{Price, Product, ShippingRate, TaxRate};
use payswitch_model::checkout::{Line, Order};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::api::call::Call;
use crate::api::catalogue::Edits;
use crate::api::catalogue::prices::PriceData;
use crate::api::catalogue::shipping_rates::ShippingRateData;
use crate::api::lookup::given;
use crate::params::{AtMost, Parsed, member};
use crate::problem::Problem;

#[derive(Deserialize, JsonSchema)]
pub(in crate::api) struct Goods {
    currency: Option<Parsed<Currency>>,
    line_items: Option<AtMost<LineData, 100>>,
    shipping_options: Option<AtMost<ShippingOption, 5>>,
}

#[derive(Deserialize, JsonSchema)]
struct LineData {
    price: Option<String>,
    price_data: Option<PriceData>,
    quantity: NonZeroU64,
    tax_rates: Option<AtMost<String, 5>>,
}

#[derive(Deserialize, JsonSchema)]
struct ShippingOption {
    shipping_rate: Option<String>,
    shipping_rate_data: Option<ShippingRateData>,
}

impl Goods {
    pub async fn order(self, call: &Call, edits: &mut Edits) -> Result<Order, Problem> {
        let mut lines = Vec::new();
        for (place, line) in self.line_items.into_iter().flatten().enumerate() {
            lines.push(line.resolve(call, &format!("line_items[{place}]"), edits).await?);
        }
        let first = lines.first().ok_or_else(|| Problem::missing("line_items"))?.price.unit.currency;
        let mut order = Order { lines, ..Order::empty(self.currency.map_or(first, |currency| currency.0)) };
        for (place, option) in self.shipping_options.into_iter().flatten().enumerate() {
            order.shipping_options.push(option.resolve(call, &format!("shipping_options[{place}]"), edits).await?);
        }
        Ok(order)
    }

    /// A setup sells nothing. Its currency only decides which methods are offered.
    pub fn nothing(self) -> Result<Order, Problem> {
        super::terms::only_for_payments([
            ("line_items", self.line_items.is_some()),
            ("shipping_options", self.shipping_options.is_some()),
        ])?;
        let usual = payswitch_model::payment::Details::setup().amount.currency;
        Ok(Order::empty(self.currency.map_or(usual, |currency| currency.0)))
    }
}

impl LineData {
    async fn resolve(self, call: &Call, within: &str, edits: &mut Edits) -> Result<Line, Problem> {
        let param = member(within, "price");
        let (product, price) = match (self.price, self.price_data) {
            (Some(id), None) => {
                let price = call.item::<Price>(given(&id, &param)).await?.value;
                (call.item::<Product>(given(&price.product, &param)).await?.value, price)
            }
            (None, Some(data)) => data.resolve(call, &member(within, "price_data"), edits).await?,
            _ => return Err(Problem::one_of("price", "price_data").param(&param)),
        };
        require_active(price.active, "price", &param)?;
        require_active(product.active, "product", &param)?;

        let (mut tax_rates, param) = (Vec::<TaxRate>::new(), member(within, "tax_rates"));
        for id in self.tax_rates.into_iter().flatten() {
            let rate = call.item::<TaxRate>(given(&id, &param)).await?.value;
            require_active(rate.active, "tax rate", &param)?;
            if tax_rates.iter().any(|each| each.id == rate.id) {
                return Err(Problem::invalid("A line can't have the same tax rate twice.").param(&param));
            }
            tax_rates.push(rate);
        }
        Ok(Line { id: call.engine().new_id(), product, price, quantity: self.quantity.get(), tax_rates })
    }
}

impl ShippingOption {
    async fn resolve(self, call: &Call, within: &str, edits: &mut Edits) -> Result<ShippingRate, Problem> {
        let param = member(within, "shipping_rate");
        match (self.shipping_rate, self.shipping_rate_data) {
            (Some(id), None) => {
                let rate = call.item::<ShippingRate>(given(&id, &param)).await?.value;
                require_active(rate.active, "shipping rate", &param).map(|()| rate)
            }
            (None, Some(data)) => {
                let rate = data.rate(call, &member(within, "shipping_rate_data"))?;
                edits.add_unlisted(call, &rate)?;
                Ok(rate)
            }
            _ => Err(Problem::one_of("shipping_rate", "shipping_rate_data").param(&param)),
        }
    }
}

fn require_active(active: bool, what: &str, param: &str) -> Result<(), Problem> {
    if active { Ok(()) } else { Err(Problem::invalid(format!("That {what} is not active.")).param(param)) }
}
