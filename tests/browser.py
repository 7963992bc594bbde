"""Run a script in one of our pages, in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH")
DESKTOP = 1280
PHONE = 375

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--allow-file-access-from-files",
]
# A window cannot be as narrow as a phone, but a frame can.
_HOST = """<!DOCTYPE html><meta charset="utf-8">{frames}<pre id="found"></pre>
<script>
onload = () => {{
  const ask = (window, document) => {{ {script} }};
  const frames = [...document.querySelectorAll("iframe")];
  const found = frames.map((frame) => ask(frame.contentWindow, frame.contentDocument));
  document.getElementById("found").textContent = JSON.stringify(found);
}};
</script>"""


def in_pages(views, script):
    """What the body of a JavaScript function returns in each (page, width), from one browser."""
    frames = "".join(
        f'<iframe src="{Path(page).resolve().as_uri()}" width="{width}" height="900"></iframe>'
        for page, width in views
    )
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        host = Path(folder, "host.html")
        host.write_text(_HOST.format(frames=frames, script=script), encoding="utf-8")
        command = [CHROMIUM, *_FLAGS, f"--user-data-dir={folder}/profile"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")  # without it, Chromium will not start as root
        done = subprocess.run(
            [*command, "--dump-dom", host.as_uri()], capture_output=True, encoding="utf-8"
        )
    found = re.search(r'<pre id="found">(.+?)</pre>', done.stdout, re.S)
    assert found, f"the script gave no answer: {done.stderr}"
    return json.loads(html.unescape(found[1]))
