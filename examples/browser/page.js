// Takes a song and a model, by drop or by choice, and shows the chords or what went wrong.

import { readSamples } from "./audio.js";
import { readDescription } from "./description.js";
import { hideChords, showChords } from "./timeline.js";

const element = (id) => document.getElementById(id);
const isModel = (file) => /\.(onnx|safetensors|ckpt)$/i.test(file.name);
let model; // its name, bytes and description
let song;
let job = new AbortController();

/** The result of `work`, with the file's name in front of its error. */
async function blaming(file, work) {
  try {
    return await work();
  } catch (error) {
    throw new Error(`${file.name}: ${error.message}`);
  }
}

async function readModel(file) {
  if (/\.(safetensors|ckpt)$/i.test(file.name)) throw new Error("make an .onnx file of it with chordnet export");
  const bytes = new Uint8Array(await file.arrayBuffer());
  return { name: file.name, bytes, about: readDescription(bytes) };
}

/** Each song has a worker of its own, so that ending it stops the work and frees its memory. */
function recognise(samples, signal) {
  const worker = new Worker("worker.js", { type: "module" });
  return new Promise((resolve, reject) => {
    signal.onabort = () => reject(signal.reason);
    worker.onerror = () => reject(new Error("onnxruntime-web did not load; is `npm start` still running?"));
    worker.onmessage = ({ data }) => {
      if (data.segments) resolve(data.segments);
      else if (data.error) reject(new Error(data.error));
      else element("progress").value = data.done;
    };
    worker.postMessage({ ...model, samples }, [samples.buffer]);
  }).finally(() => worker.terminate());
}

function showStatus(text, busy = false) {
  element("status").textContent = text;
  element("progress").hidden = !busy;
  element("progress").removeAttribute("value");
}

async function take(files) {
  job.abort();
  const { signal } = (job = new AbortController());
  element("error").textContent = "";
  song = files.song ?? song;
  const ready = modelRead.then(() => files.model && useModel(files.model));
  modelRead = ready.catch(() => {});
  try {
    await ready;
    signal.throwIfAborted();
    if (!model) return showStatus("Choose a model too: an .onnx file from chordnet export.");
    if (!song) return showStatus("");
    hideChords();
    showStatus(`Listening to ${song.name}…`, true);
    const samples = await blaming(song, () => readSamples(song, model.about.sample_rate));
    signal.throwIfAborted();
    showChords(song, await blaming(model, () => recognise(samples, signal)));
    showStatus("");
  } catch (error) {
    if (signal.aborted) return; // a later choice has taken over
    showStatus("");
    element("error").textContent = error.message;
  }
}

async function useModel(file) {
  model = await blaming(file, () => readModel(file));
  element("model-name").textContent = model.name;
}

// Models are read in the order of their choice, after the one that is served beside the page, if there is one.
let modelRead = fetch("model.onnx")
  .then(async (response) => response.ok && useModel(new File([await response.blob()], "model.onnx")))
  .catch((error) => (element("error").textContent = error.message))
  .finally(() => (element("model-name").textContent = model?.name ?? "none"));

function takeAny(files) {
  take({ model: files.find(isModel), song: files.find((file) => !isModel(file)) });
}

for (const input of [element("song"), element("model")]) {
  input.onchange = () => {
    const files = [...input.files];
    input.value = ""; // so that the same file can be chosen again
    if (input.id === "model") take({ model: files[0] });
    else takeAny(files);
  };
}
document.ondragover = document.ondragleave = document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dragging", event.type === "dragover");
  if (event.type === "drop" && event.dataTransfer.files.length) takeAny([...event.dataTransfer.files]);
};
