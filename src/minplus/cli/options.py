"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer


def choice(*names: str, help: str) -> Any:
    """An option that takes one of `names`."""

    def check(value: str | None) -> str | None:
        if value is not None and value not in names:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(names)}")
        return value

    return typer.Option(metavar="|".join(names), callback=check, help=help)


Output = Annotated[
    Path | None,
    typer.Option(
        "-o",
        "--output",
        metavar="FILE",
        readable=False,
        help="Write here, in the format of the extension, instead of CSV to standard output.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Key = Annotated[str | None, typer.Option(metavar="NAME", help="The array of an npz or OMX file.")]
Threads = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Threads to use.  [default: all cores]")
]
Progress = Annotated[
    bool | None,
    typer.Option("--progress/--no-progress", help="Show a bar.  [default: on a terminal]"),
]
DateFormat = Annotated[
    str | None,
    typer.Option(
        metavar="FORMAT",
        help="How dates read: dmy, mdy, ymd, excel, unix, unix-ms or a pattern like %d/%m/%Y.",
    ),
]

# One per field of ReadOptions.
READ_OPTIONS = {
    "encoding": Annotated[
        str | None, typer.Option(metavar="NAME", help="Text encoding, such as cp1251.")
    ],
    "delimiter": Annotated[
        str | None, typer.Option(metavar="CHAR", help="A character, tab, space or none.")
    ],
    "decimal": Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark.")],
    "header": Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="Whether the first row names the columns."),
    ],
    "row_labels": Annotated[
        bool | None,
        typer.Option(
            "--row-labels/--no-row-labels", help="Whether a matrix's first column names its rows."
        ),
    ],
    "skip_lines": Annotated[
        str | None,
        typer.Option(
            metavar="LINES",
            help="Leave out lines such as 1-3,20; none keeps even titles, comments and totals.",
        ),
    ],
    "sheet": Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of an xlsx file.")],
}
