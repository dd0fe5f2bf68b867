import { ACROSS_ROW, ALONG_ROW, COEFFICIENT_ROW, POSITION_ROW, TANGENT_ROW } from "../generated/layouts.js";
import { IDENTITY } from "../math/affine.js";
import type { BlendTable } from "../protocol/frames.js";
import { mapTriples } from "./packed.js";

/** The rows of a group, counted from its positions, where a vertex's slot points. See assembly/blend/patch.ts. */
const [ACROSS, ALONG, TANGENT, COEFFICIENTS] = [ACROSS_ROW, ALONG_ROW, TANGENT_ROW, COEFFICIENT_ROW].map(
  (row) => row - POSITION_ROW,
);

/** The changes of a vertex's position, of `across` and of `along`. */
const changes = new Float64Array(9);

/** Fills `out` with all positions, all normals and perhaps all tangents, as the render GPU makes them. */
export function blendFromTable(
  { words, slots, lever }: BlendTable,
  weights: Float32Array,
  out: Float32Array,
): void {
  const floats = new Float32Array(words.buffer, words.byteOffset);
  const length = words.length - slots;
  for (let i = 0; i < length; i += 3) {
    const start = words[slots + i];
    const firstWeight = words[slots + i + 1];
    const pairs = words[slots + i + 2];
    for (let row = 0; row < 9; row++) {
      let word = start + 4 * (COEFFICIENTS + (row < 3 ? row : 3 * pairs + row - 3));
      let sum = 0;
      for (let at = firstWeight; at < firstWeight + 2 * pairs; at += 2, word += row < 3 ? 12 : 24)
        sum += ((words[word] << 16) >> 16) * weights[at] + (words[word] >> 16) * weights[at + 1];
      changes[row] = sum;
    }
    for (let axis = 0; axis < 3; axis++) {
      out[i + axis] = floats[start + 4 * axis] + lever * changes[axis];
      if (out.length > 2 * length)
        out[2 * length + i + axis] = floats[start + 4 * (TANGENT + axis)] + changes[3 + axis];
      changes[ACROSS + axis] += floats[start + 4 * (ACROSS + axis)];
      changes[ALONG + axis] += floats[start + 4 * (ALONG + axis)];
    }
    for (let axis = 0; axis < 3; axis++) {
      const next = (axis + 1) % 3;
      const last = (axis + 2) % 3;
      out[length + i + axis] =
        changes[ACROSS + next] * changes[ALONG + last] - changes[ACROSS + last] * changes[ALONG + next];
    }
  }
  const directions = { values: out, start: length };
  mapTriples(IDENTITY, directions, directions, (out.length - length) / 3, true);
}
