"""`drmp examples`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from drmp.data.writing import replacing
from drmp.pipeline import PACKAGE, ROOT
from drmp.text import counted

PURPOSE = "write the files that the manual's examples read into ./examples"
EXAMPLES = ["examples"]
NOTES = "iphone.csv and basket.csv are the paper's data, and the others are made up."
USAGE = ""

_FOLDER = Path("examples")
_OF_THE_PAPER = ("iphone.csv", "basket.csv")


def add_arguments(parser: ArgumentParser) -> None:
    """It takes none, since the manual's commands name the folder."""


def run(arguments: Namespace) -> None:
    made_up = sorted((ROOT / "examples").glob("*.*"))
    sources = [*made_up, *(PACKAGE / "paper" / "data" / name for name in _OF_THE_PAPER)]
    written = 0
    for source in sources:
        target = _FOLDER / source.name
        content = source.read_bytes()
        if not target.exists():
            with replacing(target) as partial:
                partial.write_bytes(content)
            written += 1
        elif target.read_bytes() != content:
            print(f"Kept {target}, which differs from the example of that name.")
    print(f"Wrote {counted(written, 'file')} to {_FOLDER}/.")
