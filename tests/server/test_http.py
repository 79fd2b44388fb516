"""Settings, headers, errors and static files."""

import gzip
import os
import re
import runpy
import shutil
import traceback

import pytest

from callbacks import compare
from callbacks.server import settings
from tests.servers import ROOT
from tests.web import query
from vdv_core import InputError, preset
from vdv_core.scenarios.files import MAX_FILE_BYTES

GZIP = {"Accept-Encoding": "gzip, br"}


def linked_files(client):
    return ["/" + path for path in re.findall(r'(?:src|href)="/?([^"]+)"', client.get("/").text)]


def test_dashs_debug_tools_and_version_check_stay_off(make_client, monkeypatch):
    for name in ("DASH_DEBUG", "DASH_UI"):
        monkeypatch.setenv(name, "true")
    page = make_client().get("/").text
    assert '"ui":false' in page and '"disable_version_check":true' in page


@pytest.mark.parametrize("prefix", ["/a/vdv/", "a/vdv", " //a//vdv "])
def test_the_prefix_is_forgiving_and_leads_to_the_page(make_client, monkeypatch, prefix):
    monkeypatch.setenv("VDV_URL_PREFIX", prefix)
    client = make_client()
    for path in ("/a/vdv/", "/a/vdv/healthz", "/healthz", "/a/vdv/assets/page.css"):
        assert client.get(path).status_code == 200
    for path in ("/", "/a/vdv"):
        assert client.get(f"{path}?k1=2e-3").location == "/a/vdv/?k1=2e-3"
    assert "nothing at this address" in client.post("/a/vdv/api/view/other").json["error"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("VDV_URL_PREFIX", "https://example.edu/vdv"),
        ("VDV_URL_PREFIX", "/a b/"),
        ("VDV_URL_PREFIX", "/../"),
        ("VDV_FRAME_ANCESTORS", "https://example.edu/course/1"),
        ("VDV_FRAME_ANCESTORS", "https://example.edu; script-src *"),
        ("VDV_CACHE_URL", "127.0.0.1:6379"),
        ("VDV_CACHE_URL", "http://:hunter2@127.0.0.1"),
        ("VDV_CACHE_URL", "redis://:hunter2/x@127.0.0.1"),
        ("VDV_CACHE_URL", "redis://hunter2:1#x@127.0.0.1"),
        ("VDV_CACHE_URL", "redis://:hunter2@127.0.0.1:port"),
        ("VDV_CACHE_URL", "redis://:hunter2@127.0.0.1?timeuot=1"),
    ],
)
def test_a_bad_setting_is_named_and_a_password_is_not(make_client, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=f"^{name} must") as caught:
        make_client()
    assert "hunter2" not in "".join(traceback.format_exception(caught.value))


def test_the_settings_are_read_once(make_client, monkeypatch):
    readings, prefix = [], settings._prefix
    monkeypatch.setattr(settings, "_prefix", lambda text: readings.append(text) or prefix(text))
    monkeypatch.setattr(os, "environ", os.environ.copy())
    runpy.run_path(ROOT / "gunicorn.conf.py")
    make_client()
    assert len(readings) == 1


def test_every_response_has_the_security_headers(client):
    for path in ("/", "/assets/page.css", "/api/csv", "/missing"):
        headers = client.get(path).headers
        policy = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
        assert policy["default-src"] == policy["frame-ancestors"] == "'self'"
        assert "unsafe" not in policy["script-src"]
        assert headers["X-Frame-Options"] == "SAMEORIGIN"
        assert headers["X-Content-Type-Options"] == "nosniff"
        assert "Set-Cookie" not in headers


def test_a_bug_shows_its_traceback_only_in_the_log(make_client, monkeypatch, caplog):
    monkeypatch.setenv("FLASK_DEBUG", "1")
    monkeypatch.setattr(compare, "results", lambda *_: 1 / 0)
    response = make_client().post("/api/view/compare", json=query(preset("doyle")))
    assert response.status_code == 500
    assert response.json == {"error": "The server failed on this request; its log has the cause."}
    assert "ZeroDivisionError" in caplog.text


def test_a_large_body_is_refused_with_the_limit(client):
    response = client.post("/api/view/compare", data=b" " * (2 * MAX_FILE_BYTES + 1))
    assert response.status_code == 413
    assert f"at most {2 * MAX_FILE_BYTES / 1024:.4g} KiB" in response.json["error"]


def test_nothing_else_is_served(client, caplog):
    for path in (
        "/some/page",
        "/api/other",
        "/assets/../app.py",
        "/assets/missing.js",
        f"/assets/{'x' * 300}.js",
        "/_dash-component-suites/dash/dash.py",
        "/_dash-component-suites/os/path.js",
    ):
        assert client.get(path).status_code == 404, path
    assert client.post("/_dash-update-component", json={}).status_code == 404
    assert caplog.text == ""


def test_static_files_are_compressed_once(client, monkeypatch):
    files = [path for path in linked_files(client) if re.search(r"\.(js|css)", path)]
    packed = [client.get(path, headers=GZIP) for path in files]
    monkeypatch.delattr(gzip, "compress")
    plain = [client.get(path).data for path in files]
    assert [gzip.decompress(response.data) for response in packed] == plain
    assert [client.get(path, headers=GZIP).data for path in files] == [r.data for r in packed]
    assert {(r.content_encoding, r.headers["Vary"]) for r in packed} == {
        ("gzip", "Accept-Encoding")
    }
    assert sum(len(response.data) for response in packed) < sum(map(len, plain)) / 3


def test_only_the_installed_version_of_a_library_may_be_kept_unasked(client):
    libraries = [path for path in linked_files(client) if "component-suites" in path]
    assert any("plotly" in path for path in libraries)
    for path in libraries:
        assert client.get(path).cache_control.immutable
        # As when a new page meets an old replica in mid-upgrade.
        assert client.get(re.sub(r"\.v(?=\d)", ".v9", path)).cache_control.no_cache
    for path in ("/", "/_dash-layout", "/_dash-dependencies"):
        assert client.get(path).cache_control.no_store


def test_an_upgrade_replaces_a_script_even_with_the_same_file_time(
    make_client, monkeypatch, tmp_path
):
    def release(name, script):
        file = shutil.copytree(ROOT / "assets", tmp_path / name / "assets") / "link.js"
        file.write_text(script)
        os.utime(file, (0, 0))
        monkeypatch.setattr("app.__file__", str(tmp_path / name / "app.py"))
        return make_client()

    old, new = release("old", "// 1"), release("new", "// 2")
    kept = old.get("/assets/link.js?m=0")
    assert kept.cache_control.no_cache
    condition = {"If-None-Match": kept.headers["ETag"]}
    assert old.get("/assets/link.js?m=0", headers=condition).status_code == 304
    assert new.get("/assets/link.js?m=0", headers=condition).text == "// 2"
