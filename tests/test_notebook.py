import nbformat
from nbclient import NotebookClient

CELL = """
import wattsweep
run = wattsweep.run(model="expansion", sweep={"carbon_price": %s}, name="n", tracking="none")
(run.solved, len(run.frame()))
"""


def test_the_api_works_twice_in_one_kernel(tmp_path):
    cells = [nbformat.v4.new_code_cell(CELL % prices) for prices in ([0, 10], [0, 10, 20])]
    notebook = nbformat.v4.new_notebook(cells=cells)
    NotebookClient(
        notebook, kernel_name="python3", resources={"metadata": {"path": tmp_path}}
    ).execute()
    shown = [cell.outputs[-1]["data"]["text/plain"] for cell in notebook.cells]
    assert shown == ["(2, 2)", "(1, 3)"]
