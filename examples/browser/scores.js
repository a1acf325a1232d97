// Every chord's score at every frame. The graph's memory grows with the square of the length, so a long
// recording is scored in overlapping chunks, the same ones as in chordnet/inference/chunks.py.

const CHUNK_FRAMES = 7200;
const OVERLAP_FRAMES = 360;
const EVERY_STRIDE = 60;

/**
 * `run` takes samples to the graph's outputs, and `report` hears the share that is done.
 * Gives `triads`, a row of scores for each frame, and `change`, which is zero if the export has none.
 */
export async function scoreFrames(samples, about, run, report) {
  const hop = Math.round(about.sample_rate * about.frame_seconds);
  const chords = about.labels.length;
  const frames = 1 + Math.floor(samples.length / hop);
  const length = Math.ceil(frames / (Math.ceil(frames / CHUNK_FRAMES) * EVERY_STRIDE)) * EVERY_STRIDE;
  const triads = new Float32Array(frames * chords);
  const change = new Float32Array(frames);
  let firstTuning;
  for (let first = 0; first < frames; first += length) {
    const stop = Math.min(first + length, frames);
    const origin = Math.max(first - OVERLAP_FRAMES, 0);
    const outputs = await run(samples.slice(origin * hop, (stop + OVERLAP_FRAMES) * hop));
    // Near a quarter tone, one chunk can be heard as sharp and another as flat, a semitone higher.
    firstTuning ??= outputs.tuning.data[0];
    const semitones = Math.round(outputs.tuning.data[0] - firstTuning);
    // Each quality has twelve roots in a row, and the last label is "no chord".
    const sources = about.labels.map((_, k) => (k < chords - 1 ? k - (k % 12) + ((k - semitones + 12) % 12) : k));
    const scores = outputs.triads.data;
    for (let frame = first; frame < stop; frame++) {
      const row = (frame - origin) * chords;
      sources.forEach((source, k) => (triads[frame * chords + k] = scores[row + source]));
      change[frame] = outputs.change?.data[frame - origin] ?? 0;
    }
    report(stop / frames);
  }
  if (triads.some(Number.isNaN)) throw new Error("its scores are not numbers");
  return { triads, change };
}
