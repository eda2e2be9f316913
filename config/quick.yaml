# All 72 combinations of the full study, with three replicates of each.
name: quick
replicates: 3
replicates_per_job: 3
