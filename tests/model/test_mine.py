import pytest

from minerun.model.mine import Mine


@pytest.fixture
def figure_3_1():
    pairs = ["12", "23", "34", "36", "37", "45", "47", "67"]
    names = "1234567"
    around = {n: frozenset(p.replace(n, "") for p in pairs if n in p) for n in names}
    sizes = dict.fromkeys(names, 1.0)
    return Mine(sizes, sizes, 1, 1, neighbours=around, first_blocks=("1", "5"))


@pytest.mark.parametrize("order", ["1236475", "5432761"])
def test_the_thesis_feasible_orders(figure_3_1, order):
    assert figure_3_1.broken_rules(order) == []


@pytest.mark.parametrize(
    ("order", "rule"),
    [
        ("4532167", "block 4 cannot be mined first; start with one of first_blocks (1, 5)"),
        ("1263475", "block 6 is mined before any of its neighbours (3, 7)"),
        ("123647", "leaves out block 5"),
        ("12364755", "block 5 appears twice"),
        ("12364759", "block 9 is not in the blocks table"),
    ],
)
def test_an_infeasible_order_names_the_block_and_the_rule(figure_3_1, order, rule):
    [found] = figure_3_1.broken_rules(order)
    assert found.startswith(rule)


def test_available_blocks_are_the_thesis_adjacency_set(figure_3_1):
    assert figure_3_1.available({"6", "7"}) == ["3", "4"]


def test_cost_grows_with_distance_from_the_first_block_unless_a_block_has_its_own():
    sizes = dict.fromkeys("abc", 1.0)
    places = {"a": (0, 0, 0), "b": (30, 40, 120), "c": (9, 9, 9)}
    mine = Mine(sizes, sizes, 1, 1, 5, 0.1, own_costs={"c": 2}, positions=places)
    assert [block.cost_usd_per_t for block in mine.blocks("abc")] == [5, 18, 2]
    assert [block.cost_usd_per_t for block in mine.blocks("bac")] == [5, 18, 2]
