import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { ProximityCastResult } from "@babylonjs/core/Physics/proximityCastResult.js";
import { expect, test } from "vitest";
import { extentOf, positionOf, SIDE, vector } from "../physics/stage.js";
import { open } from "./fixtures.js";
import { KINDS, PLACEMENTS } from "./shape-kinds.js";

const SIZES = [0.005, 0.02, 0.1, 1, 50];
/** Havok rounds the edges of these kinds off with this radius, and we keep them sharp. */
const SHARP = ["cylinder", "cube", "bar", "plate"];
const ROUNDING = 0.015;
const [TWIN, CHUTE, TARGET, SOFT] = [1, 2, 4, 8];
/** The height from which the two fall, and one that only a body that nothing stops gets to. */
const [START, THROUGH] = [0.04, -0.25];

/**
 * A stiff soft cube and a rigid ball that ignore each other, in a slippery chute that keeps them over one point. The
 * twin is a ball because Havok holds a box centimetres above a turned box that is thinner than 3 cm.
 */
async function openChute() {
  const stage = open();
  for (const [x, z] of [
    [1, 0],
    [-1, 0],
    [0, 1],
    [0, -1],
  ]) {
    // prettier-ignore
    const wall = stage.box(vector(x ? 0.2 : 1, 8, z ? 0.2 : 1), vector(x, 0, z).scale(SIDE / 2 + 0.101), { friction: 0 });
    wall.shape.filterMembershipMask = CHUTE;
  }
  const soft = await stage.soft(vector(), {
    stiffness: 100,
    damping: 20,
    membershipMask: SOFT,
    collideMask: ~TWIN,
  });

  /** Puts the top of a shape at the origin, drops both on it, and gives the lowest that they get after landing. */
  async function drop(shape, rotation, change) {
    const target = stage.rigid(shape, vector(), { rotation, friction: 0 });
    const top = new ProximityCastResult();
    for (let round = 0; round < 10; round++) {
      const position = (round > 0 ? top.hitPoint : vector(0.2, 0, -0.3)).add(vector(0, 400));
      const collisionFilter = { collideWith: TARGET };
      stage.plugin.pointProximity(
        { position, maxDistance: 500, shouldHitTriggers: false, collisionFilter },
        top,
      );
    }
    target.transformNode.dispose();
    change?.();
    const placed = stage.rigid(shape, top.hitPoint.negate(), { rotation, friction: 0 });
    const twin = stage.ball(SIDE / 2, vector(0, START + SIDE / 2), { mass: soft.mass });
    twin.shape.filterMembershipMask = TWIN;
    soft.reset();
    soft.teleport(vector(0, START + SIDE / 2), Quaternion.Identity());
    await stage.play(0.25);
    const middles = await stage.play(0.2, () => extentOf(soft).reduce((low, high) => (low + high) / 2));
    const ends = { soft: Math.min(...middles) - SIDE / 2, rigid: positionOf(twin).y - SIDE / 2 };
    for (const body of [placed, twin]) body.transformNode.dispose();
    return ends;
  }
  return { scene: stage.scene, drop };
}

test.for(Object.keys(KINDS))(
  "a soft body and its rigid twin stop alike on a %s",
  async (kind, { annotate }) => {
    const { scene, drop } = await openChute();
    let widest = 0;
    for (const [name, place] of Object.entries(PLACEMENTS)) {
      // Havok's own bodies go through a height field that a container shrinks.
      if (kind === "height field" && name === "shrunk") continue;
      for (const size of SIZES) {
        const { soft, rigid } = await drop(...place(KINDS[kind], scene, size));
        const label = `${name}, ${size} m: soft at ${soft}, rigid at ${rigid}`;
        expect.soft(Math.abs(rigid), label).toBeLessThan(0.005);
        const isOnEdge = SHARP.includes(kind) && !["plain", "shrunk"].includes(name);
        expect
          .soft(Math.abs(soft - rigid), label)
          .toBeLessThan(isOnEdge || kind === "hull" ? ROUNDING : 0.002);
        widest = Math.max(widest, Math.abs(soft - rigid));
      }
    }
    await annotate(`at most ${(1000 * widest).toFixed(1)} mm apart`);
  },
);

test.for(Object.keys(KINDS))("both go through a %s that is a trigger or is filtered out", async (kind) => {
  const { scene, drop } = await openChute();
  for (const place of [PLACEMENTS.plain, PLACEMENTS.nested]) {
    for (const setting of [{ isTrigger: true }, { filterCollideMask: 0 }]) {
      // Havok's own step never ends once a body meets a height field that is a trigger.
      if (kind === "height field" && setting.isTrigger) continue;
      let leaf;
      const [shape] = place((...size) => (leaf = KINDS[kind](...size)), scene, 0.2);
      const { soft, rigid } = await drop(shape, undefined, () => Object.assign(leaf, setting));
      const label = `${place.name}, ${JSON.stringify(setting)}: soft at ${soft}, rigid at ${rigid}`;
      expect.soft([soft < THROUGH, rigid < THROUGH], label).toEqual([true, true]);
    }
  }
});

test("a container's own trigger setting and masks count for both alike", async () => {
  const { scene, drop } = await openChute();
  for (const place of [PLACEMENTS["stretched alone"], PLACEMENTS.nested]) {
    for (const setting of [{ isTrigger: true }, { filterCollideMask: 0 }]) {
      const [shape] = place(KINDS.sphere, scene, 0.2);
      const { soft, rigid } = await drop(shape, undefined, () => Object.assign(shape, setting));
      expect.soft(soft < THROUGH, `${place.name}, ${JSON.stringify(setting)}`).toBe(rigid < THROUGH);
    }
  }
});
