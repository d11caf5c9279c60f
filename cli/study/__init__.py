"""The occasional analyses, as `regcap study NAME`. Each module here adds its own to `group`."""

import pkgutil
from importlib import import_module

import typer

from cli.options import Group

group = typer.Typer(
    help="Occasional analyses from the books. None is recorded, and none changes the charge.",
    cls=Group,
    no_args_is_help=True,
)

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
