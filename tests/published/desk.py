"""A small made-up market, and a clock that a test can set."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd

DAYS = pd.bdate_range("2012-01-02", "2021-12-31")
PRICES = pd.Series(60 * np.exp(np.random.default_rng(3).normal(0, 0.01, len(DAYS)).cumsum()), DAYS)
MONTHS = pd.date_range("1990-01-01", "2021-11-01", freq="MS")
CPI = pd.Series(130 * 1.002 ** np.arange(len(MONTHS)), MONTHS)


def as_csv(series):
    return series.round(2).rename("value").to_csv(index_label="date")


class Desk:
    """A client, with shorthands. `gbm` is quick, and has a range and sample paths."""

    def __init__(self, client, folder, monkeypatch):
        self.client, self.published = client, client.published
        self._folder, self._monkeypatch = folder, monkeypatch

    def load(self, series="wti", values=PRICES, until="2021", **options):
        file = self._folder / "upload.csv"
        file.write_text(values if isinstance(values, str) else as_csv(values[:until]))
        self.client.data.import_file(file, series, **options)

    def on(self, day):
        """Editions are published and withdrawn at noon on that day from now on."""
        noon = datetime.fromisoformat(day).replace(hour=12, tzinfo=UTC)
        self._monkeypatch.setattr("oilcast_evaluation.published.publishing.now", lambda: noon)

    def publish(self, name="budget", models="gbm", **options):
        return self.published.publish(name, models, **options).edition

    def publish_on(self, day, **options):
        """As a desk does: with the prices up to that day, on that day."""
        self.load(until=day)
        self.on(day)
        return self.publish(**options)
