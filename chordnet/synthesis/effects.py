"""What rooms, studios and carriers do to a mix. Nothing here moves the sound in time."""

import io

import numpy as np
import soundfile
from scipy import fft, ndimage, signal

from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, gain, normalised
from chordnet.synthesis.noises import coloured_noise

_EQ_TAPS = 1024
_LONGEST_CODEC_DELAY = 2400


def overdrive(samples: np.ndarray, drive: float) -> np.ndarray:
    """A clipping amplifier and its loudspeaker, at `RENDER_RATE`."""
    cabinet = signal.butter(2, (70, 3800), "bandpass", fs=RENDER_RATE, output="sos").astype(np.float32)
    return signal.sosfilt(cabinet, np.tanh(drive / 2 * normalised(samples) + 0.1) - float(np.tanh(0.1)))


def produce(mix: np.ndarray, vintage: bool, rng: np.random.Generator) -> np.ndarray:
    """Room, tone, compression, noise and at times a codec, at `OUTPUT_RATE`. `vintage` is an old disc."""
    response = signal.fftconvolve(_room(rng), _equaliser(vintage, rng)).astype(np.float32)
    mix = normalised(signal.oaconvolve(mix, response)[_EQ_TAPS // 2 :][: len(mix)])
    if rng.random() < 0.5:
        mix = normalised(_compress(mix, rng.uniform(0.2, 0.7)))
    if rng.random() < 0.3:
        ceiling = rng.uniform(2, 5)
        mix = ceiling * np.tanh(mix / ceiling)
    if vintage or rng.random() < 0.5:
        level = rng.uniform(-32, -14) if vintage else rng.uniform(-55, -24)
        mix += normalised(coloured_noise(len(mix), rng)) * gain(level)
    if vintage:
        clicks = rng.integers(len(mix), size=int(len(mix) / OUTPUT_RATE * rng.uniform(0, 25)))
        mix[clicks] += rng.laplace(0, 0.4, len(clicks))
    mix = at_peak(mix, rng.uniform(-16, -1))
    if rng.random() < 0.12:
        mix = through_codec(mix, str(rng.choice(["MP3", "OGG"])), rng.uniform(0.4, 0.9))
    return mix


def at_peak(samples: np.ndarray, decibels: float) -> np.ndarray:
    return samples * (gain(decibels) / max(float(np.abs(samples).max()), 1e-6))


def _room(rng: np.random.Generator) -> np.ndarray:
    """An impulse response: the direct sound, then a noise tail that darkens as it decays."""
    seconds = rng.uniform(0.2, 2.0)
    t = np.arange(round(seconds * OUTPUT_RATE)) / OUTPUT_RATE
    noise = rng.standard_normal(len(t))
    dark = signal.lfilter([0.3], [1, -0.7], noise)
    tail = (dark + (noise - dark) * np.exp(-5 * t / seconds)) * np.exp(-6.9 * t / seconds) * (t > 0.008)
    response = tail / np.linalg.norm(tail) * gain(rng.uniform(-24, -3))
    response[0] = 1
    return response


def _equaliser(vintage: bool, rng: np.random.Generator) -> np.ndarray:
    """A linear-phase filter with a random smooth curve and band limits, centred in `_EQ_TAPS` taps."""
    frequencies = np.maximum(fft.rfftfreq(_EQ_TAPS, 1 / OUTPUT_RATE), 1)
    knots = np.linspace(np.log(50), np.log(OUTPUT_RATE / 2), 9)
    curve = rng.normal(0, 4.5 if vintage else 3, len(knots)) + rng.normal(1, 3) * np.linspace(
        -1, 1, len(knots)
    )
    low = rng.uniform(90, 250) if vintage else rng.choice([25, 30, 40, 60, 110])
    high = rng.uniform(2200, 4500) if vintage else rng.uniform(3500, 12000)
    magnitude = 10 ** (np.interp(np.log(frequencies), knots, curve) / 20)
    magnitude /= np.sqrt((1 + (low / frequencies) ** 4) * (1 + (frequencies / high) ** 8))
    return fft.fftshift(fft.irfft(magnitude)) * signal.get_window("hann", _EQ_TAPS)


def _compress(samples: np.ndarray, amount: float) -> np.ndarray:
    power = ndimage.uniform_filter1d(samples**2, OUTPUT_RATE // 8)
    return samples * (np.abs(power) + 0.1) ** (-amount / 2)


def through_codec(samples: np.ndarray, container: str, compression: float) -> np.ndarray:
    """Encoded as `MP3` or `OGG` and decoded again, with the codec's delay measured and taken out."""
    encoded = io.BytesIO()
    with soundfile.SoundFile(
        encoded, "w", OUTPUT_RATE, 1, format=container, compression_level=compression
    ) as file:
        # In pieces, because libsndfile's Vorbis encoder puts a whole write on the stack.
        for start in range(0, len(samples), 1 << 16):
            file.write(samples[start : start + (1 << 16)])
    encoded.seek(0)
    decoded = soundfile.read(encoded, dtype="float32")[0]
    decoded = np.pad(decoded, (0, max(0, len(samples) + _LONGEST_CODEC_DELAY - len(decoded))))
    delay = signal.correlate(decoded[: len(samples) + _LONGEST_CODEC_DELAY], samples, "valid", "fft").argmax()
    return decoded[delay : delay + len(samples)]
