import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { coarseFootprint, type Share } from "../../../asset/footprint.js";
import { pointAt } from "../../../math/vec3.js";
import { newHoldId } from "../../interaction/hold-ids.js";
import type { Proxy } from "../proxy/proxy.js";

/** In N: what a person can push with. It stands in for a `characterStrength` that has been left without a limit. */
const HUMAN_STRENGTH = 600;
const UNLIMITED = 1e30;

/** A push closes a gap in speed in about this time. It must be well above the three frames that the answer takes. */
const RESPONSE_SECONDS = 0.1;

interface Push {
  id: number;
  vertex?: number;
  parts: Share[];
  /** In N: the part that has built up to meet friction. */
  steady: number;
  isRenewed: boolean;
}

/** The forces of a character on the soft bodies that it walks into. Each is a proportional-integral control of speed. */
export class Pushes {
  private readonly pushes = new Map<Proxy, Push>();

  /** Has the character go at `speed` in a level `direction` against a point of a body, for `seconds`. */
  push(
    proxy: Proxy,
    point: Vector3,
    direction: Vector3,
    speed: number,
    seconds: number,
    strength: number,
  ): void {
    const { body, surface } = proxy;
    const push = this.pushes.get(proxy) ?? { id: newHoldId(), parts: [], steady: 0, isRenewed: false };
    if (push.isRenewed) return;
    this.pushes.set(proxy, push);
    push.isRenewed = true;
    const vertex = surface.nearestTo(point.asArray());
    if (vertex !== push.vertex) push.parts = coarseFootprint(body.asset.data, pointAt(surface.rest, vertex));
    push.vertex = vertex;

    const limit = strength < UNLIMITED ? strength : HUMAN_STRENGTH;
    const clamp = (force: number): number => Math.max(0, Math.min(force, limit));
    const catchUp =
      (body.owner.behavior.mass * (speed - body.linearVelocity.dot(direction))) / RESPONSE_SECONDS;
    if (body.placement.free) push.steady = clamp(push.steady + (catchUp * seconds) / (4 * RESPONSE_SECONDS));
    const force = direction.scale(clamp(push.steady + catchUp)).asArray();
    body.send({ type: "traction", id: push.id, parts: push.parts, force });
  }

  /** Ends the pushes that have not been made again since the last call. */
  releaseOld(): void {
    this.pushes.forEach((push, proxy) => {
      if (!push.isRenewed) {
        proxy.body.send({ type: "release", id: push.id });
        this.pushes.delete(proxy);
      }
      push.isRenewed = false;
    });
  }

  releaseAll(): void {
    this.pushes.forEach(({ id }, { body }) => body.send({ type: "release", id }));
    this.pushes.clear();
  }
}
