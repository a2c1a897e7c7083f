"""A plan's results from its basis. The server, a stored edition and a client all come here."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.messages.forecast_reply import Assumed, Basis, ForecastReply
from oilcast.messages.plan import BASELINE, VIEW, Plan
from oilcast.modelling.forecast import NO_VALUES, Answer, LabelledValues
from oilcast.modelling.regrouping import underlying
from oilcast.notes import replies as said
from oilcast.plans.break_even import break_evens
from oilcast.plans.cases import CasePrices, Frame
from oilcast.plans.chances import in_other_periods
from oilcast.plans.formulas.evaluator import Evaluation, Months
from oilcast.plans.prices import shocks
from oilcast.plans.prices.assumptions import assumed
from oilcast.plans.prices.currency import converted, formulas_in_dollars, unit_after
from oilcast.plans.prices.joint_prices import JointPrices, Moves
from oilcast.plans.prices.periods import by_number, covered, in_periods, whole_periods
from oilcast.plans.sampling import drawn_figures, formula_figures
from oilcast.plans.texts.view import Case, reading, thresholds_of

#: A path that is nearer than this to the futures curve is centred on it.
_ON_THE_CURVE = 0.005
#: An assumption with a smaller chance, that more than halves or doubles a price, may be a slip.
_RARE, _FAR = 0.001, np.log(2)


@lru_cache(maxsize=8)
def results(plan: Plan, basis: Basis, is_strict: bool = True) -> ForecastReply:
    """Unless it `is_strict`, a period for which a formula lacks an input is left empty."""
    frame = Frame(plan, basis, is_strict)
    main, exchange = frame.main, basis.exchange
    if not plan.is_joint:
        if exchange is not None:
            main = converted(main, exchange, np.full(len(main.periods), exchange.rate))
        return replace(in_periods(main, frame.question), plan=plan)
    # The months that are over come first, so that the earliest missing input is the one named.
    frame.formulas_over(range(frame.steps.start, frame.now), is_strict)
    reports: list[Assumed] = []
    by_model, baselines = [], []
    doubts: list[str] = []
    for model in main.forecasts:
        cases, its_reports = cases_of(frame, model)
        by_model.append(_of_one_model(frame, cases))
        baselines.append(cases[BASELINE])
        reports += its_reports
        doubts += _far_fetched(cases, its_reports)
    first, *others = (_merged(each, main.answers) for each in zip(*by_model, strict=True))
    reply = replace(first, plan=plan, basis=basis, others=tuple(others), assumed=tuple(reports))
    warnings = tuple(dict.fromkeys((*_warnings(frame, baselines), *doubts)))
    notes = tuple(_notes(frame, reply))
    return replace(
        reply, data_notes=(*main.data_notes, *warnings, *notes), warnings=main.warnings + warnings
    )


def cases_of(frame: Frame, model: str) -> tuple[dict[str, CasePrices], list[Assumed]]:
    """The baseline and then each case. All move the same prices, and so share their draws."""
    prices, view = JointPrices.of(frame.basis, model), frame.view

    def shown(name: str, moves: Moves) -> ForecastReply:
        return CasePrices(frame, model, prices, moves).result(name)

    cases: dict[str, CasePrices] = {}
    reports: list[Assumed] = []
    for case in (Case(BASELINE, (), view.assumptions), *view.cases):
        moves = cases[BASELINE].moves if cases else prices.unmoved
        with reading("case", str(case)):
            moves = shocks.shocked(prices, moves, case.shocks, frame.plan)
        moves, own = assumed(prices, moves, case.assumptions, shown, model, case.name)
        cases[case.name] = CasePrices(frame, model, prices, moves)
        reports += own
    return cases, reports


def regrouped(
    reply: ForecastReply, frequency: str, year_start: int | None = None, horizon: int | None = None
) -> ForecastReply:
    """In other periods: all that its own cover whole, or the first `horizon` of them.

    Only a reply with a basis can be had in shorter periods than its own.
    """
    asked, plan, basis = reply.question, reply.plan, reply.basis
    year_start = year_start or asked.year_start
    wanted = asked.checked(**{**dict(asked), "frequency": frequency, "horizon": 1}).frequency
    is_same = wanted is asked.frequency and (
        wanted is not Frequency.ANNUAL or year_start == asked.year_start
    )
    if is_same and horizon in (None, asked.horizon):
        return reply
    steps = reply if basis is None else next(iter(basis.series.values()))
    step = steps.question.frequency
    is_averaged = any(f.joint and f.joint.steps_a_period > 1 for f in steps.forecasts.values())
    is_finer = step.per_year < wanted.per_year or (step is wanted and basis is None)
    if step.per_year > 12 or is_finer or is_averaged:
        raise InvalidInput(f"A forecast by {step.noun} cannot be made {wanted}.")
    question = covered(reply, wanted, year_start, horizon)
    if question.horizon == 0 and basis is not None:
        # A plan reaches at least one period beyond the one in progress, so this refuses it.
        covered(reply, wanted, year_start, 1)
    underlying(question, step)
    if plan is not None:
        start = 1 if wanted is Frequency.QUARTERLY else year_start
        plan = plan.changed(frequency=wanted, horizon=question.horizon or 1, year_start=start)
        plan = plan if wanted is asked.frequency else plan.model_copy(update=in_other_periods(plan))
    if plan is None or basis is None:
        return replace(in_periods(reply, question), plan=plan, years=None, earlier=None)
    whole = results(plan, basis, is_strict=False)
    whole = whole if reply.others else whole.select(reply.name, reply.case)
    kept = ("data_notes", "warnings", "snapshot_id", "code_version")
    return replace(whole, **{name: getattr(reply, name) for name in kept})


def realised(
    reply: ForecastReply, outcomes: Mapping[str, LabelledValues]
) -> dict[str, LabelledValues]:
    """Each formula by month, before any conversion, from the months that its series have had.

    `futures` is the reply's own curve. A month that lacks an input is left out.
    """
    assert reply.plan is not None
    assert reply.basis is not None
    frame = Frame(reply.plan, reply.basis)
    step, stop = frame.step, frame.steps.stop
    known = {name: by_number(outcomes[name], step, stop) for name in frame.formulas.series}
    prices = {name: Months(values, np.empty((0, 1))) for name, values in known.items()}
    months = range(frame.steps.start, stop)
    values = Evaluation(frame.formulas, prices, frame.curves, months, is_strict=False).all()
    labels = np.array([step.label(month) for month in months])
    return {
        name: LabelledValues(tuple(labels[had := ~np.isnan(x[:, 0])].tolist()), x[had, 0])
        for name, x in values.items()
    }


def _of_one_model(frame: Frame, cases: Mapping[str, CasePrices]) -> list[ForecastReply]:
    """For each target and formula, its baseline and then its cases."""
    by_case = {name: _of_one_case(frame, case) for name, case in cases.items()}
    baseline, shown = cases[BASELINE], by_case[BASELINE]
    if frame.plan.assume:
        own = _without_view(frame.plan.without(*VIEW), frame.basis, baseline.model, frame.is_strict)
        shown = {name: replace(each, own=own[name].answers) for name, each in shown.items()}
    histories = _formula_histories(frame)
    for name, found in break_evens(baseline, thresholds_of(frame.plan)).items():
        shown[name] = replace(shown[name], break_evens=tuple(found))
    by_case[BASELINE] = {
        k: replace(x, history=histories.get(k, x.history)) for k, x in shown.items()
    }
    return [replace(by_case[case][name], case=case) for name in shown for case in by_case]


@lru_cache(maxsize=8)
def _without_view(
    plan: Plan, basis: Basis, model: str, is_strict: bool
) -> dict[str, ForecastReply]:
    """The model's own results, which are the same for every view that is tried on them."""
    frame, prices = Frame(plan, basis, is_strict), JointPrices.of(basis, model)
    return _of_one_case(frame, CasePrices(frame, model, prices, prices.unmoved))


