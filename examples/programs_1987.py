"""Pipe the answers in programs_1987/ to kalrec corrcal and kalrec kalman, and print the reports that they write."""

import subprocess
import sys
from pathlib import Path

folder = Path(__file__).resolve().with_suffix("")
for program, report in ("corrcal", Path("CORRES")), ("kalman", Path("ESTRES")):
    with (folder / f"{program}.answers").open() as answers:
        command = [sys.executable, "-m", "kalrec", program, "--output", str(report.resolve())]
        subprocess.run(command, stdin=answers, stdout=subprocess.DEVNULL, cwd=folder, check=True)
    print(report.read_text())
