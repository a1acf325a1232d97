// Recognises one song, away from the page's own thread so that the page stays responsive.

import * as ort from "./node_modules/onnxruntime-web/dist/ort.wasm.bundle.min.mjs";
import { bestPath, segmentsOf } from "./decoder.js";
import { DAMAGED } from "./description.js";
import { scoreFrames } from "./scores.js";
import { spelt } from "./spelling.js";

ort.env.wasm.numThreads = 1; // more would need headers that many static hosts cannot send

self.onmessage = async ({ data: { bytes, about, samples } }) => {
  try {
    const session = await ort.InferenceSession.create(bytes).catch((error) => {
      throw /no available backend/.test(error) ? error : new Error(DAMAGED);
    });
    const run = (chunk) => session.run({ samples: new ort.Tensor(chunk, [1, chunk.length]) });
    const scores = await scoreFrames(samples, about, run, (done) => postMessage({ done }));
    const segments = segmentsOf(bestPath(scores, about), about, samples.length / about.sample_rate);
    postMessage({ segments: spelt(segments) });
  } catch (error) {
    postMessage({ error: error.message ?? "the model failed, perhaps for lack of memory" });
  }
};
