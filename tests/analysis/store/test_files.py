"""Folders that cannot be read, uploads that are interrupted, and the ways to AWS credentials."""

import errno
import http.client
import json
import os
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from werkzeug.serving import make_ssl_devcert

from wattsweep.analysis.sql.bucket_reads import BucketReads
from wattsweep.analysis.store.bucket import BucketFile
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


def test_an_upload_that_is_cut_off_leaves_no_part_of_a_file(bucket, monkeypatch):
    files, send = Files(bucket), http.client.HTTPConnection.send

    def half_and_then_ctrl_c(connection, data):
        if not data.startswith(b"PUT "):
            send(connection, data[: len(data) // 2])
            raise KeyboardInterrupt
        send(connection, data)

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(http.client.HTTPConnection, "send", half_and_then_ctrl_c)
        files.write("inputs/a", bytes(3_000_000))
    assert files.sizes("inputs") == {}


def test_duckdbs_threads_share_a_large_file_in_a_bucket(bucket, monkeypatch):
    seek = BucketFile.seek

    def and_let_another_thread_run(*arguments):
        position = seek(*arguments)
        time.sleep(0.005)
        return position

    monkeypatch.setattr(BucketFile, "seek", and_let_another_thread_run)
    files, values = Files(bucket), np.random.default_rng(0).integers(0, 2**40, (3, 400_000))
    content = pa.BufferOutputStream()
    pq.write_table(pa.table(list(values), names=list("abc")), content, row_group_size=20_000)
    files.write("inputs/large", content.getvalue())
    with duckdb.connect(config={"threads": 8}) as connection:
        connection.register_filesystem(BucketReads(files, files.sizes("inputs")))
        sql = "select sum(a), sum(b), sum(c) from read_parquet('bucket://inputs/large')"
        assert connection.execute(sql).fetchone() == tuple(values.sum(axis=1))


def test_a_large_input_goes_to_a_bucket_and_back(bucket, tmp_path):
    (tmp_path / "a").write_bytes(content := os.urandom(9_000_000))
    files = Files(bucket)
    files.upload("inputs/a", tmp_path / "a")
    files.download("inputs/a", tmp_path / "new" / "b")
    assert (tmp_path / "new" / "b").read_bytes() == content
    with pytest.raises(FileNotFoundError):
        files.download("inputs/c", tmp_path / "c")
    with pytest.raises(StoreError, match=r"bucket \S+ does not exist"):
        Files("s3://no-such-bucket").read("a")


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
            server.signer, server.path = signer, self.path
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
        for name in [
            name
            for name in os.environ
            if name.startswith("AWS_") or name.lower().endswith("_proxy")
        ]:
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
            "botocore.credentials.RefreshableCredentials.refresh_needed", lambda *_: aws.assumed < 2
        )
        assert signer(aws, files) == "ROLE2OFBASE"
    monkeypatch.setenv("AWS_PROFILE", "nobody")
    with pytest.raises(StoreError, match=r"credentials.*nobody"):
        Files("s3://bucket/a")


@pytest.fixture
def keys(aws, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "GIVEN")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "s")
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")


@pytest.mark.parametrize(
    "profile", ["endpoint_url = {}", "services = own\n[services own]\ns3 =\n  endpoint_url = {}"]
)
def test_a_profiles_endpoint_is_used_beside_keys_and_a_region(aws, keys, monkeypatch, profile):
    url = os.environ["AWS_ENDPOINT_URL"]
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    monkeypatch.setenv("AWS_REGION", "eu-north-1")
    Path(os.environ["AWS_CONFIG_FILE"]).write_text(f"[default]\n{profile.format(url)}\n")
    files = Files("s3://bucket/a")
    assert files.endpoint == (url, "eu-north-1")  # before anything is sent
    assert signer(aws, files) == "GIVEN"


def test_the_proxy_variables_are_followed(aws, keys, monkeypatch):
    url = os.environ["AWS_ENDPOINT_URL"]
    monkeypatch.setenv("HTTP_PROXY", url)
    signer(aws, Files("s3://bucket/a"))
    assert aws.path == f"{url}/bucket/a/wattsweep.json"  # only a proxy is sent the whole URL
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    signer(aws, Files("s3://bucket/a"))
    assert aws.path == "/bucket/a/wattsweep.json"


def test_a_private_certificate_is_trusted_by_aws_ca_bundle(aws, keys, monkeypatch, tmp_path):
    certificate, key = make_ssl_devcert(str(tmp_path / "own"), host="localhost")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    accept = aws.get_request

    def with_tls():
        connection, address = accept()
        return context.wrap_socket(connection, server_side=True), address

    monkeypatch.setattr(aws, "get_request", with_tls)
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"https://localhost:{aws.server_port}")
    with pytest.raises(StoreUnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
        Files("s3://bucket/a").read("wattsweep.json")
    monkeypatch.setenv("AWS_CA_BUNDLE", certificate)
    assert signer(aws, Files("s3://bucket/a")) == "GIVEN"
