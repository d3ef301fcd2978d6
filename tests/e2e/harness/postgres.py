"""A throwaway PostgreSQL server, from tests/postgres."""

import contextlib
import itertools
import shutil
import subprocess
import tempfile

from .process import REPOSITORY


def output_of(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


class Postgres:
    def __enter__(self):
        # Not under pytest's own folder, which the server's user may not enter.
        self._folder = tempfile.mkdtemp(prefix="payswitch-postgres-")
        self._numbers = itertools.count(1)
        self._url = self._control("start")
        return self

    def __exit__(self, *_):
        self._control("stop")
        shutil.rmtree(self._folder)

    def new_database(self):
        """The URL of an empty database."""
        name = f"site_{next(self._numbers)}"
        output_of("psql", "--no-psqlrc", "--command", f"CREATE DATABASE {name}", self._url)
        return f"{self._url.rpartition('/')[0]}/{name}"

    def dump(self, url):
        return output_of("pg_dump", url)

    @contextlib.contextmanager
    def down(self):
        self._control("stop")
        try:
            yield
        finally:
            self._control("restart")

    @contextlib.contextmanager
    def locked(self, url, table):
        """Whatever reads or writes the table waits."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(["psql", "--no-psqlrc", "--quiet", url], **pipes) as session:
            print(f"BEGIN; LOCK {table};\n\\echo locked", file=session.stdin, flush=True)
            assert session.stdout.readline() == "locked\n"
            yield

    def _control(self, action):
        return output_of(REPOSITORY / "tests/postgres", action, self._folder)
