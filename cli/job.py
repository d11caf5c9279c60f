"""The process in which one job of the console is done. Its arguments: the workspace, the job's folder, its module."""

import sys
from importlib import import_module
from pathlib import Path

from cli.process import loading, take_over_process
from flows.child import stop_with_parent
from regcap.collector import collect_seldom


def main(root: str, path: str, module: str) -> None:
    """Do the job, and end if the console does."""
    stop_with_parent()
    collect_seldom()
    take_over_process()
    with loading():
        from console.job_files import JobFolder, carry_out
        from console.job_kinds import KINDS

        folder = JobFolder(Path(path))
        if not (job := folder.job()).is_open:
            return
        folder.save(job, state="running")
        import_module(module)
    carry_out(Path(root), folder, KINDS[job.kind])


if __name__ == "__main__":
    main(*sys.argv[1:])
