from scipy import stats

# A private copy, so that the parameterisation of `scipy.stats.levy_stable` is left alone.
SCIPY_S0 = type(stats.levy_stable)(name="s0")
SCIPY_S0.parameterization = "S0"
