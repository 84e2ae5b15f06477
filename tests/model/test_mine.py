import random
from itertools import combinations, permutations

import pytest

from minerun.batch.identity import of_mine, plain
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


def pit(names, after, touching=None, first=""):
    """`after` and `touching` are pairs of letters; "ba" puts b after a."""
    sizes = dict.fromkeys(names, 1.0)
    above = {b: frozenset(a for n, a in after if n == b) for b, _ in after}
    around = touching and {
        n: frozenset(p.replace(n, "") for p in touching if n in p) for n in names
    }
    return Mine(sizes, sizes, 1, 1, neighbours=around, first_blocks=tuple(first), precedence=above)


def test_a_block_comes_after_all_that_it_lists():
    mine = pit("abc", ["ca", "cb"])
    assert (mine.starts, mine.available({"a"})) == (("a", "b"), ["b"])
    assert mine.broken_rules("acb")[0].startswith("block c is mined before b; move it")
    assert mine.broken_rules("cab")[0].startswith("block c is mined before a, b;")


@pytest.mark.parametrize(
    ("mine", "why"),
    [
        (pit("abcd", ["ba", "cb", "dc", "bd"]), "cycle (b after d after c after b)"),
        (pit("ab", ["aa"]), "cycle (a after a)"),
        (pit("abc", ["ba", "cb"], first="bc"), "(b, c) comes after another block; add one that"),
        (pit("abc", ["ba", "bc"], ["ab", "bc"]), "from a, stops where precedence allows only c,"),
    ],
)
def test_a_mine_with_no_order_says_why(mine, why):
    assert why in mine.why_no_order()


def test_the_starts_are_those_of_the_feasible_orders():
    dead_ends = 0
    for chance in map(random.Random, range(150)):
        names = chance.sample("abcde", 5)
        pairs = [b + a for a, b in combinations(names, 2)]
        mine = pit(sorted(names), chance.sample(pairs, 3), chance.sample(pairs, 6))
        firsts = {order[0] for order in permutations(names) if not mine.broken_rules(order)}
        assert set(mine.starts) == set(mine.available(set())) == firsts
        assert (mine.why_no_order() is None) == bool(firsts)
        assert not any(mine.broken_rules(mine.greedy_order(n, mine.grades)) for n in firsts)
        dead_ends += 0 < len(firsts) < 5 - len(mine.precedence)
    assert dead_ends


def test_precedence_changes_the_key_only_when_given():
    assert "precedence" not in plain(pit("ab", []))
    assert len({of_mine(pit("ab", after)) for after in ([], ["ab"], ["ba"])}) == 3
