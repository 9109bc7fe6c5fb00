"""Environments that are stepped together. The modes in which Gymnasium's vectors reset are dealt with here alone."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, NamedTuple, Protocol

import gymnasium as gym
import numpy as np
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv
from gymnasium.vector.utils import batch_space, concatenate, create_empty_array, iterate

from ltlcheck._errors import InputError
from ltlcheck._labels import Step
from ltlcheck._world.layers import UNKNOWN, Env, Space, VectorEnv, effects, layers
from ltlcheck._world.masks import Masks, mask_method


class Arrival(NamedTuple):
    """An observation of the environment at `position`, and the step or reset that has led to it."""

    position: int
    observation: Any
    step: Step
    is_start: bool = False


class Vector(Protocol):
    """An arrival has to be used before the next call, since an environment may write into the same arrays again."""

    can_pause: bool
    """Whether some environments can be stepped without the others."""

    def start(self, seed: int | None) -> list[Arrival]:
        """Begins an episode in every environment. One that is left out begins with its next step."""

    def step(self, actions: Mapping[int, Any]) -> list[Arrival]: ...

    def restart(self, positions: Sequence[int]) -> list[Arrival]:
        """Called after episodes have ended, unless it `can_pause`. As for `start`, some may be left out."""


def batch_of(space: Space, items: Sequence[Any]) -> Any:
    empty: Any = create_empty_array(space, len(items))
    return concatenate(space, items, empty)


class EnvList:
    """Environments in this process. One environment is a list of one."""

    can_pause = True

    def __init__(self, envs: Sequence[Env]) -> None:
        self._envs = envs

    def start(self, seed: int | None) -> list[Arrival]:
        return [self._reset(at, None if seed is None else seed + at) for at in range(len(self._envs))]

    def step(self, actions: Mapping[int, Any]) -> list[Arrival]:
        return [Arrival(at, *take_step(self._envs[at], action)) for at, action in actions.items()]

    def restart(self, positions: Sequence[int]) -> list[Arrival]:
        return [self._reset(at, None) for at in positions]

    def _reset(self, position: int, seed: int | None) -> Arrival:
        observation, info = self._envs[position].reset(seed=seed)
        return Arrival(position, observation, Step(info=info, env=self._envs[position]), True)


def take_step(env: Env, action: Any) -> tuple[Any, Step]:
    observation, reward, terminated, truncated, info = env.step(action)
    return observation, Step(action, float(reward), bool(terminated), bool(truncated), info, env=env)


class AsInVector(gym.Wrapper[Any, Any, Any, Any]):
    """One environment of a vector, stepped by itself. Its observations and actions keep the types they have there."""

    def __init__(self, env: Env) -> None:
        super().__init__(env)
        self._observation, self._action = _caster(env.observation_space), _caster(env.action_space)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        return self._observation(observation), info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, terminated, truncated, info = self.env.step(self._action(action))
        return self._observation(observation), reward, terminated, truncated, info


def _caster(space: Space) -> Callable[[Any], Any]:
    if isinstance(space, gym.spaces.Discrete):
        return np.dtype(space.dtype).type
    if isinstance(space, gym.spaces.Box):
        return partial(np.array, dtype=space.dtype)
    batched = batch_space(space, 1)
    return lambda item: next(iterate(batched, batch_of(space, [item])))


class GymVector:
    """A vector environment of Gymnasium, in any autoreset mode.

    `step` always gives the true last observation of an episode, and never the first of the next in its place.
    """

    can_pause = False

    def __init__(self, env: VectorEnv) -> None:
        self.env, self.count = env, env.num_envs
        *self._wrappers, self._base = layers(env)
        # The metadata may be shared with other vectors, and have the mode of the one that was made last.
        mode = getattr(self._base, "autoreset_mode", None) or env.metadata.get("autoreset_mode")
        self.mode = AutoresetMode(mode or AutoresetMode.NEXT_STEP)
        is_known = all(UNKNOWN not in effects(type(layer)) for layer in self._wrappers)
        self._is_steerable = isinstance(self._base, SyncVectorEnv) and is_known
        self._resets_at_once = self.mode == AutoresetMode.SAME_STEP and not self._is_steerable
        self._keeps_data = self._resets_at_once and _keeps_data(self._base)
        # An environment that has been reset at once no longer shows the state that its last step has led to.
        is_readable = isinstance(self._base, SyncVectorEnv) and not self._resets_at_once
        self._envs: list[Env | None] = self._base.envs if is_readable else [None] * self.count
        is_piped = isinstance(self._base, AsyncVectorEnv) and not self._base.shared_memory
        self.repeats_resets = is_piped and self.mode == AutoresetMode.NEXT_STEP
        """Whether it still makes a reset that was due, after it has been reset by hand. That would look like a step."""
        self.reads_infos = True
        self.observations: Any = None
        """The latest batch, as the vector gives it."""
        self._due: set[int] = set()
        """These begin an episode in place of their next step."""
        self._forced: set[int] = set()
        """These are due although the vector does not know it."""
        self._begun: dict[int, Arrival] = {}
        self._masks: Sequence[Any] | None = None

    def masks(self) -> list[Masks]:
        return [Masks(self.env.single_action_space, method) for method in self._mask_methods()]

    def start(self, seed: int | None) -> list[Arrival]:
        if self._due and self.repeats_resets and seed is None:
            return self.reset(seed, which=[at for at in range(self.count) if at not in self._due])
        return self.reset(seed)

    def reset(self, seed: Any = None, options: Any = None, which: Sequence[int] | None = None) -> list[Arrival]:
        if which is None:
            which, (self.observations, infos) = range(self.count), self.env.reset(seed=seed, options=options)
        elif which:
            options = {**(options or {}), "reset_mask": np.isin(np.arange(self.count), which)}
            self.observations, infos = _reset_some(self.env, seed, options)
        else:
            return []
        self._masks, self._due, self._forced = None, self._due - {*which}, self._forced - {*which}
        rows = list(iterate(self.env.observation_space, self.observations))
        return [self._start(at, rows[at], self._info(infos, at)) for at in which]

    def step(self, actions: Mapping[int, Any], batch: Any = None) -> list[Arrival]:
        """`batch` has the same actions, if they are at hand in the form that the vector takes."""
        if batch is None:
            batch = batch_of(self.env.single_action_space, [actions[at] for at in range(self.count)])
        with self._without_reset():
            self.observations, rewards, terminations, truncations, infos = self.env.step(batch)
        due, self._due, self._begun, self._masks = self._due, set(), {}, None
        ends = zip(*(np.asarray(flags, np.bool_).tolist() for flags in (terminations, truncations)), strict=True)
        arrivals = []
        for at, (row, flags) in enumerate(
            zip(iterate(self.env.observation_space, self.observations), ends, strict=True)
        ):
            info = self._info(infos, at, any(flags) and self._resets_at_once)
            if at in due:
                arrivals.append(self._start(at, row, info))
                continue
            if any(flags) and self._resets_at_once:
                row, info = self._last_of_episode(at, row, info)
            elif any(flags) and self.mode == AutoresetMode.NEXT_STEP:
                self._due.add(at)
            step = Step(actions[at], float(rewards[at]), flags[0], flags[1], info, env=self._envs[at])
            arrivals.append(Arrival(at, row, step))
        if self._forced:
            arrivals = [each._replace(observation=copy.deepcopy(each.observation)) for each in arrivals]
            for start in self.reset(which=sorted(self._forced)):
                arrivals[start.position] = start
        return arrivals

    def restart(self, positions: Sequence[int]) -> list[Arrival]:
        """The episodes may also be ones that the vector takes to go on."""
        if self.mode != AutoresetMode.NEXT_STEP:
            begun = [self._begun[at] for at in positions if at in self._begun]
            return begun + self.reset(which=[at for at in positions if at not in self._begun])
        unended = [at for at in positions if at not in self._due]
        self._due.update(unended)
        if self._is_steerable and hasattr(self._base, "_autoreset_envs"):
            self._base._autoreset_envs[unended] = True
        else:
            # There is no way to leave these out of the next step, so they take it and are then reset.
            self._forced.update(unended)
        return []

    def expect_single_resets(self) -> None:
        """Refuses a vector in which one environment cannot be reset without the others."""
        if not isinstance(self._base, SyncVectorEnv | AsyncVectorEnv):
            raise InputError(
                f"a task ends single episodes, which {type(self._base).__name__} cannot reset one by one; "
                'make it with vectorization_mode="sync" or "async"'
            )
        if self.repeats_resets:
            raise InputError(
                "a task ends single episodes, which an AsyncVectorEnv would reset twice; "
                "make it with shared_memory=True, or with another autoreset mode than NEXT_STEP"
            )
        unknown = next((layer for layer in self._wrappers if UNKNOWN in effects(type(layer))), self._base)
        if any(isinstance(layer, gym.wrappers.vector.NormalizeObservation) for layer in layers(unknown)):
            raise InputError(
                f"a task ends single episodes, which NormalizeObservation cannot reset through "
                f"{type(unknown).__name__}; put NormalizeObservation around the task"
            )

    @contextmanager
    def _without_reset(self) -> Iterator[None]:
        """A reset in the same step may overwrite the last observation. A `SyncVectorEnv` can be kept from making it."""
        if self.mode != AutoresetMode.SAME_STEP or not self._is_steerable:
            yield
            return
        self._base.autoreset_mode = AutoresetMode.DISABLED
        try:
            yield
        finally:
            self._base.autoreset_mode = self.mode

    def _last_of_episode(self, position: int, first: Any, info: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
        last, last_info = info.pop("final_obs"), info.pop("final_info", {})
        if self._keeps_data and any(map(np.array_equal, _leaves((last, last_info)), _leaves((first, info)))):
            raise InputError(
                "the environment gives the same array or dictionary again and again, so the autoreset in the same step "
                "has overwritten `final_obs` or `final_info`; let it give copies, or use AutoresetMode.NEXT_STEP"
            )
        self._begun[position] = self._start(position, first, info)
        return last, last_info

    def _start(self, position: int, observation: Any, info: dict[str, Any]) -> Arrival:
        return Arrival(position, observation, Step(info=info, env=self._envs[position]), True)

    def _info(self, infos: Any, position: int, is_needed: bool = False) -> dict[str, Any]:
        if not (self.reads_infos or is_needed):
            return {}
        return _own_info(infos, position) if isinstance(infos, Mapping) else dict(infos[position])

    def _mask_methods(self) -> Iterable[Callable[[], Any] | None]:
        base = self._base
        own = next((layer.action_masks for layer in [*self._wrappers, base] if hasattr(layer, "action_masks")), None)
        if own is None and isinstance(base, SyncVectorEnv):
            return map(mask_method, base.envs)
        if own is None and isinstance(base, AsyncVectorEnv) and all(base.call("has_wrapper_attr", "action_masks")):
            own = partial(base.call, "action_masks")
        return [own and partial(self._mask, own, at) for at in range(self.count)]

    def _mask(self, all_masks: Callable[[], Sequence[Any]], position: int) -> Any:
        if self._masks is None:
            self._masks = all_masks()
        return self._masks[position]


def _own_info(infos: Mapping[str, Any], position: int) -> dict[str, Any]:
    """The entries of one environment. A key `_name` says which environments have the entry `name`."""

    def own(value: Any) -> Any:
        if isinstance(value, Mapping):
            return _own_info(value, position)
        return value[position] if hasattr(value, "__len__") and not isinstance(value, str) else value

    return {
        name: own(value)
        for name, value in infos.items()
        if not (str(name).startswith("_") and name[1:] in infos)
        and (f"_{name}" not in infos or infos[f"_{name}"][position])
    }


def _reset_some(env: Any, seed: Any, options: dict[str, Any]) -> tuple[Any, Any]:
    """Passes by those wrappers of Gymnasium that refuse to reset only some environments, or forget the others."""
    does = effects(type(env)) if isinstance(env, gym.vector.VectorWrapper) else {UNKNOWN}
    if isinstance(env, gym.vector.VectorObservationWrapper) and UNKNOWN not in does:
        observations, infos = _reset_some(env.env, seed, options)
        return env.observations(observations), infos
    if does <= {"VectorActionWrapper"}:
        if isinstance(env, gym.wrappers.vector.RecordEpisodeStatistics):
            env.episode_returns[options["reset_mask"]] = env.episode_lengths[options["reset_mask"]] = 0
            env.prev_dones = env.prev_dones & ~options["reset_mask"]
        return _reset_some(env.env, seed, options)
    return env.reset(seed=seed, options=options)  # type: ignore[no-any-return]


def _leaves(item: Any) -> list[Any]:
    if isinstance(item, Mapping):
        item = tuple(item[name] for name in sorted(item, key=str))
    return [leaf for part in item for leaf in _leaves(part)] if isinstance(item, tuple) else [item]


def _keeps_data(base: Any) -> bool:
    """Whether two resets of one of its environments give the same array or the same dictionary."""

    def is_kept(env: Env) -> bool:
        first, second = env.reset(), env.reset()
        if any(isinstance(one, dict) and one and one is other for one, other in zip(first, second, strict=True)):
            return True
        pairs = zip(_leaves(first), _leaves(second), strict=False)
        return any(isinstance(one, np.ndarray) and np.may_share_memory(one, other) for one, other in pairs)

    if isinstance(base, AsyncVectorEnv):
        with closing(base.env_fns[0]()) as env:
            return is_kept(env)
    return isinstance(base, SyncVectorEnv) and is_kept(base.envs[0])
