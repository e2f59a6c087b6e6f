from flows.results_table import format_table


def test_the_table_has_the_headline_metrics_that_are_present():
    results = {
        "FD002": {
            "local": {"cra": 0.6612, "rmse": 31.5, "mae": 20.0, "picp": None, "crps": None},
            "esn-mve": {"rmse": 9.0, "picp": 0.8},
        }
    }
    assert format_table(results).splitlines() == [
        "dataset  variant  rmse    cra   picp",
        "FD002    local    31.5  0.661      -",
        "FD002    esn-mve  9.00      -  0.800",
    ]
