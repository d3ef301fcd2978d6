use payswitch_model::checkout::{self as model, Buyer, Ending, PaymentStatus, RedirectWhen, SessionStatus};
use payswitch_model::payment::Purpose;
use payswitch_model::{
    Address, Amount, Currency, CustomerId, IntentId, LinkId, MethodType, PromotionId, SessionId, SetupId, Shipping,
    ShippingRateId,
};
use schemars::JsonSchema;
use serde::Serialize;

use super::offer::Offer;
use super::order::Totals;
use super::{LineItem, List, Presentment};
use crate::api::Api;

#[derive(Serialize, JsonSchema)]
pub struct Session<'a> {
    id: SessionId,
    object: &'static str,
    allowed_payment_method_types: &'a [MethodType],
    amount_subtotal: Option<Amount>,
    amount_total: Option<Amount>,
    client_reference_id: Option<&'a str>,
    collected_information: Option<Collected<'a>>,
    created: i64,
    currency: Option<Currency>,
    customer: Option<CustomerId>,
    customer_details: Option<CustomerDetails<'a>>,
    customer_email: Option<&'a str>,
    discounts: Vec<Discount<'a>>,
    expires_at: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    line_items: Option<List<LineItem<'a>>>,
    livemode: bool,
    mode: Purpose,
    payment_intent: Option<IntentId>,
    payment_link: Option<LinkId>,
    payment_status: PaymentStatus,
    #[serde(skip_serializing_if = "Option::is_none")]
    presentment_details: Option<Presentment>,
    setup_intent: Option<SetupId>,
    shipping_cost: Option<ShippingCost>,
    status: SessionStatus,
    total_details: Option<Totals<'a>>,
    #[serde(flatten)]
    page: Page<'a>,
    #[serde(flatten)]
    offer: Offer<'a>,
    #[serde(flatten)]
    unused: Unused,
}

null_fields!(Unused:
    adaptive_pricing after_expiration consent currency_conversion customer_account integration_identifier invoice
    origin_context payment_method_configuration_details payment_method_options permissions recovered_from
    saved_payment_method_options subscription wallet_options
);

/// The ways into the page and out of it.
#[derive(Default, Serialize, JsonSchema)]
struct Page<'a> {
    ui_mode: &'static str,
    url: Option<String>,
    success_url: Option<&'a str>,
    cancel_url: Option<&'a str>,
    client_secret: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    redirect_on_completion: Option<RedirectWhen>,
    #[serde(skip_serializing_if = "Option::is_none")]
    return_url: Option<&'a str>,
}

#[derive(Serialize, JsonSchema)]
struct Collected<'a> {
    business_name: Option<&'a str>,
    individual_name: Option<&'a str>,
    shipping_details: Option<&'a Shipping>,
}

#[derive(Serialize, JsonSchema)]
struct CustomerDetails<'a> {
    address: Option<&'a Address>,
    business_name: Option<&'a str>,
    email: &'a str,
    individual_name: Option<&'a str>,
    name: Option<&'a str>,
    phone: Option<&'a str>,
    tax_exempt: &'static str,
    tax_ids: [(); 0],
}

#[derive(Serialize, JsonSchema)]
struct Discount<'a> {
    coupon: &'a str,
    promotion_code: Option<PromotionId>,
}

#[derive(Serialize, JsonSchema)]
struct ShippingCost {
    amount_subtotal: Amount,
    amount_tax: Amount,
    amount_total: Amount,
    shipping_rate: ShippingRateId,
}

