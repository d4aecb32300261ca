from argparse import ArgumentParser

from graphslope.commands import reading


def parsed(*words):
    parser = ArgumentParser()
    reading.add_arguments(parser)
    return parser.parse_args(list(map(str, words)))


def test_the_commands_options_reach_the_readers(counties, save):
    path = save(counties, "a.shp")
    arguments = parsed(path, "--contiguity", "rook", "--trials", "births", "--layer", "a")
    (problem,) = reading.read(arguments).problems
    assert (problem.graph.n_edges, problem.trials[1]) == (7, 200)
    assert path.with_suffix(".dbf") in reading.input_paths(arguments)


def test_a_word_or_a_dash_is_no_file():
    assert reading.input_paths(parsed("nearest", "-")) == []
