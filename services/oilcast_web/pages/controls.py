"""What the pages call each option."""

import calendar

from oilcast_web.api.mapping import with_names

#: The label of each option's control, by the part of the form that has it.
PARTS = {
    "first": {
        "target": "Price to forecast",
        "currency": "Currency",
        "frequency": "Periods",
    },
    "view": {
        "assume": "Assumptions",
        "reason": "Reason",
        "case": "Cases",
    },
    "numbers": {
        "given": "Inputs",
        **dict.fromkeys(("derive", "total", "unit"), "Formulas"),
    },
    "chances": {
        **dict.fromkeys(("above", "below"), "Thresholds"),
        "quantile": "Percentiles",
    },
    "basis": {
        "year_start": "Year starts in",
        "horizon": "Horizon",
        "real": "Real prices",
        "fx": "Exchange rate",
        "currency_risk": "Currency risk",
    },
    "start": {
        "as_of": "As of",
        "price": "Starting price",
        "insist": "Use it anyway",
        "compare_to": "Compare with",
        "snapshot_id": "Data snapshot",
    },
    "method": {
        "models": "Model",
        "scenario": "Scenario",
        "supply_elasticity": "Supply elasticity",
        "demand_elasticity": "Demand elasticity",
        "shock_half_life": "Half-life of a shock",
        "draws": "Sample paths",
        "seed": "Seed",
        "allow_partial": "Go on without a service that is down",
    },
}
LABELS = {option: label for part in PARTS.values() for option, label in part.items()}
FREQUENCIES = {"monthly": "Months", "quarterly": "Quarters", "annual": "Years"}
MONTHS = {str(number): calendar.month_name[number] for number in range(1, 13)}


def with_controls(message: str) -> str:
    """A message with the page's controls in place of the command's flags."""
    return with_names(message, lambda option: f"“{LABELS.get(option, option)}”")
