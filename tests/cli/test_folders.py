from tests.support import BLOCKS, minerun, posix, project, rows


def test_a_glob_that_grows_or_shrinks_names_the_old_tables(tmp_path):
    project(tmp_path, method="continuous").rename(tmp_path / "a.yaml")
    project(tmp_path, method="continuous").rename(tmp_path / "b.yaml")

    def said(*configs):
        return minerun("solve", *configs, "--out", "o", cwd=tmp_path).stderr.replace("\\", "/")

    assert said("a.yaml") == ""
    assert "o/values.csv and the tables beside it are from an earlier" in said("a.yaml", "b.yaml")
    assert "o/a/values.csv" in said("a.yaml") and "o/b/" not in said("a.yaml")
    (tmp_path / "o" / "values.csv").unlink()
    assert said("a.yaml", "b.yaml") == ""


def test_configs_of_one_name_take_their_folders_names(tmp_path):
    places = {
        "north": "north",
        "south": "south",
        "x/east": "x-east-experiment",
        "y/east": "y-east-experiment",
    }
    for price, place in enumerate(places, 70):
        project(tmp_path / place, method="continuous", initial_prices=[price])
    minerun("solve", *(f"{each}/experiment.yaml" for each in places), "--out", "o", cwd=tmp_path)
    found = [rows(tmp_path / "o" / name / "values.csv")[0] for name in places.values()]
    assert [row["initial_price"] for row in found] == ["70", "71", "72", "73"]


@posix
def test_a_linked_config_warns_where_its_own_files_differ(tmp_path):
    real = project(tmp_path / "north", method="continuous")
    link = project(tmp_path / "night").with_name("current.yaml")
    link.symlink_to(real)
    assert minerun("check", link).stderr == ""
    (tmp_path / "night" / "blocks.csv").write_text(BLOCKS.replace("0.9", "1.9"))
    said = minerun("check", link).stderr
    assert f"differs from {real.with_name('blocks.csv')}" in said and "[reading-assumed]" in said
