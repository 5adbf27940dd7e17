import csv
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
TRIANGLE = """SECTION Graph
Nodes 3
Edges 3
E 1 2 2
E 2 3 3
E 1 3 9
END
SECTION Terminals
Terminals 2
T 1
T 3
END
EOF
"""


def test_a_wrong_answer_fails_the_run_and_a_right_one_is_recorded(tmp_path):
    for name in ("right.gr", "wrong.gr", "wide.gr"):
        (tmp_path / name).write_text(TRIANGLE)
    rows = "file,width,optimum\nright.gr,2,5\nwrong.gr,2,4\nwide.gr,3,5\n"
    (tmp_path / "expected.csv").write_text(rows)
    command = ["-m", "benchmarks", "reduce", "--max-width", "2", "--data", tmp_path]
    done = subprocess.run(
        [sys.executable, *command, "--out", tmp_path], cwd=ROOT, capture_output=True, text=True
    )
    faults = {line for line in done.stdout.splitlines() if line.startswith("FAULT")}
    assert faults == {"FAULT: wrong.gr: WRONG: expected 4, but optimal, value 5, bound 5"}
    assert done.returncode == 1
    with (tmp_path / "reduce.csv").open() as file:
        assert [row["instance"] for row in csv.DictReader(file)] == ["right.gr", "wrong.gr"]
