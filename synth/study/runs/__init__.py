"""Running a study into a folder, its Optuna record, and runs side by side."""
