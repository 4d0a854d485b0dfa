"""Runs vignettes on the German network, and writes them with their output to vignettes/german."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import jupytext
import nbclient
from jupyter_client import AsyncKernelManager
from nbconvert import MarkdownExporter

ROOT = Path(__file__).resolve().parents[1]
SOURCES, PAGES = ROOT / "vignettes", ROOT / "vignettes" / "german"
CREDIT = """
*The output of [`{name}`](../{name}), with a folder of
hourly rain at 71 gauges in North Rhine-Westphalia, 2007 to 2021. Data: Deutscher Wetterdienst,
Climate Data Center, CC BY 4.0; stations and period selected, and reformatted.*
"""


def run_python(source, work):
    notebook = jupytext.read(source)
    kernel = AsyncKernelManager(kernel_name="python3", transport="ipc", ip=f"{work}/kernel")
    client = nbclient.NotebookClient(notebook, kernel, resources={"metadata": {"path": work}})
    client.execute(cleanup_kc=True)
    names = {"unique_key": source.stem, "output_files_dir": "figures"}
    text, resources = MarkdownExporter().from_notebook_node(notebook, names)
    for name, content in resources["outputs"].items():
        (PAGES / name).write_bytes(content)
    return text


def run_r(source, work):
    quiet = {"check": True, "cwd": work, "stdout": subprocess.DEVNULL}
    subprocess.run(["R", "CMD", "INSTALL", "-l", work, ROOT / "r_interface"], **quiet)
    knit = (
        "knitr::opts_chunk$set(fig.path = 'figures/r_', fig.cap = '', error = FALSE, dpi = 90);"
        "knitr::knit(commandArgs(TRUE), 'page.md')"
    )
    paths = {"R_LIBS": work, "STORMTAIL_PYTHON": sys.executable, "LC_ALL": "C.UTF-8"}
    subprocess.run(["Rscript", "-e", knit, source], env=os.environ | paths, **quiet)
    shutil.copytree(Path(work, "figures"), PAGES / "figures", dirs_exist_ok=True)
    text = Path(work, "page.md").read_text()
    return re.sub(r'---\ntitle: "(.*?)".*?---', r"# \1", text, count=1, flags=re.S)


def main(sources):
    data = Path(os.environ["STORMTAIL_TEST_DATA"], "data", "dwd_nrw").resolve()
    # The folder also holds the official depths, which are no rain.
    record = tempfile.TemporaryDirectory()
    for name in "rain.csv.gz", "stations.csv":
        Path(record.name, name).symlink_to(data / name)
    os.environ |= {"STORMTAIL_VIGNETTE_DATA": record.name, "PYTHONPATH": str(SOURCES)}
    os.environ["STORMTAIL_VIGNETTE_AREAS"] = str(data.parent / "catchments" / "nrw.geojson")
    (PAGES / "figures").mkdir(parents=True, exist_ok=True)
    for source in sources:
        with tempfile.TemporaryDirectory() as work:
            text = (run_r if source.suffix == ".Rmd" else run_python)(source, work)
        title, rest = text.split("\n", 1)
        page = f"{title}\n{CREDIT.format(name=source.name)}{rest}"
        tidy = re.sub(r"\n{3,}", "\n\n", re.sub(r" +\n", "\n", page)).strip()
        (PAGES / f"{source.stem}.md").write_text(tidy + "\n")


if __name__ == "__main__":
    main([Path(name).resolve() for name in sys.argv[1:]])