impl<'a> Session<'a> {
    pub fn of(session: &'a model::Session, api: &Api) -> Self {
        let (offer, order) = (&session.offer, &session.offer.order);
        let is_payment = offer.purpose == Purpose::Payment;
        let bill = session.bill().ok().filter(|_| is_payment);
        // Until they try to pay, it holds only what a link's URL filled in.
        let has_tried = session.intent.is_some() || session.status() == SessionStatus::Complete;
        let buyer = session.buyer.as_ref().filter(|_| has_tried);
        let lines = bill.as_ref().map(|bill| LineItem::all(order, bill)).unwrap_or_default();
        Self {
            id: session.id,
            object: "checkout.session",
            allowed_payment_method_types: &offer.method_types,
            amount_subtotal: bill.as_ref().map(|bill| bill.subtotal),
            amount_total: bill.as_ref().map(|bill| bill.total),
            client_reference_id: session.client_reference_id.as_deref(),
            collected_information: buyer.map(Collected::of),
            created: session.id.created().seconds(),
            currency: is_payment.then_some(order.currency),
            customer: session.customer,
            customer_details: buyer.map(CustomerDetails::of),
            customer_email: session.customer_email.as_deref(),
            discounts: (order.discount.iter())
                .map(|used| Discount {
                    coupon: &used.coupon.id,
                    promotion_code: used.code.as_ref().map(|code| code.id),
                })
                .collect(),
            expires_at: session.expires_at.seconds(),
            line_items: Some(List::new(format!("/v1/checkout/sessions/{}/line_items", session.id), false, lines)),
            livemode: session.owner.mode.is_live(),
            mode: offer.purpose,
            payment_intent: session.intent.filter(|_| is_payment),
            payment_link: session.link,
            payment_status: session.payment_status(),
            presentment_details: (offer.intent.finance.quote.as_ref().zip(bill.as_ref()))
                .map(|(quote, bill)| Presentment::of(quote, order.money(bill.total))),
            setup_intent: session.intent.filter(|_| !is_payment).map(|id| SetupId(id.0)),
            shipping_cost: order.shipping().map(|rate| ShippingCost {
                amount_subtotal: rate.amount.amount,
                amount_tax: Amount::ZERO,
                amount_total: rate.amount.amount,
                shipping_rate: rate.id,
            }),
            status: session.status(),
            total_details: bill.as_ref().map(|bill| Totals::of(order, bill)),
            page: Page::of(session, api),
            offer: Offer::of(offer, buyer.map(|buyer| &buyer.answers)),
            unused: Unused::default(),
        }
    }

    /// As in an event, which stays small whatever the order.
    pub fn without_lines(self) -> Self {
        Self { line_items: None, ..self }
    }
}

impl<'a> Page<'a> {
    fn of(session: &'a model::Session, api: &Api) -> Self {
        let is_open = session.status() == SessionStatus::Open;
        match &session.offer.ending {
            Ending::Hosted { success_url, cancel_url, .. } => Self {
                ui_mode: "hosted_page",
                url: is_open.then(|| api.session_url(session.id)),
                success_url: success_url.as_deref(),
                cancel_url: cancel_url.as_deref(),
                ..Self::default()
            },
            Ending::Embedded { return_url, redirect } => Self {
                ui_mode: "embedded_page",
                client_secret: is_open.then(|| api.session_secret(session.id)),
                redirect_on_completion: Some(*redirect),
                return_url: return_url.as_deref(),
                ..Self::default()
            },
        }
    }
}

impl<'a> Collected<'a> {
    fn of(buyer: &'a Buyer) -> Self {
        Self {
            business_name: buyer.business_name.as_deref(),
            individual_name: buyer.name.as_deref(),
            shipping_details: buyer.shipping.as_ref(),
        }
    }
}

impl<'a> CustomerDetails<'a> {
    fn of(buyer: &'a Buyer) -> Self {
        Self {
            address: buyer.address.as_ref(),
            business_name: buyer.business_name.as_deref(),
            email: &buyer.email,
            individual_name: buyer.name.as_deref(),
            name: buyer.name.as_deref().or(buyer.business_name.as_deref()),
            phone: buyer.phone.as_deref(),
            tax_exempt: "none",
            tax_ids: [],
        }
    }
}
