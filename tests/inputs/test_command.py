import subprocess
import sys

from tests.inputs.samples import CLEAN


def bondloom(desk, *arguments):
    command = [sys.executable, "-c", "from bondloom_cli.main import main; main()", "load", "--store", "store"]
    return subprocess.run(
        [*command, *arguments], cwd=desk.folder, capture_output=True, text=True, check=False
    )


def test_results_go_to_stdout_and_warnings_to_stderr(desk):
    desk.write("export.csv", "date;currency;rate;desk\n01/02/2024;USD;5,125;EM\n")
    done = bondloom(desk, "export.csv", "--table", "rates", "--date-order", "dmy", "--decimal", "comma")
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "Committed input version 1.")
    assert done.stderr == "warning: export.csv: 1 column not in rates, skipped: 'desk'\n"
    assert desk.column("rates", "rate") == [5.125]


def test_a_bad_row_exits_2_with_its_place(desk):
    desk.write("rates.csv", CLEAN["rates"].replace("5.32", "high"))
    done = bondloom(desk, "rates.csv")
    assert (done.returncode, done.stdout, desk.version) == (2, "", 0)
    assert "rates.csv, row 2, column rate: 'high' is not a number" in done.stderr
