"""Each key is declared once, and `minerun schema` describes it to an editor."""

import json

import jsonschema
import pytest
import yaml

from minerun.inputs.config import schema, yamlfile
from minerun.inputs.config.experiment_keys import ExperimentKeys
from minerun.inputs.config.instance_keys import InstanceKeys
from minerun.model.price_models import PRICE_MODELS
from tests.support import EXPERIMENT, MINE, ROOT, load, minerun, project, refusal

KEYS = [*schema.keys(ExperimentKeys).values(), *schema.keys(InstanceKeys).values()]
CONFIGS = ("configs", "instances", "docs", "minerun/templates", "tests/fixtures")


@pytest.fixture(scope="module")
def validators():
    printed = [json.loads(minerun("schema", *flags).stdout) for flags in ((), ("--instance",))]
    for each in printed:
        jsonschema.Draft7Validator.check_schema(each)
    return [jsonschema.Draft7Validator(each) for each in printed]


def test_every_key_has_a_label_a_meaning_and_an_example_that_it_accepts():
    for key in KEYS:
        assert key.field.title and key.meaning.endswith(".")
        written = yamlfile.parse(f"{key.name}: {key.example}", "example", []).data
        assert key.owner.model_validate(written).model_fields_set == {key.name}


def test_an_error_quotes_the_example_on_the_field(tmp_path):
    example = schema.keys(ExperimentKeys)["options", "expand", "cost_musd"].example
    assert f"`cost_musd: {example}`" in refusal(project(tmp_path), {"options.expand": True})


@pytest.mark.parametrize("model", PRICE_MODELS.values())
def test_a_price_model_is_built_from_the_examples_of_its_keys(tmp_path, model):
    price = {key: schema.keys(ExperimentKeys)["price", key].example for key in model.config_keys()}
    config = project(tmp_path, method="continuous", price={"model": model.name, **price})
    assert type(load(config).cases[0].template.process) is model


def test_the_json_schema_takes_every_config_in_the_project(validators):
    paths = [path for folder in CONFIGS for path in (ROOT / folder).rglob("*.yaml")]
    assert len(paths) > 25
    for path in paths:
        content = yaml.safe_load(path.read_text("utf-8"))
        validators["instance" not in content].validate(content)


@pytest.mark.parametrize(
    "change",
    [
        {"colour": 1},
        {"price": {"volatilty": 0.3}},
        {"price": {"model": "gmb"}},
        {"method": "simplex"},
        {"discount_rate": [0.1]},
        {"instance": {**MINE, "capacity": 1}},
        {"instance": {"by_products": {"gold": {"prize": 1}}}},
        {"instance": {"blocks": {"decimal": "dot"}}},
    ],
)
def test_the_json_schema_refuses_what_minerun_does(validators, change):
    assert validators[0].is_valid(EXPERIMENT | {"instance": MINE, "discount_rate": "8%"})
    assert not validators[0].is_valid(EXPERIMENT | change)
