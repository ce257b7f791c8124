import hashlib
import re
import signal
import subprocess
import sys

import pytest
import xarray as xr
from typer.main import get_command

import seasonweb as sw
from seasonweb.cli.commands.registry import app
from support.command import seasonweb, start
from support.editing import edit


@pytest.mark.slow
def test_run_demo(tmp_path):
    done = seasonweb("run", "demo", cwd=tmp_path)
    assert done.returncode == 0
    result = xr.load_dataset(tmp_path / "run.nc")
    assert result["biomass"].shape == (5201, 142)
    lost = result["extinction_time"].dropna("species")
    assert "synthetic" in done.stdout
    assert f"{142 - lost.size} of 142 species survive" in done.stdout
    for name, time in zip(lost["species"].values, lost.values, strict=True):
        assert f"{time:.2f}  {name}" in done.stdout


@pytest.mark.slow
def test_from_init_to_rates_to_a_repeated_run(tmp_path):
    options = ["--response", "type1", "--self-regulation", "data", "--forcing", "step"]
    settings = ["--years", "7", "--rtol", "1e-8", "--extinction-threshold", "1"]
    for command in (
        ["init", "web"],
        ["parameterise", "web", "-o", "rates", *options],
        ["run", "rates", "-o", "out/first.nc", *settings],
        ["run", "out/first.nc", "-o", "again.nc"],
    ):
        assert seasonweb(*command, cwd=tmp_path).returncode == 0
    model = sw.parameterise(sw.read_web(tmp_path / "web"), "type1", "data", "step")
    expected = sw.simulate(model, years=7, rtol=1e-8, extinction_threshold=1)
    xr.testing.assert_identical(sw.open_result(tmp_path / "again.nc"), expected)


def test_check_lists_the_assumptions(meadow):
    done = seasonweb("check", ".", cwd=meadow)
    assert done.returncode == 0
    assert "no faults" in done.stdout
    assert "the carrying capacity is the largest census for: Skylark" in done.stdout


@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_tables_exit_2(meadow, command):
    edit(meadow / "diet.csv", "88,", "-88,")
    done = seasonweb(command, ".", cwd=meadow)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "error: diet.csv, row 6, column summer: -88 is negative. Give a number of 0 or more.\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "dmeo"], "Did you mean 'demo'?"),
        (["run", "meadow", "--years", "1e9"], "years is 1000000000.0"),
        (["run", "meadow", "--years", "nan"], "years is nan"),
        (["run", "meadow", "--yeers", "3"], "--years"),
        (["run", ".", "-o", "species.csv"], "is not a netCDF file, so it is not replaced"),
        (["init", "."], "already holds other files"),
    ],
)
def test_bad_usage_exits_2_and_changes_nothing(meadow, arguments, message):
    (meadow / "thesis.txt").write_text("precious")
    before = {file: file.read_bytes() for file in meadow.iterdir()}
    done = seasonweb(*arguments, cwd=meadow)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert {file: file.read_bytes() for file in meadow.iterdir()} == before


@pytest.mark.slow
def test_a_result_is_not_replaced_by_its_own_repeat(tmp_path):
    sw.save_result(sw.simulate(sw.read_model("meadow"), years=1), tmp_path / "run.nc")
    done = seasonweb("run", "run.nc", cwd=tmp_path)
    assert done.returncode == 2
    assert "is the input" in done.stderr


@pytest.fixture
def older_result(tmp_path):
    """A folder with one result, which must be all that it holds afterwards."""
    file = tmp_path / "out" / "run.nc"
    sw.save_result(sw.simulate(sw.read_model("meadow"), years=1), file)
    digest = hashlib.sha256(file.read_bytes()).hexdigest()
    yield file
    assert list(file.parent.iterdir()) == [file]
    assert hashlib.sha256(file.read_bytes()).hexdigest() == digest


@pytest.mark.slow
def test_a_failed_run_exits_1(tmp_path, older_result):
    sw.save_rates(sw.read_model("meadow"), tmp_path / "rates")
    edit(tmp_path / "rates/species_rates.csv", ",0.0014545454545454547,", ",0,")
    done = seasonweb("run", "rates", "-o", older_result, cwd=tmp_path)
    assert done.returncode == 1
    assert re.search(r"stopped at year \d.*Brown hare.*without bound.*self-regulation", done.stderr)


