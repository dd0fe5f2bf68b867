// Resting, sticking and sliding. Sleep is off, or it would hide creep and jitter.
import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { GRAVITY, positionOf, SIDE, vector } from "../stage.js";
import { roughness, wander } from "./measures.js";

/** Lets the bodies settle, then watches them. Lengths are in the soft cube's side. */
export async function watchRest(stage, bodies, settling, seconds) {
  await stage.play(settling);
  const frames = await stage.play(seconds, () => bodies.map(positionOf));
  const paths = bodies.map((_, i) => frames.map((frame) => frame[i]));
  return {
    heights: paths.map((path) => path.at(-1).y / SIDE),
    creep: Math.max(...paths.map(wander)) / SIDE,
    jitter: Math.max(...paths.map(roughness)) / SIDE,
  };
}

export function checkRest({ creep, jitter }, expect) {
  expect(creep).toBeLessThan(0.005);
  expect(jitter).toBeLessThan(0.0002);
}

const box = {
  async play(open) {
    const stage = open();
    stage.floor();
    const body = await stage.soft(vector(0, SIDE / 2, 0), { allowSleep: false });
    const crate = stage.box(vector(0.2, 0.2, 0.2), vector(0.02, SIDE + 0.15, -0.01), { mass: 20 });
    const rest = await watchRest(stage, [crate, body], 8, 30);
    return { ...rest, speed: crate.getLinearVelocity().length() };
  },
  check(result, expect) {
    checkRest(result, expect);
    // The box's weight and the body's own press the top down by at least m g / (E · side), which is 4.8% of the side.
    const sunk = 1 + 0.1 / SIDE - result.heights[0];
    expect(sunk).toBeGreaterThan(0.04);
    expect(sunk).toBeLessThan(0.08);
    expect(result.speed).toBeLessThan(0.005);
  },
};

const stack = {
  async play(open) {
    const stage = open();
    stage.floor();
    const bodies = [];
    for (const level of [0, 1, 2]) {
      const rotation = Quaternion.FromEulerAngles(0, 0.3 * level, 0);
      // As baked, a column of three is past its buckling height, (7.84 E I / ρ g A)^⅓ = 0.74 m.
      const options = { allowSleep: false, stiffness: 5, rotation };
      bodies.push(await stage.soft(vector(0.01 * level, (level + 0.5) * (SIDE + 0.005), 0), options));
    }
    return watchRest(stage, bodies, 8, 30);
  },
  check(result, expect) {
    checkRest(result, expect);
    result.heights.forEach((height, level) => expect(Math.abs(height - level - 0.5)).toBeLessThan(0.06));
  },
};

const ANGLE = (20 * Math.PI) / 180;

const slope = {
  async play(open) {
    const runs = [];
    for (const [own, ground] of [
      [0.45, 1],
      [0.3, 1],
      [1, 0.1],
      [0, 1],
    ]) {
      // prettier-ignore
      const stage = open();
      const rotation = Quaternion.FromEulerAngles(0, 0, -ANGLE);
      const onSlope = (height) => vector(0, height, 0).applyRotationQuaternion(rotation);
      stage.box(vector(80, 1, 4), onSlope(-0.5), { rotation, friction: ground });
      const options = {
        allowSleep: false,
        friction: own,
        rotation: rotation.clone(),
        stiffness: 2,
        damping: 6,
      };
      const body = await stage.soft(onSlope(SIDE / 2), options);
      const places = [];
      for (let second = 0; second < 4; second++) {
        await stage.play(1);
        places.push(positionOf(body).x / Math.cos(ANGLE));
      }
      const acceleration = places[3] - 2 * places[2] + places[1];
      runs.push({ friction: Math.min(own, ground), acceleration, travel: places[3] - places[1] });
    }
    return runs;
  },
  check(runs, expect) {
    for (const { friction, acceleration, travel } of runs) {
      const expected = GRAVITY * (Math.sin(ANGLE) - friction * Math.cos(ANGLE));
      if (expected < 0) expect(Math.abs(travel)).toBeLessThan(0.002 * SIDE);
      else expect(Math.abs(acceleration / expected - 1)).toBeLessThan(0.05);
    }
  },
};

export default {
  "a box rests on a soft body for 30 s": box,
  "three soft bodies rest in a stack for 30 s": stack,
  "on a slope a body sticks or slides as its friction says": slope,
};
