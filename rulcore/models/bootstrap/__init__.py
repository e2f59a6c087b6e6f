"""Bootstrap ensembles: approaches 2 and 3 of Baraldi, Mangili and Zio, 2013."""
