"""Store a database of today's format, for later releases to open: `python -m tests.api.formats.make`.

Once a format has been released, its file must never be made again.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from mrip.store.database import FILE, FORMAT
from tests.api.specs import QUICK, at_work
from tests.processes import Service

TAIL = {"name": "p90", "of": "wait", "statistic": "quantile", "p": 0.9}
ENDED = {
    "converged": QUICK | {"measures": ["wait", "queue_length", TAIL]},
    "exhausted": QUICK | {"method": "regenerative", "max_observations": 2000},
    "comparison": QUICK | {"grid": {"service_rate": [1, 2]}},
}
UNFINISHED = QUICK | {"relative_precision": 1e-9, "max_observations": 10**12}


def main():
    with TemporaryDirectory() as folder:
        with Service(folder) as service:
            for name, spec in ENDED.items():
                service.final(service.submit(**spec, name=name))
            service.when(service.submit(**UNFINISHED, name="unfinished"), at_work)
        shutil.copyfile(service.data_dir / FILE, Path(__file__).with_name(f"{FORMAT}.sqlite3"))


if __name__ == "__main__":
    main()
