"""The typed schema of every parameter, and the files that hold their values."""

from safe_sage_core.config.parameter_file import (
    dump_parameters,
    load_config,
    parse_assignments,
    read_parameters,
)
from safe_sage_core.config.schema import Config

__all__ = ["Config", "dump_parameters", "load_config", "parse_assignments", "read_parameters"]
