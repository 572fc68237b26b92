"""Two cores against one on a multi-start study, and what the Optuna record costs."""

from timing import measured_run, show

STARTS = {
    "stage": [
        {
            "solver": "gradient",
            "starts": 64,
            "p": [4],
            "penalty": 0.05,
            "iterations": 60,
            "finish": False,
        }
    ]
}


def main():
    (one, _, alone), (two, _, shared) = (measured_run("ku-horn", STARTS, jobs) for jobs in (1, 2))
    assert alone["design"] == shared["design"]
    show(
        "64 starts of `ku-horn` on two cores against one, start to exit",
        f"{one / two:.2f}× as fast ({two:.0f} s)",
        "1.7×",
    )
    show(
        "the Optuna record's share of that run",
        f"{100 * shared['recording_seconds'] / two:.1f} %",
        "5 %",
    )


if __name__ == "__main__":
    main()
