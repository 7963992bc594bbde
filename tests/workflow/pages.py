"""What a reader of one of our pages would find."""

import html
import json
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

import drmp
from tests.browser import DESKTOP, PHONE, in_pages

# Content is clipped if it passes the window's edge, or its own box, and cannot be scrolled to.
_INSPECT = """
for (const fold of document.querySelectorAll("details")) fold.open = true;
const scrolls = (box) => /auto|scroll/.test(window.getComputedStyle(box).overflowX);
const inScroller = (one) => one && (scrolls(one) || inScroller(one.parentElement));
const name = (one) => one.tagName + ": " + one.textContent.slice(0, 40);
const width = document.documentElement.clientWidth;
const faults = [];
if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
for (const one of document.body.querySelectorAll("*")) {
  const box = one.getBoundingClientRect();
  if (!box.width) continue;
  const outside = box.left < -1 || box.right > width + 1;
  if (outside && !inScroller(one.parentElement)) faults.push("beyond the edge: " + name(one));
  const overflows = one.clientWidth && one.scrollWidth > one.clientWidth + 1;
  if (overflows && !scrolls(one)) faults.push("wider than its box: " + name(one));
}
for (const image of document.images) {
  if (!image.naturalWidth) faults.push("a broken picture: " + image.alt);
}
const files = [];
for (const link of document.links) {
  const target = link.getAttribute("href");
  if (!target.startsWith("#")) files.push(link.href);
  else if (!document.getElementById(target.slice(1))) faults.push("no section " + target);
}
return { faults, files: files.filter((address) => address.startsWith("file:")) };
"""


def page_faults(pages):
    """What is clipped or leads nowhere, at a desktop's width and a phone's."""
    views = [(page, width) for page in pages for width in (DESKTOP, PHONE)]
    faults = []
    for (page, width), found in zip(views, in_pages(views, _INSPECT), strict=True):
        paths = {Path(unquote(urlsplit(address).path)) for address in found["files"]}
        absent = [f"no file {path}" for path in paths if not path.exists()]
        faults += [f"{page.name} at {width} px: {fault}" for fault in found["faults"] + absent]
    return faults


def answer_sections(report):
    """Each question's HTML by its folder. It must open with its answer and then its picture."""
    sections = dict(
        re.findall(r'<section id="([^"]*/answers/[^"]*)">(.*?)</section>', report, re.S)
    )
    for anchor, section in sections.items():
        opening = r'\s*<h3>[^<]+</h3>\s*<p class="answer">[^<]+</p>\s*<figure>'
        assert re.match(opening, section), anchor
    return sections


def check_certificate_links(workflow):
    """How many figures of the report link to a certificate, which must prove that figure."""
    links = re.findall(r'<a href="([^"]*/certificate-[^"]*)">([^<]*)</a>', workflow.report())
    for target, text in links:
        proof = json.loads((workflow.results / unquote(html.unescape(target))).read_text())
        drmp.verify(proof)
        value = (proof.get("claim") or proof)["value"]
        figures = [value, proof["value"], abs(value) ** 0.5]  # the last is a semideviation
        shown = float(text.replace(",", ""))
        assert any(shown == pytest.approx(figure, rel=1e-3) for figure in figures), target
    return len(links)
