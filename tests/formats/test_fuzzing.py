import fuzzing


def test_only_input_errors_come_out():
    accepted = sum(map(fuzzing.run_case, range(1200)))
    # The cases must reach past the first check of each parser.
    assert 200 < accepted < 1000
