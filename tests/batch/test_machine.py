import pytest

from minerun.batch import machine


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/slurm/job/step",
            {"slurm/job/memory.max": "3000", "slurm/job/step/memory.max": "max"},
        ),
        ("0::/user/own", {"user/memory.max": "9000", "user/own/memory.max": "3000"}),
        ("5:cpu:/\n4:memory:/slurm/job", {"memory/slurm/job/memory.limit_in_bytes": "3000"}),
        ("0::/seen/from/the/host", {"memory.max": "3000"}),
    ],
)
def test_the_limits_are_those_of_the_processs_own_group(tmp_path, monkeypatch, membership, files):
    for name, text in (files | {"cgroup": membership, "cpu.max": "100000 100000"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    assert (machine.available_memory(), machine.available_cores()) == (3000, 1)
