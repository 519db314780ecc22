"""The documented definitions of slots, words and side streams, in plain Python."""

from itertools import count

from rund_bitgen import Rund128

MASK = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15
A = 0xDA942042E4DD58B5


def mix(word, key):
    word = ((word ^ word >> 30) * 0xBF58476D1CE4E5B9 + key) & MASK
    word = (word ^ word >> 27) * 0x94D049BB133111EB & MASK
    return word ^ word >> 31


def small_word(raw, m):
    filler = mix((raw + GOLDEN) & MASK, 0)
    if m * m <= 2**53:
        return (raw << 64 | filler) // m**2
    return (raw << 53) // m**2 << 11 | filler >> 53


def small_double(raw, m):
    return raw / m**2 if m * m <= 2**53 else (raw << 53) // m**2 / 2**53


def dxsm(x, y):
    word = (y ^ y >> 32) * A & MASK
    return (word ^ word >> 48) * (x | 1) & MASK


def side_stream(word, key):
    yield word
    for j in count(1):
        yield mix((word + j * GOLDEN) & MASK, key)


def side_streams(bits, slots):
    """Return the side streams of a Rund128's next slots, without moving it."""
    state = bits.state
    raw, streams = state["state"]["x"] | state["state"]["y"] << 64, []
    for _ in range(slots):
        streams.append(side_stream(dxsm(raw & MASK, raw >> 64), raw & MASK))
        raw = (A * raw + state["parameters"]["increment"]) % 2**128
    return streams


def rund128_with_word(word, at=0):
    """Return a Rund128 whose slot `at` has this word, by running DXSM backwards from x = 1."""
    y = (word ^ word >> 48) * pow(A, -1, 2**64) & MASK
    bits = Rund128(0)
    bits.state = bits.state | {"state": {"x": 1, "y": y ^ y >> 32}, "position": at}
    return bits.seek(0)
