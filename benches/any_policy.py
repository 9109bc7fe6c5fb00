"""Our share of the time to verify a batched network on a million reached states, beside `check` on the same chain.

Run it as `python benches/any_policy.py [SIDE]`, with an optimised build of the package.
The figures are CPU times on one thread.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import ltlcheck
import numpy as np

ROUNDS = 3
# Each action moves on in one of two directions, so every policy reaches nearly all cells.
FIELD = """{kind}
const int N = {side};
formula on = x<N & y<N;
module walker
  x : [0..N];
  y : [0..N];
  [east]  on & {east} -> 0.6:(x'=x+1) + 0.4-{back}:(y'=y+1) + {back}:(x'=max(x-1, 0));
  [north] on & {north} -> 0.4-{back}:(x'=x+1) + 0.6:(y'=y+1) + {back}:(y'=max(y-1, 0));
  [stop] !on -> true;
endmodule
label "goal" = x=N;
"""


class Network:
    """One linear layer, which goes east above the diagonal. It keeps count of its own time."""

    def __init__(self, model: ltlcheck.Model) -> None:
        self.weights, self.seconds = np.zeros((2, len(model.actions)), np.float32), 0.0
        self.weights[:, model.actions.index("east")] = 0, 1
        self.weights[:, model.actions.index("north")] = 1, 0

    def __call__(self, rows: Any) -> Any:
        began = time.process_time()
        actions = (rows.astype(np.float32) @ self.weights).argmax(axis=1)
        self.seconds += time.process_time() - began
        return actions


def compare(side: int, back: float) -> None:
    """`back` is the chance to slip back. Without it the chain has no cycle, which is the easiest case for `check`."""
    limits, ours, theirs = ltlcheck.Limits(threads=1), [], []
    with tempfile.TemporaryDirectory() as folder:
        mdp, chain = Path(folder, "mdp.prism"), Path(folder, "chain.prism")
        mdp.write_text(FIELD.format(kind="mdp", side=side, back=back, east="true", north="true"))
        chain.write_text(FIELD.format(kind="dtmc", side=side, back=back, east="y>=x", north="y<x"))
        for _ in range(ROUNDS):
            model = ltlcheck.Model.load(mdp)
            network, began = Network(model), time.process_time()
            verified = ltlcheck.verify(model, network, "F goal", batched=True, whole_model=True, limits=limits)
            ours.append(time.process_time() - began - network.seconds)
            began = time.process_time()
            checked = ltlcheck.check(chain, "F goal", whole_model=True, limits=limits)
            theirs.append(time.process_time() - began)
    print(f"verify, without the network  {min(ours):.2f} s  {verified.probability}")
    print(f"check on {checked.states:,} states    {min(theirs):.2f} s  {checked.value}")
    print(f"ratio, slipping back with {back}  {min(ours) / min(theirs):.2f}")


if __name__ == "__main__":
    for chance in 0, 0.05:
        compare(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000, chance)
