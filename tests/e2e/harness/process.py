"""Running the binary under test."""

import os
import signal
import subprocess
from pathlib import Path

from .waiting import PATIENCE, eventually

REPOSITORY = Path(__file__).resolve().parents[3]
BINARY = Path(os.environ.get("PAYSWITCH_BIN", REPOSITORY / "target/debug/payswitch")).resolve()


def environment(extra):
    """The caller's own PAYSWITCH variables must not reach a child. None leaves a variable out."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("PAYSWITCH")}
    return {name: value for name, value in (inherited | (extra or {})).items() if value is not None}


def payswitch(*args, env=None, cwd=None, status=0):
    """Runs a command to its end, and checks its exit status."""
    __tracebackhide__ = True
    done = subprocess.run(
        [BINARY, *args],
        env=environment(env),
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


class Process:
    """A command that keeps running. Both of its outputs are added to the file `log`."""

    def __init__(self, *args, log, env=None, open_files=None):
        self._log = log
        limit = ["prlimit", f"--nofile={open_files}"] if open_files else []
        with log.open("ab") as output:
            self._start = output.tell()
            # Python ignores SIGXFSZ. Passing that on makes a file size limit fail writes, as a full disk does.
            self._child = subprocess.Popen(
                [*limit, BINARY, *args],
                env=environment(env),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                restore_signals=False,
            )
        self.pid = self._child.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def output(self):
        return self._log.read_bytes()[self._start :].decode(errors="replace")

    def is_running(self):
        return self._child.poll() is None

    def wait_until(self, ready):
        """Like `eventually`, but gives up as soon as the process ends."""

        def check():
            if not self.is_running():
                raise RuntimeError(f"exited with {self._child.returncode}:\n{self.output()}")
            return ready()

        return eventually(check)

    def signal(self, number):
        self._child.send_signal(number)

    def wait(self):
        return self._child.wait(PATIENCE)

    def stop(self):
        """Sends SIGTERM, and returns the exit status."""
        self.signal(signal.SIGTERM)
        return self.wait()

    def kill(self):
        self._child.kill()
        self._child.wait()
