// Whether a file is shorter than its own framing says. Browsers decode what there is without a word.

const NO_SIZE = 0x7eff0000; // and above: what a program that writes to a pipe puts in place of a size
const OGG_HEADER = 27; // bytes
const LONGEST_OGG_PAGE = 65307;

const text = (bytes, start, length = 4) => String.fromCharCode(...bytes.subarray(start, start + length));
const view = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function withoutId3(bytes) {
  if (text(bytes, 0, 3) !== "ID3") return bytes;
  return withoutId3(bytes.subarray(10 + bytes.subarray(6, 10).reduce((size, byte) => size * 128 + byte, 0)));
}

function wavIsCut(bytes) {
  for (let at = 12; at + 8 <= bytes.length; ) {
    const size = view(bytes).getUint32(at + 4, true);
    if (text(bytes, at) === "data") return size < NO_SIZE && size !== bytes.length && at + 8 + size > bytes.length;
    at += 8 + size + (size % 2);
  }
  return false;
}

function mp4IsCut(bytes) {
  for (let at = 0; at + 8 <= bytes.length; ) {
    const size = view(bytes).getUint32(at);
    if (size < 8) return false; // the rest of the file, or over 4 GB
    if (at + size > bytes.length) return ["mdat", "moov", "moof"].includes(text(bytes, at + 4));
    at += size;
  }
  return false;
}

/** Voice recorders leave the last page unmarked, so only a page that stops short counts. */
function oggIsCut(bytes) {
  const tail = bytes.subarray(Math.max(0, bytes.length - LONGEST_OGG_PAGE));
  const page = tail.subarray(tail.findLastIndex((_, at) => text(tail, at, 5) === "OggS\0"));
  const segments = page[OGG_HEADER - 1] ?? 0;
  const sizes = page.subarray(OGG_HEADER, OGG_HEADER + segments);
  return text(page, 0) === "OggS" && OGG_HEADER + segments + sizes.reduce((a, b) => a + b, 0) > page.length;
}

/** The first frame may be a Xing header: its flags, the number of frames, and the number of bytes. */
function mp3IsCut(bytes) {
  const at = text(bytes, 0, 64).search(/Xing|Info/);
  const hasBoth = at >= 0 && at + 16 <= bytes.length && (bytes[at + 7] & 3) === 3;
  return hasBoth && view(bytes).getUint32(at + 12) > bytes.length;
}

export function isCutOff(content) {
  const bytes = withoutId3(new Uint8Array(content));
  if (text(bytes, 0) === "RIFF") return wavIsCut(bytes);
  if (text(bytes, 0) === "OggS") return oggIsCut(bytes);
  if (text(bytes, 4) === "ftyp") return mp4IsCut(bytes);
  return bytes[0] === 0xff && mp3IsCut(bytes);
}
