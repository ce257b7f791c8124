"""Downloading a published web, and checking that its files are the published ones."""

import os
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.common.errors import InputError, require_choice, warn
from ...engine.common.files import PathLike
from .importer import Published, write_conversion
from .published import PUBLISHED
from .registry import converted

_TIMEOUT_SECONDS = 20
_PAUSES = (0.5, 2.0)  # seconds before each further try
_FIRST_SERVER_ERROR = 500  # HTTP statuses from this one on are the server's own trouble
_BUSY_STATUSES = (408, 429)  # "request timeout" and "too many requests"


class _Failure(NamedTuple):
    cause: str  # in words for the user
    is_worth_retrying: bool


def _diagnose(error: Exception) -> _Failure:
    """Tell from an error of the library requests why a download failed."""
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError):
        status = 0
        if error.response is not None:
            status = error.response.status_code
        is_temporary = status >= _FIRST_SERVER_ERROR or status in _BUSY_STATUSES
        return _Failure(f"the server refused ({error})", is_worth_retrying=is_temporary)
    if isinstance(error, exceptions.SSLError):
        cause = "its certificate is not trusted; behind a proxy, set REQUESTS_CA_BUNDLE to the proxy's certificate"
        return _Failure(cause, is_worth_retrying=False)
    if isinstance(error, exceptions.ProxyError):
        return _Failure("the proxy does not pass the request on; check HTTPS_PROXY", is_worth_retrying=True)
    if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
        return _Failure(f"the server did not answer in {_TIMEOUT_SECONDS} s", is_worth_retrying=True)
    if "NameResolution" in str(error) or "unreachable" in str(error):
        return _Failure("the server cannot be found; this machine may be offline", is_worth_retrying=True)
    if "refused" in str(error):
        return _Failure("nothing accepts a connection there", is_worth_retrying=True)
    if isinstance(error, exceptions.ConnectionError | exceptions.ChunkedEncodingError):
        return _Failure("the connection broke off", is_worth_retrying=True)
    return _Failure(f"the file cannot be fetched ({error})", is_worth_retrying=False)


def _download(store: Any, path: str, remedy: str) -> None:
    """Download one file into a pooch `store`, which checks its hash. Try again after a failure that may pass."""
    import pooch
    import requests

    for pause in (*_PAUSES, None):  # no pause follows the last try
        try:
            store.fetch(path, downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS))
            return
        except requests.RequestException as error:
            failure = _diagnose(error)
        except ValueError as error:
            if "hash" not in str(error):
                raise
            failure = _Failure(
                "its SHA-256 is not that of the published file, so nothing is kept", is_worth_retrying=False
            )
        if pause is None or not failure.is_worth_retrying:
            raise InputError(f"{store.get_url(path)}: {failure.cause}. {remedy}")
        warn(f"{store.get_url(path)}: {failure.cause}. Trying again.")
        time.sleep(pause)


def _how_to_import_by_hand(web: Published) -> str:
    """Return the advice that follows a failed download."""
    places = f"https://github.com/{web.repository} at commit {web.commit[:7]}"
    if web.archive:
        places += f", or {web.archive}"
    sources = "COPY" if web.is_folder else " ".join(web.sha256)
    return f"Get a copy another way ({places}) and run `seasonweb import {sources} -o FOLDER`."


def fetch(name: str, folder: PathLike) -> None:
    """Download a published web, verify its files, and convert it to seasonweb's tables.

    The files come from GitHub. An environment variable such as ``SEASONWEB_BIALOWIEZA_URL`` or
    ``SEASONWEB_FLORIDA_BAY_URL`` names a mirror to use instead, and the checksums then still apply.

    Parameters
    ----------
    name : {"bialowieza", "richards-bay", "florida-bay", "bering-sea"}
        The web to download. Its source, its licence and what to cite are written to ``credit`` in its web.toml.
    folder : str or path
        Where to write the web. The folder must be new or empty.

    Raises
    ------
    InputError
        If the name is unknown, a download fails, a file is not the published one, or the folder is in use.

    Examples
    --------
    The download needs a connection to the internet.

    >>> import seasonweb as sw
    >>> sw.fetch("richards-bay", "bay")  # doctest: +SKIP
    >>> model = sw.read_model("bay")  # doctest: +SKIP
    """
    import pooch

    web = PUBLISHED[require_choice("published web", name, list(PUBLISHED))]
    mirror = os.environ.get(f"SEASONWEB_{name.upper().replace('-', '_')}_URL")
    base_url = mirror or f"https://raw.githubusercontent.com/{web.repository}/{web.commit}"
    checksums = {path: f"sha256:{digest}" for path, digest in web.sha256.items()}
    with tempfile.TemporaryDirectory() as downloads:
        store = pooch.create(path=downloads, base_url=base_url.rstrip("/") + "/", registry=checksums)
        for path in checksums:
            _download(store, path, remedy=_how_to_import_by_hand(web))
        sources = [Path(downloads, path) for path in checksums]
        if web.is_folder:
            sources = [Path(downloads)]
        settings = {"name": web.title, "credit": web.credit, **web.settings}
        write_conversion(converted(sources, settings), folder)
