"""One `payswitch serve`, which keeps its ports when it is restarted."""

import contextlib
import resource
import signal

from .client import Client
from .metrics import Metrics
from .process import Process
from .waiting import eventually

MASTER_KEY = "0123456789abcdef" * 4
ADMIN_TOKEN = "AdminTokenForTests"


class Gateway:
    process = None

    def __init__(self, config, port, admin_port, log):
        self._config, self._log = config, log
        self.port, self.url = port, port.url
        self.client = Client(port.url)
        self.admin = Client(admin_port.url, {"Authorization": f"Bearer {ADMIN_TOKEN}"})
        self.env = {
            "PAYSWITCH_MASTER_KEY": MASTER_KEY,
            "PAYSWITCH_ADMIN_TOKEN": ADMIN_TOKEN,
            "PAYSWITCH__LISTEN": port.address,
            "PAYSWITCH__ADMIN_LISTEN": admin_port.address,
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process:
            self.process.kill()
            print(f"--- the end of {self._log.name}", *self.log().splitlines()[-40:], sep="\n")
            assert "panicked" not in self.log()

    def start(self, open_files=None, **env):
        self.process = Process(
            "serve", "--config", self._config, log=self._log, env=self.env | env, open_files=open_files
        )
        self.process.wait_until(self.is_serving)
        return self

    def restart(self, **env):
        assert self.process.stop() == 0
        return self.start(**env)

    def is_serving(self):
        try:
            return self.client.get("/healthz").status == 200
        except ConnectionError:
            return False

    def log(self):
        return self._log.read_text(errors="replace")

    @contextlib.contextmanager
    def paused(self):
        self.process.signal(signal.SIGSTOP)
        yield
        self.process.signal(signal.SIGCONT)

    @contextlib.contextmanager
    def disk_full(self):
        """No file can be written, the log included."""
        soft, hard = resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (0, hard))
        yield
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (soft, hard))

    def deliver(self, processor, notice):
        headers = {"Content-Type": "application/json"} | notice.headers
        return self.client.send("POST", f"/hooks/{processor}", notice.body, headers)

    def metrics(self):
        return Metrics(self.admin.with_headers({"Authorization": None}).get("/metrics"))

    def risks(self):
        return self.admin.get("/admin/risks").ok().data

    def wait_for_risk(self, **fields):
        """Until exactly one risk has these fields."""

        def find():
            risks = self.risks()
            found = [risk for risk in risks if fields.items() <= risk.items()]
            assert len(found) == 1, risks
            return found[0]

        return eventually(find)

    def wait_until_settled(self):
        eventually(lambda: self.risks() == [])

    def processor(self, name):
        [processor] = [each for each in self.admin.get("/admin/processors").ok().data if each.name == name]
        return processor

    def live_nodes(self):
        return self.admin.get("/admin/processors").ok().live_nodes
