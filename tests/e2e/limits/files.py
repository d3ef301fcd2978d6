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


def is_read(bench, start, size, read):
    """Such a file is slow to read whole, so this one has a mistake near its start and nothing after it."""
    path = file(bench, start)
    os.truncate(path, size)
    done = read(path)
    said = done.stdout + done.stderr
    assert ("larger than" in said) != ("nonsense" in said), said[:500]
    return "nonsense" in said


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
sized(
    "Rules in a file",
    lambda bench, n: check_rules(
        bench, DEFAULT + "".join(rule(i, f'when = {{ card_bin = "4{i:05}" }}\nblock = true') for i in range(n))
    ),
)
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
sized(
    "The BIN table",
    lambda bench, n: is_read(bench, "bin,country\n424242,nonsense\n", n, lambda path: check_bins(bench, path)),
)


@sized("BIN ranges that lie inside each other")
def _(bench, depth):
    rows = "".join(f"{400_000 + inset},{499_999 - inset},US\n" for inset in range(depth))
    return check_bins(bench, file(bench, f"from,to,country\n{rows}")).returncode == 0


@sized("The rate table")
def _(bench, size):
    start = "from,to,rate,date\nusd,eur,nonsense,2026-03-04\n"
    return is_read(bench, start, size, lambda path: run("rates", "check", path))


sized("A rate's id", lambda bench, n: check_rates(bench, rate_id="a" * n).returncode == 0)
sized("Decimals of a rate", lambda bench, n: f"0.{'1' * n}" in check_rates(bench, rate=f"0.{'1' * n}").stdout)


@sized("A settlement file, which is held in memory")
def _(bench, size):
    def reconcile(path):
        return run("reconcile", path, "--processor", "a", "--config", bench.site.config)

    return is_read(bench, "reference,amount,currency\na,nonsense,usd\n", size, reconcile)


sized(
    "The row of a CSV file that has its header",
    lambda bench, n: check_rates(bench, title="A title\n" * (n - 1)).returncode == 0,
)
sized("A merchant's name", lambda bench, n: works(bench, "merchant", "create", "é" * n))
sized("An operator's name", lambda bench, n: works(bench, "operator", "create", "a" * n, "--role", "viewer"))
