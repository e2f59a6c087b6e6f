"""Telling the noise of readings from the course that they follow."""

from rulcore.arrays import FloatArray, IntArray


def noise_squares(time: FloatArray, value: FloatArray, inner: IntArray) -> FloatArray:
    """An estimate of the noise variance at each of the rows `inner`, which have two neighbours.

    It is the squared distance to the line between those, over the variance that unit noise in the
    three readings would give that distance.
    """
    share = (time[inner] - time[inner - 1]) / (time[inner + 1] - time[inner - 1])
    distance = value[inner] - (1 - share) * value[inner - 1] - share * value[inner + 1]
    return distance**2 / (1 + share**2 + (1 - share) ** 2)
