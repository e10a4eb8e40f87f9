"""Spares the start of a command the parts of numpy that it never uses."""

from __future__ import annotations

import importlib.util
import sys
from typing import Any

import click

# scipy copies every name of numpy, and so imports these, which takes a seventh of a small net's whole run.
_UNUSED = ("testing", "f2py")


class Computing(click.Command):
    """A command that needs numpy, once its options are sound."""

    def invoke(self, ctx: click.Context) -> Any:
        """Where numpy is not yet in use, its unused parts are loaded only if something reads from them."""
        if "numpy" not in sys.modules:
            import numpy

            for name in _UNUSED:
                if (spec := importlib.util.find_spec(f"numpy.{name}")) and spec.loader and spec.name not in sys.modules:
                    spec.loader = importlib.util.LazyLoader(spec.loader)
                    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
                    spec.loader.exec_module(module)
                    setattr(numpy, name, module)
        return super().invoke(ctx)
