"""Each row of docs/limits.md, at its limit and just past it. `limits/__init__.py` says how to add one."""

import pytest

from harness import STRIPE
from limits import CHECKS, ROWS, Bench, api, checkout, connections, console, files, processors, webhooks  # noqa: F401


@pytest.fixture(scope="module")
def site(start_for_module):
    return start_for_module(a=STRIPE, settings=Bench.SETTINGS)


def test_every_row_has_a_check_and_every_check_a_row():
    assert sorted(row.what for row in ROWS) == sorted(CHECKS)


@pytest.mark.parametrize("row", ROWS, ids=[row.what for row in ROWS])
def test_a_limit_is_as_the_page_says(row, site, start, tmp_path):
    CHECKS[row.what](Bench(site, start, tmp_path), row)
