"""Which files and values make up the configuration of a run, and in which order."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from tscpipe.io.documents import read_document
from tscpipe.planning.study import OUR_KEYS, Layer, our_part
from tscpipe.workflow import HOME
from tscpipe.workflow.adapter import Snakemake, say


def search_folders(snakemake: Snakemake) -> list[Path]:
    """Where `config.yaml` and `examples/` are looked for. A module has only the installed ones."""
    return [HOME] if snakemake.is_module else [Path(), snakemake.main_folder, HOME]


def layers_of(snakemake: Snakemake) -> list[Layer]:
    """Later ones win. tscpipe reads the files itself, to know where a path or a slip came from."""
    defaults = _defaults(search_folders(snakemake))
    if snakemake.has_own_config:
        return [defaults, Layer("the module's config", Path(), snakemake.config)]
    declared = [Layer.read(path) for path in snakemake.declared_files]
    layers = [
        defaults,
        *(layer for layer in declared if not Path(layer.source).samefile(defaults.source)),
        *map(Layer.read, snakemake.given_files),
        Layer("--config", Path(), snakemake.given_values, amends=True),
    ]
    if edits := _edits(snakemake):
        layers.append(Layer("the Snakefile's config", Path(), edits, amends=True))
    return layers


def _defaults(folders: list[Path]) -> Layer:
    """The first `config.yaml` that has any of our keys. Another is the user's own affair."""
    paths = [folder / "config.yaml" for folder in folders]
    first, *others = [path for path in paths if path.exists() and our_part(read_document(path))]
    for other in others:
        if other.parent != HOME and other.read_bytes() != first.read_bytes():
            say(f"warning: {first.absolute()} is used, and not {other}. Delete one of them.")
    return Layer.read(first)


def _edits(snakemake: Snakemake) -> dict[str, Any]:
    """The entries of `config` that the Snakefile's own code has set."""
    expected: Any = {}
    for path in snakemake.declared_files:
        expected = _merged(expected, yaml.safe_load(path.read_bytes()))
    expected = _merged(expected, snakemake.given_config)
    edits = {}
    for key in OUR_KEYS & snakemake.config.keys():
        now, before = snakemake.config[key], expected.get(key)
        if isinstance(now, Mapping) and isinstance(before, Mapping):
            now = {name: entry for name, entry in now.items() if entry != before.get(name)}
        if now not in (before, {}):
            edits[key] = now
    return edits


def _merged(base: Any, changes: Any) -> Any:
    """As Snakemake merges two configurations."""
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: _merged(base.get(key), value) for key, value in changes.items()}}
