"""The methods paragraph: what was done, in words that a paper can take as they are."""

from collections.abc import Callable, Iterable

from mrip.plan.measures import warmup_time
from mrip.plan.series import measure_behind
from mrip.report import design_methods, input_methods
from mrip.report.phrases import (
    SPECIAL_METHODS,
    doubt_of_the_seed,
    method_phrase,
    name_of,
    rule_phrase,
    settings,
)
from mrip.result import MeasureResult, Result, precision_is_met
from mrip.spec import Command, Measure, scenario_changes
from mrip.statistics.guard import STRETCHES_IF_SYMMETRIC
from mrip.support.command import names_only_its_replication
from mrip.support.numerals import significant
from mrip.view.digits import percent, simulated
from mrip.view.subject import SAVED_OUTPUT, depends_on_streams, made, model_name, stream_count, unit_of

MOST_NAMES, LONGEST_PARAMS = 6, 160

_LIBRARIES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy", "numba": "Numba"}


def methods_paragraph(result: Result) -> str:
    if result.spec.lists_designs:
        return _of_designs(result)
    account = _Account(result)
    sentences = account.design()
    if account.estimated:
        sentences += [
            *account.readings(),
            *account.warmup(),
            *account.intervals(),
            *account.stopping(),
            *account.comparison(),
            *input_methods.procedure(result),
        ]
    return " ".join([*sentences, *account.outcome(), *account.software()])


def _of_designs(result: Result) -> str:
    account, count = _Account(design_methods.one_design(result)), len(result.designs)
    sentences = account.design(
        f"each of {count:,} designs" if count > 1 else "one design" if count else "each design"
    )
    if account.estimated:
        sentences += [*account.readings(), *account.warmup(of_the_run=False), *account.intervals()]
        sentences += account.stopping() if result.spec.purpose == "sweep" else []
    sentences += [
        *design_methods.procedure(result),
        *input_methods.procedure(result),
        *design_methods.outcome(result),
        *account.software(),
    ]
    return " ".join(filter(None, sentences))


def _seeding(result: Result) -> str:
    spec = result.spec
    if isinstance(spec.model, Command) and names_only_its_replication(spec.model):
        return ", giving each execution of the program a replication number of its own"
    if doubt := doubt_of_the_seed(result):
        return f", with the seed {spec.seed}, which {doubt}"
    return "" if spec.seed is None else f", with random numbers derived from the seed {spec.seed}"


