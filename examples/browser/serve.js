// Serves the page to this computer alone: `npm start [-- MODEL.onnx]`, on the port that PORT names or 8000.
// Any static host will do as well, given this folder's page, the two runtime files, and a model.onnx.

import { existsSync, readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { basename, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const HERE = fileURLToPath(new URL(".", import.meta.url));
const RUNTIME = ["ort.wasm.bundle.min.mjs", "ort-wasm-simd-threaded.wasm"];
const TYPES = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".wasm": "application/wasm",
};
// With this policy, the browser itself refuses to let the page contact any other host.
const POLICY = "default-src 'self' blob: data:; script-src 'self' 'wasm-unsafe-eval'";

function fail(message) {
  console.error(message);
  process.exit(1);
}

// npm runs scripts in this folder, and keeps the user's own in INIT_CWD.
const chosen = process.argv[2] && resolve(process.env.INIT_CWD ?? "", process.argv[2]);
if (chosen && !existsSync(chosen)) fail(`${chosen}: no such file`);

const names = [
  ...readdirSync(HERE).filter((name) => extname(name) in TYPES),
  ...RUNTIME.map((name) => `node_modules/onnxruntime-web/dist/${name}`),
];
const files = new Map(names.map((name) => [`/${name}`, join(HERE, name)]));
files.set("/", join(HERE, "index.html"));
files.set("/model.onnx", chosen ?? join(HERE, "../../checkpoints/default.onnx"));

const server = createServer(async (request, response) => {
  const path = files.get(request.url.split("?")[0]);
  const content = path && (await readFile(path).catch(() => null));
  if (!content) return response.writeHead(404).end();
  const type = TYPES[extname(path)] ?? "application/octet-stream";
  response.setHeader("Content-Disposition", `inline; filename*=UTF-8''${encodeURIComponent(basename(path))}`);
  response.writeHead(200, { "Content-Type": type, "Content-Security-Policy": POLICY }).end(content);
});
server.on("error", (error) => fail(`${error.message}; set PORT to choose another port`));
server.listen(Number(process.env.PORT ?? 8000), "127.0.0.1", () => {
  console.log(`Open http://127.0.0.1:${server.address().port}/`);
});
