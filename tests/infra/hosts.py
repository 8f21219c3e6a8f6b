"""Several hosts on one machine: network namespaces on a bridge that has no way out.

Each host has its own name, address and folder, and cannot see the folder of another.
"""

import os
import secrets
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.runs import WATTSWEEP, Command, wait_until

_PROBE = "import socket, sys; socket.create_connection((sys.argv[1], sys.argv[2]), 2)"


def missing(*programs):
    """Why hosts with these programs cannot be made here, or an empty text."""
    if sys.platform != "linux" or os.geteuid():
        return "network namespaces need root on Linux"
    absent = [each for each in ("ip", "unshare", *programs) if not shutil.which(each)]
    return f"needs {', '.join(absent)}" if absent else ""


def ip(namespace, words):
    subprocess.run(["ip", "-n", namespace, *words.split()], check=True)


class Hosts(ExitStack):
    def __init__(self, *names, environment=None):
        super().__init__()
        self.addresses = {name: f"10.77.0.{at}" for at, name in enumerate(names, 1)}
        self.environment = environment or {}
        self._prefix = f"ws{secrets.token_hex(2)}"
        self._switch = self._namespace("switch")
        self.root = Path(tempfile.mkdtemp(prefix="ws-", dir="/tmp"))  # short, for Ray's sockets
        self.callback(shutil.rmtree, self.root)
        self.own = self.root / "own"
        """Where each host sees its folder."""
        self.own.mkdir()
        known = "".join(f"{address} {name}\n" for name, address in self.addresses.items())
        (self.root / "etc-hosts").write_text(f"127.0.0.1 localhost\n{known}")
        ip(self._switch, "link add lan up type bridge")
        for name, address in self.addresses.items():
            self.folder(name).mkdir(parents=True)
            host = self._namespace(name)
            ip(self._switch, f"link add {name} up master lan type veth peer eth0 netns {host}")
            ip(host, f"address add {address}/24 dev eth0")
            ip(host, "link set eth0 up")
            ip(host, "link set lo up")

    def folder(self, host):
        """A host's folder as the test sees it."""
        return self.root / "hosts" / host

    def start(self, host, program, *arguments, environment=None):
        """Runs until the hosts are taken down."""
        own, hidden = shlex.quote(str(self.own)), shlex.quote(str(self.root / "hosts"))
        script = (
            f"hostname {host} && mount --bind {self.root}/etc-hosts /etc/hosts && "
            f"mount --bind {hidden}/{host} {own} && mount -t tmpfs none {hidden} && "
            f'mount -t tmpfs none /dev/shm && cd {own} && exec "$@"'
        )
        inside = ["netns", "exec", f"{self._prefix}-{host}", "unshare", "--uts", "sh", "-c", script]
        at_home = dict.fromkeys(("HOME", "TMPDIR", "XDG_CACHE_HOME"), str(self.own))
        at_home |= {"PATH": f"{WATTSWEEP.parent}:{os.environ['PATH']}", "no_proxy": "*"}
        command = Command(
            *inside,
            "sh",
            program,
            *arguments,
            folder=self.root,
            environment=at_home | self.environment | (environment or {}),
            program="ip",
        )
        return self.enter_context(command)

    def run(self, host, *command, environment=None):
        ended = self.start(host, *command, environment=environment)
        assert ended.wait() == 0, ended.output
        return ended.output

    def wait_for_port(self, host, port, server):
        probe = ["ip", "netns", "exec", f"{self._prefix}-{host}", sys.executable, "-Sc", _PROBE]
        probe += [self.addresses[host], str(port)]
        server.until(lambda: not subprocess.run(probe, capture_output=True).returncode)

    def cut(self, host):
        """Pulls the cable at the switch: packets vanish, and no connection is told."""
        ip(self._switch, f"link set {host} nomaster")

    def delay(self, host, milliseconds):
        """Each way, with VDE's wirefilter, since not every kernel has netem."""
        near, far, wire = f"{host}-a", f"{host}-b", f"{host}-br"
        ip(self._switch, f"link add {wire} up type bridge")
        for tap, bridge in ((near, wire), (far, "lan")):
            ip(self._switch, f"tuntap add {tap} mode tap")
            ip(self._switch, f"link set {tap} up master {bridge}")
        ip(self._switch, f"link set {host} master {wire}")
        hub = self.root / f"{host}-hub"
        self._on_switch(f"vde_switch --hub --tap {near} --sock {hub}")
        wait_until((hub / "ctl").exists)
        self._on_switch(f"wirefilter -v {hub}:tap://{far} -d {milliseconds}")

    def _on_switch(self, command):
        # Both programs end when their input does.
        words = ("netns", "exec", self._switch, "sh", "-c", f"sleep infinity | {command}")
        self.enter_context(Command(*words, folder=self.root, program="ip"))

    def _namespace(self, name):
        namespace = f"{self._prefix}-{name}"
        subprocess.run(["ip", "netns", "add", namespace], check=True)
        self.callback(subprocess.run, ["ip", "netns", "delete", namespace], check=True)
        return namespace
