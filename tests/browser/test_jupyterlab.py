"""Widgets in a real JupyterLab, with a kernel behind them."""

import json
import os
import secrets
import subprocess
import sys
import time

import nbformat
import pytest
from playwright.sync_api import expect

from tools.book.layout import ROOT

CELLS = [
    """import gpcov_lite as gl
from gpcov_lite import viz
viz.coverage_playground(gl.Domain.box(), gl.Uniform(), [(0.5, 0.5)], caption="Costs $1 or $2")""",
    """colour = "red"
def draw(slope):
    fig, ax = viz.panels(height=1)
    ax.plot([0, 1 / slope], color=colour)
    return fig
viz.explore(draw, slope=[1, 2, 0])""",
    'colour = "blue"',
]
LINKED = """import ipywidgets
import gpcov_lite as gl
from gpcov_lite import viz

square, peak = gl.Domain.box(), gl.Peaks([(0.3, 0.3)], 0.2)
run = gl.simulate(gl.Scenario(square, peak, square.sample(3)), gl.Lloyd(peak), 20)

step = ipywidgets.IntSlider(value=run.steps, max=run.steps, description="step")
trails = ipywidgets.Checkbox(value=True, description="trails")
viz.run_player(
    run,
    controls={"step": step, "trails": trails},
    caption="Figure 10.4. The team at any step.",
    hint="Drag the step.",
)"""
PATIENCE = 120  # seconds
START = f"""import sys; sys.path.append({str(ROOT)!r}); import tools.startup
from jupyterlab.labapp import main; main()"""
CLOSE = """async () => {
    const notebook = jupyterapp.shell.currentWidget;
    await notebook.sessionContext.shutdown();
    notebook.dispose();
}"""


def notebook_of(sources):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    return nbformat.v4.new_notebook(cells=cells, metadata=kernel)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A private JupyterLab on the loopback interface: its folder, and its address."""
    tmp_path = tmp_path_factory.mktemp("lab")
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    token = secrets.token_hex(16)
    private = {name: str(tmp_path / name) for name in folders}
    environment = os.environ | private | {"GPCOV_STATIC": "0", "JUPYTER_TOKEN": token}
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    log = tmp_path / "lab.log"
    with log.open("w") as file:
        command = [sys.executable, "-c", START, *options]
        process = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=file, stderr=file)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text(errors="replace"):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        (record,) = (tmp_path / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
        port = json.loads(record.read_text())["port"]
        yield tmp_path, f"http://127.0.0.1:{port}/lab?token={token}"
    finally:
        process.terminate()
        process.wait(PATIENCE)


@pytest.fixture(scope="module")
def lab(server, browser):
    """One tab for all the tests, since JupyterLab is slow to load."""
    with browser.new_page() as page:
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(server[1])
        page.wait_for_function("window.jupyterapp")
        page.evaluate("jupyterapp.restored.then(() => null)")
        yield page


@pytest.fixture
def run_all(server, lab):
    """Opens a notebook with a kernel of its own, runs it, and gives the page."""

    def run(notebook):
        path = f"{secrets.token_hex(4)}.ipynb"
        nbformat.write(notebook, server[0] / path)
        lab.set_viewport_size({"width": 1200, "height": 1700})
        lab.evaluate("path => void jupyterapp.commands.execute('docmanager:open', {path})", path)
        lab.wait_for_function(
            """jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel
                ?.connectionStatus === "connected" """
        )
        lab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
        return lab

    yield run
    lab.evaluate(CLOSE)


def test_widgets_work_and_an_explorer_follows_the_kernel(run_all):
    page = run_all(notebook_of(CELLS))
    playground = page.locator("[data-widget=coverage-playground]")
    explorer = page.locator("[data-widget=explorer]")

    # One robot at the centre of the unit square costs 1/12, and ½·0.1² more a tenth away.
    playground.get_by_text("0.08333", exact=True).wait_for()
    explorer.wait_for()
    playground.get_by_role("button", name="Robot 0").press("Shift+ArrowDown")
    playground.get_by_text("0.08833", exact=True).wait_for()
    assert playground.locator(".gpcov-caption").inner_text() == "Costs $1 or $2"

    def move(key):
        explorer.get_by_role("slider").press(key)
        page.wait_for_selector("[data-widget=explorer][aria-busy=false]")
        return explorer.locator("img").get_attribute("src")

    red = explorer.locator("img").get_attribute("src")
    steeper = move("ArrowRight")
    assert steeper != red
    assert move("ArrowRight") == steeper
    assert "ZeroDivisionError" in explorer.get_by_role("alert").inner_text()
    assert move("Home") not in (red, steeper)  # the last cell has changed the colour
    assert explorer.get_by_role("alert").inner_text() == ""

    page.evaluate(
        "void jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})"
    )
    page.wait_for_function(
        "getComputedStyle(document.querySelector('.gpcov-widget')).colorScheme === 'dark'"
    )


def test_run_all_shows_no_answer_until_the_student_asks(run_all):
    chapter = nbformat.read(ROOT / "book/02-gp-regression.ipynb", 4)
    page = run_all(chapter)
    # JupyterLab draws only the cells in sight, so have it draw them all.
    page.evaluate("jupyterapp.shell.currentWidget.content.viewModel.windowingActive = false")
    page.locator(".jp-Notebook").evaluate("node => node.style.opacity = 0")  # laid out, not painted
    page.set_viewport_size({"width": 1200, "height": 30_000})
    folds = page.locator("details.gpcov-solution")
    expect(folds).to_have_count(4, timeout=1000 * PATIENCE)
    notebook = page.locator(".jp-Notebook")
    assert notebook.locator(".jp-Cell").last.bounding_box()["y"] < 29_000
    shown = notebook.inner_text()
    assert shown.count("Not solved yet") == 2
    for answer in ("Correct on all", "halfway: 1.0986", "residuals_solved", "assert "):
        assert answer not in shown
    folds.first.locator("summary").click()
    assert "halfway: 1.0986" in notebook.inner_text()


def test_controls_and_the_player_move_each_other(run_all):
    page = run_all(notebook_of([LINKED]))
    player, panel = page.locator("[data-widget=run-player]"), page.locator(".widget-hbox")
    player.wait_for()
    caption = player.locator(".gpcov-caption")
    assert caption.inner_text() == "Figure 10.4. The team at any step. Drag the step."
    assert caption.locator("b").inner_text() == "Figure 10.4."

    panel.get_by_role("slider").press("Home")
    player.get_by_text("loss ratio 1.00").wait_for()
    player.get_by_role("slider").fill("7")
    expect(panel.locator(".widget-readout")).to_have_text("7", timeout=30_000)
    panel.get_by_role("checkbox").uncheck()
    expect(player.get_by_label("Trajectories")).not_to_be_checked(timeout=30_000)

    player.get_by_role("button", name="Play").click()  # the link's echo must not pause it
    expect(panel.locator(".widget-readout")).to_have_text("20", timeout=30_000)
