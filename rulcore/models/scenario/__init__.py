"""Scenario matching: learn how a fleet's curves vary, generate many, and keep those that fit.

After *Health Indicator Forecasting for Improving Remaining Useful Life Estimation*,
arXiv 2006.03729. Equation numbers in this package are that paper's.
"""
