"""The stages between a scenario and its schedules: they turn physics into the arrays that `scheduling` takes."""
