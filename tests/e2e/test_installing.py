"""What can be checked of the packages without another build. `tests/install` does the rest."""

import os
import subprocess

from harness.process import BINARY, REPOSITORY


def output_of(*command, **env):
    done = subprocess.run(command, env=os.environ | env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_debian_package_holds_a_binary_that_works_away_from_the_source(tmp_path):
    build = REPOSITORY / "packaging/build-deb"
    package = output_of(build, PAYSWITCH_BIN=str(BINARY), CARGO_TARGET_DIR=str(tmp_path)).strip()
    assert "libc6" in output_of("dpkg-deb", "--field", package, "Depends")
    output_of("dpkg-deb", "--extract", package, tmp_path / "root")

    usr = tmp_path / "root/usr"
    assert "ExecStart=/usr/bin/payswitch serve" in (usr / "lib/systemd/system/payswitch.service").read_text()
    assert "reconcile" in (usr / "share/bash-completion/completions/payswitch").read_text()
    assert "Apache License" in (usr / "share/doc/payswitch/copyright").read_text()
    assert "took a payment" in output_of(REPOSITORY / "tests/try-installed", usr / "bin/payswitch")
