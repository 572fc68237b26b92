"""What follows a plan: handing out tasks, checkpoints, verdicts and corrections."""
