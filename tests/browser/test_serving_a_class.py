"""The login, directly and behind nginx with the configuration that the docs give."""

import json
import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from benchmarks.browser import CHROMIUM, serving
from tests.browser.pages import card, expect, link, press

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
DOCS = Path(__file__).parents[2] / "docs" / "how-to" / "serve-a-class.md"
NAME, PASSWORD = "Zoë <b>", ' half "moon" & ½+%20\\ '
HOST = "lab.test"


@pytest.fixture
def users(tmp_path):
    path = tmp_path / "users.json"
    path.write_text(json.dumps({NAME: PASSWORD}, ensure_ascii=False), encoding="utf-8-sig")
    return path


def sign_in(page, name, password):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    with page.expect_navigation():
        press(page, "Sign in")


@contextmanager
def nginx(folder, upstream):
    """HTTPS on a free port of loopback, which this gives."""
    if NGINX is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("This test needs nginx.")
    certificate = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={HOST} -keyout key.pem -out cert.pem"
    subprocess.run(certificate.split(), cwd=folder, check=True, capture_output=True)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    location = re.search(r"```nginx\n(.*?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)[1]
    scratch = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (folder / "nginx.conf").write_text(
        f"""daemon off; master_process off; pid nginx.pid; events {{}}
        http {{ access_log off; proxy_max_temp_file_size 0; {scratch}
          server {{ listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
            {location.replace("http://127.0.0.1:5006/", upstream)} }} }}"""
    )
    process = subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
    try:
        while not (folder / "nginx.pid").exists():
            assert process.poll() is None
            time.sleep(0.05)
        yield port
    finally:
        process.terminate()
        process.wait()


def test_the_users_file_counts_only_at_the_start(new_page, users):
    with serving("muxlab", "serve", "--no-browser", "--users", str(users)) as served:
        users.unlink()
        page = new_page(served.url)
        for name, password in [(NAME, str(users)), ("anyone", PASSWORD), (NAME, PASSWORD.strip())]:
            sign_in(page, name, password)
            expect(page.get_by_role("alert")).to_have_text("The name or the password is wrong.")
        assert not page.context.cookies()
        sign_in(page, NAME, PASSWORD)
        expect(card(page, "CNOTs")).to_have_text("8 → 4")
        assert "Traceback" not in served.log.read_text()


@pytest.mark.parametrize(
    ("flags", "slash"),
    [(["--allow-origin", f"{HOST}:443"], "/"), (["--allow-origin", f"https://{HOST}", "--prefix", "/muxlab"], "")],
    ids=["the proxy strips the prefix", "the proxy passes it on"],
)
def test_behind_an_https_proxy(browser, tmp_path, users, flags, slash):
    home = f"https://{HOST}/muxlab/"
    with (
        serving("muxlab", "serve", "--no-browser", "--users", str(users), *flags) as served,
        nginx(tmp_path, f"http://127.0.0.1:{urlsplit(served.url).port}{slash}") as port,
        # The browser takes nginx for port 443 of the host, and can reach nothing else.
        browser.browser_type.launch(
            executable_path=CHROMIUM,
            args=[f"--host-resolver-rules=MAP {HOST}:443 127.0.0.1:{port}, MAP * ~NOTFOUND", "--no-proxy-server"],
        ) as visitor,
    ):
        page = visitor.new_page(ignore_https_errors=True)
        page.set_default_timeout(90_000)
        requests, responses = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("response", lambda response: responses.append(response))
        page.goto(home + link("multiplexor", deficit=2))
        sign_in(page, NAME, "wrong")
        sign_in(page, NAME, PASSWORD)
        expect(card(page, "CNOTs")).to_have_text("8 → 2")
        page.get_by_role("slider", name="Bit deficit δ").press("ArrowLeft")
        expect(card(page, "CNOTs")).to_have_text("8 → 4")
        assert all(cookie["secure"] for cookie in page.context.cookies())

        sources = [page.evaluate("fetch('./').then((response) => response.text())")]
        sources.append(page.goto(home + "logout").text())
        press(page, "Sign in", role="link")
        expect(page).to_have_url(home + "login")
        sources.append(page.goto(home).text())
        expect(page.get_by_label("Password")).to_be_visible()

        assert not [found for source in sources for found in re.findall(r"https?://[^\s\"']+", source)]
        assert not [url for url in requests if not url.startswith((home, "blob:", "data:"))]
        assert not [response.url for response in responses if response.status >= 400]
        if "--prefix" in flags:
            assert browser.new_context().request.get(f"{served.url}muxlab").url.startswith(f"{served.url}muxlab/login")
        assert "Traceback" not in served.log.read_text()
