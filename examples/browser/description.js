// The JSON text in which an export describes itself. docs/export.md lists its fields.
// onnxruntime-web does not show a model's metadata, so it is read from the file, a protobuf message.

const NEWEST_FORMAT = 2;
const METADATA_FIELD = 14; // ModelProto.metadata_props, whose entries have a key (1) and a value (2)
const NUMBER = 0; // the two wire types that these messages use
const BYTES = 2;
export const DAMAGED = "cut off, damaged, or not an ONNX model";

/** The [number, bytes] of each field of a message that holds text or another message. */
function* fields(bytes) {
  let place = 0;
  function varint() {
    for (let value = 0, scale = 1; place < bytes.length; scale *= 128) {
      value += (bytes[place] & 127) * scale;
      if (bytes[place++] < 128) return value;
    }
    throw new Error(DAMAGED);
  }
  while (place < bytes.length) {
    const tag = varint();
    const size = varint();
    if (tag % 8 === NUMBER) continue;
    if (tag % 8 !== BYTES || !(place + size <= bytes.length)) throw new Error(DAMAGED);
    yield [tag >> 3, bytes.subarray(place, (place += size))];
  }
}

export function readDescription(bytes) {
  const text = (part) => new TextDecoder().decode(part);
  const entry = [...fields(bytes)]
    .filter(([number]) => number === METADATA_FIELD)
    .map(([, content]) => new Map(fields(content)))
    .find((each) => text(each.get(1)) === "chordnet");
  let about;
  try {
    about = JSON.parse(text(entry.get(2)));
  } catch {
    throw new Error("not a chordnet model");
  }
  if (about?.format_version > NEWEST_FORMAT) {
    throw new Error(`format ${about.format_version} is newer than this page reads (${NEWEST_FORMAT})`);
  }
  const parts = [about?.sample_rate, about?.frame_seconds, about?.labels, about?.language, about?.model?.decoder];
  if (!parts.every(Boolean)) throw new Error("damaged: its metadata is incomplete");
  return about;
}
