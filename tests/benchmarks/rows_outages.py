"""Rows for outage logs and the simulation."""

import csv
import tempfile
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from harness import row, timed

import reliab
from reliab.tools.outages import read_outages


def write_log(path, rows, wide):
    """Five years of random rows: unsorted, with steps, duplicates and some of no customers.

    A `wide` file is laid out like ANEEL's: 18 columns in quotation marks, about 300 bytes a row.
    """
    rng = np.random.default_rng(0)
    event = rng.integers(3 * rows, size=rows)  # so that one row in seven is a further step
    seconds = rng.integers(1826 * 86_400, size=3 * rows)[event]
    start = np.datetime64("2020-01-01") + seconds.astype("timedelta64[s]")
    causes = np.array([f"UNPLANNED - OWN SYSTEM - CAUSE NUMBER {i}" for i in range(24)])
    log = pd.DataFrame({
        "event": np.char.add("EV-", event.astype(str)),
        "start": start,
        "end": start + rng.lognormal(8.5, 1.3, rows).astype("timedelta64[s]"),
        "customers": rng.lognormal(3, 1.3, rows).astype(int),
        "district": 12_000 + event % 16,
        "feeder": np.char.add("F", (event % 400).astype(str)),
        "cause": causes[event % 24],
        "planned": np.where(event % 40, "no", "yes"),
        "served": 200_000 + 1000 * (event % 16),
    })  # fmt: skip
    log.iloc[-100:] = log.iloc[:100]
    if wide:
        log = log.assign(**{f"unused {i}": "a fixed remark" for i in range(9)})
    log.to_csv(path, index=False, quoting=csv.QUOTE_ALL if wide else csv.QUOTE_MINIMAL)


def outage_log(rows=10**6, wide=True):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about the rows left out
        path = Path(folder, "log.csv")
        write_log(path, rows, wide)
        ours, record = timed(lambda: read_outages(path, "served"), 3)
        theirs, log = timed(lambda: pd.read_csv(path, parse_dates=["start", "end"]), 3)
        size = path.stat().st_size / 1e6
    log = log.drop_duplicates()
    sustained = log["end"] - log["start"] > pd.Timedelta(minutes=5)
    assert record.system["TCO"].sum() == log.loc[sustained, "customers"].sum()
    row(
        f"a log of {rows:,} rows, {log.shape[1]} columns and {size:.0f} MB to its indices",
        ours,
        "pandas reads it and parses its dates",
        theirs,
        "the same customer interruptions as a sum in pandas",
        at_most=3,
    )


def narrow_outage_log():
    outage_log(wide=False)


def simulation():
    bus2, rng = reliab.rbts(), np.random.default_rng(0)
    rate = bus2.components["failure_rate"]
    ours, result = timed(lambda: reliab.simulate(bus2, 10**6), 3)
    theirs, _ = timed(lambda: rng.random(2 * int(rate.sum() * 10**6)), 5)
    summary = result.summary
    assert (
        abs(summary["mean"] - reliab.evaluate(bus2).system[summary.index])
        < 4 * summary["standard_error"]
    ).all()
    peaks = []
    for factor in 1, 10:
        tracemalloc.start()
        reliab.simulate(bus2.with_parameters(rate * factor), 10**6)
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
    check = "means within 4 standard errors; {:.0f} MiB, and {:.0f} with 10 × the faults".format(
        *peaks
    )
    row(
        "a million years of Bus 2",
        ours,
        "two random numbers a fault",
        theirs,
        check,
        at_most=25,
        also=peaks[1] < 1.2 * peaks[0],
    )


ROWS = [simulation, outage_log, narrow_outage_log]
