"""One run's evidence as a ZIP file of plain CSV, JSON and the reports.

A bundle is untrusted input. It is read in memory and never unpacked, and each member must match a digest in its seal.
"""

import hashlib
import io
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

from regcap.audit.hands import hands
from regcap.audit.statements import administrator_entry, signature_faults
from regcap.ledger.chain import GENESIS, Link, parse_entry, write_atomically
from regcap.ledger.errors import SealBroken
from regcap.ledger.objects import Objects, sha256
from regcap.ledger.record import Record, Run
from schemas.findings import InputError, error
from schemas.ledger import ApprovalEntry, ApproversEntry, PublicationEntry, RejectionEntry, RunEntry, SubmissionEntry

MAX_UNPACKED_BYTES = 2 << 30
MAX_MEMBERS = 20_000
MAX_LISTING_BYTES = 32 << 20
SUMS = "SHA256SUMS"
_HANDS = ("adjustment", "delivery", "withdrawal", "note", "skip", "submission")
"""The entries that go with an approval in the console, so that the four-eyes rule can be checked from the bundle."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, RuntimeError, ValueError, OverflowError)


def members(record: Record, run: Run) -> dict[str, str]:
    """Return the digest of each file of the bundle, by name."""
    return {
        **{f"inputs/{name}": digest for name, digest in run.entry.inputs.items()},
        **{f"delivered/{file.path}": file.sha256 for file in run.entry.delivered},
        **{f"report/{name}": digest for name, digest in record.published(run).items()},
        **{f"workings/{name}": digest for name, digest in run.entry.workings.items()},
        "sealed-results.json": run.entry.results,
        "requirements.txt": run.entry.environment.libraries,
    }


def _cites(link: Link, run: Run) -> bool:
    entry = link.entry
    return (
        link.digest == run.seal
        or isinstance(entry, ApproversEntry)
        or (isinstance(entry, PublicationEntry | SubmissionEntry | RejectionEntry) and entry.seal == run.seal)
        or (isinstance(entry, ApprovalEntry) and run.seal in entry.seals)
    )


def _administrators(record: Record) -> list[Link]:
    """The entries that made an administrator of whoever recorded a later list of approvers unsigned."""
    lists = [(link.number, link.entry) for link in record.links if isinstance(link.entry, ApproversEntry)]
    found = (administrator_entry(record, entry.by, number) for number, entry in lists[1:] if not entry.signature)
    return [link for link in found if link]


def _sums(digests: dict[str, str]) -> bytes:
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(digests.items())).encode()


def export_bundle(record: Record, run: Run, output: Path) -> None:
    """Write a run's entries, inputs, results and reports, with their checksums, to one ZIP file."""
    write_atomically(output, bundle_bytes(record, run, output.name))


def bundle_bytes(record: Record, run: Run, file_name: str) -> bytes:
    """Return a run's bundle. The name is for a refusal, should it be too large."""
    links = [link for link in record.links if _cites(link, run)]
    links += _administrators(record)
    if (approval := record.approval(run)) and approval.person:
        links += [link for link, _ in hands(record, run) if link.entry.kind in _HANDS]
    files = {f"entries/{link.number:08}-{link.entry.kind}.json": link.body for link in links}
    files |= {name: record.objects.get(digest, f"{name} of {run}") for name, digest in members(record, run).items()}
    files[SUMS] = _sums({name: sha256(data) for name, data in files.items()})
    _check_limits(Path(file_name), {name: len(data) for name, data in files.items()})
    written = io.BytesIO()
    with zipfile.ZipFile(written, "w") as bundle:
        for name, data in sorted(files.items()):
            member = zipfile.ZipInfo(name, run.entry.at.timetuple()[:6])
            member.external_attr = 0o644 << 16
            bundle.writestr(member, data, zipfile.ZIP_DEFLATED)
    return written.getvalue()


def _refusal(path: Path, message: str) -> InputError:
    return InputError(error("bad_bundle", message, file=path.name))


def _check_limits(path: Path, sizes: Mapping[str, int]) -> None:
    listings = sum(size for name, size in sizes.items() if _is_listing(name))
    if len(sizes) > MAX_MEMBERS or sum(sizes.values()) > MAX_UNPACKED_BYTES or listings > MAX_LISTING_BYTES:
        limits = f"{MAX_UNPACKED_BYTES >> 30} GiB, of which {MAX_LISTING_BYTES >> 20} MiB ledger entries"
        raise _refusal(path, f"A bundle may hold {MAX_MEMBERS:,} files and unpack to {limits}.")


