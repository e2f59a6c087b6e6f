"""A residual network on windows of readings, with a head that gives a distribution.

Zhao and others, "Probabilistic remaining useful life prediction based on deep convolutional neural
network". Equation numbers in this package are that paper's.

Inside the package, remaining life is counted so that the cap is 125, as in the paper's cycles.
"""
