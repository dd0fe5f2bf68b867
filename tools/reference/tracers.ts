import { footprint } from "../../plugin/asset/footprint.js";
import { range } from "../../plugin/math/random.js";
import { pointAt, subtract, type Vec3 } from "../../plugin/math/vec3.js";
import { PARTICLE } from "../generated/layouts.js";
import type { ParticleBody } from "../../plugin/builder/body/particle-body.js";

interface Tie {
  index: number;
  share: number;
  /** From the particle to the point, at rest. */
  offset: Vec3;
}

/** A point is tied to the particles within about this many cells. */
const REACH = 0.75;

/** Material points that need not be particles. Each particle nearby carries them by its deformation gradient. */
export class Tracers {
  private readonly ties: Tie[][];

  /** Without `points`, the tracers are the particles themselves. */
  constructor({ positions, grid }: ParticleBody, points?: Float32Array) {
    this.ties = range((points ?? positions).length / 3).map((i) => {
      if (!points) return [{ index: i, share: 1, offset: [0, 0, 0] }];
      const point = pointAt(points, i);
      return footprint(positions, point, REACH * grid.cellSize).map((tie) => ({
        ...tie,
        offset: subtract(point, pointAt(positions, tie.index)),
      }));
    });
  }

  locate(particles: Float32Array): Float32Array {
    const located = new Float32Array(3 * this.ties.length);
    this.ties.forEach((ties, i) => {
      for (let axis = 0; axis < 3; axis++) {
        let sum = 0;
        for (const { index, share, offset } of ties) {
          const at = index * PARTICLE.words + axis;
          let position = particles[at + PARTICLE.position];
          for (let j = 0; j < 3; j++) position += particles[at + PARTICLE.gradientX + 4 * j] * offset[j];
          sum += share * position;
        }
        located[3 * i + axis] = sum;
      }
    });
    return located;
  }
}