def _of_one_case(frame: Frame, case: CasePrices) -> dict[str, ForecastReply]:
    model, formulas, targets = case.model, frame.formulas, frame.plan.target
    alone = [
        each
        for prices in formulas.linear_in.values()
        if prices and len(prices) == 1
        for each in prices
    ]
    paid = [frame.in_dollars.name] if frame.in_currency else []
    series = dict.fromkeys((*targets, *paid, *(name for name, _ in alone)))
    found = {name: in_periods(case.result(name), frame.question) for name in series}
    forecasts = {name: each.forecasts[model] for name, each in found.items()}
    shown, main = {name: found[name] for name in targets}, found[targets[0]]

    at_risk = [name for name in targets if frame.plan.currency_risk and name in frame.in_currency]
    for name, figures in drawn_figures(case, at_risk).items():
        wider = figures.forecast(forecasts[name])
        forecast = replace(
            forecasts[name], quantiles=wider.quantiles, tails=wider.tails, joint=None
        )
        answers = {model: replace(shown[name].answers[model], forecast=forecast)}
        errors = {} if figures.error is None else {model: figures.error}
        shown[name] = replace(shown[name], answers=answers, sampling_error=errors)

    units = formulas.units_from(lambda name: frame.basis.series[name].unit)
    every, exchange = formula_figures(case, forecasts), frame.basis.exchange
    for name, formula in formulas.by_name.items():
        figures, is_converted = every[name], name in frame.in_currency
        forecast = figures.forecast(forecasts[main.name])
        shown[name] = ForecastReply(
            main.question.model_copy(update={"target": name}),
            main.as_of,
            main.periods,
            unit_after(exchange.code, units[name]) if exchange and is_converted else units[name],
            {model: Answer(frame.day, forecast, price_level=main.answers[model].price_level)},
            *((), NO_VALUES, NO_VALUES),
            kind="total" if formula.is_total else "derived",
            rates=found[paid[0]].rates if is_converted else None,
            sampling_error={} if figures.error is None else {model: figures.error},
        )
    return shown


