"""Reads what a page says, with no browser."""

import html
import json
import re

import wattsweep


def texts(path, pattern):
    body = path.read_text(encoding="utf-8").partition('<script id="data"')[0]
    found = (re.sub(r"<.*?>", "", each) for each in re.findall(pattern, body, re.S))
    return [html.unescape(each).replace("\N{NO-BREAK SPACE}", " ").strip() for each in found]


def findings(path):
    """With the caveats, which come first."""
    return texts(path, r"<li[^>]*>(<strong>.*?)</li>")


def titles(path):
    return texts(path, r"<h3>(.*?)</h3>")


def figures(path):
    """By the chart's title."""
    data = re.search(r'<script id="data".*?>(.*?)</script>', path.read_text(encoding="utf-8"), re.S)
    return dict(zip(titles(path), json.loads(data[1])["charts"], strict=True))


def traces(path, title):
    """Those of the chart's first figure, by name."""
    return {trace.get("name"): trace for trace in figures(path)[title][0]["data"]}


def assert_sql_runs(path, store):
    queries = texts(path, r"<summary>SQL</summary><pre>(.*?)</pre>")
    assert len(queries) > len(titles(path))
    for sql in queries:
        assert wattsweep.open_store(store).rows(sql), sql
