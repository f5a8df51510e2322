from seiscore.jobs.running.costs import Cost


def test_one_trace_is_counted_in_the_singular():
    assert str(Cost(1, 4000, 5000, 5.0)).startswith("1 trace, 4 kB; 5 kB of disk while it runs")
    assert str(Cost(1200, 4000, 5000, 5.0)).startswith("1,200 traces, ")
