import errno
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from seasonweb.engine.kernel.compiler.disk_cache import enable_cache


def doubled(value):
    return 2 * value


def call_afresh(folder, value=21):
    """As a new process would. Returns the answer, and whether it came from the cache."""
    dispatcher = numba.njit(doubled)
    enable_cache(dispatcher, folder)
    return dispatcher(value), bool(dispatcher.stats.cache_hits)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["nbi", "nbc", "sha256"])
@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[: len(old) // 2], lambda old: old[:20] + bytes(500) + old[520:]],
    ids=["empty", "truncated", "zeroed"],
)
def test_a_damaged_cache_costs_one_compilation(tmp_path, ending, damage):
    assert call_afresh(tmp_path) == (42, False)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [call_afresh(tmp_path), call_afresh(tmp_path)] == [(42, False), (42, True)]


def test_a_full_disk_is_a_warning(tmp_path, monkeypatch, caplog):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", no_room)
        assert call_afresh(tmp_path) == (42, False)
    assert "No space left on device" in caplog.text
    assert [call_afresh(tmp_path), call_afresh(tmp_path)] == [(42, False), (42, True)]


def test_nothing_is_saved_while_another_process_saves(tmp_path):
    dispatcher = numba.njit(doubled)
    enable_cache(dispatcher, tmp_path)
    dispatcher(1)
    other = numba.njit(doubled)
    other(1.5)
    ((signature, compiled),) = other.overloads.items()
    with ThreadPoolExecutor(1) as pool:
        with dispatcher._cache._lock():
            saving = pool.submit(dispatcher._cache.save_overload, signature, compiled)
            with pytest.raises(TimeoutError):
                saving.result(0.2)
        saving.result()
    assert [call_afresh(tmp_path, 1), call_afresh(tmp_path, 1.5)] == [(2, True), (3.0, True)]
