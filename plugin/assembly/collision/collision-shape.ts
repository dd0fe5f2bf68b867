// An asset's contact surface: a closed triangle mesh whose vertices are the contact samples.
import { allocate, Arena, create } from "../arena";
import { SHARP_SAMPLE } from "../constants";
import { pointOf } from "../math/blocks";
import { QuantizedMatrix, quantizeMatrix } from "../math/quantized-matrix";
import {
  add,
  cross,
  dot,
  floatAt,
  intAt,
  length,
  max,
  min,
  normalize,
  roundUp,
  scale,
  setFloat,
  setInt,
  splat,
  sub,
  withW,
} from "../math/simd";

/** Two counts, and the addresses of arrays. */
// @shared
@unmanaged
export class ContactSurface {
  count: i32;
  triangleCount: i32;
  /** A site for each sample. The last lane of its offset is 1 if it is pinned. */
  sites: usize;
  /** Three i32 a triangle. */
  triangles: usize;
  /** A float for each of those: how far the true surface stands out from the middle of the edge to the next corner. */
  bulges: usize;
  /** An i32 a sample: 1 if any of its edges bulge. */
  curved: usize;
  /** The triangles around sample i are entries fanStarts[i] up to fanStarts[i + 1] of `fans`. */
  fanStarts: usize;
  fans: usize;
  /** A sample's core point is well inside the body: a share of the way to its partner. An i32 and a float a sample. */
  partners: usize;
  coreShares: usize;
  /** An i32 a sample: the one whose core point its own is linked to. The links run inside the body and span it. */
  links: usize;
}

// @inline
export function siteAt(surface: ContactSurface, vectors: i32, sample: i32): usize {
  return surface.sites + sample * (1 + 3 * vectors) * 16;
}

/** What all bodies of an asset share. The samples fill whole blocks, the last one being repeated. */
@unmanaged
export class CollisionShape {
  /** Of the box around the samples at rest, from the centre of mass. */
  middle: v128;
  half: v128;
  blocks: i32;
  surface: ContactSurface;
  /** An i32 for each block, with a bit for each of its samples that is on an edge or a tip. */
  sharp: usize;
  /** The sites again, as blocks: the offsets, and the table from q to the displacements. */
  rest: usize;
  modes: QuantizedMatrix;
  /** Three rows: the largest size of each mode's x, y and z among the samples. */
  spans: usize;
  /** Blocks of zeros, and working space for one mesh at a time. */
  zeros: usize;
  scratch: usize;
  nearby: usize;
  /** 0 until one of its bodies collides with itself; see self-collision/candidates.ts. */
  selfCandidates: usize;
}

export function createCollisionShape(arena: Arena, size: i32, surface: ContactSurface): CollisionShape {
  const shape = create<CollisionShape>(arena);
  const count = surface.count, sites = surface.sites; // prettier-ignore
  shape.surface = surface;
  shape.blocks = (count + 3) >> 2;
  const rows = 12 * shape.blocks;
  const bytes = 4 * roundUp(rows, 16);
  shape.rest = allocate(arena, bytes);
  shape.zeros = allocate(arena, bytes);
  shape.scratch = allocate(arena, bytes);
  shape.nearby = allocate(arena, 64 * (shape.blocks + 1));
  shape.spans = allocate(arena, 12 * size);

  const matrix = heap.alloc(4 * rows * size);
  let low = splat(Infinity), high = splat(-Infinity); // prettier-ignore
  for (let row = 0; row < rows; row++) {
    const sample = 4 * (row / 12) + (row & 3), axis = (row >> 2) % 3; // prettier-ignore
    const site = sites + (sample < count ? sample : count - 1) * (16 + 12 * size);
    low = min(low, v128.load(site));
    high = max(high, v128.load(site));
    setFloat(shape.rest, row, floatAt(site, axis));
    for (let k = 0, at = axis * size; k < size; k++, at++) {
      setFloat(matrix, row * size + k, floatAt(site + 16, at));
      setFloat(shape.spans, at, Mathf.max(floatAt(shape.spans, at), Mathf.abs(floatAt(site + 16, at))));
    }
  }
  shape.modes = quantizeMatrix(arena, matrix, rows, size, size, 1);
  heap.free(matrix);
  shape.middle = withW(scale(add(low, high), 0.5), 0);
  shape.half = withW(scale(sub(high, low), 0.5), 0);
  shape.sharp = allocate(arena, 4 * shape.blocks);
  for (let i = 0; i < count; i++)
    if (isSharp(shape, i)) setInt(shape.sharp, i >> 2, intAt(shape.sharp, i >> 2) | (1 << (i & 3)));
  return shape;
}

/** Whether a sample stands out from the middles of the triangles around it, at rest. */
function isSharp(shape: CollisionShape, sample: i32): bool {
  const own = pointOf(shape.rest, sample);
  const from = intAt(shape.surface.fanStarts, sample), to = intAt(shape.surface.fanStarts, sample + 1); // prettier-ignore
  let area = splat(0), offsets = area; // prettier-ignore
  for (let i = from; i < to; i++) {
    const corners = shape.surface.triangles + 12 * intAt(shape.surface.fans, i);
    const a = sub(pointOf(shape.rest, intAt(corners, 0)), own);
    const b = sub(pointOf(shape.rest, intAt(corners, 1)), own);
    const c = sub(pointOf(shape.rest, intAt(corners, 2)), own);
    area = add(area, cross(sub(b, a), sub(c, a)));
    offsets = add(offsets, add(add(a, b), c));
  }
  return -dot(offsets, normalize(area)) > 3 * f32(to - from) * SHARP_SAMPLE * length(shape.half);
}
