"""Every importer, by the name that `fetch` knows it by."""

from pathlib import Path

from ...engine.common.errors import InputError
from . import bialowieza
from .importer import Importer

IMPORTERS = {
    "bialowieza": bialowieza.IMPORTER,
}


def importer_for(source: Path) -> Importer:
    for importer in IMPORTERS.values():
        if importer.recognises(source):
            return importer
    cause = "is nothing that can be imported" if source.exists() else "no such file or folder"
    raise InputError(f"{source}: {cause}. Give {'; or '.join(importer.expects for importer in IMPORTERS.values())}.")
