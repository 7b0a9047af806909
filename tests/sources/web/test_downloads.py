"""Price files from a web server on loopback, working and failing."""

import base64
import gzip
import io
import json
import logging
import threading
import time
import zipfile
from contextlib import closing

import pytest

from tailwatch.errors import InputError, SourceError, TailwatchError
from tailwatch.sources.files import CUT_NOTE, FileReader, ReadOptions, formats, size_limits
from tailwatch.sources.web import downloads
from tailwatch.sources.web.downloads import Site
from tests.standins import HTML, FileServer, cut, hang, random_closes, status, trickle, unframed

CLOSES = random_closes(40, end="2024-06-30").round(4)
CSV = CLOSES.rename("close").rename_axis("date").to_csv().encode()
TOKEN = "k7Qw.9xZp-2LmN4vB8"


@pytest.fixture
def server():
    with FileServer({"a.csv": CSV}) as server:
        yield server


def site(*urls, **options):
    return closing(Site(urls, FileReader(), **{"retries": 1, "backoff": 0} | options))


def read(url, **options):
    with site(url, **options) as one:
        return one.read(url, ReadOptions())


def test_a_zipped_wide_table_is_fetched_once_for_all_its_columns(server):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        rows = "2024-06-28,1.0705,171.94,N/A,\n2024-06-27,1.0696,171.66,N/A,\n"
        archive.writestr("rates.csv", f"Date,USD,JPY,CYP,\n{rows}")
    server.files["rates.zip"] = packed.getvalue()
    url = server.url("rates.zip")
    with site(url, url) as one:
        rates = [one.read(url, ReadOptions(column=c)).values.tolist() for c in ("USD", "JPY")]
    assert rates == [[1.0696, 1.0705], [171.66, 171.94]]
    assert len(server.requests) == 1


def cut_with_length(request):
    request.reply(200, CSV[:-6], {"Content-Length": str(len(CSV))})
    request.close_connection = True


CHUNK = b"%x\r\n%s\r\n" % (len(CSV) - 6, CSV[:-6])
TEMPORARY = {
    "503": (status(503), "unavailable"),
    "429": (status(429), "limiting the rate"),
    "page": (HTML, "a web page"),
    "empty": (status(200, ""), "an empty reply"),
    "no reply": (cut, "cut the connection"),
    "cut": (cut_with_length, "cut the connection"),
    "cut chunks": (unframed(CHUNK, "Transfer-Encoding: chunked"), "cut the connection"),
}


@pytest.mark.parametrize(("fault", "cause"), TEMPORARY.values(), ids=TEMPORARY)
def test_a_failure_is_retried_and_then_remembered_for_the_url(server, fault, cause):
    url = server.url("a.csv")
    server.fail(fault, times=3)
    with site(url, url) as one:
        for _ in range(2):
            with pytest.raises(SourceError, match=f"127.0.0.1 .*{cause}.*2 attempts"):
                one.read(url, ReadOptions())
    assert len(server.requests) == 2
    assert read(url).values.tolist() == CLOSES.tolist()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(status(code), f"HTTP {code}") for code in (206, 401, 403, 404)]
    + [(status(302, headers={"Location": "/bad"}), "redirects without end")],
)
def test_a_refusal_is_not_retried_and_spares_the_hosts_other_files(server, fault, cause):
    server.fail(fault, match="bad")
    bad, good = server.url("bad"), server.url("a.csv")
    with site(bad, good) as one:
        with pytest.raises(SourceError, match=rf"{cause}(?!.*attempts)"):
            one.read(bad, ReadOptions())
        assert len(one.read(good, ReadOptions()).values) == len(CLOSES)


@pytest.mark.parametrize("fault", [hang, trickle])
def test_a_slow_server_is_given_up_and_leaves_no_thread(server, fault):
    before = set(threading.enumerate())
    server.fail(fault)
    with pytest.raises(SourceError, match="did not answer"):
        read(server.url("a.csv"), timeout=0.05, retries=0)
    ours = [t for t in set(threading.enumerate()) - before if t.name == "tailwatch-outbound"]
    for thread in ours:
        thread.join(5)
    assert not any(thread.is_alive() for thread in ours)


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_a_cut_that_nothing_marks_gives_no_wrong_close(server, order):
    text = CLOSES[::order].rename("close").rename_axis("date").to_csv().encode()
    for missing in range(24):
        body = text[: len(text) - missing]
        server.fail(unframed(body), times=1)
        reading = read(server.url("a.csv"))
        assert reading.values.to_dict() == CLOSES[::order][: body.count(b"\n") - 1].to_dict()
        assert (CUT_NOTE in reading.notes) != body.endswith(b"\n")


