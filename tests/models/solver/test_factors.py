"""Both factors against dense algebra, and the choice between them."""

import numpy as np
import pytest
from scipy import sparse

from tests.models.solver.problems import chained_matrix, expansion_problem, mesh_problem
from wattsweep.models.solver.backends.bordered.crew import Crew
from wattsweep.models.solver.backends.bordered.factors import thin_factor
from wattsweep.models.solver.backends.bordered.factors.choice import (
    border_of,
    cheapest_layout,
    factor_for,
)
from wattsweep.models.solver.backends.bordered.factors.frontal_layout import FrontalLayout
from wattsweep.models.solver.backends.bordered.factors.minimum_degree import minimum_degree_order
from wattsweep.models.solver.backends.bordered.factors.split_factor import SplitFactor
from wattsweep.models.solver.backends.bordered.factors.thin_layout import ThinLayout
from wattsweep.models.solver.backends.bordered.factors.tree import Tree
from wattsweep.models.solver.backends.bordered.kernels import ints
from wattsweep.models.solver.backends.bordered.standard import StandardForm
from wattsweep.models.solver.backends.bordered.tiles import node_pattern
from wattsweep.models.solver.backends.presolve import Reduction

SHAPES = [(2, 0), (2, 3), (9, 0), (9, 1), (60, 5)]


def quasi_definite(reach, dense_lines):
    random = np.random.default_rng(reach)
    matrix = chained_matrix(random, 260, reach, dense_lines).tocsc()
    is_node = (np.diff(matrix.indptr) > 200) | (random.random(matrix.shape[1]) < 0.05)
    ordinary, nodes = matrix[:, ~is_node], matrix[:, is_node]
    rows = ordinary @ ordinary.T + sparse.eye_array(matrix.shape[0])
    blocks = [[rows, nodes], [nodes.T, -sparse.eye_array(nodes.shape[1])]]
    return sparse.block_array(blocks, format="csr")


def graph_of(matrix):
    return sparse.csr_array(sparse.tril(matrix, -1) + sparse.triu(matrix, 1), dtype=bool)


def assert_solves(whole, layout, threads=1):
    number, entries = layout.complete(whole).number, sparse.tril(whole).tocoo()
    order = np.argsort(number)
    factor = factor_for(layout, np.sign(whole.diagonal())[order], Crew(threads))
    slots = layout.slots(ints(number[entries.row]), ints(number[entries.col]))
    for scale in (1.0, 3.0):  # nothing may be left over from the first time
        factor.values[:] = 0.0
        factor.values[slots] = scale * entries.data
        factor.factorise()
        right = np.random.default_rng(0).normal(size=len(order))
        found = right[order]
        factor.solve(found)
        expected = np.linalg.solve(scale * whole.toarray(), right)
        np.testing.assert_allclose(found[number], expected, atol=1e-9)


@pytest.mark.parametrize(("reach", "dense_lines"), SHAPES)
def test_the_thin_factor_agrees_with_a_dense_solve(reach, dense_lines, monkeypatch):
    monkeypatch.setattr(thin_factor, "_CHUNK_VALUES", 0)
    monkeypatch.setattr(thin_factor, "_LEAST_CHUNK_ROWS", 30)
    whole = quasi_definite(reach, dense_lines)
    in_border = border_of(whole)
    assert in_border.sum() == 2 * dense_lines
    inner = graph_of(whole[~in_border][:, ~in_border])
    assert_solves(whole, ThinLayout(Tree(inner, minimum_degree_order(inner)), inner, in_border))


@pytest.mark.parametrize(("reach", "dense_lines"), SHAPES)
@pytest.mark.parametrize(("shuffled", "threads"), [(False, 1), (False, 3), (True, 2)])
def test_the_frontal_factor_agrees_with_a_dense_solve(reach, dense_lines, shuffled, threads):
    whole = quasi_definite(reach, dense_lines)
    order = minimum_degree_order(graph_of(whole))
    if shuffled:  # which makes large fronts, with pivots of both signs
        order = np.random.default_rng(0).permutation(order)
    assert_solves(whole, FrontalLayout(Tree(whole, order), whole.diagonal() < 0), threads)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("tie", "most_error"), [(1e-4, 1e-9), (1e-2, 1e-4), (0.3, 0.03)])
def test_the_split_factor_restores_what_the_faint_nodes_do(tie, most_error, threads):
    whole = quasi_definite(9, 1).tocoo()
    sign, nodes = np.sign(whole.diagonal()), np.arange(whole.shape[0])
    is_main = (nodes % 5 > 0) | (sign < 0)
    is_tie = is_main[whole.row] != is_main[whole.col]
    whole.data *= np.where(is_tie, tie * (sign[whole.row] + sign[whole.col] > 0), 1.0)
    whole, entries = whole.tocsr(), sparse.tril(whole).tocoo()
    layout = FrontalLayout(Tree(whole, ints(nodes)), sign < 0).complete(whole)
    number, order = layout.number, np.argsort(layout.number)
    values = np.zeros(layout.value_count)
    values[layout.slots(ints(number[entries.row]), ints(number[entries.col]))] = entries.data
    factor = SplitFactor(layout, sign[order], is_main[order]).complete(values, Crew(threads))
    factor.factorise()
    for right in np.random.default_rng(0).normal(size=(3, len(nodes))):
        found, expected = right[order], np.linalg.solve(whole.toarray(), right)
        factor.solve(found)
        assert np.linalg.norm(found[number] - expected) < most_error * np.linalg.norm(expected)


@pytest.mark.parametrize(("reach", "dense_lines"), SHAPES)
def test_the_counts_are_those_of_eliminating_by_hand(reach, dense_lines):
    whole = quasi_definite(reach, dense_lines)
    tree = Tree(whole, ints(np.random.default_rng(1).permutation(whole.shape[0])))
    filled, counts = whole[tree.order][:, tree.order].toarray() != 0, []
    for column in range(len(filled)):
        below = column + 1 + np.flatnonzero(filled[column + 1 :, column])
        filled[np.ix_(below, below)] = True
        counts.append(len(below))
    assert tree.count.tolist() == counts


def test_the_ordering_keeps_a_mesh_sparse():
    side = 40
    line = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    graph = graph_of(sparse.kronsum(line, line))
    assert Tree(graph, minimum_degree_order(graph)).entries < 0.4 * side**3  # by rows, side**3


def chosen_for(problem):
    form = StandardForm(Reduction.of(problem).problem)
    pattern = node_pattern(form)
    return cheapest_layout(pattern, np.arange(pattern.shape[0]) >= len(form.b), border_of(pattern))


def test_a_chain_gets_the_thin_factor_and_a_mesh_the_frontal_one():
    assert isinstance(chosen_for(expansion_problem(0, hours=2000)), ThinLayout)
    assert isinstance(chosen_for(mesh_problem(0, side=6, hours=250)), FrontalLayout)
