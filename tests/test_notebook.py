import nbformat
from nbclient import NotebookClient

MODEL = """
import wattsweep
RATE = 2
def cost(price=0):
    return {"cost": RATE * price}
"""
RUN = """
run = wattsweep.run(model=cost, sweep={"price": %s}, name="n", tracking="none",
                    cluster={"workers": 1})
(run.solved, run.frame().cost.tolist())
"""


def test_a_notebooks_function_is_swept_twice_in_one_kernel(tmp_path):
    texts = [MODEL + RUN % [0, 10], MODEL + RUN % [0, 10, 20]]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text) for text in texts])
    NotebookClient(
        notebook, kernel_name="python3", resources={"metadata": {"path": tmp_path}}
    ).execute()
    shown = [cell.outputs[-1]["data"]["text/plain"] for cell in notebook.cells]
    assert shown == ["(2, [0, 20])", "(1, [0, 20, 40])"]
