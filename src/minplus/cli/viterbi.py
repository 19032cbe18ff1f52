"""`minplus viterbi`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from minplus.cli.frame import check_outputs, say, show_json, wants_progress
from minplus.cli.options import Json, Output, Progress, Threads, choice
from minplus.files.options import ReadOptions
from minplus.files.output.atomic import TABLE_SUFFIXES

if TYPE_CHECKING:
    import numpy as np


def viterbi(
    emissions: Annotated[
        str,
        typer.Argument(
            metavar="EMISSIONS",
            help="A row for each step and a column for each state; a 3-D array is a batch.",
        ),
    ],
    transitions: Annotated[
        str,
        typer.Argument(
            metavar="TRANSITIONS",
            help="A matrix from row to column; Matrix Market and SciPy's npz are sparse.",
        ),
    ],
    start: Annotated[
        str | None, typer.Option(metavar="FILE", help="The score of beginning in each state.")
    ] = None,
    lengths: Annotated[
        str | None, typer.Option(metavar="FILE", help="The steps in each sequence of a batch.")
    ] = None,
    probabilities: Annotated[
        bool, typer.Option("--probabilities", help="The files hold probabilities, not logarithms.")
    ] = False,
    edges: Annotated[
        bool, typer.Option("--edges", help="TRANSITIONS is a table of moves: from, to, score.")
    ] = False,
    output: Output = None,
    semiring: Annotated[
        str, choice("max-plus", "min-plus", help="Find the greatest score or the least cost.")
    ] = "max-plus",
    method: Annotated[
        str, choice("auto", "dense", "pruned", "sparse", help="All give the same result.")
    ] = "auto",
    threads: Threads = None,
    progress: Progress = None,
    as_json: Json = False,
    *,
    reading: ReadOptions,
) -> None:
    """Find the best sequence of states of a hidden Markov model.

    Scores are added, so give logarithms or pass --probabilities. An empty cell or -inf is
    impossible (inf in min-plus). States with labels pair up by label. An npz file of several
    arrays names them emissions, transitions, start and lengths. --header, --row-labels,
    --skip-lines and --sheet apply to EMISSIONS.

    \b
    Examples:
      minplus viterbi frames.npy moves.npy -o states.npy
      minplus viterbi seen.csv moves.csv --start first.csv --probabilities
      minplus viterbi costs.csv links.csv --edges --semiring min-plus --json
    """
    if probabilities and semiring == "min-plus":
        raise typer.BadParameter("--probabilities finds the likeliest path, so it needs max-plus")
    check_outputs([emissions, transitions, start, lengths], (output, (*TABLE_SUFFIXES, ".npy")))

    import numpy as np

    from minplus import decoding
    from minplus.cli.viterbi_input import ModelReader
    from minplus.runtime.infinity import infinity

    reader = ModelReader(reading, semiring, probabilities)
    seen = reader.emissions(emissions)
    moves = reader.transitions(transitions, edges)
    first = None if start is None else reader.start(start)
    counts = None if lengths is None else reader.lengths(lengths)
    states, score = decoding.viterbi(
        seen.values,
        moves,
        first,
        lengths=counts,
        semiring=semiring,
        method=method,
        threads=threads,
        progress=wants_progress(progress),
    )
    impossible = score == infinity(score.dtype, semiring)
    scores = np.ma.MaskedArray(score, impossible)
    if states.ndim == 1:
        say("no path is possible" if impossible else f"the score is {score}")
    elif impossible.any():
        say(f"no path is possible in {impossible.sum()} of the {len(states)} sequences")
    if output is not None and output.suffix.lower() == ".npy":
        from minplus.files.output.writers import write_matrix

        write_matrix(output, states)
    elif output is not None or not as_json:
        _write_steps(output, states, scores, counts, seen.row_labels, reader.labels)
    if as_json:
        result = {"states": states} if output is None else {"output": output}
        show_json({"score": scores, "labels": reader.labels, **result})


def _write_steps(
    output: Path | None,
    states: np.ndarray,
    scores: np.ndarray,
    lengths: np.ndarray | None,
    steps: Sequence[Any] | None,
    labels: Sequence[Any] | None,
) -> None:
    """A row for each step that is not padding; a batch also gets its sequences and their scores."""
    import numpy as np

    from minplus.files.arrow import to_arrow
    from minplus.files.output.writers import write_table

    places: Any = np.indices(states.shape).reshape(states.ndim, -1)
    if lengths is not None:
        places = places[:, places[1] < lengths[places[0]]]
    codes = np.ma.masked_less(states[tuple(places)], 0)
    table: dict[str, Any] = {
        "step": places[-1] if steps is None else list(steps),
        "state": codes if labels is None else to_arrow(labels).take(to_arrow(codes)),
    }
    if states.ndim == 2:
        table = {"sequence": places[0], **table, "score": scores[places[0]]}
    write_table(output, list(table), [list(table.values())])