class _Account:
    def __init__(self, result: Result) -> None:
        self._result, self._spec = result, result.spec
        self._saved = result.spec.model == SAVED_OUTPUT
        self._terminating = result.spec.kind == "terminating"
        self._unit = unit_of(result)
        self.estimated = [
            (measure_behind(result.spec, found.key), found)
            for found in result.measures.values()
            if found.estimate is not None
        ]

    def design(self, designs: str | None = None) -> list[str]:
        spec, count = self._spec, stream_count(self._result)
        measures = [measure for measure, _ in self.estimated] or spec.measures or []
        kind = "steady-state " if spec.kind == "steady_state" else ""
        means = _listed(measure.of for measure in measures if measure.statistic == "mean")
        others = [_statistic(measure, kind) for measure in measures if measure.statistic != "mean"]
        parts = [means and f"the {kind}mean of {means}", _listed(others)]
        aims = ", and ".join(filter(None, parts)) or "the mean of every output"
        streams = "one stream" if count == 1 else f"{f'{count:,} ' if count else ''}independent streams"
        streams = designs or streams
        verb = "We estimated" if self.estimated else "We set out to estimate"
        if self._saved:
            return [f"{verb} {aims} from saved simulation output in {streams}."]
        changes = scenario_changes(spec).values()
        fixed = {key: value for key, value in spec.params.items() if not all(key in own for own in changes)}
        params = settings(fixed)
        params = (
            f" ({params if len(params) <= LONGEST_PARAMS else 'parameters as in the spec'})" if params else ""
        )
        seeded = _seeding(self._result)
        how = "independent replications of" if self._terminating else "simulating"
        where = f" in {streams}" if designs or depends_on_streams(self._result) else ""
        sentences = [f"{verb} {aims} by {how} the model {model_name(self._result)}{params}{where}{seeded}."]
        if spec.antithetic:
            sentences.append("Each stream was the average of an antithetic pair.")
        if spec.pace == "adaptive":
            sentences.append("The streams' lengths were set by the measured speeds of their engines.")
        if any(event.kind != "extended" for event in self._result.events):
            sentences.append("Some streams began or ended during the run; all that they reported was kept.")
        return sentences

    def readings(self) -> list[str]:
        """How observations were counted: within replications, in cycles and in windows."""
        spec, sentences = self._spec, []
        if any(found.within for _, found in self.estimated):
            sentences += self._grouped(_reading)
        if spec.period and not self._terminating:
            sentences.append(f"Observations were grouped into whole cycles of {spec.period:g} units of time.")
        for measure in (measure for measure in spec.measures or () if measure.every):
            where = f"the period of {spec.period:g}" if spec.period else "a replication"
            sentences.append(
                f"We estimated {measure.name} for each window of {measure.every:g} within {where}."
            )
        if waived := [key for key, m in self._result.measures.items() if m.minor]:
            sentences.append(
                "No precision was required of windows with under a tenth of the busiest one's data or of the "
                f"highest value, which were {_listed(waived)}."
            )
        return sentences

    def warmup(self, of_the_run: bool = True) -> list[str]:
        if self._terminating:
            trimmed = any(found.warmup_time for _, found in self.estimated)
            return self._grouped(_warmup_of_a_replication) if trimmed else []
        sentences = self._grouped(lambda measure, _: _warmup(measure))
        if not of_the_run:
            return sentences
        longest = max((found for _, found in self.estimated), key=lambda m: m.discarded / m.observations)
        if time := max(found.warmup_time or 0 for _, found in self.estimated):
            sentences.append(f"In simulated time the warm-up lasted up to {simulated(time)}.")
        if longest.discarded:
            share = percent(longest.discarded / longest.observations)
            bound = "at most " if len(self.estimated) > 1 else ""
            sentences.append(f"The discarded part was {bound}{share} of the observations.")
        return sentences

    def intervals(self) -> list[str]:
        def sentence(measure: Measure, found: MeasureResult) -> str:
            level = f"{100 * (measure.confidence or self._spec.confidence):g}%"
            method = SPECIAL_METHODS.get(found.method) or method_phrase(measure.method, self._terminating)
            controls = measure.controls if isinstance(measure.controls, dict) else {}
            helped = f", with {_listed(controls)} as control variates" if controls else ""
            if (
                self._spec.guard == "auto"
                and not self._few(found)
                and name_of(measure.method) not in ("auto", "two_stage")
            ):
                helped += ", and widened by Willink's (2005) correction for skewness"
            return f"confidence intervals at the {level} level were computed from {method}{helped}"

        sentences = self._grouped(sentence)
        if self._spec.joint:
            sentences.append("They were widened by Bonferroni's inequality so as to hold jointly.")
        return sentences

    def stopping(self) -> list[str]:
        def sentence(measure: Measure, _: MeasureResult) -> str:
            targets = (
                [f"{100 * measure.relative_precision:g}% of the estimate"]
                if measure.relative_precision
                else []
            )
            targets += [f"{measure.absolute_precision:g}"] if measure.absolute_precision else []
            target = f"an interval whose longer side is at most {' or '.join(targets)}"
            if self._saved:
                return f"the target was {target}"
            if name_of(measure.method) == "two_stage":
                return f"a pilot sample fixed the number of replications, aiming at {target}"
            return f"the run length was set sequentially, to reach {target}"

        sentences = [] if self._spec.is_comparison else self._grouped(sentence)
        if self._spec.min_observations is not None:
            sentences.append(f"The run was to make at least {self._spec.min_observations:,} {self._unit}.")
        if self._spec.guard == "auto" and not any(self._few(found) for _, found in self.estimated):
            sentences.append(
                "An interval was accepted only once the effective sample size had passed a minimum."
            )
        if self._result.repetitions:
            sentences.append(f"Of {len(self._result.repetitions)} such runs, the longest was kept.")
        return sentences

    def comparison(self) -> list[str]:
        if not (comparison := self._result.comparison):
            return []
        spec = self._spec
        numbers = f"using {'common' if spec.common_random_numbers else 'independent'} random numbers"
        numbers = "pairing their streams" if self._saved else numbers
        sentences = [
            f"We compared {len(spec.scenario_params())} scenarios, {numbers}. "
            f"Intervals for their differences from “{comparison.baseline}” were computed from paired batch "
            f"means, and hold jointly at the {100 * spec.confidence:g}% level by Bonferroni's inequality."
        ]
        if comparison.tolerance and not self._saved:
            sentences.append(
                f"The run length was set sequentially, to find each difference in {comparison.measure} "
                f"to within {significant(comparison.tolerance, 3)}."
            )
        return sentences

    def outcome(self) -> list[str]:
        result = self._result
        windows = {key for profile in result.profiles for key in profile.keys}
        counts = [
            m.observations
            for k, m in result.measures.items()
            if k not in windows and m.basis in (self._unit, None)
        ]
        count = f"{max(counts, default=made(result)):,} {self._unit}"
        count += " of each scenario" if self._spec.is_comparison else ""
        count += f", and {made(result):,} with the draws" if self._spec.draws_inputs else ""
        if result.simulated_time is not None:
            count += f" ({simulated(result.simulated_time)} units of simulated time)"
        extended = any(event.kind == "extended" for event in result.events)
        met = precision_is_met(result.measures, result.comparison)
        short = "" if met else ", before the precision had been reached"
        endings = {
            "queued": "The run had not begun when this was written.",
            "running": f"The run was still going after {count}, so its results are provisional.",
            "converged": f"The run ended after {count}.",
            "exhausted": f"The run was stopped after {count}{short}.",
            "cancelled": f"The run was cancelled after {count}{short}.",
            "failed": f"The run failed after {count}, and its results should not be relied on.",
        }
        if self._saved:
            endings["converged"] = f"The data held {count}."
            endings["exhausted"] = (
                f"The data held {count}{'' if met else ', which did not give that precision'}."
            )
        sentences = ["The run was extended after it had first ended."] if extended else []
        sentences.append(endings[result.state])
        early = [key for key, m in result.measures.items() if m.phase in ("warming_up", "collecting")]
        if early:
            sentences.append(f"The sample was too short for a trustworthy interval for {_listed(early)}.")
        if idle := [
            key for key, m in result.measures.items() if m.phase in ("constant", "silent") and not m.minor
        ]:
            sentences.append(
                f"No interval is claimed for {_listed(idle)}, which showed too little variation."
            )
        return sentences

    def software(self) -> list[str]:
        versions = self._result.versions
        libraries = ", ".join(
            f"{name} {versions[key]}" for key, name in _LIBRARIES.items() if key in versions
        )
        return [f"The software was mrip {versions['mrip']} ({libraries})."] if "mrip" in versions else []

    def _few(self, found: MeasureResult) -> bool:
        """Whether the user's own floor let it rest on replications too few for the guard."""
        fewest = self._spec.min_observations
        return (
            self._terminating
            and fewest is not None
            and max(fewest, found.observations) < STRETCHES_IF_SYMMETRIC
        )

    def _grouped(self, clause: Callable[[Measure, MeasureResult], str]) -> list[str]:
        """One sentence if it is true of all measures; otherwise one for each group, which it names."""
        groups: dict[str, list[str]] = {}
        for measure, found in self.estimated:
            groups.setdefault(clause(measure, found), []).append(measure.name)
        if len(groups) == 1:
            return [f"{text[0].upper()}{text[1:]}." for text in groups]
        return [f"For {_listed(names)}, {text}." for text, names in groups.items()]


