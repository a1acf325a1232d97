// A song as mono samples. The browser decodes and resamples it.

import { isCutOff } from "./framing.js";

// A browser decodes a whole file at once, and an hour of stereo takes over a gigabyte.
const MOST_MINUTES = 60;
const INVERTED_CORRELATION = -0.2;
const LENGTH_SLACK = 0.5; // seconds by which a whole file may fall short of the length that it states
const NOT_AUDIO = "not an audio file, a damaged one, or of a kind that this browser cannot play";

function secondsOf(file) {
  const audio = new Audio(URL.createObjectURL(file));
  return new Promise((resolve, reject) => {
    audio.onloadedmetadata = () => resolve(audio.duration);
    audio.onerror = () => reject(new Error(NOT_AUDIO));
  }).finally(() => URL.revokeObjectURL(audio.src));
}

/** Whether one side of a stereo recording is upside down, so that their sum would be silent. */
function cancel(left, right) {
  const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
  return dot(left, right) < INVERTED_CORRELATION * Math.sqrt(dot(left, left) * dot(right, right));
}

/** The file, its `samples` at `rate`, and a `warning` if its end is missing. */
export async function readSound(file, rate) {
  if (!file.size) throw new Error("the file is empty");
  const seconds = await secondsOf(file); // infinite if the file does not say
  if (Number.isFinite(seconds) && seconds > 60 * MOST_MINUTES) {
    throw new Error(`longer than this page's limit of ${MOST_MINUTES} minutes; use chordnet predict`);
  }
  const context = new OfflineAudioContext(1, 1, rate);
  const content = await file.arrayBuffer();
  const lacksBytes = isCutOff(content);
  // FLAC and Matroska state their length. For other kinds, the browser may have guessed it from the bit rate.
  const statesLength = /^(fLaC|\x1aE)/.test(new TextDecoder().decode(content.slice(0, 4)));
  const sound = await context.decodeAudioData(content).catch(() => {
    throw new Error(lacksBytes ? "the file is cut off" : NOT_AUDIO);
  });
  const endsEarly = statesLength && Number.isFinite(seconds) && sound.duration < seconds - LENGTH_SLACK;
  const clock = new Date(1000 * Math.round(sound.duration)).toISOString().slice(14, 19).replace(/^0/, "");
  const warning = lacksBytes || endsEarly ? `The file is cut off. These are the chords of its first ${clock}.` : "";
  const channels = Array.from({ length: sound.numberOfChannels }, (_, k) => sound.getChannelData(k));
  const inverted = channels.length === 2 && cancel(...channels);
  const samples = new Float32Array(sound.length);
  channels.forEach((channel, number) => {
    const weight = (inverted && number ? -1 : 1) / channels.length;
    channel.forEach((value, k) => (samples[k] += Number.isFinite(value) ? weight * value : 0));
  });
  return { file, samples, rate, warning };
}
