"""Showing a price in another currency, by the rates that ops supply."""

import pytest

from harness import STRIPE, eventually, expect, payswitch
from harness.finance import hours_ago, transactions

HEADER = "id,from,to,rate,as_of\n"


@pytest.fixture
def site(start):
    site = start(a=STRIPE, settings={"presentment": {"rates": "rates.csv", "max_age": "24h"}}, serve=False)
    site.rates, now = site.folder / "rates.csv", hours_ago(1)
    rows = [f"r1,USD,EUR,0.925,{now}", f",usd,jpy,151.25,{now}", f",usd,kwd,0.3071,{now}"]
    site.rates.write_text(HEADER + "\n".join([*rows, f"old,usd,gbp,0.79,{hours_ago(25)}"]))
    site.gateway.start()
    return site


def shown(site, currency="eur"):
    return site.shop.create(1020, presentment_currency=currency).ok().presentment_details


def test_the_rate_is_fixed_on_the_intent_and_the_charge_is_in_its_own_currency(site):
    shop, intent = site.shop, site.shop.create(1020, presentment_currency="eur").ok()
    rate = {"presentment_currency": "eur", "exchange_rate": 0.925, "exchange_rate_id": "r1"}
    assert intent.presentment_details == rate | {"presentment_amount": 944}
    assert [shown(site, currency).presentment_amount for currency in ["jpy", "kwd"]] == [1543, 3132]

    site.rates.write_text(f"{HEADER}r2,usd,eur,0.5,{hours_ago(0)}")
    eventually(lambda: expect(shown(site), exchange_rate_id="r2", presentment_amount=510))

    details = rate | {"presentment_amount": 1850}
    shop.update(intent, amount=2000).ok(presentment_details=details)
    expect(shop.charge(shop.confirm(intent).ok()), presentment_details=details)
    expect(shop.booked(intent)[0], captured=2000, currency="usd")
    expect(transactions(shop)[0], amount=2000, currency="usd", exchange_rate=0.925, presentment_currency="eur")


def test_a_rate_that_is_stale_missing_or_for_another_currency_is_not_used(site):
    shop, intent = site.shop, site.shop.create(presentment_currency="eur").ok()
    for currency in ["gbp", "chf", "xyz"]:
        shop.create(presentment_currency=currency).error(400, param="presentment_currency")
    shop.update(intent, currency="cad").error(400, param="presentment_currency")
    assert shop.update(intent, presentment_currency="jpy").ok().presentment_details.exchange_rate == 151.25
    shop.update(intent, currency="cad", presentment_currency="").ok(presentment_details=None)


def test_a_bad_file_leaves_the_rates_in_force_and_stops_the_next_start(site):
    site.rates.write_text(f"{HEADER}r2,usd,eur,0.5,03/04/2026")
    complaint = "rates.csv:2: it is ambiguous whether `03/04/2026` has the day or the month first"
    eventually(lambda: complaint in site.gateway.log())
    assert shown(site).exchange_rate_id == "r1"
    assert complaint in payswitch("rates", "check", site.rates, status=1).stderr
    assert site.gateway.process.stop() == 0
    assert complaint in site.run("serve", status=1).stderr


def test_a_table_from_a_german_spreadsheet(tmp_path):
    table = tmp_path / "kurse.csv"
    table.write_text("Kurse für März\r\n\r\nID;From;To;Rate;Date\r\nk1;EUR;USD;1,0850;04.03.2026\r\n", "utf-16")
    printed = payswitch("rates", "check", table).stdout
    assert printed == "1 EUR = 1.085 USD as of 2026-03-04T00:00:00Z, with the id k1\n"
