"""Files, and the commands' own arguments."""

import os
import subprocess

from harness.finance import hours_ago
from harness.process import BINARY, environment
from harness.waiting import PATIENCE

from . import padded, sized

DEFAULT = 'default = ["a"]\n'


def run(*args, env=None):
    done = subprocess.run([BINARY, *args], env=environment(env), capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode in [0, 1], done.stderr
    return done


def works(bench, *args, env=None):
    return run(*args, "--config", bench.site.config, env=env).returncode == 0


def file(bench, text):
    path = bench.folder / "file"
    path.write_text(text)
    return path


def is_read(bench, size, read):
    """Such a file is slow to read whole, so this one is given up on for its lack of a header."""
    path = file(bench, "A title\n" * 100)
    os.truncate(path, size)
    return gets_as_far_as("no row names the columns", read(path), or_else="is larger than")


def gets_as_far_as(mistake, done, or_else):
    said = done.stdout + done.stderr
    assert mistake in said or or_else in said, said[:500]
    return or_else not in said


def check_rules(bench, text):
    return works(bench, "rules", "check", file(bench, text))


def rule(name, body):
    return f'[[rule]]\nname = "{name}"\n{body}\n'


def check_bins(bench, path):
    return run(
        "rules", "check", bench.site.rules, "--config", bench.site.config, env={"PAYSWITCH__BIN_TABLE": str(path)}
    )


def check_rates(bench, rate="0.92", rate_id="a", title=""):
    return run("rates", "check", file(bench, f"{title}id,from,to,rate,date\n{rate_id},usd,eur,{rate},{hours_ago(1)}\n"))


@sized("The settings file, or a secret's file")
def _(bench, size):
    settings = file(bench, padded(bench.site.config.read_text() + "#", size))
    return run("rules", "check", bench.site.rules, "--config", settings).returncode == 0


sized("The rules", lambda bench, size: check_rules(bench, padded(f"{DEFAULT}#", size)))


@sized("Rules in a file")
def _(bench, count):
    # With a mistake, so that the slow search for rules that hide each other is not run.
    rules = file(bench, 'default = ["nobody"]\n' + "".join(rule(name, "block = true") for name in range(count)))
    return gets_as_far_as("nobody", run("rules", "check", rules, "--config", bench.site.config), or_else="can be up to")


sized(
    "Digits in `card_bin`",
    lambda bench, n: check_rules(bench, DEFAULT + rule("r", f'when = {{ card_bin = "{"4" * n}" }}\nblock = true')),
)
sized(
    "A rule's `max_attempts`",
    lambda bench, n: check_rules(
        bench, DEFAULT + rule("r", f'when = {{ currency = "usd" }}\nroute = "a"\nmax_attempts = {n}')
    ),
)
sized("The BIN table", lambda bench, size: is_read(bench, size, lambda path: check_bins(bench, path)))


@sized("BIN ranges that lie inside each other")
def _(bench, depth):
    rows = "".join(f"{400_000 + inset},{499_999 - inset},US\n" for inset in range(depth))
    return check_bins(bench, file(bench, f"from,to,country\n{rows}")).returncode == 0


sized("The rate table", lambda bench, size: is_read(bench, size, lambda path: run("rates", "check", path)))
sized("A rate's id", lambda bench, n: check_rates(bench, rate_id="a" * n).returncode == 0)
sized("Decimals of a rate", lambda bench, n: f"0.{'1' * n}" in check_rates(bench, rate=f"0.{'1' * n}").stdout)


@sized("A settlement file, which is held in memory")
def _(bench, size):
    def reconcile(path):
        return run("reconcile", path, "--processor", "a", "--config", bench.site.config)

    return is_read(bench, size, reconcile)


sized(
    "The row of a CSV file that has its header",
    lambda bench, n: check_rates(bench, title="A title\n" * (n - 1)).returncode == 0,
)
sized("A merchant's name", lambda bench, n: works(bench, "merchant", "create", "é" * n))
sized("An operator's name", lambda bench, n: works(bench, "operator", "create", "a" * n, "--role", "viewer"))
