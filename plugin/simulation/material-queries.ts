import type { Decoder } from "../decoder/decoder.js";
import { invertMap } from "../decoder/inverse.js";
import { kinematicsAt, queryKinematics } from "../decoder/query.js";
import { type Affine, compose, invert, rigidField, transformPoint, transformVector } from "../math/affine.js";
import { range } from "../math/random.js";
import { add, pointAt, subtract, type Vec3 } from "../math/vec3.js";
import type { Body } from "../solver/body.js";
import type { BodyInput, BodyOutput } from "../protocol/frames.js";
import type { Query } from "../protocol/queries.js";
import { findSolverPoints } from "./solver-points.js";
import { ExactStart } from "./start.js";

/** Answers for one body's material, at any point of it, whichever solver and backend move it. */
export class MaterialQueries {
  private start?: ExactStart;
  private misfits: number[] = [];

  /** `rest` is the mesh's positions. */
  constructor(
    private readonly body: Body,
    private readonly decoder: () => Promise<Decoder>,
    private readonly rest: Float32Array,
  ) {}

  /** Whether this frame has work here. */
  isNeeded(input: BodyInput): boolean {
    return Boolean(this.start ?? input.query ?? input.wantsPoints);
  }

  /** After the frame's commands, and before its `seconds` pass. */
  async begin({ commands, query }: BodyInput, seconds: number): Promise<void> {
    const { body } = this;
    if (this.start?.hasFaded || commands.some(({ type }) => type === "reset" || type === "restore"))
      this.start = undefined;
    if (query?.type === "start") {
      const { start, misfits } = await ExactStart.create(body.asset, await this.decoder(), query.fields);
      [this.start, this.misfits] = [start, misfits];
      body.wake();
      body.setLatent(start.state);
    }
    if (this.start) this.start.seconds += seconds;
  }

  /** Adds to the body's reply. */
  async finish(input: BodyInput, output: BodyOutput): Promise<void> {
    const { body, start } = this;
    const decoder = await this.decoder();
    const state = Float32Array.of(...output.latent, ...body.latentRate);
    if (output.vertices && start) {
      await start.addTo(output.vertices, this.rest);
      output.extremes = undefined;
    }
    if (input.wantsPoints) output.points = await findSolverPoints(body, decoder, state);
    if (!input.query) return;
    // A node that has moved since the last step has not reached its pinned body yet.
    const transform = body.free ? output.transform : input.anchor;
    const carried = body.free ? rigidVelocity(output, body.asset.info.centerOfMass) : body.anchor.velocity;
    output.answer = await this.answer(input.query, start ?? decoder, state, transform, carried);
  }

  /** `carried` is the world velocity of a point that stands still in asset space. */
  private async answer(
    query: Query,
    decoder: Decoder,
    state: Float32Array,
    transform: Affine,
    carried: Affine,
  ): Promise<number[]> {
    if (query.type === "start") return this.misfits;
    const indices = range(query.points.length / 3);
    if (query.type === "inverse") {
      const toAsset = invert(transform);
      const targets = indices.map((i) => transformPoint(toAsset, pointAt(query.points, i)));
      const found = await invertMap(this.body.asset, decoder, state, targets);
      return found.flatMap((point) => point ?? [NaN, NaN, NaN]);
    }
    const decoded = await queryKinematics(decoder, state, query.points);
    return indices.flatMap((i) => {
      const { map, position, velocity } = kinematicsAt(decoded, i);
      const inWorld = add(transformPoint(carried, position), transformVector(transform, velocity));
      return [...compose(transform, map), ...inWorld];
    });
  }
}

function rigidVelocity({ transform, linearVelocity, angularVelocity }: BodyOutput, center: Vec3): Affine {
  const fromCenter = subtract([0, 0, 0], transformVector(transform, center));
  return compose(rigidField(linearVelocity, angularVelocity), [...transform.slice(0, 9), ...fromCenter]);
}
