"""Drafts and ETags over HTTP."""

import pytest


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
