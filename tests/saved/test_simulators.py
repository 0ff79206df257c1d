"""The files of NetLogo, GROMACS, LAMMPS and JMT, and workbooks."""

import numpy as np
import pandas as pd
import pytest

import mrip
from tests.saved.samples import ar1, estimates, numbers

FIRST, SECOND = ar1(300, 1, phi=0).round(3), ar1(300, 2, phi=0, mean=3).round(3)
NETLOGO = [
    '"BehaviorSpace results (NetLogo 6.4.0)"',
    '"Model.nlogo"',
    '"experiment"',
    '"01/01/2020 00:00:00:000 +0000"',
    '"min-pxcor","max-pxcor","min-pycor","max-pycor"',
    '"-16","16","-16","16"',
]


def quoted(*cells):
    return ",".join(f'"{cell}"' for cell in cells)


@pytest.mark.parametrize("parameters", range(4))
def test_behaviorspace_runs_are_replications_at_any_width(analyse, parameters):
    header = quoted("[run number]", *"abc"[:parameters], "[step]", "burned")
    rows = [quoted(run, *[50] * parameters, 100, value) for run, value in enumerate(FIRST, 1)]
    expected = mrip.analyse({"burned": FIRST}, kind="terminating")
    assert numbers(analyse([*NETLOGO, header, *rows])) == numbers(expected)


def test_behaviorspace_steps_are_streams_and_parameters_are_scenarios(analyse):
    series = np.stack([FIRST[:150], FIRST[150:], SECOND[:150], SECOND[150:]])
    rows = [
        quoted(run + 1, 50 + run // 2, step, series[run, step]) for step in range(150) for run in range(4)
    ]
    result = analyse([*NETLOGO, quoted("[run number]", "density", "[step]", "n"), *rows], warmup="none")
    assert estimates(result) == pytest.approx({"density=50/n": FIRST.mean(), "density=51/n": SECOND.mean()})


def test_xvg_columns_have_the_names_of_their_legends(analyse):
    lines = ["# energies", '@ title "Energies"', '@ xaxis label "Time (ps)"', "@TYPE xy"]
    lines += ['@ s0 legend "Kinetic En."', '@ s1 legend "Pressure"']
    lines += map("{:10.3f} {} {}".format, range(300), FIRST, SECOND)
    expected = mrip.analyse({"Kinetic En.": FIRST, "Pressure": SECOND})
    assert numbers(analyse([*lines, "&"], "energy.xvg")) == numbers(expected)
    with pytest.raises(mrip.SpecError, match="further data set"):
        analyse([*lines, "&", "0 1 2"], "energy.xvg")


def thermo(values):
    rows = [f"{100 * step:8d} {value:12.6f}" for step, value in enumerate(values)]
    rows.insert(7, "WARNING: Bond too long: 1 2 3")
    return ["run 30000", "   Step   Temp", *rows, "Loop time of 5.0 on 1 procs for 300 steps", "Pair | 1 | 2"]


def test_the_last_run_of_a_lammps_log_is_read_unless_another_is_chosen(analyse):
    log = ["LAMMPS (1 Jan 2020)", "units lj", *thermo(FIRST), *thermo(SECOND), "Total wall time: 0:00:05"]
    assert numbers(last := analyse(log)) == numbers(mrip.analyse({"Temp": SECOND}))
    assert "run 2 was read" in last.reason
    assert numbers(analyse(log, where={"run": 1})) == numbers(mrip.analyse({"Temp": FIRST}))


def test_a_lammps_log_in_the_style_multi(analyse):
    log = ["LAMMPS (1 Jan 2020)"]
    for step, (energy, pressure) in enumerate(zip(FIRST, SECOND, strict=True)):
        log += [
            f"------ Step {step:6} ----- CPU = 0.1 (sec) ------",
            f"TotEng = {energy}",
            f"Press = {pressure}",
        ]
    expected = mrip.analyse({"TotEng": FIRST, "Press": SECOND})
    assert numbers(analyse([*log, "Loop time of 5.0"])) == numbers(expected)


@pytest.mark.parametrize(
    ("rows", "mean"),
    [(["1;2;1", "4,5;6;3,5", "4,5;9;0", "5;0;0,5"], 23 / 5), (["0.5;2;1", "4;7;1"], 4.5)],
)
def test_jmt_samples_count_by_their_weight(analyse, rows, mean):
    lines = ["TIMESTAMP;SAMPLE;WEIGHT", *rows]
    assert estimates(analyse(lines, warmup="none")) == pytest.approx({"SAMPLE": mean})
    assert "only if SAMPLE alone" in str(analyse(lines, measures=["SAMPLE", "WEIGHT"]))
    with pytest.raises(mrip.SpecError, match="a weight of 0 or more"):
        analyse([*lines, "6;1;-1"])


def test_a_sheet_must_be_chosen_where_several_hold_numbers(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        for name, values in {"Monday": FIRST, "Tuesday": SECOND}.items():
            pd.DataFrame({"wait": values}).to_excel(book, sheet_name=name, index=False)
    with pytest.raises(mrip.SpecError, match="'Monday', 'Tuesday'; choose one"):
        mrip.analyse(path)
    assert numbers(mrip.analyse(path, sheet="tuesday")) == numbers(mrip.analyse({"wait": SECOND}))
