import { DeformableError } from "../errors.js";
import { BLEND_TABLE, OUTLINE } from "../generated/layouts.js";
import { type Bounds, pointAt, sizeOf } from "../math/vec3.js";
import type { BlendTable, RestMesh } from "../protocol/frames.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena, roundUp } from "../wasm/memory.js";
import type { Modes } from "../decoder/modes.js";
import { splitIntoPatches } from "./patches.js";

/**
 * How far a vertex may be off when every latent coordinate is at the end of its trained range, as a root mean
 * square over their signs: the lesser of a share of the body's size and a share of the displacement then. A slope's
 * error counts as a position's at the end of `LEVER`, a share of the size too.
 */
const TOLERANCE = { ofSize: 0.0025, ofDisplacement: 0.2 };
const LEVER = 1 / 20;
/** A larger mesh might not fit the kernels' memory, or keep the worker silent for too long. */
const MAX_VERTICES = 500_000;
/** Up to this many bodies are blended in one pass over the table, as far as their vertices stay in the cache. */
const MOST_AT_ONCE = 6;
const CACHED_VERTICES = 20_000;
/** Takes the extremes that nobody has asked for, or that are copied at once. */
const passing = new Float32Array(6);

/** The patches of a mesh's table. `ranges` is padded. */
function tabulate(modes: Modes, mesh: RestMesh, ranges: Float32Array, size: number): Int32Array[] {
  const kernels = runtimeKernels();
  const arena = new Arena(kernels);
  try {
    const patches = splitIntoPatches(mesh.positions);
    const capacity = 4 + Math.max(...patches.map(({ length }) => length));
    const draft = kernels.call.createDraft(
      arena.address,
      ranges.length,
      LEVER * size,
      arena.copy(ranges),
      arena.copy(mesh.positions),
      arena.copy(mesh.normals),
      arena.copy(mesh.tangents ?? new Float32Array(mesh.positions.length)),
      capacity,
    );
    // Room for a patch of full rank.
    const out = arena.allocate((capacity + ranges.length) * (16 + 5 * ranges.length));
    const tolerance = Math.min(TOLERANCE.ofSize, (TOLERANCE.ofDisplacement * Math.hypot(...ranges)) / size);
    return patches.map((vertices) => {
      kernels.call.beginPatch(
        draft,
        arena.copyIntegers(vertices),
        vertices.length,
        modes.network,
        modes.size,
      );
      const bytes = kernels.call.finishPatch(draft, tolerance / LEVER, out);
      return kernels.ints.slice(out / 4, (out + bytes) / 4);
    });
  } finally {
    arena.dispose();
  }
}

/** Deforms a mesh from a table of the modes at its vertices. The table's layout is in assembly/blend/patch.ts. */
export class Blender {
  private readonly kernels = runtimeKernels();
  private readonly arena: Arena;
  private readonly count: number;
  private readonly table: number;
  private readonly words: number;
  private readonly lever: number;
  private readonly latent: number;
  /** The kernels' Outline for each body of a pass. */
  private readonly outlines: number;
  /** Takes deformed vertices, or weights. */
  private readonly out: number;
  private readonly weightCount: number;
  private readonly size: number;
  /** Where the vertices, and then the extremes, of each body that waits for a pass go. */
  private readonly targets: (Float32Array | undefined)[];
  private waiting = 0;
  private readonly views: Float32Array[] = [];

