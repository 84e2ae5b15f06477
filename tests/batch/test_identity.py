from dataclasses import dataclass, field, replace

from minerun.batch import identity
from minerun.model import OMITTED_AT_DEFAULT
from tests.support import small_problem, tree


@dataclass(frozen=True)
class Inner:
    old: int = 0
    new: tuple = field(default_factory=tuple, metadata=OMITTED_AT_DEFAULT)


@dataclass(frozen=True)
class Outer:
    parts: tuple
    new: Inner | None = field(default=None, metadata=OMITTED_AT_DEFAULT)


def test_an_added_field_is_left_out_at_its_default_at_any_depth():
    assert identity.plain(Outer((Inner(),))) == {"parts": [{"old": 0}]}
    assert identity.plain(Outer((Inner(new=(1,)),), Inner())) == {
        "parts": [{"old": 0, "new": [1]}],
        "new": {"old": 0},
    }


def test_only_another_solver_is_part_of_a_runs_identity():
    problem = small_problem()
    settings = tree(problem, method="lp")
    default, other = (
        identity.resolved(problem, s) for s in (settings, replace(settings, solver="cbc"))
    )
    assert "solver" not in default["settings"]
    assert identity.differences(default, other) == {"tree.solver": ("highs", "cbc")}
