"""Runs ltlcheck beside whichever peers are installed, and prints ratios.

Storm is used if `--storm-python` can import stormpy. PRISM and Mungojerrie are taken from $PRISM
and $MUNGOJERRIE, or the PATH. Owl's sizes are those that its own tests record.

Trees are compared with the CART of scikit-learn, which that part needs.

CASES is a folder of models and tables; docs/figures.md lists them, and says where they come from.
"""

import argparse
import csv
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
WORLDS = ["probabilistic-gate", "frozen-lake", "office-world"]
OFFICE_TASK = "(F(l & X(GF t & GF w)) | (GF a & GF b)) & G !o"


@dataclass
class Measured:
    output: str
    seconds: float
    megabytes: float

    @property
    def json(self) -> Any:
        return json.loads(self.output[self.output.index("{") :])


def measure(*words: object) -> Measured:
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, stderr=errors, text=True)
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode != 0:
            errors.seek(0)
            sys.exit(f"{words} failed:\n{output}{errors.read()}")
    return Measured(output, time.perf_counter() - began, usage.ru_maxrss / 1024)


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def own_instances(group: str) -> list[dict[str, str]]:
    return [case for case in read_table(HERE / "instances.tsv") if case["group"] == group]


def find(name: str) -> str | None:
    return shutil.which(os.environ.get(name.upper(), name))


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True
    )


def header(title: str, *names: str) -> None:
    print(f"\n## {title}\n")
    row(*names)
    row(*["---"] * len(names))


