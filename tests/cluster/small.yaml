name: small
cases: [3]
replicates: 2
parameterisations: [spline]
inference: [mle, mmala]
