from agent.web.prometheus import Metric, exposition


def test_labels_and_help_are_escaped():
    metric = Metric("a_total", "one\\two\nthree", [({"site": 'a"b\\c\nd'}, 3)], "counter")
    assert exposition([metric]).splitlines() == [
        r"# HELP a_total one\\two\nthree",
        "# TYPE a_total counter",
        r'a_total{site="a\"b\\c\nd"} 3',
    ]


def test_missing_values_are_left_out_and_never_zero():
    samples = [({"n": "1"}, None), ({"n": "2"}, float("nan"))]
    text = exposition([Metric("a", "A", samples), Metric("b", "B", [({}, float("-inf"))])])
    assert text == "# HELP b B\n# TYPE b gauge\nb -Inf\n"


def test_times_keep_their_precision():
    assert "t 1797831542.25\n" in exposition([Metric("t", "T", [({}, 1797831542.25)])])