@dataclass
class Comparison:
    binary: str
    cases: Path
    storm_python: str
    repeats: int
    earlier: str | None

    def median(self, run: Callable[[], Measured]) -> Measured:
        return sorted((run() for _ in range(self.repeats)), key=lambda measured: measured.seconds)[self.repeats // 2]

    def ours(self, *words: object) -> Measured:
        return self.median(lambda: measure(self.binary, *words, "--json"))

    def storm(self, *words: object) -> Measured:
        def once() -> Measured:
            measured = measure(self.storm_python, HERE / "storm_check.py", *words)
            return Measured(measured.output, measured.json["seconds"], measured.megabytes)

        return self.median(once)

    def large_instances(self) -> Iterator[dict[str, str]]:
        """The first numeric property of each."""
        seen = set()
        for case in read_table(self.cases / "qvbs/cases.tsv"):
            if case["size"] == "large" and "=?" in case["property"] and case["model"] not in seen:
                seen.add(case["model"])
                yield case

    def checking(self) -> None:
        self.beside_storm("Checking", list(self.large_instances()))

    def further(self) -> None:
        self.beside_storm("Further instances", own_instances("further"))

    def rewards(self) -> None:
        self.beside_storm("Rewards", own_instances("rewards"))

    def control(self) -> None:
        folders = [self.cases.resolve() / "control", HERE / "control"]
        cases = [
            case | {"model": str(folder / case["model"])}
            for folder in folders
            for case in read_table(folder / "cases.tsv")
        ]
        self.beside_storm("Control models", cases)

    def beside_storm(self, title: str, cases: list[dict[str, str]]) -> None:
        has_storm = (
            subprocess.run([self.storm_python, "-c", "import stormpy"], capture_output=True, check=False).returncode
            == 0
        )
        header(
            title,
            "model",
            "1 thread, s",
            "2 threads, s",
            "MB",
            "Storm, s",
            "Storm, MB",
            "faster, 1 thread",
            "faster, 2",
            "share of memory",
        )
        speedups = []
        for case in cases:
            model = self.cases / "qvbs" / case["model"]
            words = ["check", model, "--const", case["constants"], "--property", case["property"], "--precision", 1e-6]
            one, two = (self.ours(*words, "--threads", threads) for threads in (1, 2))
            value = two.json["results"][0]["value"]
            if abs(value / float(case.get("value", value)) - 1) > 1e-6:
                sys.exit(f"{model}: wrong value")
            cells: list[object] = ["-"] * 5
            if has_storm:
                storm = self.storm(model, case["constants"], case["property"])
                if abs(storm.json["value"] - value) > 1e-4 * value:
                    print(f"{model.stem}: Storm has {storm.json['value']}, and we have {value}", file=sys.stderr)
                speedups.append([storm.seconds / one.seconds, storm.seconds / two.seconds])
                cells = [storm.seconds, storm.megabytes, *speedups[-1], two.megabytes / storm.megabytes]
            row(model.stem, one.seconds, two.seconds, two.megabytes, *cells)
        if speedups:
            row("geometric mean", *[""] * 5, *map(statistics.geometric_mean, zip(*speedups, strict=True)), "")

    def mungojerrie_rate(self, model: Path, formula: str) -> float | None:
        if not (binary := find("mungojerrie")):
            return None
        with tempfile.TemporaryDirectory() as folder:
            automaton = Path(folder, "task.hoa")
            automaton.write_text(measure(self.binary, "translate", formula).output)
            flags = ["--learn", "Q", "--ep-length", 200, "--ep-number", 20000, "--learn-stats", "--seed", 1]
            output = self.median(lambda: measure(binary, model, "-p", automaton, *flags)).output
        steps = int(re.findall(r"Number of steps: (\d+)", output)[0])
        before, after = re.findall(r"@ ([\d.e-]+) s:", output[: output.index("learning complete")])[-2:]
        return steps / (float(after) - float(before))

    def learning(self) -> None:
        model, formula = self.cases / "learn/frozenLarge.prism", "!trap U goal"
        peer = self.mungojerrie_rate(model, formula)
        header("Learning", "algorithm", "million steps/s", "Mungojerrie", "faster")
        for algorithm in ("kc", "cf-kc"):
            flags = ["--steps", "50M", "--episode-length", 200, "--verify-every", "50M", "--no-early-stop"]
            result = self.ours("learn-and-verify", model, "--ltl", formula, "--algorithm", algorithm, *flags).json
            rate = result["steps"] / result["training_seconds"]
            row(algorithm, rate / 1e6, *((peer / 1e6, rate / peer) if peer else "--"))

    def checkpoints(self) -> None:
        header("One checkpoint", "world", "µs", "PRISM, s", "faster")
        for world in WORLDS:
            with tempfile.TemporaryDirectory() as folder:
                result = self.ours(
                    "learn-and-verify", world, "--algorithm", "cf-kc", "--no-early-stop", "--out", folder
                ).json
                # All of the time, over those checkpoints only whose policy was new and had to be solved.
                seconds = result["verification_seconds"] / result["verifications"]
                measure(self.binary, "export", world, "--policy", Path(folder, "policy.json"), "--out", folder)
                peer = self.prism_call(Path(folder))
            row(world, seconds * 1e6, *((peer, round(peer / seconds)) if peer else "--"))

    def prism_call(self, folder: Path) -> float | None:
        prism = find("prism")
        return (
            self.median(lambda: measure(prism, folder / "model.prism", folder / "property.props")).seconds
            if prism
            else None
        )

    def automata(self) -> None:
        cases = read_table(self.cases / "automata/sizes.tsv")
        runs = [measure(self.binary, "translate", case["ltl"], "--json") for case in cases]
        ours = [max(1, run.json["states"]) for run in runs]
        header(
            "Automata",
            "against",
            "our states",
            "Owl's",
            "geometric mean of ratios",
            "smaller",
            "larger",
            "our slowest, s",
        )
        for column in ("owl_default", "owl_best"):
            theirs = [int(case[column]) for case in cases]
            ratios = [own / other for own, other in zip(ours, theirs, strict=True)]
            counts = [sum(ratio < 1 for ratio in ratios), sum(ratio > 1 for ratio in ratios)]
            row(
                column,
                sum(ours),
                sum(theirs),
                statistics.geometric_mean(ratios),
                *counts,
                max(run.seconds for run in runs),
            )

    def growth(self) -> None:
        shares = ["share of the earlier time", "of its memory"] if self.earlier else []
        header("Growth", "model", "states", "transitions", "s", "MB", "ns per transition", "bytes", *shares)
        nand = ["check", self.cases / "qvbs/nand.prism", "--property", "P=? [ F s=4 & z/N<0.1 ]", "--const"]
        with tempfile.TemporaryDirectory() as folder:
            jobs = {f"nand {constants}": [*nand, constants] for constants in ("N=40,K=2", "N=60,K=4")}
            for name, is_sure in (("icy grid", True), ("risky icy grid", False)):
                for side in (316, 1000):
                    path = Path(folder, f"{name}-{side}.toml")
                    path.write_text(icy_grid(side, is_sure))
                    jobs[f"{name} {side}×{side}"] = ["check", path]
            for name, words in jobs.items():
                run = measure(self.binary, *words, "--json")
                states, transitions = run.json["states"], run.json["transitions"]
                per_transition = [run.seconds * 1e9 / transitions, run.megabytes * 2**20 / transitions]
                before = [measure(self.earlier, *words, "--json")] if self.earlier else []
                ratios = [it for old in before for it in (run.seconds / old.seconds, run.megabytes / old.megabytes)]
                row(name, states, transitions, run.seconds, round(run.megabytes), *map(round, per_transition), *ratios)

    def trees(self) -> None:
        header("Trees", "model", "rules", "CART", "nodes", "with a tolerance of 0.01", "its share of CART", "s")
        shares = []
        for case in read_table(self.cases / "trees/cases.tsv"):
            model = [self.cases / case["model"], "--const", case["constants"]]
            with tempfile.TemporaryDirectory() as folder:
                policy = Path(folder, "policy.json")
                measure(self.binary, "check", *model, "--ltl", case["ltl"], "--save-policy", policy)
                rules = json.loads(policy.read_text())["rules"]
                strict, loose = (
                    measure(self.binary, "simplify", *model, "--policy", policy, "--tolerance", share, "--json")
                    for share in (0, 0.01)
                )
            sizes = [cart_nodes(rules), strict.json["nodes"], loose.json["nodes"]]
            shares.append(sizes[2] / sizes[0])
            row(Path(case["model"]).stem, len(rules), *sizes, shares[-1], loose.seconds)
        row("geometric mean", *[""] * 4, statistics.geometric_mean(shares), "")


def cart_nodes(rules: list[dict[str, Any]]) -> int:
    """Of a tree that has every rule right."""
    features = [[*rule["state"], -1 if rule["memory"] is None else rule["memory"]] for rule in rules]
    moves = [str(rule.get("action", ("jump", rule.get("jump")))) for rule in rules]
    classifier = import_module("sklearn.tree").DecisionTreeClassifier(random_state=0)
    return int(classifier.fit(features, moves).tree_.node_count)


def icy_grid(side: int, is_sure: bool) -> str:
    """Ice with scattered obstacles, and the office task.

    Where they are few, the graph alone shows that the task can be done surely. Where they take
    a sixth of the cells, no cell is safe for long, and all of the map has to be solved for.
    """
    labels = [["."] * side for _ in range(side)]
    for y in range(side):
        for x in range(side):
            if (x * 7919 + y * 104729 + x * y) % 97 == 5 if is_sure else (x * 31 + y * 17 + x * y) % 5 == 2:
                labels[y][x] = "o"
    last = side - 1
    terrain = [["~"] * side for _ in range(side)]
    for y in range(last - 3, side):
        terrain[y][-4:], labels[y][-4:] = "....", "...."
    labels[0][0], labels[0][last], labels[last][0] = ".", "l", "a"
    labels[last][last], labels[last - 1][last], labels[last][last - 1] = "t", "w", "b"
    drawn = ["\n".join(map("".join, layer)) for layer in (terrain, labels)]
    maps = f"map = '''\n{drawn[0]}\n'''\nlabels = '''\n{drawn[1]}\n'''"
    return f"task = '{OFFICE_TASK}'\nstart = [0, 0]\n{maps}\n[terrain]\n'~' = {{ ice = '4/5' }}\n"


def main() -> None:
    parts = ["checking", "further", "rewards", "control", "learning", "checkpoints", "automata", "growth", "trees"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, metavar="CASES")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--bin", default=str(HERE.parent / "target/release/ltlcheck"))
    parser.add_argument("--storm-python", default=sys.executable)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command; the median counts")
    parser.add_argument("--earlier-bin", help="an earlier release, to run beside this one in `growth`")
    arguments = parser.parse_args()
    comparison = Comparison(
        arguments.bin, arguments.cases, arguments.storm_python, arguments.repeats, arguments.earlier_bin
    )
    for part in arguments.only:
        getattr(comparison, part)()


if __name__ == "__main__":
    main()
