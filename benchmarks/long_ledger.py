"""A daily run on the last day of a five-year ledger, against the same run on a ledger of one day.

    python -m benchmarks.long_ledger [REPEATS]

The book is made up: 10 positions, in the same files on both sides. So are the long ledger's first 1,258 days: each has
a run's entry and a publication's, modelled on a real daily run, and they share that run's stored files. The day before
the last is really run. Each side is a whole process, and counts its best time.
"""

import datetime as dt
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.timing import REGCAP, meets, seconds
from regcap.inputs.sealed import daily_part
from regcap.ledger.record import Record
from regcap.ledger.store import Ledger
from regcap.workspace import Workspace
from schemas.ledger import PublicationEntry, RunEntry
from tests.support.bank import Bank

DAYS = 1260


def run(root: Path, day: dt.date) -> float:
    return seconds([REGCAP, "run", "--date", day, "-w", root])


def make_up_days(root: Path, real: Record, days: list[dt.date]) -> None:
    """Record these days in the image of a real daily run, with the figures and positions of the real first run."""
    first, daily = real.latest()
    figures = {day.date: day for day in first.entry.days}
    shared = {name: digest for name, digest in daily.entry.inputs.items() if not name.startswith("positions")}
    values = {name: value for name, value in daily.entry if name not in ("kind", "entity", "at", "by")}
    ledger = Ledger(Workspace(root))
    with ledger.writing("made up") as record:
        for digest in {*first.entry.digests().values(), *daily.entry.digests().values()}:
            record.objects.put(real.objects.get(digest))
        files = {name: record.objects.put(real.objects.get(digest)) for name, digest in real.published(daily).items()}
        for day in days:
            like = figures.get(day, figures[first.date])
            own = like.model_copy(update={"date": day, "source": "run", "run_date": day})
            inputs = shared | {daily_part("positions", day): first.entry.inputs[daily_part("positions", like.date)]}
            record.add(RunEntry, **values | {"date": day, "days": [own], "inputs": inputs, "exceptions": []})
            record.add(PublicationEntry, date=day, version=1, seal=record.run(day).seal, files=files)
        ledger.database.append(record.links, record.objects.staged)  # without writing five years of reports


def main() -> None:
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3
    with tempfile.TemporaryDirectory() as folder:
        new, long = (Bank(Path(folder, name), days=252, window=250) for name in ("new", "long"))
        yesterday, today = new.days[-2:]

        def run_on_a_copy(bank: Bank, copy: Path) -> float:
            shutil.rmtree(copy, ignore_errors=True)
            return run(shutil.copytree(bank.root, copy), today)

        run(new.root, yesterday)
        model = Path(folder, "model")
        run_on_a_copy(new, model)
        days = pd.bdate_range(end=today, periods=DAYS).date.tolist()
        make_up_days(long.root, Ledger(Workspace(model)).read(), days[:-2])
        shutil.copytree(new.root / ".regcap/prefect", long.root / ".regcap/prefect")
        run(long.root, yesterday)
        times = [[run_on_a_copy(bank, Path(folder, "copy")) for bank in (long, new)] for _ in range(repeats)]
    ours, peer = map(min, zip(*times))
    sys.exit(0 if meets(f"day {DAYS:,}", ours, "day 2", peer, 1.2) else 1)


if __name__ == "__main__":
    main()
