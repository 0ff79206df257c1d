"""The peers of search.py, which runs this in their own environment. It prints their choices."""

import json
import logging
import sys
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests import known_spaces as known

REPLICATIONS_A_TRIAL = 50
CONTINUOUS, DISCRETE = (
    ("ASTRODF", "NELDMD", "SPSA", "STRONG", "ADAM", "ALOE", "RNDSRCH"),
    ("RNDSRCH", "DASSO"),
)


def optuna(name, budgets):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem = getattr(known, name)

    def best(sampler, seed, budget):
        rng = np.random.default_rng(seed)

        def objective(trial):
            x = [
                (trial.suggest_int if isinstance(own, range) else trial.suggest_float)(key, own[0], own[-1])
                for key, own in problem.space.items()
            ]
            return np.mean([problem.draw(rng, np.array(x, float)) for _ in range(REPLICATIONS_A_TRIAL)])

        study = optuna.create_study(sampler=sampler(seed=seed))
        study.optimize(objective, n_trials=-(-budget // REPLICATIONS_A_TRIAL))
        return study.best_params

    samplers = optuna.samplers.TPESampler, optuna.samplers.CmaEsSampler
    return [[best(sampler, *run) for run in enumerate(budgets)] for sampler in samplers]


def simopt(name, runs):
    logging.disable(logging.WARNING)
    from simopt.experiment.single import ProblemSolver

    found, names = {}, list(known.OF_SIMOPT[name].space)
    for solver in DISCRETE if name == "EXAMPLE-2" else CONTINUOUS:
        try:
            experiment = ProblemSolver(solver, name, create_pickle=False)
            experiment.run(runs, n_jobs=1)
        except Exception as error:
            print(f"{solver} failed on {name}: {error!r}", file=sys.stderr)
            continue
        found[solver] = [
            dict(zip(names, map(float, own[-1]), strict=True)) for own in experiment.all_recommended_xs
        ]
    return found


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peer, *arguments = json.loads(sys.argv[1])
    print(json.dumps(globals()[peer](*arguments)))
