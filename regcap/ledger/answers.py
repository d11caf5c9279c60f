"""People's answers to the findings of a run. An answer changes no figure and makes no new version."""

from collections.abc import Iterable
from typing import NamedTuple

from regcap.ledger.objects import sha256
from regcap.ledger.record import Record, Run
from schemas.findings import Finding, InputError, error
from schemas.ledger import AnswerEntry

LONGEST_ANSWER = 2000


class Answered(NamedTuple):
    """A finding, the key by which it is answered, and its answers, oldest first."""

    finding: Finding
    key: str
    answers: list[AnswerEntry]

    @property
    def text(self) -> str:
        """The answers with their authors, as one line."""
        return " ".join(f"{one.answer} ({one.by})" for one in self.answers)


def key_of(finding: Finding) -> str:
    """Return what tells a finding from the day's others. It holds in a later version that finds the very same."""
    said = finding.code, finding.message, finding.place, finding.factor, finding.book, finding.position
    return sha256(repr(said).encode())[:16]


def with_answers(record: Record, run: Run, findings: Iterable[Finding] | None = None) -> list[Answered]:
    """Return a run's findings with their answers. Give `findings` if its results are already in hand."""
    given: dict[str, list[AnswerEntry]] = {}
    for entry in record.entries(AnswerEntry):
        if entry.date == run.date:
            given.setdefault(key_of(entry.finding), []).append(entry)
    listed = record.results(run).findings if findings is None else findings
    return [Answered(finding, key := key_of(finding), given.get(key, [])) for finding in listed]


def add_answer(record: Record, run: Run, keys: Iterable[str], answer: str) -> None:
    """Record one answer to each of these findings. Earlier answers stay, and the same one is not added twice."""
    found, chosen = {one.key: one for one in with_answers(record, run)}, list(dict.fromkeys(keys))
    if not 0 < len(answer) <= LONGEST_ANSWER:
        raise InputError(
            error("bad_answer", f"Give an answer of up to {LONGEST_ANSWER:,} characters.", column="answer")
        )
    if not chosen:
        raise InputError(error("no_finding", "Tick the findings that this answers."))
    if not found.keys() >= set(chosen):
        raise InputError(
            error("no_finding", f"The run is now {run}, which lacks a finding that you chose. Choose again.")
        )
    for one in (found[key] for key in chosen):
        if [(last.answer, last.by) for last in one.answers[-1:]] != [(answer, record.actor)]:
            record.add(AnswerEntry, date=run.date, version=run.version, finding=one.finding, answer=answer)
