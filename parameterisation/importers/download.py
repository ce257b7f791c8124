"""`fetch`: downloading a published web."""

import os
import tempfile
from pathlib import Path

from ...engine.common.errors import InputError, require_choice
from ...engine.common.files import PathLike
from .registry import IMPORTERS

_TIMEOUT_SECONDS = 20


def fetch(name: str, folder: PathLike) -> None:
    """Download a published web ("bialowieza"), verify it, and convert it into `folder`, which must be new or empty.

    The environment variable SEASONWEB_BIALOWIEZA_URL names a mirror; the checksums still apply.
    """
    import pooch
    import requests

    published = {own: importer.download for own, importer in IMPORTERS.items() if importer.download}
    repository, commit, sha256, archive = published[require_choice("published web", name, list(published))]
    mirror = os.environ.get(f"SEASONWEB_{name.upper().replace('-', '_')}_URL")
    base = mirror or f"https://raw.githubusercontent.com/{repository}/{commit}"
    by_hand = (
        f"Get a copy another way (https://github.com/{repository} at commit {commit[:7]}, or {archive}) "
        "and run `seasonweb import COPY -o FOLDER`."
    )
    with tempfile.TemporaryDirectory() as copy:
        registry = {path: f"sha256:{digest}" for path, digest in sha256.items()}
        files = pooch.create(path=copy, base_url=base.rstrip("/") + "/", registry=registry)
        for path in registry:
            try:
                files.fetch(path, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS))
            except requests.HTTPError as error:
                raise InputError(f"{files.get_url(path)}: the server refused ({error}). {by_hand}") from error
            except requests.RequestException as error:
                raise InputError(f"{base}: cannot be reached; this machine seems to be offline. {by_hand}") from error
            except ValueError as error:
                raise InputError(
                    f"{files.get_url(path)}: its SHA-256 is not that of the published file. Nothing is kept. {by_hand}"
                ) from error
        IMPORTERS[name].convert(Path(copy), folder)
