"""Renew the pictures of docs/tutorial.md and the README from the demo's report."""

import base64
import io
import re
import tempfile
from pathlib import Path

import pandas as pd
from PIL import Image

import cophase as cp
from cophase._cli import main

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def save(content, name):
    Image.open(io.BytesIO(content)).convert("RGB").quantize(128).save(IMAGES / name, optimize=True)


with tempfile.TemporaryDirectory() as folder:
    main(["demo", "-o", folder])
    main(["study", "--config", folder, "--vary"])
    pictures = re.findall(r'base64,([^"]+)', Path(folder, "report.html").read_text())
    for name, text in zip(("findings", "curves", "spectra", "quality"), pictures, strict=False):
        save(base64.b64decode(text), f"tutorial-{name}.png")
    edges = io.BytesIO()
    table = pd.read_csv(Path(folder, "edges.csv")).query("measure == 'pli'")
    cp.plot.edges(table, p="p_fdr").savefig(edges, format="png")
    save(edges.getvalue(), "edges.png")
