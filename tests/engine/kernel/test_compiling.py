import os
import subprocess
import sys

import numpy as np

import seasonweb as sw
from support.random_models import random_model

REPEAT = "import sys, seasonweb as sw; sw.save_result(sw.simulate(sw.read_model(sys.argv[1])), sys.argv[2])"


def test_a_processor_without_wide_vectors_gives_the_same_run(tmp_path):
    model = random_model(3, predators=17, seasons=4, year_length=1.0, hill=2.5)
    native = sw.simulate(model, years=5, rtol=1e-10, extinction_threshold=0.02)
    assert 0 < native.persistence < 1
    sw.save_result(native, tmp_path / "native.nc")

    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [sys.executable, "-c", REPEAT, tmp_path / "native.nc", tmp_path / "generic.nc"]
    process = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    assert list((tmp_path / "cache").rglob("*advance*.nbc")), "the kernel was not compiled anew"

    generic = sw.open_result(tmp_path / "generic.nc")
    np.testing.assert_allclose(generic.biomass, native.biomass, rtol=1e-9)
    np.testing.assert_allclose(generic.extinction_time, native.extinction_time, rtol=1e-9)
