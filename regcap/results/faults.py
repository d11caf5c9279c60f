"""What becomes of a fault in an analysis on which no charge rests."""

import warnings

from schemas.findings import Finding, InputError, warning

FAULTS = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)
"""Faults of the code, which would come again. One of the machine still fails the step, so that it is tried again."""


def failed(code: str, what: str, fault: Exception) -> Finding:
    """Return the warning that an analysis failed, and tell the operator's log of a fault in the code."""
    if isinstance(fault, InputError):
        return warning(code, f"{what} {fault.findings[0].message}")
    warnings.warn(f"{what} {fault!r}", RuntimeWarning, stacklevel=2)
    return warning(code, f"{what} That is a fault in regcap ({type(fault).__name__}). No charge rests on it.")
