"""Check a certificate in exact rational arithmetic, with the standard library alone.

The checker proves an interval for the answer to the stated question, with no tolerance. It then
accepts the stated value only if the whole interval is close to it. docs/certificates.md gives the
argument and the formats. Imports are relative, so that a copy of this folder works alone.
"""

from .fields import CertificateError as CertificateError
from .reading import FORMAT as FORMAT
from .rounding import CERTIFIED_GAP as CERTIFIED_GAP
from .verdict import Verification as Verification
from .verdict import verify as verify
from .verdict import verify_file as verify_file
