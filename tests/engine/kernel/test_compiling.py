import numpy as np
import pytest

import seasonweb as sw
from support.command import seasonweb
from support.random_models import random_model


@pytest.mark.slow
def test_a_processor_without_wide_vectors_and_with_no_writable_cache_gives_the_same_run(tmp_path):
    """Both need a compilation of their own, so they share one."""
    model = random_model(3, predators=17, seasons=4, year_length=1.0, hill=2.5)
    native = sw.simulate(model, years=5, rtol=1e-10, extinction_threshold=0.02)
    assert 0 < native.persistence < 1
    sw.save_result(native, tmp_path / "native.nc")

    environment = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "native.nc/cache")}
    done = seasonweb("run", "native.nc", "-o", "generic.nc", cwd=tmp_path, **environment)
    assert done.returncode == 0, done.stderr
    assert "Compiling the engine. No cache folder is writable" in done.stderr

    generic = sw.open_result(tmp_path / "generic.nc")
    np.testing.assert_allclose(generic.biomass, native.biomass, rtol=1e-9)
    np.testing.assert_allclose(generic.extinction_time, native.extinction_time, rtol=1e-9)
