/**
 * Havok slows whatever moves slowly by up to 5 mm/s in a step, to help it fall asleep. A body that soft ones carry
 * would creep if it were thrown up in each step just enough to fall back, and would tremble if it lost small velocities
 * that the contact solve counts on. So it takes such a step without gravity, and gets back what the drag took.
 */
import type { HP_BodyId, Vector3 } from "@babylonjs/havok";
import type { Havok } from "../plugin.js";

/** In m/s and rad/s: the speeds below which the drag matters, and the most that it takes. */
const [SLOW, SLOW_TURN] = [0.02, 0.1];
const [DRAG, DRAG_TURN] = [0.006, 0.05];

const isWithin = (a: Vector3, b: Vector3, limit: number): boolean =>
  (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2 < limit ** 2;
const STILL: Vector3 = [0, 0, 0];

export class Carrying {
  private linear?: Vector3;
  private angular = STILL;

  constructor(private readonly havok: Havok) {}

  beforeStep(id: HP_BodyId): void {
    const { havok } = this;
    havok.HP_Body_SetGravityFactor(id, 0);
    this.linear = havok.HP_Body_GetLinearVelocity(id)[1];
    this.angular = havok.HP_Body_GetAngularVelocity(id)[1];
  }

  afterStep(id: HP_BodyId, gravityFactor: number): void {
    const { havok, linear, angular } = this;
    if (!linear) return;
    this.linear = undefined;
    // A collision observer may have set another factor.
    if (havok.HP_Body_GetGravityFactor(id)[1] === 0) havok.HP_Body_SetGravityFactor(id, gravityFactor);
    if (isWithin(linear, STILL, SLOW) && isWithin(linear, havok.HP_Body_GetLinearVelocity(id)[1], DRAG))
      havok.HP_Body_SetLinearVelocity(id, linear);
    if (
      isWithin(angular, STILL, SLOW_TURN) &&
      isWithin(angular, havok.HP_Body_GetAngularVelocity(id)[1], DRAG_TURN)
    )
      havok.HP_Body_SetAngularVelocity(id, angular);
  }
}
