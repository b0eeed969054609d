"""An spec: all that a job is told, frozen when it is planned and filed under its key.

A job reads its spec and its inputs, and never the configuration. So a job that waits in a queue
does what was planned, whatever is edited meanwhile.
"""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from tscpipe.engine import paths
from tscpipe.errors import StorageError
from tscpipe.io.atomic import write_atomically


@dataclass(frozen=True, eq=False)
class JobSpec:
    key: str
    purpose: str = ""  # the cases that need it
    stage: str = ""  # the class, as module:name
    settings: str = "{}"
    inputs: dict[str, str] = field(default_factory=dict)  # files, by the stage's names for them
    source_digest: str = ""  # of the code that planned it
    memory: float = 0.0
    seconds: float = 0.0
    threads: int = 1
    checkpoint_every: float = 0.0

    @classmethod
    def read(cls, root: Path, key: str) -> Self:
        path = root / paths.spec_file(key)
        try:
            return cls(**json.loads(path.read_bytes()))
        except (OSError, ValueError, TypeError):
            raise StorageError(
                f"{path}: the job's spec is missing or damaged. Run the workflow again."
            ) from None

    def write(self, root: Path) -> None:
        content = json.dumps(asdict(self), indent=1).encode()
        write_atomically(root / paths.spec_file(self.key), content)