  constructor(
    modes: Modes,
    private readonly mesh: RestMesh,
  ) {
    const { kernels } = this;
    const { trained, bounds } = modes.asset.info;
    this.count = mesh.positions.length / 3;
    if (this.count > MAX_VERTICES)
      throw new DeformableError(
        "mesh-invalid",
        `The mesh has ${this.count} vertices, and the limit is ${MAX_VERTICES}.`,
      );
    const reaches = trained.max.map((max, k) => Math.max(max, -trained.min[k]));
    const least = 1e-3 * Math.max(...reaches) || 1;
    const ranges = new Float32Array(roundUp(modes.size, 8)).map((_, k) => Math.max(reaches[k] ?? 0, least));
    const patches = tabulate(modes, mesh, ranges, sizeOf(bounds));

    const arena = (this.arena = new Arena(kernels));
    this.lever = LEVER * sizeOf(bounds);
    this.words = patches.reduce((sum, { length }) => sum + length, BLEND_TABLE.words + ranges.length);
    this.table = arena.allocate(this.words + 3 * this.count);
    kernels.ints[this.table / 4 + BLEND_TABLE.size] = ranges.length;
    kernels.ints[this.table / 4 + BLEND_TABLE.vertexCount] = this.count;
    kernels.ints[this.table / 4 + BLEND_TABLE.patchCount] = patches.length;
    kernels.floats[this.table / 4 + BLEND_TABLE.lever] = this.lever;
    kernels.write(
      this.table + 4 * BLEND_TABLE.words,
      ranges.map((range) => 1 / range),
    );
    let at = this.table / 4 + BLEND_TABLE.words + ranges.length;
    for (const patch of patches) kernels.ints.set(patch, (at += patch.length) - patch.length);
    const atOnce = Math.min(Math.ceil(CACHED_VERTICES / this.count), MOST_AT_ONCE);
    this.size = ranges.length;
    this.targets = new Array(2 * atOnce).fill(undefined);
    this.latent = arena.allocate(atOnce * ranges.length);
    this.outlines = arena.allocate(atOnce * OUTLINE.words);
    this.out = arena.allocate(Math.max(9 * this.count * atOnce, patches.length * ranges.length));
    this.weightCount = kernels.call.locateVertices(this.table, this.table + 4 * this.words);
  }

  /**
   * Fills `out` with all positions, all normals and any tangents, and `extremes` with the least and the greatest x, y and
   * z, by the next `finish` at the latest.
   */
  blendSoon(latent: Float32Array, out: Float32Array, extremes = passing, coarseness = 1): void {
    this.begin(this.waiting, latent, coarseness);
    this.targets[2 * this.waiting] = out;
    this.targets[2 * this.waiting + 1] = extremes;
    if (2 * ++this.waiting === this.targets.length) this.finish();
  }

  finish(): void {
    const { kernels, targets, waiting } = this;
    if (waiting === 0) return;
    this.waiting = 0;
    kernels.call.blendVertices(
      this.table,
      this.latent,
      this.outlines,
      waiting,
      Boolean(this.mesh.tangents),
      this.out,
    );
    for (let i = 0; i < waiting; i++) {
      const out = targets[2 * i] as Float32Array;
      out.set(this.viewOf(i, out.length));
      this.readExtremes(i, targets[2 * i + 1] as Float32Array);
    }
    targets.fill(undefined);
  }

  /** All that those who hold a copy of the table need, which is no more for a dense mesh than for a coarse one. */
  weigh(latent: Float32Array): { weights: Float32Array; bounds: Bounds } {
    const { kernels } = this;
    this.finish();
    this.begin(0, latent, 1);
    kernels.call.weighPatches(this.table, this.latent, this.outlines, this.out);
    this.readExtremes(0, passing);
    return {
      weights: kernels.floats.slice(this.out >>> 2, (this.out >>> 2) + this.weightCount),
      bounds: { min: pointAt(passing, 0), max: pointAt(passing, 1) },
    };
  }

  copyTable(): BlendTable {
    const { table, words, lever, weightCount } = this;
    const copy = this.kernels.ints.slice(table / 4, table / 4 + words + 3 * this.count);
    return { words: copy, slots: words, lever, weightCount };
  }

  dispose(): void {
    this.arena.dispose();
  }

  /** Sets up body number `index` of a pass. */
  private begin(index: number, latent: Float32Array, coarseness: number): void {
    const { floats } = this.kernels;
    const at = (this.outlines >>> 2) + index * OUTLINE.words;
    floats.set(latent, (this.latent >>> 2) + this.size * index);
    for (let i = 0; i < OUTLINE.coarseness; i++) floats[at + i] = i < OUTLINE.highX ? Infinity : -Infinity;
    floats[at + OUTLINE.coarseness] = coarseness;
  }

  private readExtremes(index: number, out: Float32Array): void {
    const { floats } = this.kernels;
    for (let i = 0, at = (this.outlines >>> 2) + index * OUTLINE.words; i < 6; i++, at += 4) {
      const sign = i < 3 ? 1 : -1;
      out[i] =
        sign *
        Math.min(sign * floats[at], sign * floats[at + 1], sign * floats[at + 2], sign * floats[at + 3]);
    }
  }

  /** A view is an object, so each is kept until the kernels' memory grows, which empties it. */
  private viewOf(index: number, length: number): Float32Array {
    if (!this.views[index]?.length)
      this.views[index] = this.kernels.view(this.out + 4 * length * index, length);
    return this.views[index];
  }
}
