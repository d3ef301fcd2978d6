"""Writing rules, and seeing where payments go."""

import datetime

from .waiting import eventually

BINS = "BIN;Country;Type\r\n424242;US;Credit\r\n40000566;DE;Debit\r\n555555;GB;Prepaid\r\n"


def rule(when, action='route = ["b"]', name="the rule"):
    return f'[[rule]]\nname = "{name}"\nwhen = {{ {when} }}\n{action}\n'


def rules(*each, default='["a"]'):
    return f"default = {default}\n{''.join(each)}"


def processor_of(shop, *args, **params):
    return shop.pay(*args, **params, expand=["latest_charge"]).ok(status="succeeded").latest_charge.processor


def draft(site, text):
    path = site.folder / "draft.toml"
    path.write_text(text)
    return path


def in_force(gateway):
    return gateway.admin.get("/admin/rules").ok()


def wait_for_version(gateway, number):
    eventually(lambda: in_force(gateway).version == number)
    return in_force(gateway)


def publish(site, text, query=""):
    """Through the admin API, whose node has the rules in force by the time it answers."""
    return site.gateway.admin.send("POST", f"/admin/rules?{query}", text, {"Content-Type": "application/toml"})


def clock_in(hours_east):
    return datetime.datetime.now(datetime.timezone(datetime.timedelta(hours=hours_east)))
