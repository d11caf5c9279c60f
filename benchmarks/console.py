"""The console's pages for 20 readers on five years of runs while a day is run, against /healthz; then a long table.

    python -m benchmarks.console [--pause SECONDS] [--positions N]

All is made up. The bank has 200 books under 20 desks. Its ledger is made as in `long_ledger`, so each of its
days has a seal of its own, and is read and parsed apart. The server is `regcap console`, in a process of its own. Each
reader opens a page, waits for `--pause` on average, and opens another: three in four of the latest day, and the others
of any day. A page counts until it has its figures. They read for as long as a real `regcap run` takes.
"""

import argparse
import datetime as dt
import http.client
import random
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.long_ledger import DAYS, make_up_days, run
from benchmarks.timing import REGCAP
from console.access import SESSION_COOKIE
from regcap.inputs.sealed import daily_part
from regcap.ledger.store import Ledger
from regcap.workspace import Workspace
from schemas.ledger import RunEntry
from tests.support.bank import Bank
from tests.support.console import Console

READERS, DESKS = 20, 20
TIMES_HEALTH, SECONDS = 20, 0.3
OF_ANY_DAY = ("", "/charge", "/why", "/pnl", "/books", "/backtest", "/limits", "/stress", "/findings")
OF_THE_LATEST = (
    *OF_ANY_DAY,
    "/book?name={book}",
    "/positions",
    "/positions?positions.page=2",
    "/factors",
    "/scenarios",
)
Get = Callable[[str], float]


def made_up_bank(root: Path) -> Bank:
    """Return a bank with one position in each of 200 books."""
    bank = Bank(root, days=62, window=250)
    one = bank.positions
    copies = (one.assign(id=one["id"] + f"-{desk}", book=f"Desk {desk}/" + one["id"]) for desk in range(DESKS))
    bank.positions = pd.concat(copies, ignore_index=True)
    bank.pnl = bank.positions.loc[bank.positions["date"] > bank.days[0], ["date", "book"]].assign(actual=100.0)
    return bank.save()


@contextmanager
def served(root: Path) -> Iterator[Get]:
    """Start the console, and give what times a page until it has its figures."""
    cookie = {"Cookie": f"{SESSION_COOKIE}={Console(root).session_of('viewer')}"}
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]

    def get(link: str) -> float:
        start, status = time.perf_counter(), 202
        while status == 202:
            with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
                connection.request("GET", link.replace(" ", "%20"), headers=cookie)
                answer = connection.getresponse()
                status, _ = answer.status, answer.read()
        assert status == 200, f"{link} answered {status}"
        return time.perf_counter() - start

    with subprocess.Popen([REGCAP, "console", "--port", str(port), "-w", root], stdout=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None:
                with suppress(ConnectionError):
                    get("/healthz")
                    break
                time.sleep(0.2)
            yield get
        finally:
            server.terminate()


def read_during_a_run(get: Get, bank: Bank, days: list[dt.date], pause: float) -> bool:
    """Print the pages' times, and return whether they meet the target."""
    books, times = sorted(set(bank.positions["book"])), defaultdict(list)
    print(f"The first page after the start: {get('/'):.2f} s")

    def read(reader: int) -> None:
        draw = random.Random(reader)
        time.sleep(draw.uniform(0, 2 * pause))
        while not running.done():
            if reader == READERS:
                times["/healthz"].append(get("/healthz"))
            elif (chance := draw.random()) < 0.25:
                times["an earlier day"].append(get(f"/runs/{draw.choice(days[:-2])}{draw.choice(OF_ANY_DAY)}"))
            elif chance < 0.4:
                times[link := draw.choice(["/", "/history"])].append(get(link))
            else:
                view = draw.choice(OF_THE_LATEST)
                times[f"/runs/DATE{view}"].append(get(f"/runs/{days[-2]}{view.format(book=draw.choice(books))}"))
            time.sleep(draw.uniform(0, 2 * pause) if reader < READERS else 0.1)

    with ThreadPoolExecutor(READERS + 2) as pool:
        running = pool.submit(run, bank.root, days[-1])
        list(pool.map(read, range(READERS + 1)))
    health = statistics.median(times.pop("/healthz"))
    for name, own in sorted(times.items()):
        print(
            f"  {name}: {len(own)} pages, median {1000 * statistics.median(own):.0f} ms, most {1000 * max(own):.0f} ms"
        )
    pages, limit = [one for own in times.values() for one in own], max(TIMES_HEALTH * health, SECONDS)
    median, most = np.quantile(pages, [0.5, 0.95])
    print(
        f"{len(pages):,} pages during a run of {running.result():.0f} s: median {1000 * median:.0f} ms, 95% within "
        f"{1000 * most:.0f} ms; /healthz {1000 * health:.1f} ms "
        f"(limit {1000 * limit:.0f} ms{', MISSED' * bool(most > limit)})"
    )
    return bool(most <= limit)


def page_positions(get: Get, root: Path, day: dt.date, count: int) -> bool:
    """Record a version of the day with so many shares, time its table, and return whether a page turns in time."""
    numbers = np.arange(count)
    columns = {"id": "P" + pd.Series(numbers).astype("str"), "book": "Book " + pd.Series(numbers % 200).astype("str")}
    shares = pd.DataFrame(columns).assign(type="equity", quantity=numbers * 7919 % 100_003 - 50_000, underlying="STOCK")
    ledger = Ledger(Workspace(root))
    with ledger.writing("made up") as record:
        entry = record.run(day).entry
        values = {name: value for name, value in entry if name not in ("kind", "entity", "at", "by")}
        inputs = entry.inputs | {daily_part("positions", day): record.objects.put(shares.to_csv(index=False).encode())}
        record.add(RunEntry, **values | {"version": entry.version + 1, "inputs": inputs})
        ledger.commit(record)
    link, order = f"/runs/{day}/positions", "positions.sort=-quantity"
    first, by_size, filtered = get(link), get(f"{link}?{order}"), get(f"{link}?positions.q=P4242")
    turned = max(get(f"{link}?{order}&positions.page={page}") for page in (2, 3, 500, 10_000, 20_000))
    print(
        f"{count:,} positions: valued in {first:.1f} s, sorted in {1000 * by_size:.0f} ms, filtered in "
        f"{1000 * filtered:.0f} ms; a page turns in {1000 * turned:.0f} ms{', MISSED' * (turned > SECONDS)}"
    )
    return turned <= SECONDS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pause", type=float, default=1.0)
    parser.add_argument("--positions", type=int, default=1_000_000)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        model, bank = (made_up_bank(Path(folder, name)) for name in ("model", "long"))
        days = pd.bdate_range(end=bank.today, periods=DAYS).date.tolist()
        for day in days[-2:]:
            run(model.root, day)
        make_up_days(bank.root, Ledger(Workspace(model.root)).read(), days[:-2])
        shutil.copytree(model.root / ".regcap/prefect", bank.root / ".regcap/prefect")
        run(bank.root, days[-2])
        with served(bank.root) as get:
            met = [
                read_during_a_run(get, bank, days, asked.pause),
                page_positions(get, bank.root, days[-1], asked.positions),
            ]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
