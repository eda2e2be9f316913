# The paper's study with Hamiltonian Monte Carlo as a fourth scheme: 9,600 fits.
name: jones2016_hmc
inference: [mle, mh, mmala, hmc]
replicates_per_job: 25