def _formula_histories(frame: Frame) -> dict[str, LabelledValues]:
    """As far back as the main target's goes, where the inputs reach."""
    months = range(max(frame.now - len(frame.main.history.labels), 0), frame.now)
    before, calendar = np.full(months.start, np.nan), frame.question.calendar
    return {
        name: whole_periods(np.append(before, x), frame.step, calendar, formula.is_total)
        for (name, x), formula in zip(
            frame.formulas_over(months, is_strict=False).items(),
            frame.formulas.by_name.values(),
            strict=True,
        )
    }


def _merged(by_model: Sequence[ForecastReply], asked: Mapping[str, Answer]) -> ForecastReply:
    """One result with every model's answer, those that failed included."""
    return replace(
        by_model[0],
        answers={**asked, **{k: x for each in by_model for k, x in each.answers.items()}},
        own={k: x for each in by_model for k, x in each.own.items()},
        sampling_error={k: x for each in by_model for k, x in each.sampling_error.items()},
        break_evens=tuple(x for each in by_model for x in each.break_evens),
    )


def _far_fetched(cases: Mapping[str, CasePrices], reports: Sequence[Assumed]) -> Iterator[str]:
    """A slip of the unit, or a period that is nearly over, can take the whole path far away."""
    for each in reports:
        case, name = cases[each.case], each.target
        if min(each.chance_below, 1 - each.chance_below) < _RARE and case.prices.is_positive(name):
            moves = np.nan_to_num(case.means[name] / case.prices.means[name])[
                : len(case.frame.ahead)
            ]
            move = max(moves[moves > 0].tolist(), key=lambda x: abs(np.log(x)))
            if abs(np.log(move)) > _FAR:
                text = f"{name}:{each.period}={each.value:.6g}"
                yield said.FAR_FETCHED(assumption=text, series=name, move=move - 1)


def _warnings(frame: Frame, baselines: Sequence[CasePrices]) -> Iterator[str]:
    exchange, formulas = frame.basis.exchange, frame.formulas
    if frame.plan.year_start != 1:
        labels = (each.span.label for each in frame.view.prices)
        yield from (said.CALENDAR_YEAR(year=x) for x in sorted(set(filter(str.isdigit, labels))))
    if exchange is not None:
        if exchange.series in frame.view.series:
            yield said.RATE_ASSUMED(series=exchange.series)
        for name, is_stated in formulas_in_dollars(formulas, frame.basis).items():
            if not is_stated:
                yield said.TAKEN_FOR_DOLLARS(name=name, code=exchange.code)
    for name in formulas.curves:
        curve = frame.curves[name].ahead[: len(frame.ahead)]
        means = (each.means[name] for each in baselines)
        gap = max(float(np.nan_to_num(np.abs(x[: len(curve)] / curve - 1)).max()) for x in means)
        if gap > _ON_THE_CURVE:
            yield said.OFF_THE_CURVE(series=name, gap=gap)


def _notes(frame: Frame, reply: ForecastReply) -> Iterator[str]:
    plan, exchange = frame.plan, frame.basis.exchange
    baselines = [each for each in reply.results if each.case == BASELINE]
    # A formula that states its unit leaves no doubt.
    told = frame.in_currency | frame.formulas.units.keys()
    if exchange and (left := [x.name for x in baselines if x.name not in told]):
        yield said.NOT_CONVERTED(code=exchange.code, names=", ".join(left))
    if rates := [name for name in frame.formulas.series if name in frame.basis.rates]:
        yield said.RATE_IN_FORMULA(series=" or ".join(rates))
    last = max((x.span for x in frame.view.assumptions), key=lambda x: x.last, default=None)
    if last is not None and last.last < frame.step.last_day(frame.steps[-1]):
        yield said.CARRIES_ON(period=last.label)
    if plan.shock_half_life is not None:
        stated = (plan.supply_elasticity, plan.demand_elasticity)
        yield said.ELASTICITIES(
            supply=stated[0],
            demand=stated[1],
            half_life=plan.shock_half_life,
            source=shocks.SOURCE
            if stated == tuple(shocks.USUAL.values())[:2]
            else "the plan's own",
        )
    if sampled := [each.name for each in baselines if each.sampling_error]:
        yield said.SAMPLED(draws=plan.draws, names=", ".join(sampled))
    totals = (each for each in frame.formulas.by_name.values() if each.is_total)
    for name in sorted({node.name for each in totals for node in each.node.walk()}):
        given = frame.formulas.given.get(name)
        if given and any(x.last - x.first > 31 and ".." not in x.label for x, _ in given.values):
            yield said.EACH_MONTH(name=name)
    if plan.real and frame.formulas.by_name:
        yield said.GIVEN_AS_IS()
