"""Network, log, fit, and the same network."""

import io
import runpy
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import mrip
from mrip.distributions.laws import LAWS
from mrip.inputs.results import Choices, Counts, Times
from mrip.randomness.seeds import Seeds
from mrip.running.facade import make_job

pytestmark = pytest.mark.slow

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "emergency_log.py"))
COLUMNS = {"arrival": "arrived", "start": "seen", "end": "left", "station": "area", "customer": "patient"}
WEEK = 7 * 1440


def emergency(seed=1, **options):
    EXAMPLE["write"](file := io.StringIO(), seed=seed)
    return mrip.fit_log(file.getvalue().encode(), **COLUMNS, customer_class="acuity", **options)


def moments(written):
    law = LAWS[written["dist"]].model_validate(written)
    return law.moment(1), np.sqrt(law.moment(2) - law.moment(1) ** 2)


def at(params, path):
    return reduce(
        lambda own, key: own[int(key)] if isinstance(own, list) else own[key], path.split("."), params
    )


def codes(fitted):
    return {finding.code for finding in fitted.findings}


def desk(**keys):
    station = {"servers": 2, "service": {"dist": "gamma", "shape": 3, "mean": 9}} | keys
    return {"arrivals": [{"to": "desk", "rates": [0.15], "every": 60}], "stations": {"desk": station}}


def refitted(params, weeks=3, **options):
    return mrip.fit_log(mrip.network_log(params, until=weeks * WEEK, seed=1).columns(), **options)


@st.composite
def networks(draw):
    """With loads from 0.4 to 0.8, and routes forwards, back and out."""
    names = ["a", "b", "c"][: draw(st.integers(1, 3))]
    shares = np.zeros((len(names), len(names)))
    for number in range(len(names)):
        shares[number, draw(st.integers(0, number))] = draw(st.sampled_from([0, 0.2]))
        shares[number, number + 1 : number + 2] = draw(st.sampled_from([0.5, 0.8]))
    rates = draw(st.sampled_from([[0.1] * 24, [0.07] * 12 + [0.13] * 12]))
    flows, stations = np.linalg.solve(np.eye(len(names)) - shares.T, np.eye(len(names))[0] * 0.1), {}
    for name, flow, row in zip(names, flows.tolist(), shares.tolist(), strict=True):
        servers = draw(st.integers(1, 4))
        mean = draw(st.floats(0.4, 0.8)) * servers / flow
        shapes = [
            {"dist": "exponential"},
            {"dist": "gamma", "shape": 3},
            {"dist": "lognormal", "sd": mean / 2},
        ]
        stations[name] = {
            "servers": draw(
                st.sampled_from([servers, {"counts": [servers] * 9 + [servers + 1] * 15, "every": 60}])
            ),
            "service": draw(st.sampled_from(shapes)) | {"mean": mean},
            "next": {target: share for target, share in zip(names, row, strict=True) if share},
        }
    if draw(st.booleans()):
        stations[names[-1]]["patience"] = {"dist": "exponential", "mean": 2 * mean}
    return {"arrivals": [{"to": "a", "rates": rates, "every": 60}], "stations": stations}


def assert_round_trip(truth, seed, first_hour):
    """The log begins at that hour of the week, with the customers who come from then on."""
    begin = 60 * first_hour
    mrip.network_log(truth, until=begin + 8 * WEEK, seed=seed).to_csv(file := io.StringIO())
    rows = pd.read_csv(io.StringIO(file.getvalue()))
    rows = rows[rows.groupby("customer").arrival.transform("min") >= begin]
    fitted = mrip.fit_log(rows.to_csv(index=False).encode(), check=False)
    assert not make_job("network", {key: fitted.spec[key] for key in ("params", "uncertain")}).warnings
    params, data = fitted.spec["params"], {own.path: own for own in fitted.inputs}
    assert params["stations"].keys() == truth["stations"].keys() and "bad_rows" not in codes(fitted)
    [stream], true_rates = params["arrivals"], np.array(truth["arrivals"][0]["rates"])
    rates = np.reshape(stream.get("rates") or [1 / moments(stream["interarrival"])[0]] * 24, (-1, 24)).mean(
        axis=0
    )
    assert (np.abs(rates - true_rates) < 4.5 * np.sqrt(true_rates / (56 * 60))).all()
    for name, true in truth["stations"].items():
        own, count = params["stations"][name], data[f"stations.{name}.service"].fit.sample.count
        assert own["servers"] == true["servers"]
        (mean, sd), (true_mean, true_sd) = moments(own["service"]), moments(true["service"])
        assert abs(mean - true_mean) < 4 * true_sd / np.sqrt(count)
        assert abs(sd - true_sd) < 4 * true_sd * np.sqrt(2 / count)  # at a kurtosis of 9
        assert own.get("next", {}) == pytest.approx(true["next"], abs=4 * 0.5 / np.sqrt(count))
        assert ("patience" in own) == ("patience" in true)
        if "patience" in true:
            # Only the waits that occur tell of patience, so the test is of how many it sends away in those.
            sample = data[f"stations.{name}.patience"].fit.sample
            drawn = (
                LAWS[own["patience"]["dist"]].model_validate(own["patience"]).sampler(Seeds(1, (0,)))(10**5)
            )
            wait = np.median(sample.values[~sample.censored])
            share = stats.expon.cdf(wait, scale=true["patience"]["mean"])
            assert np.mean(drawn < wait) == pytest.approx(share, rel=4 / np.sqrt(sample.count / 2))


