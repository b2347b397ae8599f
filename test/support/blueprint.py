"""Runs an automation's one `choose` with Jinja2. Reads {automation, runs} and prints the action of each run, or null."""
import json, sys
from datetime import datetime, timezone
from jinja2 import StrictUndefined
from jinja2.sandbox import ImmutableSandboxedEnvironment

jinja = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
# What Home Assistant adds to Jinja2, as far as it is used.
jinja.filters['to_json'] = json.dumps
jinja.filters['timestamp_custom'] = lambda seconds, form: datetime.fromtimestamp(seconds, timezone.utc).strftime(form)
jinja.globals['as_timestamp'] = lambda text: datetime.fromisoformat(text.replace('Z', '+00:00')).timestamp()


def rendered(value, variables):
    if isinstance(value, dict):
        return {key: rendered(each, variables) for key, each in value.items()}
    if isinstance(value, list):
        return [rendered(each, variables) for each in value]
    return jinja.from_string(value).render(variables).strip() if isinstance(value, str) else value


def action_of(choices, variables):
    for choice in choices:
        if rendered(choice['conditions'], variables) == 'True':
            return rendered(choice['sequence'][0], variables)


given = json.load(sys.stdin)
print(json.dumps([action_of(given['automation']['actions'][0]['choose'], run) for run in given['runs']]))