def _is_listing(name: str) -> bool:
    return name == SUMS or name.startswith("entries/")


def _safe_names(path: Path, bundle: zipfile.ZipFile) -> list[str]:
    for member in bundle.infolist():
        parts = member.filename.replace("\\", "/").split("/")
        if not parts[0] or ":" in parts[0] or ".." in parts or stat.S_ISLNK(member.external_attr >> 16):
            raise _refusal(path, f"The bundle names a path outside its folder: {member.filename}")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise SealBroken(f"{member.filename} in the bundle is damaged.")
    files = [member for member in bundle.infolist() if not member.is_dir()]
    sizes = {member.filename: member.file_size for member in files}
    if len(sizes) < len(files):
        raise SealBroken("The bundle holds two files of one name.")
    _check_limits(path, sizes)
    return sorted(sizes)


def _blocks(bundle: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """Yield no more than the member declares, whatever it would unpack to."""
    try:
        with bundle.open(name) as member:
            while block := member.read(1 << 20):
                yield block
    except _DAMAGE:
        raise SealBroken(f"{name} in the bundle is damaged.") from None


def _digest(blocks: Iterator[bytes]) -> str:
    digest = hashlib.sha256()
    for block in blocks:
        digest.update(block)
    return digest.hexdigest()


def _check_digests(found: Mapping[str, str], expected: Mapping[str, str]) -> None:
    if changed := sorted(name for name in {*found, *expected} if found.get(name) != expected.get(name)):
        raise SealBroken(*(f"{name} in the bundle has been changed, added or removed." for name in changed[:20]))


def _read_bundle(path: Path, bundle: zipfile.ZipFile) -> Record:
    """A member is held in memory only once the seal is known to cite it."""
    digests = {name: _digest(_blocks(bundle, name)) for name in _safe_names(path, bundle)}
    if not digests.pop(SUMS, None):
        raise SealBroken(f"{SUMS} is missing from the bundle.")
    sums = b"".join(_blocks(bundle, SUMS))
    if sums != _sums(digests):
        lines = (line.partition("  ") for line in sums.decode(errors="replace").splitlines())
        _check_digests(digests, {name: digest for digest, _, name in lines})
        raise SealBroken(f"{SUMS} in the bundle has been changed.")
    links = {}
    for number, name in enumerate(filter(_is_listing, digests), start=1):
        body = b"".join(_blocks(bundle, name))
        links[name] = Link(number, body, parse_entry(body), digests[name], GENESIS)
    entities = {link.entry.entity for link in links.values()}
    if len(entities) != 1 or sum(isinstance(link.entry, RunEntry) for link in links.values()) != 1:
        raise SealBroken("The bundle does not hold exactly one run of one entity.")
    record = Record(entities.pop(), list(links.values()), Objects.holding({}))
    run = record.latest()[0]
    files = members(record, run)
    cited = {name: link.digest for name, link in links.items() if _cites(link, run) or link.entry.kind in _HANDS}
    vouching = {link.number for link in _administrators(record)}
    cited |= {name: link.digest for name, link in links.items() if link.number in vouching}
    _check_digests(digests, files | cited)
    record.objects = Objects.holding({digest: b"".join(_blocks(bundle, name)) for name, digest in files.items()})
    return record


def open_bundle(path: Path) -> tuple[Record, Run]:
    """Return a bundle's record and run. Raises `SealBroken` unless it holds one run, whole, and nothing else."""
    if not path.is_file():
        raise _refusal(path, "There is no such file.")
    with path.open("rb") as file:
        if file.read(2) != b"PK" and not zipfile.is_zipfile(file):
            raise _refusal(path, "This is no bundle. Make one with `regcap export`.")
        try:
            bundle = zipfile.ZipFile(file)
        except _DAMAGE as problem:
            raise SealBroken(f"The bundle is damaged: {problem}") from None
        record = _read_bundle(path, bundle)
    if faults := signature_faults(record):
        raise SealBroken(*faults)
    return record, record.latest()[0]
