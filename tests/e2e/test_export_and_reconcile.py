"""Balance transactions as CSV, and comparing them with a processor's file."""

from datetime import UTC, datetime, timedelta

import pytest

from harness import ADYEN, STRIPE, VISA, Processor, at_once, expect
from harness.abilities import card_for
from harness.console import signed_in
from harness.finance import FEES, fixed, linked_to, rows, transactions

TO_B = '[[rule]]\nname = "yen"\nwhen = { currency = "jpy" }\nroute = ["b"]'


@pytest.fixture(scope="module")
def site(start_for_module):
    return start_for_module(a=Processor(STRIPE, fees=FEES), b=ADYEN, rules=TO_B)


@pytest.fixture
def shop(site):
    return site.new_shop()


def exported(shop, *args):
    return rows(shop.site.run("export", "--merchant", shop.merchant.id, *args).stdout)


def reconciled(shop, text, *args, status):
    file = shop.site.folder / f"{shop.merchant.id}.csv"
    file.write_text(text, "utf-8-sig")
    return shop.site.run("reconcile", file, "--processor", "a", "--merchant", shop.merchant.id, *args, status=status)


def test_a_card_number_in_a_description_is_not_exported(shop):
    shop.paid(description=f"Card {VISA}")
    [row] = exported(shop)
    assert row.description.startswith("Card ")
    assert VISA not in row.description


def test_text_stays_text_and_amounts_stay_numbers(site):
    shop = site.new_shop("=HYPERLINK(1)")
    intent = shop.paid(1999, description='@SUM(A1), "é"\n-2+3')
    refund = shop.refunded(intent, 5)
    charge, back = exported(shop)
    expect(charge, merchant="'=HYPERLINK(1)", description="'@SUM(A1), \"é\"\n'-2+3", payment_intent=intent.id)
    expect(charge, type="charge", amount="19.99", fee="0.88", net="19.11", estimated_processor_fee="0.88")
    expect(back, id=refund.balance_transaction, amount="-0.05", processor_reference=refund.processor_reference)

    console = signed_in(site, "viewer")
    assert "/export" in console.get("/").links
    [form] = [form for form in console.get("/export").ok().forms if form.action.endswith(".csv")]
    download = console.get(form.action, **form.fields | {"merchant": shop.merchant.id})
    assert download.headers["Content-Disposition"].startswith("attachment")
    assert rows(download.html.removeprefix("\ufeff")) == [charge, back]
    console.get(form.action, to="31/01/2030").refused(400, "year-month-day")


def test_the_filters(site, shop):
    shop.paid(1000)
    shop.paid(500, "jpy")
    days = [datetime.fromtimestamp(each.created, UTC).date() for each in transactions(shop)]
    for args, amounts in [
        (["--processor", "b"], ["500"]),
        (["--mode", "live"], []),
        (["--mode", "test", "--from", days[0], "--to", days[1]], ["10.00", "500"]),
        (["--from", days[1] + timedelta(1)], []),
        (["--to", days[0] - timedelta(1)], []),
    ]:
        assert [row.amount for row in exported(shop, *map(str, args))] == amounts
    assert "unknown processor" in site.run("export", "--processor", "c", status=1).stderr
    assert "after the last" in site.run("export", "--from", "2030-01-02", "--to", "2030-01-01", status=1).stderr


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_every_row_comes_once_and_in_order_across_batches(start, postgres, database):
    site = start(a=STRIPE, settings={"database": postgres.new_database()} if database == "postgres" else {})
    shop, seller = site.shop, linked_to(site.shop)
    at_once(4, lambda _: [shop.pay(split_payment={"recipients": [fixed(seller, 1)]}).ok() for _ in range(12)])
    ids = sorted(each.id for each in transactions(shop) + transactions(seller))
    assert [row.id for row in rows(site.run("export", "--mode", "test").stdout)] == ids
    assert (len(ids), len(exported(seller)), len(exported(shop, "--processor", "a"))) == (144, 48, 48)


def test_what_is_missing_on_either_side_or_differs_is_listed(shop):
    same, other, absent = (shop.charge(shop.paid(amount)) for amount in [123_450, 2000, 3000])
    for amount in [100, 200]:
        shop.post("/v1/refunds", charge=same.id, amount=amount).ok()
    shop.paid(500, "jpy")
    file = f"""Abrechnung März

Art;Referenz;Brutto;Währung
Zahlung;{same.processor_reference};1.234,50;EUR
Erstattung;{same.processor_reference};3,00;EUR
Zahlung;{other.id};20,01;EUR
Zahlung;=unknown;5,00;EUR
Gebühr;;1,20;EUR
Total;;1.263,71;EUR
""".replace("EUR", "USD")
    columns = ["--reference", "Referenz", "--amount", "Brutto", "--currency", "Währung", "--type", "Art"]
    args = [*columns, "--outgoing", "Erstattung", "--skip", "Gebühr"]

    done = reconciled(shop, file, *args, status=1)

    assert [list(row.values()) for row in rows(done.stdout)] == [
        ["missing_from_file", absent.processor_reference, "usd", "", "30.00", "", absent.balance_transaction],
        ["amount_differs", other.id, "usd", "20.01", "20.00", "6", other.balance_transaction],
        ["missing_from_books", "'=unknown", "usd", "5.00", "", "7", ""],
    ]
    assert "2 agree. 2 rows were left out" in done.stderr
    mended = file.replace("20,01", "20,00").replace("=unknown;5", f"{absent.payment_intent};30")
    assert rows(reconciled(shop, mended, *args, status=0).stdout) == []
    assert ".csv:6: `2o,01`" in reconciled(shop, file.replace("20,01", "2o,01"), *args, status=1).stderr


def test_each_mocks_ledger_agrees_with_the_books(start, any_vendor):
    site = start(a=any_vendor)
    for amount in [25_000, 31_999]:
        means = {"payment_method_data": card_for(site, VISA), "confirm": True}
        site.shop.create(amount, any_vendor.currency, **means).ok(status="succeeded")
    lines = [f"{entry.id},{entry.captured},{entry.currency}\n" for entry in site.a.ledger()]
    done = reconciled(site.shop, "reference,amount,currency\n" + "".join(lines), "--minor-units", status=0)
    assert done.stderr.startswith("2 agree")