def test_a_last_line_needs_no_break_where_the_end_is_known(server):
    server.files["a.csv"] = CSV.rstrip()
    as_json = json.dumps([{"date": f"{day:%F}", "close": close} for day, close in CLOSES.items()])
    server.fail(unframed(as_json.encode()), times=1)
    server.fail(unframed(gzip.compress(CSV.rstrip()), "Content-Encoding: gzip"), times=1)
    for _ in range(3):
        assert read(server.url("a.csv")).values.tolist() == CLOSES.tolist()


@pytest.mark.parametrize(
    "body",
    [
        gzip.compress(CSV)[:-12],
        b'[{"date": "2024-06-29", "close": 10.5}, {"date": "2024-06-30", "close": 1',
        b"Exceeded the daily hits limit\n",
        b'{"Note": "Thank you! The limit is 25 requests a day."}',
        b'{"timestamp": "2024-06-30T00:10:00Z", "status": 404, "error": "Not Found"}',
        b'[{"timestamp": 1719705600, "code": 429, "message": "slow down"}]',
        b'{"status": {"timestamp": "2024-06-30T00:00:00Z", "error_code": 1002}}',
        b"2024-06-30 00:10:00 503 Service Unavailable\n",
        b"time,code\n2024-06-30,503\n",
        b"<?xml version='1.0'?><Error><Code>AccessDenied</Code></Error>",
    ],
)
def test_an_error_or_a_cut_file_with_status_200_is_no_price(server, body):
    server.fail(unframed(body))
    with pytest.raises(TailwatchError, match=r"127\.0\.0\.1"):
        read(server.url("a.csv"))


def test_the_readers_size_limits_hold_packed_or_not(server, monkeypatch):
    for module in (downloads, formats, size_limits):
        monkeypatch.setattr(module, "MAX_BYTES", 100_000)

    def endless(request):
        unframed(b"")(request)
        while True:
            request.wfile.write(CSV * 100)

    server.fail(unframed(gzip.compress(CSV * 200), "Content-Encoding: gzip"), times=1)
    server.fail(endless)
    for _ in range(2):
        with pytest.raises(InputError, match="limit of 100,000 bytes"):
            read(server.url("a.csv"))


def test_a_redirects_body_is_not_read(server):
    def endless_redirect(request):
        request.wfile.write(b"HTTP/1.1 302 Found\r\nLocation: /a.csv\r\n\r\n")
        while True:
            request.wfile.write(b"moved")
            time.sleep(0.02)

    server.fail(endless_redirect, match="old")
    assert len(read(server.url("old"), timeout=1).values) == len(CLOSES)


def test_a_login_is_sent_and_a_proxy_is_followed(server, monkeypatch):
    monkeypatch.setenv("http_proxy", server.api_url)
    monkeypatch.setenv("no_proxy", "")
    read("http://me:p%40ss@127.0.0.1:9/a.csv")
    assert server.requests == ["http://127.0.0.1:9/a.csv"]
    assert server.last_headers["Authorization"].split()[1] == base64.b64encode(b"me:p@ss").decode()


@pytest.mark.parametrize("place", ["{}@HOST/a", "me:{}@HOST/a", "HOST/{}/a", "HOST/a?x={}"])
def test_a_token_that_the_server_echoes_is_masked_even_in_part(server, place, caplog):
    caplog.set_level(logging.DEBUG)
    url = "http://" + place.format(TOKEN).replace("HOST", server.api_url.removeprefix("http://"))
    said = []
    for padding in range(0, 48, 6):
        echo = f"{'x' * padding} no key {TOKEN}\n".encode()
        server.fail(unframed(CSV.replace(b"2024-06-20", echo.strip())), times=1)
        reading = read(url)
        server.fail(unframed(echo), times=1)
        with pytest.raises(InputError) as caught:
            read(url)
        said += [*reading.notes, reading.unreadable, str(caught.value)]
    assert "no key ***" in said[-2] + said[1]
    assert TOKEN[:3] not in " ".join(said) + caplog.text
