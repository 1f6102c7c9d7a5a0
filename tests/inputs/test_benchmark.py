from benchmarks.loading import measure


def test_the_benchmark_runs_both_sides_and_cleans_up(tmp_path):
    figures = measure(tmp_path, 5_000)
    assert figures["ratio"] == figures["seconds"] / figures["pyarrow_seconds"]
    assert figures["peak_mb"] > 0
    assert not list(tmp_path.iterdir())
