"""The command, as deploy/ runs it behind nginx."""

import os
import re
import shutil
import socket
import ssl
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.support.people import PASSWORD, empty_workspace
from tests.support.servers import eventually

DEPLOY = Path(__file__).parents[3] / "deploy"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def running(*command):
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def console(root):
    """Run the unit's own command line, and give its port and the first administrator's link."""
    arguments = re.search(r"(?m)^ExecStart=\S+ (.*)", (DEPLOY / "regcap-console.service").read_text())[1]
    arguments = arguments.replace("8400", str(port := free_port())).replace("/srv/regcap/bank", str(root))
    with running(sys.executable, "-c", "from cli.main import main; main()", *arguments.split()) as process:
        yield port, next(line.strip() for line in process.stdout if "/welcome" in line)


def become_administrator(browser, link):
    token = re.search(r'name="csrf_token" value="(.+?)"', browser.get(link).text)[1]
    return browser.post(
        link, data={"csrf_token": token, "login": "one", "name": "One", "password": PASSWORD, "again": PASSWORD}
    )


def test_the_command_serves_on_loopback_and_prints_the_first_link(tmp_path):
    with console(empty_workspace(tmp_path)) as (port, link), httpx.Client(trust_env=False) as browser:
        assert link.startswith(f"http://127.0.0.1:{port}/welcome?key=")
        assert browser.get(f"http://127.0.0.1:{port}/healthz").status_code == 200
        assert become_administrator(browser, link).status_code == 303


@pytest.mark.slow
@pytest.mark.skipif(not NGINX or not shutil.which("openssl"), reason="needs nginx and openssl")
def test_behind_nginx_with_tls(tmp_path):
    plain, secure = free_port(), free_port()
    url, certificate = f"https://localhost:{secure}", tmp_path / "certificate.pem"
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost"
    subprocess.run([*making.split(), "-keyout", tmp_path / "key.pem", "-out", certificate], check=True)
    with console(empty_workspace(tmp_path / "bank", url=url, proxies=["127.0.0.1"])) as (port, link):
        site = (DEPLOY / "regcap-console.nginx.conf").read_text()
        here = {
            "listen 80": f"listen 127.0.0.1:{plain}",
            "listen 443": f"listen 127.0.0.1:{secure}",
            ":8400": f":{port}",
        }
        here |= {"regcap.example.com": "localhost", "/etc/ssl/regcap": str(tmp_path), "/var/log/nginx": str(tmp_path)}
        for old, new in here.items():
            site = site.replace(old, new)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        folders = "".join(f"{kind}_temp_path {tmp_path}/{kind};" for kind in kinds)
        main = f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}"
        (tmp_path / "nginx.conf").write_text(f"{main} http {{ access_log off; {folders}\n{site} }}")
        trusting = ssl.create_default_context(cafile=certificate)
        with (
            running(NGINX, "-c", tmp_path / "nginx.conf", "-e", tmp_path / "error.log"),
            httpx.Client(base_url=url, verify=trusting, trust_env=False, timeout=60) as browser,
        ):
            eventually((tmp_path / "pid").exists, 20)
            assert browser.get(f"http://127.0.0.1:{plain}/history").headers["Location"] == "https://localhost/history"
            browser.headers.update({"Origin": url, "X-Forwarded-For": "203.0.113.9"})
            answer = become_administrator(browser, link)
            assert answer.status_code == 303 and "Strict-Transport-Security" in answer.headers
            assert all("Secure" in cookie for cookie in answer.headers.get_list("Set-Cookie"))
            assert "from 127.0.0.1," in browser.get("/account").text
            refused = browser.post("/account", data={"name": "a" * (2 << 20)})
            assert refused.status_code == 413 and "limit of 1 MB" in refused.text
    log = (tmp_path / "regcap.log").read_text()
    assert "/welcome" in log and link.partition("key=")[2] not in log
