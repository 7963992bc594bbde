"""`drmp verify`."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from drmp.certificate import CertificateError, verify_file
from drmp.errors import InputError

PURPOSE = "check certificates in exact arithmetic, without the solvers"
EXAMPLES = ["verify proof.json", "verify results/certificates"]
NOTES = "The exit status is 1 if any certificate is refused."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="FILE", help="a certificate, or a folder of them"
    )


def run(arguments: Namespace) -> int:
    files = [file for path in arguments.paths for file in _certificates(Path(path))]
    refused = 0
    for file in files:
        try:
            found = verify_file(file)
        except (CertificateError, OSError) as error:
            refused += 1
            print(f"REFUSED {file}: {error}", file=sys.stderr)
        else:
            residuals = ", ".join(f"{name} {size:.0e}" for name, size in found.residuals.items())
            print(
                f"verified {file}: {found.problem} = {found.value:.12g}, "
                f"at most {found.upper_bound:.12g}"
            )
            print(f"  residuals: {residuals}")
    print(f"{len(files) - refused} verified, {refused} refused")
    return 1 if refused else 0


def _certificates(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"there is no file or folder {path}")
    files = sorted(path.rglob("*.[jJ][sS][oO][nN]")) if path.is_dir() else [path]
    if not files:
        raise InputError(f"the folder {path} holds no certificate (*.json)")
    return files
