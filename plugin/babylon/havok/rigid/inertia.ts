import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { MassProperties } from "@babylonjs/havok";
import type { Six } from "./ledger.js";

const [matrix, turn] = [new Matrix(), new Quaternion()];

/** A rigid body's distribution of mass. */
export class Inertia {
  /** Zero unless the body is dynamic. */
  inverseMass = 0;
  readonly localCenter = new Vector3();
  private readonly principalAxes = new Quaternion();
  private readonly inverseMoments = [0, 0, 0];

  set([center, mass, moments, axes]: MassProperties, isDynamic: boolean): void {
    this.localCenter.fromArray(center);
    this.principalAxes.fromArray(axes);
    this.inverseMass = isDynamic && mass > 0 ? 1 / mass : 0;
    // Havok's moments are per unit mass, and one of zero locks its axis.
    moments.forEach((moment, i) => (this.inverseMoments[i] = moment > 0 ? this.inverseMass / moment : 0));
  }

  /** From a change of velocity to the impulse that makes it, or with `byInverse` back. */
  multiply(rotation: Quaternion, values: Six, byInverse: boolean, result: Six): Six {
    const { m } = rotation.multiplyToRef(this.principalAxes, turn).toRotationMatrix(matrix);
    for (let i = 0; i < 6; i++) result[i] = i < 3 ? values[i] * factor(this.inverseMass, byInverse) : 0;
    for (let k = 0; k < 3; k++) {
      const along = m[4 * k] * values[3] + m[4 * k + 1] * values[4] + m[4 * k + 2] * values[5];
      for (let i = 0; i < 3; i++)
        result[3 + i] += m[4 * k + i] * along * factor(this.inverseMoments[k], byInverse);
    }
    return result;
  }

  /** Writes the nine numbers of the inverse inertia in the world. */
  writeInverse(rotation: Quaternion, out: number[]): void {
    const { m } = rotation.multiplyToRef(this.principalAxes, turn).toRotationMatrix(matrix);
    for (let i = 0; i < 9; i++) {
      out[i] = 0;
      for (let k = 0; k < 3; k++)
        out[i] += m[4 * k + (i % 3)] * m[4 * k + Math.floor(i / 3)] * this.inverseMoments[k];
    }
  }
}

const factor = (inverse: number, byInverse: boolean): number =>
  byInverse || inverse === 0 ? inverse : 1 / inverse;
