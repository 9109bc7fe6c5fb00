"""Checks one property with Storm: `storm_check.py MODEL CONSTANTS PROPERTY`.

Prints the value and the seconds that parsing, building and checking took. Python's start-up is
not among them. Storm runs with its defaults, whose precision is 1e-6.
"""

import json
import sys
import time

import stormpy


def main(path: str, constants: str, text: str) -> None:
    began = time.perf_counter()
    program = stormpy.parse_prism_program(path)
    program, properties = stormpy.instantiate_constants(program, constants, stormpy.parse_properties(text, program))
    model = stormpy.build_model(program, properties)
    result = stormpy.model_checking(model, properties[0], only_initial_states=True)
    value = float(result.get_value(model.initial_states[0]))
    print(json.dumps({"value": value, "seconds": time.perf_counter() - began}))


if __name__ == "__main__":
    main(*sys.argv[1:])