@settings(max_examples=6, deadline=None, derandomize=True, phases=[Phase.generate])
@given(networks(), st.integers(0, 1000), st.integers(0, 167))
def test_a_network_comes_back_from_its_log(truth, seed, first_hour):
    assert_round_trip(truth, seed, first_hour)


@pytest.mark.long
@settings(max_examples=80, deadline=None, derandomize=True)
@given(networks(), st.integers(0, 1000), st.integers(0, 167))
def test_many_networks_come_back_from_their_logs(truth, seed, first_hour):
    assert_round_trip(truth, seed, first_hour)


def test_the_emergency_department_comes_back_with_its_data():
    fitted, truth = emergency(), EXAMPLE["TRUTH"]
    params = fitted.spec["params"]
    assert params["classes"] == truth["classes"] and list(params["stations"]) == list(truth["stations"])
    assert [own.counts for own in fitted.rosters] == [[2], [3] * 8 + [5] * 16, [1]]
    assert [own.get("discipline") for own in params["stations"].values()] == [None, "priority", None]
    assert all(own.agrees for own in fitted.checks)
    assert [own.code for own in fitted.findings if own.level == "warning"] == ["servers_guessed"]
    rebuilt = {Times: lambda own: own.fit.best, Counts: Counts.rates, Choices: Choices.shares}
    assert all(at(params, own.path) == rebuilt[type(own)](own) for own in fitted.inputs)
    assert {type(own) for own in fitted.inputs} == rebuilt.keys()
    patience = "stations.doctor.classes.standard.patience"
    assert [own.path for own in fitted.inputs if own.path.endswith("patience")] == [patience]
    assert len(fitted.plot(patience).axes) == 2 and len(fitted.plot().axes) == 7


def test_the_check_says_where_a_wrong_model_disagrees():
    fitted = emergency(servers={"doctor": [3, 6, 6]})
    wrong = {(own.station, own.quantity) for own in fitted.checks if not own.agrees}
    assert ("doctor", "mean_wait") in wrong and {station for station, _ in wrong} == {"doctor"}
    found = next(own for own in fitted.findings if own.code == "log_disagrees")
    assert found.data["observed"] > found.data["upper"] and str(fitted).startswith("Disagrees with the log")


def test_a_weekly_roster_with_a_break_comes_back():
    day = [2] * 12 + [0] + [3] * 11
    roster = {"counts": day * 5 + [2] * 48, "every": 60}
    params = desk(servers=roster, service={"dist": "gamma", "shape": 3, "mean": 11})
    assert refitted(params, weeks=6, check=False).spec["params"]["stations"]["desk"]["servers"] == roster


def test_a_change_of_class_comes_back():
    params = desk(classes={"new": {"next": {"desk": 0.3}, "becomes": "review"}}, servers=3)
    params["classes"], params["arrivals"][0]["class"] = {"new": {}, "review": {}}, "new"
    classes = refitted(params, check=False).spec["params"]["stations"]["desk"]["classes"]
    assert classes["new"]["becomes"] == {"review": 1} and "next" not in classes["review"]
    assert classes["new"]["next"] == {"desk": pytest.approx(0.3, abs=0.03)}


def test_an_overloaded_log_still_gives_a_spec_that_runs():
    fitted = refitted(desk(), weeks=1, servers={"desk": 1}, check=False)
    assert "fitted_overloaded" in codes(fitted) and fitted.spec["params"]["horizon"] == WEEK
    log = mrip.network_log(fitted.spec["params"], seed=1)
    assert np.mean(log.start - log.arrival) > 100


def test_rows_in_any_order_and_customers_who_return_give_the_same_network():
    frame = pd.DataFrame(mrip.network_log(desk(next={"desk": 0.1}), until=WEEK, seed=1).columns())
    again = frame.assign(customer=frame.customer % 500).sample(frac=1, random_state=1)
    first, second = (mrip.fit_log(own, check=False) for own in (frame, again))
    assert first.spec == second.spec and codes(second) - codes(first) == {"customers_return"}


@pytest.mark.long
@pytest.mark.timeout(1800)
def test_a_right_model_seldom_fails_its_check():
    assert sum(not all(own.agrees for own in emergency(seed).checks) for seed in range(40)) <= 4


def test_no_service_is_written_that_nobody_uses():
    params = desk(
        classes={"new": {"becomes": {"review": 0.4}}, "other": {"next": {}}}, next="exam", servers=4
    )
    params["stations"]["exam"] = {"service": {"dist": "exponential", "mean": 2}}
    params["classes"] = {"new": {}, "review": {}, "other": {}}
    params["arrivals"] = [params["arrivals"][0] | {"class": kind} for kind in ("new", "other")]
    spec = refitted(params, weeks=1, check=False).spec
    assert "service" not in spec["params"]["stations"]["desk"]
    assert "stations.desk.service" not in spec["uncertain"] and not make_job(spec.pop("model"), spec).warnings
