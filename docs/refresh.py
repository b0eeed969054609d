"""For `make docs`: draw the manual's examples, and copy the pictures and claims from results/."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tscpipe.studies.paper.claims.table import tally

DOCS, RESULTS = Path("docs"), Path("results")
_WIDEST = 900  # pixels
_PICTURES = {
    "animation.gif": "The packet of Fig. 4 after the pulse: it spreads in x, and freezes in ξ.",
    "orders.png": "Claim 8: errors at fixed steps, with the fitted orders.",
    "work.png": "Claim 8: error against work as the tolerances tighten, in 40 Hermite functions.",
    "readout.png": "Claim 16: the error of the readout from the density falls like 1/t.",
    "equation.png": "Claim 17: the printed equations against the corrected one.",
}


def copy_small(source: Path, prefix: str = "") -> None:
    target = DOCS / "images" / f"{prefix}{source.name}"
    if source.suffix == ".gif":
        shutil.copy(source, target)
        return
    image = Image.open(source).convert("RGB")
    image.thumbnail((_WIDEST, _WIDEST), Image.Resampling.LANCZOS)
    image.save(target, optimize=True)  # In full colour: a palette would band the colour maps.


def draw_examples(page: Path) -> None:
    """Run a page's Python, and keep the pictures of it that the page shows."""
    text = page.read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"(?ms)^```python\n(.*?)^```", text))
    if names := [name for name in re.findall(r"images/([\w.]+)", text) if f'"{name}"' in code]:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "page.py").write_text(code, encoding="utf-8")
            subprocess.run([sys.executable, "page.py"], cwd=folder, check=True)
            for name in names:
                copy_small(Path(folder, name))


def main() -> None:
    for path in DOCS.glob("*.md"):
        draw_examples(path)
    for source in [
        *RESULTS.glob("figures/*.png"),
        *RESULTS.glob("gallery/*.png"),
        *RESULTS.glob("helium/*.png"),
        *(RESULTS / "claims" / n for n in _PICTURES),
    ]:
        copy_small(source)
    for target in ("attosecond", "molecules", "h2", "impact"):
        for source in RESULTS.glob(f"{target}/*.png"):
            copy_small(source, f"{target}_")
    pictures = "".join(
        f"\n{text}\n\n![{name}](images/{name})\n" for name, text in _PICTURES.items()
    )
    table = (RESULTS / "claims.md").read_text(encoding="utf-8")
    page = f"<!-- Written by `make docs`. -->\n{table}\n## Pictures\n{pictures}"
    (DOCS / "claims.md").write_text(page, encoding="utf-8")
    findings = json.loads(Path(shutil.copy(RESULTS / "claims.json", DOCS)).read_bytes())
    readme = Path("README.md")
    text = re.sub(
        r"Of \d+ claims, .*? tested\.", tally(findings), readme.read_text(encoding="utf-8")
    )
    readme.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
