"""Any model, combinations included, computed in this process with no cache or service."""

from oilcast.market.question import Question
from oilcast.modelling.answering import answer
from oilcast.modelling.registry import parse_model
from oilcast_combination.pooling.answers import pool
from oilcast_combination.pooling.workload import plan
from tests.support.markets import day


def answers(model, question, snapshot, days):
    if not model.parts(question):
        return [answer(model, question, snapshot, each) for each in days]
    needed = plan(model, question, snapshot, days)
    supplied = {
        (o.model, o.question.target): {d: answer(o.model, o.question, snapshot, d) for d in o.days}
        for o in needed.orders
    }
    return pool(model, question, snapshot, days, supplied)


def ask_any(spec, snapshot, as_of, **question):
    return answers(parse_model(spec), Question(**question), snapshot, [day(as_of)])[0]
