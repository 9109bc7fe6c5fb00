"""Policies that act."""

import random
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, Self

from ltlcheck import _native
from ltlcheck._automaton import of_policy
from ltlcheck._display import framed
from ltlcheck._errors import InputError
from ltlcheck._labels import Labeller, Labelling, Letter, Step, letter_text, step_or_guess
from ltlcheck._model import Model, ModelLabels
from ltlcheck._observations import ABSTRACT_VARIABLES, STEP_VARIABLES, VARIABLES, Abstraction, handle, key, plain
from ltlcheck._options import PathName


class Move(NamedTuple):
    """What a policy does in one step."""

    action: Any
    jump: int | None
    """Where its memory jumps before it reads the labels."""
    memory: int | None
    """Its memory after it has read them."""


class Policy:
    """A policy with an automaton as its memory. Call `reset` before each episode, and `act` at each step.

    One that was learned on a Gymnasium environment takes its observations and gives its actions. One
    for a model takes the values of the variables, by name or in order, and gives names of actions.

    One that comes from a job on a `Model`, or was loaded with one, acts on its `ModelEnv`. It takes those
    observations, gives the numbers of actions, and needs no `label`.

    One from a `.rules` file has no memory and no task. Without a model, its guards read the entries of a mapping, or
    else the variable `observation`.
    """

    def __init__(
        self,
        native: _native.Policy,
        label: Labelling | None,
        default_action: int | None,
        abstraction: Abstraction | None = None,
        model: Model | None = None,
    ) -> None:
        if not isinstance(model, Model | None):
            raise InputError(f"`model` must be a Model, but is {model!r}", option="model")
        if model is not None and not {*native.variables()} <= {*model.variables}:
            raise InputError(f"the policy has the variables {native.variables()}, but the model has {model.variables}")
        if model is not None and label is None:
            label = ModelLabels(model, native.automaton().atoms())
        self._native, self._model = native, model
        self._lines = native.lines(None if model is None else model._native)
        self.abstraction = abstraction
        """What its rules see of an observation, if it was learned with an abstraction."""
        self.label = label
        """The labelling function, which moves the memory on."""
        self.variables = tuple(native.variables())
        self._is_for_gym = model is None and list(self.variables) in (VARIABLES, STEP_VARIABLES, ABSTRACT_VARIABLES)
        self._is_abstract = list(self.variables) == ABSTRACT_VARIABLES
        self._stored_defaults = [self._action(name) for name in native.default_actions() if self._can_take(name)]
        self.default_action = next(iter(self._stored_defaults), None) if default_action is None else default_action
        """For observations that it has no rule for. With `None` those are an error."""
        self.nodes = native.nodes()
        """If it is a decision tree: the number of its tests and leaves."""
        self.is_randomized = native.is_randomized()
        """Whether some rule draws its move."""
        self._dice = random.Random()
        self.automaton = of_policy(native)
        self.memory: int | None = self.automaton.initial
        """A state of the automaton, or `None` once that has rejected."""
        self._labeller: Labeller | None = None
        self._last_action: Any = None
        self._moves: dict[tuple[Hashable, int | None, Letter], Move] = {}

    @classmethod
    def load(
        cls,
        path: PathName,
        label: Labelling | None = None,
        *,
        default_action: int | None = None,
        abstraction: Abstraction | None = None,
        model: Model | None = None,
    ) -> Self:
        """Reads a policy file or a `.rules` file. `default_action` takes the place of the file's.

        With its `model`, it acts on that model's `ModelEnv`.
        """
        return cls(_native.Policy.load(path), label, default_action, abstraction, model)

    def _on(self, model: Model) -> "Policy":
        """The same policy for the `ModelEnv` of a model. It draws from the same generator."""
        if self._model is model:
            return self
        label = None if isinstance(self.label, ModelLabels) else self.label
        policy = Policy(self._with_defaults(), label, None, model=model)
        policy._dice = self._dice
        return policy

    def save(self, path: PathName) -> None:
        """If the name ends in `.rules`, a controller or a tree that does not use its memory is written as lines."""
        self._with_defaults().save(path)

    def to_python(self) -> str:
        """For a tree: the text of a module that needs no package."""
        return self._with_defaults().to_python()

    def to_c(self, prefix: str = "policy") -> str:
        """For a tree: the text of a C file that needs no library. Files with different prefixes link together."""
        if not isinstance(prefix, str):
            raise InputError(f"`prefix` must be a text, but is {prefix!r}", option="prefix")
        return self._with_defaults().to_c(prefix)

    def _repr_html_(self) -> str:
        return framed(self._native.to_html())

    def reset(self, seed: int | None = None) -> None:
        """With a seed, a randomised policy repeats its draws."""
        if seed is not None:
            self._dice = random.Random(seed)
        self.memory, self._last_action = self.automaton.initial, None

    def act(self, observation: Any, action_mask: Sequence[Any] | None = None, *, step: Step | None = None) -> Any:
        """The action to take. The mask is consulted by a tree, by a `.rules` file, and where the policy has no rule.

        For a policy that gives names, the mask may be the names of the actions that the state has.

        If its labels see the step, give the one that has led to `observation`, except after a reset.
        """
        if self._lines is not None and self.label is None and not self._lines.labels():
            return self._move(observation, self.memory, (), self._allowed(action_mask)).action
        if self.label is None:
            raise InputError("to act, the policy needs a labelling function: set its `label`, or load it with `model`")
        if self._labeller is None or self._labeller.function is not self.label:
            self._labeller = Labeller(self.label)
        letter = self._labeller(observation, step_or_guess(step, self._last_action, self._labeller))
        self._last_action, _, self.memory = self._move(observation, self.memory, letter, self._allowed(action_mask))
        return self._last_action

    __call__ = act

    def _move(self, observation: Any, memory: int | None, letter: Letter, allowed: Sequence[Any] | None) -> Move:
        """The one place where the policy is applied: by `act`, in runs and on a table."""
        if self._lines is not None:
            return Move(self._first_line(self._lines, observation, letter, allowed), None, memory)
        if self._is_abstract:
            if self.abstraction is None:
                raise InputError(
                    "the policy was learned with an abstraction, and needs it to act: set its `abstraction`"
                )
            observation = self.abstraction(observation)
        situation = observation if type(observation) is int else handle(observation), memory, letter
        if (move := self._moves.get(situation)) is None:
            move = self._rule(self._values(observation, letter), memory, letter)
            if move.action is None:
                return move._replace(action=self._fall_back(observation, memory, self._offered(observation, allowed)))
            if situation[0] is not None and not self.is_randomized:
                self._moves[situation] = move
        # A tree may name an action that the state lacks.
        if self.nodes is not None and (allowed := self._offered(observation, allowed)) and move.action not in allowed:
            return move._replace(action=self._fall_back(observation, memory, allowed))
        return move

    def _first_line(self, lines: _native.Lines, observation: Any, letter: Letter, allowed: Sequence[Any] | None) -> Any:
        """The action of a controller from a `.rules` file."""
        allowed, model = self._offered(observation, allowed), self._model
        if model is not None:
            state: Mapping[str, Any] = dict(zip(model.variables, model._values(observation), strict=True))
        else:
            given = (
                observation if isinstance(observation, Mapping) else {"observation": observation, "terminated": False}
            )
            state = {str(name): plain(value) for name, value in given.items()}
        names = None if allowed is None else [str(each) if model is None else model.actions[each] for each in allowed]
        if (name := lines.action([*state], [*state.values()], letter, names)) is None:
            return self._fall_back(observation, self.automaton.initial, allowed)
        if allowed is not None and names is not None:
            return allowed[names.index(name)]
        return int(name) if name.removeprefix("-").isdecimal() else name

    def _offered(self, observation: Any, allowed: Sequence[Any] | None) -> Sequence[Any] | None:
        """Without a mask, the model tells which actions the state has."""
        return self._model._allowed(observation) if allowed is None and self._model is not None else allowed

    def _last_jump(self, observation: Any, memory: int | None, letter: Letter) -> int | None:
        if self._lines is not None:
            return None
        return self._rule(self._values(observation, letter, terminated=True), memory, letter).jump

    def _rule(self, values: list[Any], memory: int | None, letter: Letter) -> Move:
        """Its action is `None` if there is no rule."""
        jumps = []
        while isinstance(name := self._draw(values, memory), int):
            jumps.append(memory := name)
        action = self._action(name) if name is not None and self._can_take(name) else None
        return Move(action, next(iter(jumps), None), self.automaton.read(memory, letter)[0])

    def _draw(self, values: list[Any], memory: int | None) -> str | int | None:
        """The name of an action, or the target of a jump."""
        moves = self._native.decide(values, memory)
        if len(moves) > 1:
            return self._dice.choices(*zip(*moves, strict=True))[0]  # type: ignore[no-any-return]
        return moves[0][0] if moves else None

    def _draws(
        self, observation: Any, memory: int | None, letter: Letter, terminated: bool
    ) -> list[tuple[Move, float]]:
        """What a rule that draws may do first: jump, or act. There is nothing if the rule does not draw."""
        moves = self._native.decide(self._values(observation, letter, terminated), memory) if self.is_randomized else []
        return [
            (
                Move(None, step, step) if isinstance(step, int) else Move(terminated or self._action(step), None, None),
                share,
            )
            for step, share in moves
            if len(moves) > 1
        ]

    def _values(self, state: Any, letter: Letter, terminated: bool = False) -> list[Any]:
        if self._is_for_gym:
            return [key(state), terminated, letter_text(letter)][: len(self.variables)]
        if (model := self._model) is not None:
            named = dict(zip(model.variables, model._values(state), strict=True))
            return [bool(named[name]) if name in model._booleans else named[name] for name in self.variables]
        values = [state[name] for name in self.variables] if isinstance(state, Mapping) else state
        return [value.item() if hasattr(value, "item") else value for value in values]

    def _can_take(self, name: str) -> bool:
        """On an environment, `stay` is what a table gives a state whose episode is over."""
        return name != "stay" or not self._is_for_gym if self._model is None else name in self._model._numbers

    def _action(self, name: str) -> Any:
        if self._model is not None:
            return self._model._numbers.get(name, 0)
        try:
            return int(name) if self._is_for_gym else name
        except ValueError:
            raise InputError(f"the policy has the action `{name}`, but an environment's actions are numbers") from None

    def _defaults(self, actions: Sequence[int]) -> list[Any]:
        """In order of preference."""
        return (
            []
            if self.default_action is None
            else list(dict.fromkeys([self.default_action, *self._stored_defaults, *actions]))
        )

    def _with_defaults(self, actions: Sequence[int] = ()) -> _native.Policy:
        """The policy as it acts, where a mask over `actions` may forbid its default."""
        if actions and self.default_action is not None and self.default_action not in actions:
            raise InputError(f"the policy's default action {self.default_action!r} is not in the action space")
        if self._model is not None:
            if self.default_action == next(iter(self._stored_defaults), None):
                return self._native
            if self.default_action is not None and self.default_action not in range(len(self._model.actions)):
                raise InputError(f"the policy's default action {self.default_action!r} is not in the action space")
            return self._native.with_default_actions([self._model.actions[action] for action in self._defaults(())])
        return self._native.with_default_actions([str(action) for action in self._defaults(actions)])

    def _allowed(self, mask: Sequence[Any] | None) -> list[Any] | None:
        if mask is None:
            return None
        if self._model is None and len(mask) and all(isinstance(name, str) for name in mask):
            return list(mask)
        # The defaults of a learned policy are the whole action space, which need not start at 0.
        actions = sorted(self._stored_defaults) if len(self._stored_defaults) == len(mask) else range(len(mask))
        return [action for action, is_allowed in zip(actions, mask, strict=True) if is_allowed]

    def _fall_back(self, observation: Any, memory: int | None, allowed: Sequence[Any] | None) -> Any:
        gives_numbers = self._model is not None or self._is_for_gym or self._lines is not None
        if allowed and len(allowed) == 1 and (gives_numbers or isinstance(allowed[0], str)):
            return allowed[0]
        if self.default_action is None and self._lines is not None:
            raise InputError(f"no line of the controller applies to {observation!r}, and it has no default")
        if self.default_action is None:
            raise InputError(
                f"the policy has no rule for {observation!r} with memory {memory}, and no default; was it reset?"
            )
        return next((each for each in self._defaults(allowed or ()) if each in (allowed or ())), self.default_action)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._with_defaults().to_json(), self.label, self.default_action, self.abstraction, self._model
        return _restore, arguments, {"memory": self.memory}


def _restore(
    text: str,
    label: Labelling | None,
    default_action: int | None,
    abstraction: Abstraction | None = None,
    model: Model | None = None,
) -> Policy:
    return Policy(_native.Policy.from_json(text), label, default_action, abstraction, model)
