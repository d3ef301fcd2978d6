"""Fixtures.

`shop` and `each_shop` are new merchants on gateways that tests share, so they suit a test that sets no fault.
`start` gives a test a gateway and mocks of its own. A test that takes `vendor` runs once for each of `VENDORS`, and
one that takes `any_vendor` once for each of `ALL_VENDORS`.
"""

import contextlib
import functools
import os

import pytest

pytest.register_assert_rewrite("harness", "limits")

from harness import ALL_VENDORS, VENDORS, Postgres, Site  # noqa: E402

# The SDKs and curl would otherwise send loopback traffic through the machine's proxy.
os.environ["no_proxy"] = os.environ["NO_PROXY"] = "127.0.0.1"


@pytest.fixture(params=VENDORS.values(), ids=VENDORS)
def vendor(request):
    return request.param


@pytest.fixture(params=ALL_VENDORS.values(), ids=ALL_VENDORS)
def any_vendor(request):
    return request.param


@pytest.fixture
def other_vendor(vendor):
    vendors = list(VENDORS.values())
    return vendors[(vendors.index(vendor) + 1) % len(vendors)]


@contextlib.contextmanager
def sites(tmp_path_factory):
    with contextlib.ExitStack() as stack:

        def start(*, serve=True, **options):
            site = stack.enter_context(Site(tmp_path_factory.mktemp("site")))
            site.set_up(**options)
            if serve:
                site.gateway.start()
            return site

        yield start


@pytest.fixture
def start(tmp_path_factory):
    """Starts a `Site`, with the arguments of `Site.set_up`. With `serve=False` only its mocks run."""
    with sites(tmp_path_factory) as start:
        yield start


@pytest.fixture(scope="module")
def start_for_module(tmp_path_factory):
    with sites(tmp_path_factory) as start:
        yield start


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """Gives the shared site whose one processor, `a`, is of the named vendor."""
    with sites(tmp_path_factory) as start:
        yield functools.cache(lambda name: start(a=ALL_VENDORS[name]))


@pytest.fixture
def shop(shared):
    return shared("stripe").new_shop()


@pytest.fixture
def each_shop(shared, vendor):
    return shared(vendor.name).new_shop()


@pytest.fixture
def pair(start, vendor, other_vendor):
    """A site whose first choice is `a`, and whose failover `b` is another vendor."""
    return start(a=vendor, b=other_vendor)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server
