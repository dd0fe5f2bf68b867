/** Initial conditions: the latent state that fits given fields best, and the remainder that makes the start exact. */
import { interpolate } from "../asset/distance-grid.js";
import type { AssetData } from "../asset/types.js";
import { type Decoder, type DecoderKernels, KINEMATICS_FLOATS } from "../decoder/decoder.js";
import { kinematicsAt, queryKinematics } from "../decoder/query.js";
import { WasmProjection } from "../decoder/projection.js";
import { padPoints, selectPoints } from "../math/points.js";
import { range } from "../math/random.js";
import { spreadPoints } from "../math/strata.js";
import { add, pointAt, scale, subtract, unit, vec3, type Vec3 } from "../math/vec3.js";
import { Arena } from "../wasm/memory.js";
import type { StartFields } from "../protocol/queries.js";

const FIT_POINTS = 1000;
const GAUSS_NEWTON_STEPS = 12;
const FADE_SECONDS = 0.2;
/** The seconds over which the rate of F is taken as a difference. */
const INSTANT = 1e-3;

function fieldAt({ lattice, components }: StartFields, field: 0 | 1, point: Vec3): Vec3 {
  const grid = { ...lattice, distances: components[0] };
  return vec3((axis) => interpolate(grid, components[3 * field + axis], point));
}

/** The least-squares q, by Gauss-Newton from rest, and then the least-squares q̇ there. */
async function fit(
  decoder: Decoder,
  size: number,
  fields: StartFields,
  points: Vec3[],
): Promise<Float32Array> {
  const { kernels } = decoder;
  const arena = new Arena(kernels);
  try {
    const upload = (vectors: Vec3[]): number => arena.copy(padPoints(vectors.flat(), 1));
    const projection = new WasmProjection(arena, decoder, size);
    const [state, material] = [arena.allocate(2 * size), upload(points)];
    const targets = upload(points.map((point) => add(point, fieldAt(fields, 0, point))));
    await projection.fitPosition(material, targets, points.length, state, GAUSS_NEWTON_STEPS);
    await projection.linearize(state, material, points.length);
    const velocities = upload(points.map((point) => fieldAt(fields, 1, point)));
    projection.fitVelocity(velocities, points.length, state + 4 * size);
    return kernels.view(state, 2 * size).slice();
  } finally {
    arena.dispose();
  }
}

/**
 * The decoder g plus what it misses of the initial conditions: g(X; q) + α(t) a(X) + f(t) b(X), where a and b are
 * the missed displacement and velocity. α(0) = f′(0) = 1 and α′(0) = f(0) = 0, so the start is exact. Both fade to
 * nothing. The dynamics see g alone: a and b are orthogonal to all that q can do.
 */
export class ExactStart implements Decoder {
  seconds = 0;
  /** a and then b at each vertex. */
  private atVertices?: number[];

  private constructor(
    private readonly decoder: Decoder,
    private readonly fields: StartFields,
    /** The fitted q and q̇. */
    readonly state: Float32Array,
  ) {}

  /** `misfits` are the sizes of a and b, over those of the fields. */
  static async create(
    { info, points: all }: AssetData,
    decoder: Decoder,
    fields: StartFields,
  ): Promise<{ start: ExactStart; misfits: number[] }> {
    const packed = selectPoints(all, spreadPoints(all, range(all.length / 3), FIT_POINTS));
    const points = range(packed.length / 3).map((i) => pointAt(packed, i));
    const start = new ExactStart(decoder, fields, await fit(decoder, info.latentSize, fields, points));
    const missed = await start.missedAt(packed);
    const misfits = ([0, 1] as const).map((field) => {
      const size = Math.hypot(...points.flatMap((point) => fieldAt(fields, field, point)));
      return size && Math.hypot(...missed.filter((_, i) => Math.floor(i / 3) % 2 === field)) / size;
    });
    return { start, misfits };
  }

  get kernels(): DecoderKernels {
    return this.decoder.kernels;
  }

  get hasFaded(): boolean {
    return this.seconds >= FADE_SECONDS;
  }

  /** α, f and their rates: two of the cubic Hermite basis. */
  private get weights(): number[] {
    const s = Math.min(1, this.seconds / FADE_SECONDS);
    const [alpha, f] = [(1 - s) ** 2 * (1 + 2 * s), FADE_SECONDS * s * (1 - s) ** 2];
    return [alpha, f, (6 * s * (s - 1)) / FADE_SECONDS, (1 - s) * (1 - 3 * s)];
  }

  /** Adds the remainder to a mesh's deformed positions. */
  async addTo(vertices: Float32Array, rest: Float32Array): Promise<void> {
    const missed = (this.atVertices ??= await this.missedAt(rest));
    const [alpha, f] = this.weights;
    for (let i = 0; i < rest.length; i++) {
      const at = 2 * i - (i % 3);
      vertices[i] += alpha * missed[at] + f * missed[at + 3];
    }
  }

  async kinematics(state: number, address: number, count: number, out: number): Promise<void> {
    const { decoder, fields, kernels } = this;
    const points = range(count).map((i) => kernels.vector(address + 16 * i));
    const size = this.state.length / 2;
    const later = this.state.map((value, k) => (k < size ? value + INSTANT * this.state[size + k] : value));
    const first = await queryKinematics(decoder, this.state, points.flat());
    const second = await queryKinematics(decoder, later, points.flat());
    await decoder.kinematics(state, address, count, out);

    const [alpha, f, alphaRate, fRate] = this.weights;
    const step = fields.lattice.spacing / 2;
    const sums = kernels.view(out, count * KINEMATICS_FLOATS);
    points.forEach((point, i) => {
      const [fitted, moved] = [kinematicsAt(first, i), kinematicsAt(second, i)];
      const [a, b] = this.missed(point, fitted);
      const columns = range(3).map((axis) => {
        const [ahead, behind] = [step, -step].map((by) => add(point, scale(unit(axis), by)));
        const slope = (field: 0 | 1): Vec3 =>
          scale(subtract(fieldAt(fields, field, ahead), fieldAt(fields, field, behind)), 0.5 / step);
        const column = pointAt(fitted.map, axis);
        const rate = scale(subtract(pointAt(moved.map, axis), column), 1 / INSTANT);
        const [ofA, ofB] = [subtract(add(unit(axis), slope(0)), column), subtract(slope(1), rate)];
        return add(scale(ofA, alpha), scale(ofB, f));
      });
      const parts = [
        add(scale(a, alpha), scale(b, f)),
        ...columns,
        add(scale(a, alphaRate), scale(b, fRate)),
      ];
      padPoints(parts.flat()).forEach((value, j) => (sums[i * KINEMATICS_FLOATS + j] += value));
    });
  }

  jacobians(...args: Parameters<Decoder["jacobians"]>): void | Promise<void> {
    return this.decoder.jacobians(...args);
  }

  private missed(point: Vec3, { position, velocity }: { position: Vec3; velocity: Vec3 }): Vec3[] {
    const target = add(point, fieldAt(this.fields, 0, point));
    return [subtract(target, position), subtract(fieldAt(this.fields, 1, point), velocity)];
  }

  private async missedAt(points: Float32Array): Promise<number[]> {
    const fitted = await queryKinematics(this.decoder, this.state, points);
    return range(points.length / 3).flatMap((i) =>
      this.missed(pointAt(points, i), kinematicsAt(fitted, i)).flat(),
    );
  }
}
