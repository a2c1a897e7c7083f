import base64
import socket
import threading
import time
from datetime import date

import numpy as np
import pytest

from oilcast.errors import InvalidInput
from oilcast.runtime.events import Event
from oilcast.runtime.settings import Settings
from oilcast.runtime.sql import open_engine, transaction
from oilcast.runtime.webhook import outbox as module
from oilcast.runtime.webhook.outbox import Outbox
from oilcast.runtime.webhook.receiver import Receiver
from oilcast_host.wiring import Services
from tests.support.webhook import SECRET, webhook_receiver


@pytest.fixture
def receiver():
    with webhook_receiver() as seen:
        yield seen


@pytest.fixture
def engine(database_url):
    yield (engine := open_engine(database_url))
    engine.dispose()


@pytest.fixture
def outbox(engine, receiver):
    return Outbox(engine, Receiver.of(Settings(**receiver.settings)))


@pytest.fixture
def later(monkeypatch):
    def skip(seconds):
        now = time.time
        monkeypatch.setattr(time, "time", lambda: now() + seconds)

    return skip


def test_the_signature_is_that_of_standard_webhooks():
    # The example in the tests of that specification's own libraries.
    secret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"
    receiver = Receiver.of(Settings(webhook_url="http://127.0.0.1/", webhook_secret=secret))
    signed = receiver.signature("msg_p5jXN8AQM9LWM0D4loKWxJek", 1614265330, b'{"test": 2432232314}')
    assert signed == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="


def test_a_message_is_tried_again_under_its_id_until_it_is_taken(outbox, receiver, later):
    receiver.statuses += [500, 302]
    outbox.tell(Event.HELD_VALUE, "Held.", day=date(2020, 1, 2), value=np.float32(8.5))
    for posts, seconds in enumerate((3, 5, 3600), 1):
        assert outbox.longest_wait_seconds() > 0
        outbox.send_due()
        outbox.send_due()
        assert len(receiver.posts) == posts
        later(seconds)
    assert outbox.longest_wait_seconds() == 0
    (heard,) = receiver.heard
    assert (heard["type"], heard["data"]) == ("value.held", {"day": "2020-01-02", "value": 8.5})
    (message_id,) = {headers["webhook-id"] for headers, _ in receiver.posts}
    headers, body = receiver.posts[-1]
    assert headers["webhook-signature"] == Receiver("", base64.b64decode(SECRET)).signature(
        message_id, int(headers["webhook-timestamp"]), body
    )


def test_a_message_shares_the_fate_of_its_transaction(outbox, engine, receiver):
    with transaction(engine, write=True) as connection:
        outbox.tell(Event.DRAFT, "Kept.", connection)
    with transaction(engine, write=True) as connection:
        outbox.tell(Event.EDITION, "Rolled back.", connection)
        connection.rollback()
    outbox.send_due()
    assert [each["type"] for each in receiver.heard] == [Event.DRAFT]


def test_another_process_sends_what_a_killed_one_was_posting(outbox, engine, receiver, later):
    outbox.tell(Event.EDITION, "Published.")
    with pytest.MonkeyPatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(Receiver, "post", lambda *_: exit())
        outbox.send_due()
    other = Outbox(engine, Receiver.of(Settings(**receiver.settings)))
    other.send_due()
    assert receiver.heard == []
    later(31)
    other.send_due()
    assert len(receiver.heard) == 1


def test_after_a_week_a_message_goes_to_the_log(outbox, receiver, later, caplog):
    receiver.statuses.append(400)
    outbox.tell(Event.WITHDRAWAL, "Withdrawn.", edition="budget@1")
    later(8 * 86_400)
    outbox.send_due()
    assert outbox.longest_wait_seconds() == 0
    assert "budget@1" in caplog.text


def test_a_command_sends_its_messages_as_it_ends_and_a_silent_receiver_cannot_keep_it(
    receiver, later, monkeypatch
):
    def run_a_command(settings, event):
        services = Services(Settings(**settings), [], embedded=True)
        with services.local:
            services.notifier.tell(event, "Something happened.")

    with socket.create_server(("127.0.0.1", 0)) as silent, monkeypatch.context() as patch:
        patch.setattr(module, "_PARTING_SECONDS", 0.1)
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        run_a_command({**receiver.settings, "webhook_url": url}, Event.DRAFT)
        (left_behind,) = [each for each in threading.enumerate() if each.name == "webhook"]
    left_behind.join()
    later(31)
    run_a_command(receiver.settings, Event.EDITION)
    assert [each["type"] for each in receiver.heard] == [Event.DRAFT, Event.EDITION]


@pytest.mark.parametrize(
    ("url", "secret", "named"),
    [
        *((url, SECRET, "URL") for url in ("127.0.0.1/x", "file:///x", "http://127.0.0.1:x/")),
        *(("http://127.0.0.1/", secret, "SECRET") for secret in ("", "c2hvcnQ=", "not base 64!")),
    ],
)
def test_a_bad_setting_is_named(url, secret, named):
    with pytest.raises(InvalidInput, match=f"OILCAST_WEBHOOK_{named}"):
        Receiver.of(Settings(webhook_url=url, webhook_secret=secret))
