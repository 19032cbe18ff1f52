"""Viterbi decoding against the compiled cores of hmmlearn and librosa."""

from importlib.metadata import version
from unittest import mock

import numpy as np
import scipy.sparse
import scipy.spatial

from benchmarks import harness
from minplus import viterbi

TINY = np.finfo(float).tiny
PITCHES = {"fmin": 65, "fmax": 2093}


def melody(seconds, rate=22050):
    """Notes with harmonics, vibrato and rests, over noise."""
    rng = np.random.default_rng(0)
    notes = np.repeat(rng.integers(-15, 12, 3 * seconds), rate // 3)
    sounding = np.repeat(rng.random(3 * seconds) < 0.8, rate // 3)
    vibrato = 0.3 * np.sin(2 * np.pi * 5.5 * np.arange(len(notes)) / rate)
    phase = 2 * np.pi * np.cumsum(330 * 2 ** ((notes + vibrato) / 12)) / rate
    voice = sum(np.sin(harmonic * phase) / harmonic for harmonic in range(1, 6))
    return voice * sounding + rng.normal(0, 0.2, len(notes))


def pyin(seconds=30):
    """What librosa's pitch tracker hands to its decoder."""
    import librosa

    def spy(seen, transitions, **_):
        model.extend((np.ascontiguousarray(seen[0].T), transitions))
        return np.zeros((1, seen.shape[-1]), int)

    model = []
    with mock.patch("librosa.sequence.viterbi", spy):
        librosa.pyin(melody(seconds), **PITCHES)
    return [np.log(probabilities + TINY) for probabilities in model]


def random_model(states, *steps):
    rng = np.random.default_rng(0)
    return np.log(rng.random((*steps, states))), np.log(rng.dirichlet(np.ones(states), states))


def scattered(states, steps, noisy=False):
    """Places in a square in no order, and a walker among them who is seen with an error.

    A move's probability falls exponentially with its length, as in map matching.
    """
    rng = np.random.default_rng(0)
    places = rng.random((states, 2))
    transitions = -scipy.spatial.distance.cdist(places, places) / 0.05
    transitions -= np.log(np.exp(transitions).sum(axis=1, keepdims=True))
    if noisy:
        return np.log(rng.random((steps, states))), transitions
    walk = [0]
    for _ in range(steps - 1):
        walk.append(rng.choice(states, p=np.exp(transitions[walk[-1]])))
    seen = places[walk] + rng.normal(0, 0.1, (steps, 2))
    return -scipy.spatial.distance.cdist(seen, places, "sqeuclidean") / (2 * 0.1**2), transitions


def uneven(states, steps):
    """Half the states are dear to reach from anywhere, which spoils every panel's bounds."""
    rng = np.random.default_rng(0)
    transitions = -5.0 * (np.arange(states) % 2) - rng.random((states, states))
    return -1e-3 * rng.random((steps, states)), transitions


def left_to_right(states, steps):
    """Stay, go on or skip one, as in forced alignment; sparse."""
    rng = np.random.default_rng(0)
    sources = np.repeat(np.arange(states), 3)
    targets = (sources + np.tile([0, 1, 2], states)) % states
    scores = np.log(rng.dirichlet(np.ones(3), states)).ravel()
    return np.log(rng.random((steps, states))), scipy.sparse.csr_array((scores, (sources, targets)))


WORKLOADS = {
    "pyin": pyin,
    "distance": lambda: scattered(1500, 400),
    "distance-noise": lambda: scattered(1500, 400, noisy=True),
    "random-1024": lambda: random_model(1024, 1000),
    "random-256": lambda: random_model(256, 4000),
    "random-64": lambda: random_model(64, 16_000),
    "random-16": lambda: random_model(16, 250_000),
    "random-8": lambda: random_model(8, 10**6),
    "random-4": lambda: random_model(4, 10**6),
    "random-2": lambda: random_model(2, 10**6),
    "uneven": lambda: uneven(512, 1000),
    "left-to-right": lambda: left_to_right(1000, 1000),
    "batch-48": lambda: random_model(48, 5000, 20),
    "batch-512": lambda: random_model(512, 16, 100),
}


def ours(emissions, transitions, method="auto", threads=harness.THREADS):
    start = np.full(emissions.shape[-1], -np.log(emissions.shape[-1]))
    return lambda: viterbi(emissions, transitions, start, method=method, threads=threads).score


def as_matrix(transitions):
    if not scipy.sparse.issparse(transitions):
        return transitions
    entries, matrix = transitions.tocoo(), np.full(transitions.shape, -np.inf)
    matrix[entries.row, entries.col] = entries.data
    return matrix


def peers(emissions, transitions):
    """Each library's innermost exact call, which skips its checks and logarithms."""
    from hmmlearn import _hmmc
    from librosa import sequence

    transitions = as_matrix(transitions)
    start, moves = np.full(len(transitions), 1 / len(transitions)), np.exp(transitions)
    by_column = np.asfortranarray(transitions)  # the order in which librosa reads it
    batch = emissions.reshape(-1, *emissions.shape[-2:])
    # From version 1 on, the core takes a score below which it drops moves.
    rest = (np.log(start),) if version("librosa") < "1" else (np.log(start), -np.inf)
    return {
        "hmmlearn": lambda: [_hmmc.viterbi(start, moves, one)[0] for one in batch],
        "librosa": lambda: [sequence._viterbi(one, by_column, *rest)[1][0] for one in batch],
    }


def agree(one, other):
    return np.allclose(one, other, rtol=1e-9)


def size(emissions):
    return " x ".join(f"{side:,}" for side in emissions.shape)


def compare(only):
    names = [f"{name} {version(name)}" for name in ("hmmlearn", "librosa")]
    columns = ("Steps x states", *names, "dense", "auto, one thread", "auto", "Speed-up")
    harness.print_header("Viterbi", "Workload", *columns)
    for name, make in WORKLOADS.items():
        if harness.wanted(name, only):
            model = make()
            contestants = {**peers(*model), "dense": ours(*model, "dense")}
            contestants |= {"one": ours(*model, threads=1), "auto": ours(*model)}
            times = harness.race(contestants, agree, rounds=9, patience=0.5)
            speed_up = harness.ratio(min(times["hmmlearn"], times["librosa"]) / times["auto"])
            harness.print_row(
                name, size(model[0]), *map(harness.duration, times.values()), speed_up
            )


def tracker():
    """The whole of `librosa.pyin`, as it is and with its decoder replaced."""
    import librosa

    def decode(seen, transitions, p_init, **_):
        model = (np.log(x + TINY) for x in (seen.swapaxes(-1, -2), transitions, p_init))
        return viterbi(*model, threads=harness.THREADS).states

    def pitches():
        return librosa.pyin(sound, **PITCHES)[0]

    sound = melody(30)
    contestants = {
        "plain": pitches,
        "ours": mock.patch("librosa.sequence.viterbi", decode)(pitches),
    }
    same = np.isclose(*(call() for call in contestants.values()), equal_nan=True).mean()
    times = harness.race(contestants, lambda *_: True, rounds=3, patience=1.0)
    harness.print_header("The pitch tracker", "librosa", "As it is", "With minplus", "Same pitch")
    harness.print_row(version("librosa"), *map(harness.duration, times.values()), f"{same:.1%}")


def short():
    harness.print_header("One short sequence", "Steps x states", "hmmlearn", "auto", "dense")
    for states, steps in ((4, 20), (4, 1000), (32, 1000), (60, 60)):
        model = random_model(states, steps)
        contestants = {"hmmlearn": peers(*model)["hmmlearn"]}
        contestants |= {method: ours(*model, method) for method in ("auto", "dense")}
        times = harness.race(contestants, agree, rounds=25)
        harness.print_row(size(model[0]), *map(harness.duration, times.values()))


def methods():
    """Where one engine overtakes another; `choice.py` takes its thresholds from this."""
    harness.print_header("Engines", "Steps x states", "Possible", "dense", "pruned", "sparse")
    cases = [(states, 2000, 1) for states in (64, 96, 128, 192)]
    for states, steps, share in cases + [(1024, 200, 1 / k) for k in (8, 16, 32, 64)]:
        emissions, transitions = random_model(states, steps)
        transitions[np.random.default_rng(1).random(transitions.shape) >= share] = -np.inf
        contestants = {m: ours(emissions, transitions, m) for m in ("dense", "pruned", "sparse")}
        times = harness.race(contestants, agree, patience=0.1)
        harness.print_row(size(emissions), f"{share:.0%}", *map(harness.duration, times.values()))


def growth():
    harness.print_header("Ten times the size", "Model", "Steps x states", "auto", "Peak memory")
    for name, make, sizes in (
        ("random", random_model, ((1024, 1000), (1024, 10_000), (10_240, 1000))),
        ("random", random_model, ((4, 10**6), (4, 10**7))),
        ("left-to-right", left_to_right, ((10_000, 1000), (100_000, 1000))),
    ):
        for states, steps in sizes:
            model = make(states, steps)
            seconds = harness.race({"auto": ours(*model)}, rounds=3, patience=0.5)["auto"]
            peak = f"{harness.allocated(ours(*model))[0] / 1e6:.0f} MB"
            harness.print_row(name, size(model[0]), harness.duration(seconds), peak)


def run(only):
    if not only or set(only) & set(WORKLOADS):
        compare(only)
    for table in (tracker, short, methods, growth):
        if harness.wanted(table.__name__, only):
            table()
