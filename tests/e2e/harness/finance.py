"""What the tests of fees, rates and splits share."""

import csv
import io
from datetime import UTC, datetime, timedelta

from .client import Json

FEES = {"percent": "2.9", "fixed": ["0.30 USD"]}


def hours_ago(hours):
    return (datetime.now(UTC) - timedelta(hours=hours)).isoformat(timespec="seconds")


def transactions(shop, **filters):
    return shop.all("balance_transactions", **filters)


def movements(shop, **filters):
    return [(each.reporting_category, each.amount, each.fee) for each in transactions(shop, **filters)]


def owed(shop):
    return sum(each.net for each in transactions(shop))


def fixed(shop, value):
    return {"merchant_id": shop.merchant.id, "split_type": "fixed", "value": value}


def of_net(shop, basis_points):
    return {"merchant_id": shop.merchant.id, "split_type": "percentage_net", "value": basis_points}


def linked_to(shop):
    """A new merchant that `shop` may name in a split."""
    recipient = shop.site.new_shop()
    shop.site.run("merchant", "link", shop.merchant.name, recipient.merchant.id)
    return recipient


def rows(text):
    return [Json(row) for row in csv.DictReader(io.StringIO(text))]
