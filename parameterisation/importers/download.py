"""`fetch`: downloading a published web."""

import os
import tempfile
import time
from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError, require_choice, warn
from ...engine.common.files import PathLike
from .importer import write_conversion
from .published import PUBLISHED
from .registry import converted

_TIMEOUT_SECONDS = 20
_PAUSES = (0.5, 2.0)  # seconds before each further try


def _cause(error: Exception) -> tuple[str, bool]:
    """In words, and whether another try may help."""
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError):
        status = error.response.status_code if error.response is not None else 0
        return f"the server refused ({error})", status >= 500 or status in (408, 429)
    if isinstance(error, exceptions.SSLError):
        return "its certificate is not trusted; behind a proxy, set REQUESTS_CA_BUNDLE to the proxy's", False
    if isinstance(error, exceptions.ProxyError):
        return "the proxy does not pass it on; check HTTPS_PROXY", True
    if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
        return f"the server did not answer in {_TIMEOUT_SECONDS} s", True
    if "NameResolution" in str(error) or "unreachable" in str(error):
        return "the server cannot be found; this machine may be offline", True
    if "refused" in str(error):
        return "nothing accepts a connection there", True
    if isinstance(error, exceptions.ConnectionError | exceptions.ChunkedEncodingError):
        return "the connection broke off", True
    return f"cannot be fetched ({error})", False


def _download(files: Any, path: str, by_hand: str) -> None:
    import pooch
    import requests

    for pause in (*_PAUSES, None):
        try:
            files.fetch(path, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS))
            return
        except requests.RequestException as error:
            cause, may_pass = _cause(error)
        except ValueError as error:
            if "hash" not in str(error):
                raise
            cause, may_pass = "its SHA-256 is not that of the published file, so nothing is kept", False
        if pause is None or not may_pass:
            raise InputError(f"{files.get_url(path)}: {cause}. {by_hand}")
        warn(f"{files.get_url(path)}: {cause}. Trying again.")
        time.sleep(pause)


def fetch(name: str, folder: PathLike) -> None:
    """Download a published web, verify it, and convert it into `folder`, which must be new or empty.

    The names are "bialowieza", "richards-bay", "florida-bay" and "bering-sea". An environment variable such as
    SEASONWEB_BIALOWIEZA_URL or SEASONWEB_FLORIDA_BAY_URL names a mirror; the checksums still apply.
    """
    import pooch

    web = PUBLISHED[require_choice("published web", name, list(PUBLISHED))]
    mirror = os.environ.get(f"SEASONWEB_{name.upper().replace('-', '_')}_URL")
    base = mirror or f"https://raw.githubusercontent.com/{web.repository}/{web.commit}"
    by_hand = (
        f"Get a copy another way (https://github.com/{web.repository} at commit {web.commit[:7]}"
        f"{f', or {web.archive}' * bool(web.archive)}) "
        f"and run `seasonweb import {'COPY' if web.is_folder else ' '.join(web.sha256)} -o FOLDER`."
    )
    with tempfile.TemporaryDirectory() as copy:
        registry = {path: f"sha256:{digest}" for path, digest in web.sha256.items()}
        files = pooch.create(path=copy, base_url=base.rstrip("/") + "/", registry=registry)
        for path in registry:
            _download(files, path, by_hand)
        sources = [Path(copy)] if web.is_folder else [Path(copy, path) for path in registry]
        write_conversion(converted(sources, {"name": web.title, "credit": web.credit, **web.settings}), folder)
