"""The ensemble of echo state networks.

Rigamonti, Baraldi, Zio, Roychoudhury, Goebel and Poll, "Ensemble of optimized echo state networks
for remaining useful life prediction". Equation numbers in this package are that paper's.
"""
