"""What every reader of a public format is given."""

from dataclasses import dataclass

from bondloom.inputs.findings import Findings
from bondloom.inputs.options import LoadOptions
from bondloom.inputs.stored import Stored


@dataclass(frozen=True)
class Request:
    options: LoadOptions
    stored: Stored
    findings: Findings