def _statistic(measure: Measure, kind: str) -> str:
    if measure.statistic == "ratio":
        return f"the {kind}ratio of the total of {measure.of} to that of {measure.per}"
    if measure.statistic == "probability":
        return f"the {kind}probability that {measure.of} exceeds {measure.above:g}"
    statistic = f"{measure.p:g} quantile" if measure.statistic == "quantile" else measure.statistic
    return f"the {kind}{statistic} of {measure.of}"


def _reading(measure: Measure, found: MeasureResult) -> str:
    if measure.per:
        return "totals were taken over all replications, and the ratio's variance by the delta method"
    if found.within == "pooled":
        return (
            "the observations of all replications were pooled, and the interval took each replication as one "
            "independent cluster"
        )
    what = {"min": "least", "max": "greatest", "count": "number"}.get(found.within or "", found.within)
    figure = f"the {what} of its observations" if what else "what it returned"
    return f"each replication counted once, by {figure}"


def _warmup_of_a_replication(_: Measure, found: MeasureResult) -> str:
    if not found.warmup_time:
        return "no warm-up period was discarded"
    return f"what each replication observed before time {found.warmup_time:g} was discarded as a warm-up"


def _warmup(measure: Measure) -> str:
    if (time := warmup_time(measure)) is not None:
        return f"what each stream observed before time {time:g} was discarded as a warm-up"
    if name_of(measure.method) == "regenerative":
        return "only whole regeneration cycles were used"
    if measure.warmup in (0, "none"):
        return "no warm-up period was discarded"
    if isinstance(measure.warmup, int):
        return f"the first {measure.warmup:,} observations of each stream were discarded as a warm-up"
    return f"the warm-up period was found by {rule_phrase(measure.warmup)}, and discarded from every stream"


def _listed(items: Iterable[str]) -> str:
    names = list(dict.fromkeys(items))
    if len(names) > MOST_NAMES + 1:
        names[MOST_NAMES:] = [f"{len(names) - MOST_NAMES:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
