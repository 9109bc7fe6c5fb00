"""`learn_and_verify`."""

import json
from typing import Unpack

import gymnasium as gym

from ltlcheck import _models, _native
from ltlcheck._errors import TableMisfit, warn
from ltlcheck._gym import Env, Sampler, all_actions
from ltlcheck._observations import Labelling, Labels
from ltlcheck._options import Constants, Job, Limits, PathName, Settings, settings_json
from ltlcheck._policy import Policy
from ltlcheck._results import Checkpoint, LearnResult, build
from ltlcheck._table import NoTable, Table, has_table


def learn_and_verify(
    model: PathName | Env,
    ltl: str | None = None,
    label: Labelling | None = None,
    *,
    hoa: PathName | None = None,
    constants: Constants = "",
    start: str | None = None,
    use_table: bool = True,
    precision: float | None = None,
    exact: bool = False,
    out: PathName | None = None,
    limits: Limits | None = None,
    **settings: Unpack[Settings],
) -> LearnResult:
    """Learns a policy for a task, and computes the probability that it does it.

    `model` is a file, a built-in world, or a Gymnasium environment with `label`. An environment is
    only sampled. If it publishes its table, and `use_table` is left on, the policy is verified on that,
    once runs of the policy on the environment have agreed with the table.

    If Ctrl-C, a limit or the environment ends training, the exception's `result` has the best policy so far.
    """
    job, given = Job(ltl, hoa, precision, exact, limits or Limits()), settings_json(settings)
    if out is not None:
        _native.prepare_folder(out)
    if not isinstance(model, gym.Env):
        with _models.reading(model, constants, start, job) as loaded:
            learned = _native.learn(loaded, None, job, given, out)
    else:
        label = _models.labelling(label, constants, start)
        seed = json.loads(given).get("seed") or 0
        if table := _table(model, label) if use_table and has_table(model) else None:
            try:
                with table.tested_by(sampler := Sampler(model, table.labels, seed)):
                    learned = _native.learn(table.model, sampler, job, given, out)
            except TableMisfit as misfit:
                misfit.add_note("With use_table=False the policy is learned without the table, and stays unverified.")
                raise
        else:
            labels, actions = Labels(label), [str(action) for action in all_actions(model)]
            learned = _native.learn_unverified(Sampler(model, labels, seed), actions, job, given, out)
            unseen = [atom for atom in learned[1].automaton().atoms() if atom not in labels.declared]
            warn(f"the label `{atom}` has never turned up; is it misspelt, or does it need quotes?" for atom in unseen)

    (text, warnings), policy, raised = learned
    entries = json.loads(text)
    result = build(
        LearnResult,
        entries,
        curve=tuple(build(Checkpoint, point) for point in entries["curve"]),
        settings={key.replace("-", "_"): value for key, value in entries["settings"].items()},
        policy=Policy(policy, label, None),
    )
    if raised is not None:
        raised.result = result  # type: ignore[attr-defined]
        raise raised
    warn(warnings)
    return result


def _table(env: Env, label: Labelling) -> Table | None:
    try:
        return Table(env, label)
    except NoTable as reason:
        warn([f"the policy will be unverified: {reason}"])
        return None
