"""Signals at random moments of three commands: how soon each ends, and whether anything is lost."""

import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import seasonweb as sw

SIGNALS = 50
COMMANDS = {
    "run.nc": ["run", "demo", "--years", "2000"],
    "compare.nc": ["compare", "demo", "--response", "all", "--self-regulation", "model"],
    "report.html": ["report", "small.nc"],
}


def start(arguments: list[str], folder: Path) -> subprocess.Popen:
    return subprocess.Popen(
        [sys.executable, "-m", "seasonweb", *arguments],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def seconds_to_finish(arguments: list[str], folder: Path) -> float:
    began = time.perf_counter()
    process = start(arguments, folder)
    process.communicate()
    assert process.returncode == 0
    return time.perf_counter() - began


def main() -> None:
    draws = random.Random(1)
    delays = []
    tracebacks = 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sw.save_result(sw.simulate(sw.read_model("meadow")), folder / "small.nc")
        lengths = {output: seconds_to_finish(arguments, folder) for output, arguments in COMMANDS.items()}
        while len(delays) < SIGNALS:
            output = draws.choice(list(COMMANDS))
            process = start(COMMANDS[output], folder)
            time.sleep(draws.uniform(0.1, lengths[output]))
            if process.poll() is None:
                process.send_signal(draws.choice([signal.SIGINT, signal.SIGTERM]))
                sent = time.perf_counter()
                _, error_output = process.communicate()
                delays.append(time.perf_counter() - sent)
                if b"Traceback" in error_output:
                    tracebacks += 1
            assert not list(folder.glob(".*"))  # no draft is left behind
            if output.endswith(".nc"):
                sw.open_result(folder / output)
            assert (folder / "report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
        for arguments in COMMANDS.values():
            seconds_to_finish(arguments, folder)
    print(
        f"\n{SIGNALS} signals: the slowest end took {max(delays):.2f} s, with {tracebacks} tracebacks and no file lost."
    )


if __name__ == "__main__":
    main()
