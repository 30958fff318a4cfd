"""Write the students' labs or their whole pack, or grade what they hand in."""

import argparse
from pathlib import Path

from tools.book.layout import BUILD
from tools.labs.exports import read_export
from tools.labs.grading import grade
from tools.labs.masters import load_masters, write_student_versions
from tools.labs.pack import write_pack
from tools.labs.platforms import read_worksheet
from tools.labs.reports import write_reports

WARNING = "Grading runs the students' code with your rights. See docs/grading.md."


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.labs", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("build", help="write the students' versions to _build/labs")
    commands.add_parser("pack", help="write chapters, labs and package to _build/student-pack.zip")
    add = commands.add_parser("grade", help="grade submissions", description=WARNING).add_argument
    add("folder", type=Path, help="a platform's export, or a folder for each student; may be a zip")
    add("--labs", nargs="+", metavar="NAME", help="such as lab1 (default: all)")
    add("--seeds", nargs="+", type=int, metavar="N", help="for the capstone")
    add("--timeout", type=int, default=60, help="seconds for a cell or an episode")
    add("--worksheet", type=Path, help="Moodle's grading worksheet, which names each group")
    add("-o", "--output", type=Path, default=BUILD / "grades")
    given = parser.parse_args(arguments)
    try:
        if given.command == "build":
            print(f"Wrote the students' versions to {write_student_versions(BUILD / 'labs')}")
        elif given.command == "pack":
            print(f"Wrote {write_pack(BUILD / 'student-pack')}")
        else:
            _grade(given)
    except (ValueError, OSError, MemoryError) as error:
        raise SystemExit(f"error: {error}") from None


def _grade(given: argparse.Namespace) -> None:
    masters, seeds = load_masters(given.labs), tuple(given.seeds or ())
    students, strays = read_export(given.folder)
    worksheet = read_worksheet(given.worksheet) if given.worksheet else []
    if "capstone" in masters and (not seeds or min(seeds) < 0):
        raise ValueError("the capstone needs --seeds of 0 or more; or leave it out with --labs")
    if given.timeout < 1:
        raise ValueError("--timeout must be at least 1")
    sheets = ["grades", "leaderboard", "canvas", *(f"moodle-{lab}" for lab in masters)]
    for sheet in (given.output / f"{name}.csv" for name in sheets):
        if given.worksheet and sheet.exists() and sheet.samefile(given.worksheet):
            raise ValueError(f"writing {sheet} would overwrite --worksheet; choose another -o")
    given.output.mkdir(parents=True, exist_ok=True)
    print(WARNING)
    grades = []
    for student in students:
        print(f"Grading {student.name!a}", flush=True)
        by_lab = {lab: grade(student, m, seeds, given.timeout) for lab, m in masters.items()}
        grades.append((student, by_lab))
    if attention := write_reports(grades, strays, given.output, worksheet):
        lines = "\n  ".join(["Needs attention:", *attention])
        print(lines.encode("ascii", "backslashreplace").decode())
    print(f"Wrote the grades and the feedback to {given.output}")


if __name__ == "__main__":
    main()