@pytest.mark.slow
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run(older_result, interruption):
    arguments = ["run", "meadow", "--years", "100000", "--rtol", "1e-13", "-o", older_result]
    with start(*arguments) as process:
        assert "note:" in process.stderr.readline()
        process.send_signal(interruption)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 128 + interruption


def test_help_is_light_and_has_examples(tmp_path):
    done = seasonweb("--help", cwd=tmp_path, PYTHONPROFILEIMPORTTIME="1")
    assert "seasonweb run demo" in done.stdout
    assert "typer" in done.stderr
    assert not re.search(r"\b(numba|xarray|netCDF4)\b", done.stderr)


def test_version(tmp_path):
    assert seasonweb("--version", cwd=tmp_path).stdout == f"seasonweb {sw.__version__}\n"


def test_every_public_name_loads():
    assert all(callable(getattr(sw, name)) for name in sw.__all__ if name != "figures")


@pytest.mark.slow
def test_an_example_can_be_copied_run_and_continued(tmp_path):
    listed = seasonweb("examples", cwd=tmp_path).stdout
    assert all(name in listed for name in ("demo", "fox", "budworm", "island-fox"))
    (tmp_path / "mine.toml").write_text(seasonweb("examples", "island-fox", cwd=tmp_path).stdout)
    assert seasonweb("run", "mine.toml", "--variant", "no-pigs", "--duration", "5", cwd=tmp_path).returncode == 0
    done = seasonweb("run", "run.nc", "--continue", "-o", "more.nc", cwd=tmp_path)
    assert "5 years from year 5" in done.stdout
    assert sw.open_result(tmp_path / "more.nc")["biomass"].sel(species="pig").max() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "text"), [("run", 'web = "run.nc"'), ("compare", 'web = "meadow"\ncontinue_from = "run.nc"')]
)
def test_a_result_that_a_run_file_reads_is_not_replaced(tmp_path, older_result, command, text):
    (tmp_path / "run.toml").write_text(text.replace("run.nc", "out/run.nc"))
    assert "is the input" in seasonweb(command, "run.toml", "-o", older_result, cwd=tmp_path).stderr


def test_check_reads_every_variant(tmp_path):
    (tmp_path / "run.toml").write_text('web = "meadow"\nvariants = { good = {}, bad.respnse = "type1" }')
    assert "variant bad: unknown key 'respnse'" in seasonweb("check", "run.toml", cwd=tmp_path).stderr


def test_help_groups_the_commands_by_task_with_run_first(tmp_path):
    text = seasonweb("--help", cwd=tmp_path).stdout
    listed = re.findall(r"^  (\w+)  +[A-Z]", text, re.MULTILINE)
    assert listed[0] == "run"
    assert sorted(listed) == sorted(get_command(app).commands)
    assert text.index("Run a web:") < text.index("Bring your data:") < text.index("  init") < text.index("Study a web:")


@pytest.mark.slow
def test_the_first_run_has_no_warning_and_loads_no_plotting_library(tmp_path):
    done = seasonweb("run", "demo", "--years", "1", cwd=tmp_path, PYTHONPROFILEIMPORTTIME="1")
    assert "xarray" in done.stderr
    assert not re.search(r"warning:|\| +matplotlib", done.stderr)


@pytest.mark.slow
def test_a_long_warning_is_not_cut(meadow):
    names = [f"Lonely food {number}" for number in range(40)]
    with (meadow / "species.csv").open("a") as table:
        table.writelines(f"{name},resource\n" for name in names)
    assert f"{', '.join(names)}." in " ".join(seasonweb("run", ".", "--years", "1", cwd=meadow).stderr.split())


def test_redirected_output_keeps_its_letters(tmp_path):
    assert "Białowieża" in seasonweb("--help", cwd=tmp_path, PYTHONIOENCODING="cp1252").stdout


@pytest.mark.slow
def test_a_signal_ends_code_that_does_not_look_for_one(tmp_path):
    script = (
        "from seasonweb.cli.signals import *; from seasonweb.engine.common.files import *; stop_on_signals()\n"
        "with replacing(Path('a')) as draft:\n draft.touch()\n"
        " while True:\n  try: os.kill(os.getpid(), signal.SIGTERM); time.sleep(60)\n"
        "  except BaseException: time.sleep(60)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=50).returncode == 128 + signal.SIGTERM
    assert list(tmp_path.iterdir()) == []
