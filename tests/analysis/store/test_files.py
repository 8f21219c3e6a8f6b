"""Folders that cannot be read, uploads that are interrupted, and the ways to AWS credentials."""

import errno
import json
import os
import signal
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from wattsweep.analysis.store.errors import StoreError, StoreUnavailableError
from wattsweep.analysis.store.files import Files


def test_a_folder_that_cannot_be_read_does_not_look_empty(tmp_path, monkeypatch):
    files = Files(tmp_path)
    files.write("results/toy/a.parquet", b"")
    assert files.sizes("studies") == {}
    scandir = os.scandir

    def refusing(path):  # root, who may run the tests, can read any real folder
        if path.endswith("toy"):
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return scandir(path)

    with monkeypatch.context() as patched:
        patched.setattr(os, "scandir", refusing)
        with pytest.raises(StoreUnavailableError, match=r"Permission denied for .*results/toy"):
            files.sizes("results")


def test_ctrl_c_during_an_upload_leaves_no_part_of_a_file(bucket, monkeypatch):
    files, content = Files(bucket), bytes(3_000_000)
    real = files.filesystem

    class InterruptedOnceOpen:
        def open_output_stream(self, *arguments, **options):
            stream = real.open_output_stream(*arguments, **options)
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            return stream

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
            patched.setattr(Files, "filesystem", InterruptedOnceOpen())
            files.write("results/a.parquet", content)
    finally:
        signal.signal(signal.SIGINT, before)
    assert files.sizes("results") in ({}, {"results/a.parquet": len(content)})


class FakeAws(BaseHTTPRequestHandler):
    """An empty bucket, a machine's role and the token service in one, on loopback."""

    def answer(self):
        server, body = self.server, ""
        self.rfile.read(int(self.headers.get("Content-Length") or 0))
        signer = self.headers.get("Authorization", "").partition("Credential=")[2].split("/")[0]
        if self.path.startswith("/latest/"):
            server.asked_for_role = True
            keys = {"AccessKeyId": "MACHINE", "SecretAccessKey": "s", "Token": "t"}
            keys |= {"Code": "Success", "Expiration": "2099-01-01T00:00:00Z"}
            body = json.dumps(keys) if self.path.endswith("/role") else "role"
        elif self.command == "POST":
            server.assumed += 1
            body = (
                "<AssumeRoleResponse><AssumeRoleResult><Credentials>"
                f"<AccessKeyId>ROLE{server.assumed}OF{signer}</AccessKeyId>"
                "<SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken>"
                "<Expiration>2099-01-01T00:00:00Z</Expiration>"
                "</Credentials></AssumeRoleResult></AssumeRoleResponse>"
            )
        else:
            server.signer = signer
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body.encode())

    do_GET = do_PUT = do_HEAD = do_POST = answer  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def aws(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), FakeAws) as server:
        server.asked_for_role, server.assumed = False, 0
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            monkeypatch.delenv(name)
        for name in ("AWS_ENDPOINT_URL", "AWS_EC2_METADATA_SERVICE_ENDPOINT"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{server.server_port}")
        for name in ("AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"):
            monkeypatch.setenv(name, str(tmp_path / name))
        yield server
        server.shutdown()


def signer(aws, files):
    with pytest.raises(FileNotFoundError):
        files.read("wattsweep.json")
    return aws.signer


def test_an_endpoint_leaves_the_machines_role_on(aws):
    assert signer(aws, Files("s3://bucket/a")) == "MACHINE"


def test_with_keys_the_metadata_service_is_not_asked(aws, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "GIVEN")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "s")
    assert signer(aws, Files("s3://bucket/a")) == "GIVEN"
    assert not aws.asked_for_role
    assert "AWS_EC2_METADATA_DISABLED" not in os.environ


def test_a_profile_assumes_its_role_and_renews_it(aws, monkeypatch, tmp_path):
    (tmp_path / "AWS_CONFIG_FILE").write_text(
        "[profile analyst]\nrole_arn = arn:aws:iam::123456789012:role/x\nsource_profile = base\n"
        "region = us-east-1\n[profile base]\naws_access_key_id = BASE\naws_secret_access_key = s\n"
    )
    monkeypatch.setenv("AWS_PROFILE", "analyst")
    files = Files("s3://bucket/a")
    assert signer(aws, files) == signer(aws, files) == "ROLE1OFBASE"
    with monkeypatch.context() as an_hour_later:
        an_hour_later.setattr(
            "botocore.credentials.CachedCredentialFetcher._is_expired", lambda *_: True
        )
        an_hour_later.setattr(
            files._bucket._credentials, "refresh_needed", lambda *_: aws.assumed < 2
        )
        assert signer(aws, files) == "ROLE2OFBASE"
    monkeypatch.setenv("AWS_PROFILE", "nobody")
    with pytest.raises(StoreError, match=r"credentials.*nobody"):
        Files("s3://bucket/a")
