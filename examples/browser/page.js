// Takes a song and a model, by drop or by choice, and shows the chords or what went wrong.
// A file is checked before it replaces anything, so one that is refused changes nothing but the error line.

import { readSound } from "./audio.js";
import { readDescription } from "./description.js";
import { hideChords, showChords } from "./timeline.js";

const RATE_WITHOUT_MODEL = 11025; // only to check a song that comes first
const element = (id) => document.getElementById(id);
const isModel = (file) => /\.(onnx|safetensors|ckpt)$/i.test(file.name);
let model; // its name, bytes and description
let song; // its file, samples, their rate, and a warning if it has one
let job = new AbortController();

/** The result of `work`, with the file's name in front of its error. */
async function blaming(file, work) {
  try {
    return await work();
  } catch (error) {
    throw new Error(`${file.name}: ${error.message}`);
  }
}

function showError(error) {
  element("error").textContent = [element("error").textContent, error.message].filter(Boolean).join("\n");
}

function showStatus(text, busy = false) {
  element("status").textContent = text;
  element("progress").hidden = !busy;
  element("progress").removeAttribute("value");
}

/** Each run has a worker of its own, so that ending it stops the work and frees its memory. */
function recognise({ bytes, about }, samples, { signal, report } = {}) {
  const worker = new Worker("worker.js", { type: "module" });
  return new Promise((resolve, reject) => {
    signal?.addEventListener("abort", () => reject(signal.reason));
    worker.onerror = () => reject(new Error("onnxruntime-web did not load; is `npm start` still running?"));
    worker.onmessage = ({ data }) => {
      if (data.segments) resolve(data.segments);
      else if (data.error) reject(new Error(data.error));
      else report?.(data.done);
    };
    worker.postMessage({ bytes, about, samples });
  }).finally(() => worker.terminate());
}

async function readModel(file) {
  if (/\.(safetensors|ckpt)$/i.test(file.name)) throw new Error("make an .onnx file of it with chordnet export");
  const bytes = new Uint8Array(await file.arrayBuffer());
  return { name: file.name, bytes, about: readDescription(bytes) };
}

/** Only running a graph shows that it is whole, so it gets a second of silence. */
async function triedModel(file) {
  const read = await readModel(file);
  await recognise(read, new Float32Array(read.about.sample_rate));
  return read;
}

function readSong(file) {
  return blaming(file, () => readSound(file, model?.about.sample_rate ?? RATE_WITHOUT_MODEL));
}

function useModel(read) {
  model = read ?? model;
  element("model-name").textContent = model?.name ?? "none";
}

async function analyse() {
  job.abort();
  const { signal } = (job = new AbortController());
  if (!model) return showStatus("Choose a model too: an .onnx file from chordnet export.");
  if (!song) return showStatus("");
  const [used, { file }] = [model, song];
  hideChords();
  showStatus(`Listening to ${file.name}…`, true);
  try {
    const { samples, warning } = song.rate === used.about.sample_rate ? song : await readSong(file);
    signal.throwIfAborted();
    const report = (done) => (element("progress").value = done);
    showChords(file, await blaming(used, () => recognise(used, samples, { signal, report })), warning);
  } catch (error) {
    if (signal.aborted) return; // a later choice has taken over
    showError(error);
  }
  showStatus("");
}

async function take(files) {
  const before = { model, song };
  element("error").textContent = "";
  element("checking").textContent = `Reading ${(files.model ?? files.song).name}…`;
  if (files.model) useModel(await blaming(files.model, () => triedModel(files.model)).catch(showError));
  if (files.song) song = (await readSong(files.song).catch(showError)) ?? song;
  element("checking").textContent = "";
  if (model !== before.model || song !== before.song) analyse();
}

/** The model beside the page, if there is one. serve.js sends its true name in a header. */
async function servedModel() {
  const response = await fetch("model.onnx");
  if (!response.ok) return undefined;
  const name = response.headers.get("Content-Disposition")?.match(/filename\*=UTF-8''(.+)/)?.[1];
  const file = new File([await response.blob()], decodeURIComponent(name ?? "model.onnx"));
  return blaming(file, () => readModel(file));
}

// Files are taken in the order of their choice, after the served model.
let queue = servedModel().catch(showError).then(useModel);

function enqueue(files) {
  if (files.model || files.song) queue = queue.then(() => take(files));
}

function enqueueAny(files) {
  enqueue({ model: files.find(isModel), song: files.find((file) => !isModel(file)) });
}

for (const input of [element("song"), element("model")]) {
  input.onchange = () => {
    const files = [...input.files];
    input.value = ""; // so that the same file can be chosen again
    if (input.id === "model") enqueue({ model: files[0] });
    else enqueueAny(files);
  };
}
document.ondragover = document.ondragleave = document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.toggle("dragging", event.type === "dragover");
  if (event.type === "drop") enqueueAny([...event.dataTransfer.files]);
};
