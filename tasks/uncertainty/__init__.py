"""The study of sources of uncertainty: Baraldi, Mangili and Zio, 2013, on turbine blades."""
