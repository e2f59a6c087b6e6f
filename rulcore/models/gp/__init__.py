"""Gaussian process models of degradation.

Baraldi, Mangili and Zio, "A prognostics approach to nuclear component degradation modeling based
on Gaussian Process Regression". Equation and table numbers in this package are that paper's.

Inside the package, time is counted in typical lives, and the signal as wear from 0 to 1.
"""
