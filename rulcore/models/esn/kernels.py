"""The compiled inner loops of the reservoir.

Arrays are in `Batch` order. `states` comes in holding the input drive, and leaves holding the
states. Both loops work in the precision of their arguments.
"""

import numpy as np

from rulcore.arrays import FloatArray, IntArray
from rulcore.compiled import compiled

# Lambert's continued fraction for tanh, cut after eleven terms and multiplied out.
_NUMERATOR = tuple(map(np.float32, [1, 2145, 675675, 64324260, 1964187225, 13749310575]))
_DENOMINATOR = tuple(map(np.float32, [66, 45045, 7567560, 413513100, 6547290750, 13749310575]))
_SATURATION = np.float32(7.45)


@compiled
def tanh(x: np.float32) -> np.float32:
    """Within 1e-6 of the library function, which the compiler cannot vectorise."""
    x = _SATURATION if x > _SATURATION else -_SATURATION if x < -_SATURATION else x
    square = x * x
    numerator = denominator = np.float32(0)
    for coefficient in _NUMERATOR:
        numerator = numerator * square + coefficient
    for coefficient in _DENOMINATOR:
        denominator = denominator * square + coefficient
    return x * numerator / denominator


@compiled
def run_open_loop(states: FloatArray, running: IntArray, recurrent: FloatArray) -> None:
    """u(t) = tanh(drive(t) + u(t-1) W)."""
    echo = np.zeros((running[0], len(recurrent)), states.dtype)
    start = 0
    for step, count in enumerate(running):
        if step:
            previous = start - running[step - 1]
            np.dot(states[previous : previous + count], recurrent, echo[:count])
        _activate(states[start : start + count], echo)
        start += count


@compiled
def run_closed_loop(
    states: FloatArray,
    outputs: FloatArray,
    running: IntArray,
    recurrent: FloatArray,
    feedback: FloatArray,
    from_state: FloatArray,
    from_output: float,
    first_output: float,
) -> None:
    """u(t) = tanh(drive(t) + u(t-1) W + y(t-1) W_back), and y(t) from u(t) and y(t-1).

    `outputs` comes in holding the readout's direct term. Remaining life is floored at zero.
    """
    echo = np.zeros((running[0], len(recurrent)), states.dtype)
    fed_back = np.full(running[0], first_output, states.dtype)
    start = 0
    for step, count in enumerate(running):
        if step:
            previous = start - running[step - 1]
            np.dot(states[previous : previous + count], recurrent, echo[:count])
        for unit in range(count):
            for neuron in range(len(feedback)):
                echo[unit, neuron] += fed_back[unit] * feedback[neuron]
        current = states[start : start + count]
        _activate(current, echo)
        readout = np.dot(current, from_state)
        for unit in range(count):
            output = outputs[start + unit] + readout[unit] + from_output * fed_back[unit]
            outputs[start + unit] = fed_back[unit] = 0 if output < 0 else output
        start += count


@compiled
def _activate(drive: FloatArray, echo: FloatArray) -> None:
    flat_drive, flat_echo = drive.reshape(-1), echo.reshape(-1)
    for index in range(len(flat_drive)):
        flat_drive[index] = tanh(flat_drive[index] + flat_echo[index])
