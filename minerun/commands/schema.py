"""`schema`: the keys of a config, as a JSON Schema."""

import json

from minerun.commands.options.of_configs import Schema
from minerun.commands.output import Output
from minerun.inputs.config.experiment_keys import ExperimentKeys
from minerun.inputs.config.instance_keys import InstanceKeys
from minerun.inputs.config.schema import json_schema


def run(options: Schema, output: Output) -> None:
    title = f"A minerun {'instance' if options.instance else 'experiment'}"
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": title, "type": "object"}
    keys = json_schema(InstanceKeys if options.instance else ExperimentKeys)
    output.write(json.dumps(head | keys, indent=2))
