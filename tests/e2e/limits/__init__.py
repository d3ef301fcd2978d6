"""The rows of docs/limits.md, and the ways to check one.

To add a limit, add its row to the page, and give its first cell to `sized`, `counted` or `checked` in a module here.
"""

import contextlib
import functools
import re
from dataclasses import dataclass

from harness import STRIPE
from harness.console import signed_in
from harness.process import REPOSITORY

UNITS = {None: 1, "KiB": 1 << 10, "MiB": 1 << 20, "s": 1, "days": 86_400}
# What a limit that is a setting is set to.
CONFIGURED = 2


@dataclass(frozen=True)
class Row:
    what: str
    limit: int
    just_past: int
    # The HTTP status past the limit, or False if the page gives none.
    refusal: int
    setting: str | None

    @classmethod
    def read(cls, line):
        what, limit, past = (cell.strip() for cell in line.strip("|").split("|"))
        status = re.match(r"\d{3}\b", past)
        refusal = int(status[0]) if status else False
        if setting := re.fullmatch(r"`([\w.]+)`", limit):
            return cls(what, CONFIGURED, CONFIGURED + 1, refusal, setting[1])
        is_least, number, unit = re.fullmatch(r"(At least )?([\d,]+)(?: (\w+))?", limit).groups()
        value = int(number.replace(",", "")) * UNITS[unit]
        return cls(what, value, value - 1 if is_least else value + 1, refusal, None)


_lines = (REPOSITORY / "docs/limits.md").read_text().splitlines()
ROWS = [Row.read(line) for line in _lines if line.startswith("| ") and not line.startswith("| What |")]
CHECKS = {}


def limit_of(what):
    [row] = [row for row in ROWS if row.what == what]
    return row.limit


class Bench(contextlib.ExitStack):
    """What a check works with. `site` is shared, so a check that sets a fault uses `start`."""

    SETTINGS = {"webhooks": {"allow_private_addresses": True, "timeout": "10m"}, "trusted_proxies": ["127.0.0.1"]}  # noqa: RUF012

    def __init__(self, site, start, folder):
        super().__init__()
        self.site, self.start, self.folder = site, start, folder

    @functools.cached_property
    def shop(self):
        return self.site.new_shop()

    @functools.cached_property
    def console(self):
        return signed_in(self.site)

    def configured(self, row, **processors):
        """A site of its own, with the row's setting at its limit."""
        site, value = self.start(serve=False, **processors or {"a": STRIPE}), row.limit
        for key in reversed(row.setting.replace("NAME", "a").split(".")):
            value = {key: value}
        site.configure(value)
        site.gateway.start()
        return site


def checked(what):
    """For a `check(bench, row)` that makes its own assertions."""

    def add(check):
        def run(bench, row):
            with bench:
                check(bench, row)

        assert CHECKS.setdefault(what, run) is run, f"two checks of {what}"

    return add


def sized(what, attempt=None):
    """`attempt(bench, size)` gives a reply, or whether that size was taken whole."""
    if attempt is None:
        return functools.partial(sized, what)

    @checked(what)
    def _(bench, row):
        assert_outcome(attempt(bench, row.limit), True)
        assert_outcome(attempt(bench, row.just_past), row.refusal)


def counted(what):
    """`prepare(bench, row)` gives a function that adds one more, and answers as an attempt of `sized` does."""

    def add(prepare):
        @checked(what)
        def _(bench, row):
            one_more = prepare(bench, row)
            for _ in range(row.limit):
                assert_outcome(one_more(), True)
            assert_outcome(one_more(), row.refusal)

    return add


def assert_outcome(answer, expected):
    outcome = answer if isinstance(answer, int) else answer.status < 400 or answer.status
    assert outcome == expected, str(getattr(answer, "text", ""))[:500]


def unless_it_says(phrase, reply):
    """For a request that is refused at its limit too, but for another reason."""
    return reply if phrase in reply.text else True


def padded(start, size, filler="x"):
    return start.ljust(size, filler)
