import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.errors import TimedOut
from oilcast.runtime.calls import Call, serving
from oilcast.runtime.quotas import Quotas
from tests.support.servers import wait_until


def grab(shares, caller):
    return len(list(iter(lambda: shares.take(caller), False)))


def test_each_greedy_caller_gets_half_of_what_is_left():
    shares = Quotas(16)
    assert [grab(shares, caller) for caller in "abcdef"] == [8, 4, 2, 1, 1, 0]


@given(st.integers(2, 40), st.lists(st.booleans(), max_size=80))
def test_one_caller_can_never_keep_another_out(places, takes):
    shares, held = Quotas(places), 0
    for take in takes:
        if take:
            held += shares.take("greedy")
        elif held:
            shares.give_back("greedy")
            held -= 1
    assert held + grab(shares, "greedy") == (places + 1) // 2
    assert shares.take("modest")


def test_a_wait_ends_with_its_call_and_leaves_no_place_taken():
    shares = Quotas(1)
    assert shares.take("first")
    with serving(Call.lasting(0.01, "late")), pytest.raises(TimedOut), shares.turn():
        pass
    shares.give_back("first")
    assert shares.take("next")


def test_a_freed_place_goes_to_whoever_waits_and_work_does_not_wait_for_itself():
    shares, done = Quotas(1), threading.Event()

    def work():
        with shares.turn(), shares.turn():
            done.set()

    assert shares.take("first")
    threading.Thread(target=work, daemon=True).start()
    assert not done.wait(0.1)
    shares.give_back("first")
    wait_until(lambda: done.is_set() and shares.take("next"))
