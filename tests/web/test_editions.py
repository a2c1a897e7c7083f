"""Drafts, ETags and a release's editions over HTTP."""

import pytest

from oilcast.runtime.settings import Settings
from tests.release.test_earlier_stores import STORES, restore
from tests.web.site import grpc_server, web_client


@pytest.mark.parametrize("suffix", ["", ".csv", ".xlsx"])
def test_a_poller_downloads_only_what_has_come_into_force(web, desk, suffix, monkeypatch):
    published, name = desk.client.published, f"polled{suffix[1:]}"
    asked = {"target": "brent", "as_of": "2019-03", "horizon": 3}
    first = published.publish(name, "last-price", **asked).id
    address = f"/api/v1/published/{name}{suffix}"

    def polled(tag):
        return web.get(address, headers={"if-none-match": f'"other", {tag}'})

    tag = web.get(address).headers["etag"]
    draft = published.publish(name, "last-price", draft=True, note="The same numbers", **asked).id
    assert (polled(tag).status_code, polled(tag).content) == (304, b"")
    for listing in (f"/{name}/editions", f"/{name}/editions.csv", ".csv"):
        text = web.get(f"/api/v1/published{listing}").text
        assert (first in text, draft in text) == (True, False)
    assert ">draft<" in web.get(f"/published/{draft}").text
    published.approve(draft)
    assert polled(tag).status_code == 200
    published.withdraw(draft)
    assert polled(tag).status_code == 304
    published.withdraw(first)
    assert polled(tag).status_code == 404
    assert ">withdrawn<" in web.get(f"/published/{name}").text


def test_editions_from_before_plans_have_their_pages_and_files(tmp_path):
    store = f"sqlite:///{tmp_path / 'store.db'}"
    restore(STORES / "0.2.0" / "editions" / "sqlite.sql.xz", store)
    with (
        grpc_server(Settings(database_url=store, processes=1, drain_seconds=0)) as address,
        web_client(address) as web,
    ):
        lines = web.get("/api/v1/published").json()["lines"]
        assert len(lines) >= 3
        for page in (f"/published/{line['name']}" for line in lines):
            shown = web.get(page)
            assert (shown.status_code, ".toml" in shown.text) == (200, False), page
            statuses = [web.get(f"/api/v1{page}.{x}").status_code for x in ("xlsx", "toml")]
            assert statuses == [200, 404], page
        assert web.get(f"{page}/record").status_code == 200
