"""Downloading the published Białowieża tables."""

import os
import tempfile
from pathlib import Path

from ...engine.common.errors import InputError, require_choice
from ...engine.common.files import PathLike
from .bialowieza import SOURCES, import_bialowieza

_REPOSITORY = "alixsauve/SeasonalFoodWeb"
_COMMIT = "0fb8149de97b354f3d4423efc1e22a1495f57356"
_TIMEOUT_SECONDS = 20
_SHA256 = {
    "taxa": "50e76149069295daa7179b9c0b31ad344d7fc13ff1af566dc493908cc507a12a",
    "diet": "2bc6e5a30ea9ee350ba2772a79ee0962326db83b43cb8d02b1dfd86a50859038",
    "intake": "39ab3929148cc5e0e7af794ef4fc72ea1186b3869b639353ae60096f0d8a6de9",
    "births": "b73edd665227b3e36f744abb3684ba7333ab90de3ff149f6bf559cd9b7c4ef3a",
    "longevity": "1eb58f328c30d6c397b740f6c5164b5fdbffc4096320768884be302611ef6596",
    "autumn": "abc9c81c47413e364820889999b28edb4798fa69bb840d51ea2a26e413388b91",
    "groups": "b502450f3f43ed05265868a7380f070ccebcad5a4c2928ebbb5cdc628bd0ffbe",
    "rates": "d2b290a8e117682bfadbb348db15b21d527a1255990303a129f875bf0e121b33",
}
_BY_HAND = (
    f"Get a copy another way (https://github.com/{_REPOSITORY} at commit {_COMMIT[:7]}, or doi:10.5281/zenodo.3720260) "
    "and run `seasonweb import COPY -o FOLDER`."
)


def fetch(name: str, folder: PathLike) -> None:
    """Download a published web ("bialowieza"), verify it, and convert it into `folder`, which must be new or empty.

    The environment variable SEASONWEB_BIALOWIEZA_URL names a mirror; the checksums still apply.
    """
    import pooch
    import requests

    require_choice("published web", name, ["bialowieza"])
    base = os.environ.get("SEASONWEB_BIALOWIEZA_URL") or f"https://raw.githubusercontent.com/{_REPOSITORY}/{_COMMIT}"
    with tempfile.TemporaryDirectory() as copy:
        registry = {path: f"sha256:{_SHA256[table]}" for table, (path, _) in SOURCES.items()}
        files = pooch.create(path=copy, base_url=base.rstrip("/") + "/", registry=registry)
        for path in registry:
            try:
                files.fetch(path, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS))
            except requests.HTTPError as error:
                raise InputError(f"{files.get_url(path)}: the server refused ({error}). {_BY_HAND}") from error
            except requests.RequestException as error:
                raise InputError(f"{base}: cannot be reached; this machine seems to be offline. {_BY_HAND}") from error
            except ValueError as error:
                raise InputError(
                    f"{files.get_url(path)}: its SHA-256 is not that of the published file. Nothing is kept. {_BY_HAND}"
                ) from error
        import_bialowieza(Path(copy), folder)
