// Draws treble above bass, a pixel a step, in tiles: browsers limit the width of a canvas.
function drawChroma(container, { start, step, levels }, duration) {
  const TILE_STEPS = 2048;
  const TREBLE_ROW = 3;
  const HEIGHT = 12 * TREBLE_ROW + 2 + 12;
  const bytes = atob(levels);
  const steps = bytes.length / 24;
  for (let first = 0; first < steps; first += TILE_STEPS) {
    const width = Math.min(TILE_STEPS, steps - first);
    const canvas = Object.assign(document.createElement("canvas"), { width, height: HEIGHT });
    canvas.style.left = `${(100 * (start + first * step)) / duration}%`;
    canvas.style.width = `${(100 * width * step) / duration}%`;
    const pen = canvas.getContext("2d");
    for (let bin = 0; bin < 24; bin++) {
      const note = bin % 12;
      const [top, height] = bin < 12 ? [HEIGHT - 1 - note, 1] : [(11 - note) * TREBLE_ROW, TREBLE_ROW];
      pen.fillStyle = `oklch(0.68 0.13 ${data.hues[note]})`;
      for (let x = 0; x < width; x++) {
        pen.globalAlpha = bytes.charCodeAt((first + x) * 24 + bin) / 255;
        if (pen.globalAlpha > 0.02) pen.fillRect(x, top, 1, height);
      }
    }
    container.append(canvas);
  }
}
