"""What the workflow needs to know. Rules enter at `plan.Plan`, and scripts at `job.run`."""
