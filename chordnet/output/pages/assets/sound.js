// Keeps time like an <audio> element, for a page that has no recording.
class SilentPlayback {
  #position = 0;
  #startedAt = null;

  get paused() {
    return this.#startedAt === null;
  }

  get currentTime() {
    return this.#position + (this.paused ? 0 : (performance.now() - this.#startedAt) / 1000);
  }

  set currentTime(seconds) {
    this.#position = seconds;
    if (!this.paused) this.#startedAt = performance.now();
  }

  async play() {
    this.#startedAt ??= performance.now();
  }

  pause() {
    this.#position = this.currentTime;
    this.#startedAt = null;
  }
}

// Holds one chord at a time.
class Organ {
  #context = null;
  #held = null;

  // `label` is at sounding pitch; N is silence.
  hold(label) {
    if (label === this.#held?.label) return;
    this.#release();
    const notes = Labels.voicing(label);
    if (!notes.length) return;
    const context = (this.#context ??= new AudioContext());
    context.resume();
    const volume = new GainNode(context, { gain: 0 });
    volume.gain.setTargetAtTime(0.4 / notes.length, context.currentTime, 0.01);
    volume.gain.setTargetAtTime(0.2 / notes.length, context.currentTime + 0.06, 0.5);
    volume.connect(context.destination);
    const voices = notes.map((note) => {
      const voice = new OscillatorNode(context, { type: "triangle", frequency: 440 * 2 ** ((note - 69) / 12) });
      voice.connect(volume);
      voice.start();
      return voice;
    });
    this.#held = { label, volume, voices };
  }

  #release() {
    if (!this.#held) return;
    const now = this.#context.currentTime;
    this.#held.volume.gain.cancelScheduledValues(now).setTargetAtTime(0, now, 0.02);
    for (const voice of this.#held.voices) voice.stop(now + 0.2);
    this.#held = null;
  }
}
