"""What rooms, studios and carriers do to a mix. Nothing here moves the sound in time."""

import io

import numpy as np
import soundfile
from scipy import fft, ndimage, signal

from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, gain, normalised, times
from chordnet.synthesis.noises import coloured_noise

_EQ_TAPS = 1024
_MURK_FRAME = 512
_LONGEST_CODEC_DELAY = 2400


def overdrive(samples: np.ndarray, drive: float) -> np.ndarray:
    """A clipping amplifier and its loudspeaker, at `RENDER_RATE`."""
    cabinet = signal.butter(2, (50, 3800), "bandpass", fs=RENDER_RATE, output="sos").astype(np.float32)
    return signal.sosfilt(cabinet, np.tanh(drive / 2 * normalised(samples) + 0.1) - float(np.tanh(0.1)))


def palm_mute(stem: np.ndarray, strokes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Dark, and dying away after each of `strokes`, which are rising seconds. At `RENDER_RATE`."""
    now = times(len(stem))
    since = np.abs(now - strokes[np.maximum(np.searchsorted(strokes, now) - 1, 0)]).astype(np.float32)
    dark = signal.butter(2, rng.uniform(350, 1800), fs=RENDER_RATE, output="sos").astype(np.float32)
    return signal.sosfilt(dark, stem * np.exp(-np.minimum(since / rng.uniform(0.03, 0.13), 12)) + 1e-12)


def colour(stem: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One instrument's own resonances and low cut, at `RENDER_RATE`."""
    low_cut = signal.butter(1, 15 * 12 ** rng.random() ** 2, "highpass", fs=RENDER_RATE, output="sos")
    sections = [low_cut[0]]
    for _ in range(3):
        peak, poles = signal.iirpeak(70 * 45 ** rng.random(), rng.uniform(0.7, 4), RENDER_RATE)
        sections.append(np.r_[poles + (gain(rng.uniform(-9, 10)) - 1) * peak, poles])
    stem = stem.copy()
    stem[::16] += 1e-12  # keeps the filters out of subnormal numbers, which are very slow
    return signal.sosfilt(np.array(sections, np.float32), stem)


def waver(stem: np.ndarray, cents: float, rate: float, rng: np.random.Generator) -> np.ndarray:
    """The pitch swings by `cents`, `rate` times a second, as on a worn tape."""
    depth = (2 ** (cents / 1200) - 1) * RENDER_RATE / (2 * np.pi * rate)
    ahead = depth * np.sin(2 * np.pi * (rate * times(len(stem)) + rng.random()))
    whole = np.floor(ahead)
    places = np.arange(len(stem)) + whole.astype(int)
    first = stem.take(places, mode="clip")
    return first + (stem.take(places + 1, mode="clip") - first) * (ahead - whole)


def echo(stem: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    delay, level, echoed = round(rng.uniform(0.08, 0.45) * RENDER_RATE), rng.uniform(0.15, 0.5), stem.copy()
    for repeat in (1, 2):
        echoed[repeat * delay :] += level**repeat * stem[: -repeat * delay]
    return echoed


def produce(
    mix: np.ndarray, vintage: bool, rng: np.random.Generator, room: np.ndarray | None = None
) -> np.ndarray:
    """Room, tone, compression, noise and at times a codec, at `OUTPUT_RATE`.

    `vintage` is an old disc. `room` is a measured impulse response, in place of a synthesised one.
    """
    if rng.random() < 0.7:
        mix = mix + _murk(mix, rng) * gain(rng.uniform(-18, -3))
    response = signal.fftconvolve(_room(rng, room), _equaliser(vintage, rng)).astype(np.float32)
    mix = normalised(signal.oaconvolve(mix, response)[_EQ_TAPS // 2 :][: len(mix)])
    if rng.random() < 0.5:
        mix = normalised(_compress(mix, rng.uniform(0.2, 0.7)))
    if rng.random() < 0.4:
        ceiling = rng.uniform(1.3, 5)
        mix = ceiling * np.tanh(mix / ceiling)
    if vintage or rng.random() < 0.5:
        level = rng.uniform(-32, -14) if vintage else rng.uniform(-55, -24)
        mix += normalised(coloured_noise(len(mix), rng)) * gain(level)
    if vintage:
        clicks = rng.integers(len(mix), size=int(len(mix) / OUTPUT_RATE * rng.uniform(0, 25)))
        mix[clicks] += rng.laplace(0, 0.4, len(clicks))
    mix = at_peak(mix, rng.uniform(-16, -1))
    if rng.random() < 0.06:
        mix = through_codec(mix, str(rng.choice(["MP3", "OGG"])), rng.uniform(0.4, 0.9))
    return mix


def at_peak(samples: np.ndarray, decibels: float) -> np.ndarray:
    return samples * (gain(decibels) / max(float(np.abs(samples).max()), 1e-6))


def _murk(mix: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Noise that follows the mix's spectrum and loudness: the scrapes, breath and spill that samples lack."""
    frames = np.pad(mix, (0, -len(mix) % _MURK_FRAME + _MURK_FRAME)).reshape(-1, _MURK_FRAME)
    power = np.abs(fft.rfft(frames * signal.get_window("hann", _MURK_FRAME).astype(np.float32))) ** 2
    # Each bin spreads over an octave, so that no pitch is left.
    octaves = np.log2(np.arange(power.shape[1], dtype=np.float32) + 0.5)
    spread = np.exp(-np.minimum(6 * (octaves[:, None] - octaves) ** 2, 30))
    envelope = np.sqrt(power @ (spread / spread.sum(1, keepdims=True)))
    noise = np.zeros((len(frames) + 1, _MURK_FRAME), np.float32)
    spectra = rng.standard_normal((len(frames), 2 * _MURK_FRAME + 2), np.float32).view(np.complex64)
    grains = fft.irfft(spectra * np.repeat(envelope, 2, 1)[:, :-1]) * signal.get_window(
        "cosine", 2 * _MURK_FRAME
    )
    noise[:-1] += grains[:, :_MURK_FRAME]
    noise[1:] += grains[:, _MURK_FRAME:]
    return 2 * noise.ravel()[_MURK_FRAME // 2 :][: len(mix)]


def _room(rng: np.random.Generator, measured: np.ndarray | None) -> np.ndarray:
    """An impulse response: the direct sound, then a quieter tail."""
    tail = _reverberation(rng) if measured is None else measured
    response = tail / (np.linalg.norm(tail) + 1e-12) * gain(rng.uniform(-22, -1))
    response[0] = 1
    return response


def _reverberation(rng: np.random.Generator) -> np.ndarray:
    """Noise that darkens as it decays."""
    seconds = rng.uniform(0.2, 2.4)
    t = np.arange(round(seconds * OUTPUT_RATE)) / OUTPUT_RATE
    noise = rng.standard_normal(len(t))
    dark = signal.lfilter([0.3], [1, -0.7], noise)
    return (dark + (noise - dark) * np.exp(-5 * t / seconds)) * np.exp(-6.9 * t / seconds) * (t > 0.008)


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
