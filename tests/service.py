"""`wattsweep serve` as the real command, on loopback."""

import re

import requests

from tests.runs import Command, wait_until


class Service:
    def __init__(self, folder, *options, environment=None):
        unset = {"WATTSWEEP_TOKEN": "", "WATTSWEEP_VIEW_TOKEN": ""} | (environment or {})
        self.command = Command("serve", "--port=0", *options, folder=folder, environment=unset)

    def __enter__(self):
        try:
            self.command.until(lambda: "Ctrl-C stops" in self.command.output)
        except BaseException:
            self.__exit__()
            raise
        self.link, self.view_link = re.findall(r"http://\S+", self.command.output)
        self.address, _, self.token = self.link.partition("#token=")
        self.view_token = self.view_link.partition("#token=")[2]
        return self

    def __exit__(self, *_):
        self.command.kill_all()

    def ask(self, method, path, token=None, headers=None, **options):
        headers = {"Authorization": f"Bearer {token or self.token}"} | (headers or {})
        return requests.request(method, f"{self.address}api/{path}", headers=headers, **options)

    def get(self, path, **query):
        reply = self.ask("GET", path, params=query)
        assert reply.ok, reply.text
        return reply.json()

    def post(self, path, **body):
        return self.ask("POST", path, json=body)

    def ended(self, run_id):
        wait_until(lambda: self.get(f"runs/{run_id}")["state"] != "running")
        return self.get(f"runs/{run_id}")
