// Falling, flying and being hit.
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { extentOf, positionOf, SIDE, vector } from "../stage.js";
import { heightOf, last, marker } from "./measures.js";

const DROP_HEIGHT = 2 * SIDE;

const drop = {
  async play(open) {
    const stage = open();
    stage.floor();
    const body = await stage.soft(vector(0, DROP_HEIGHT + SIDE / 2, 0));
    const events = [];
    body.onSleepObservable.add(() => events.push(stage.time));
    // The middles of the cells of the top and the bottom twelfth.
    const layers = Array.from({ length: 2 * 64 }, (_, i) =>
      vector(((i % 8) - 3.5) / 8, i < 64 ? 11 / 24 : -11 / 24, (((i >> 3) % 8) - 3.5) / 8).scale(SIDE),
    );
    const rest = layers.map(({ y }) => y);
    const [extents, heights] = [[], []];
    while (stage.time < 1) {
      await stage.frame();
      extents.push(extentOf(body));
      const moved = await body.getKinematicsAsync(layers);
      heights.push(
        heightOf(
          rest,
          moved.map(({ position }) => position.y),
        ),
      );
    }
    await stage.play(7);
    const landing = heights.indexOf(Math.min(...heights));
    return {
      squash: 1 - heights[landing] / heights[0],
      bounce: Math.max(...extents.slice(landing).map(([low]) => low)) / SIDE,
      deepest: -Math.min(...extents.map(([low]) => low)) / SIDE,
      inFloor: -extentOf(body)[0] / SIDE,
      sleeps: events,
      isSleeping: body.isSleeping,
    };
  },
  check({ squash, bounce, deepest, inFloor, sleeps, isSleeping }, expect, { fullOrderSquash }) {
    expect(squash).toBeGreaterThan(0.1);
    expect(Math.abs(squash / fullOrderSquash(DROP_HEIGHT) - 1)).toBeLessThan(0.25);
    expect(bounce).toBeGreaterThan(0.2);
    expect(bounce).toBeLessThan(DROP_HEIGHT / SIDE);
    expect(deepest).toBeLessThan(0.05);
    expect(Math.abs(inFloor)).toBeLessThan(0.02);
    expect([sleeps.length, isSleeping]).toEqual([1, true]);
  },
};

/** Per unit mass, from the node's matrices a frame apart and the body's distribution of mass. */
function momentaOf(before, after, seconds, { secondMoment, centerOfMass }) {
  const axis = ({ m }, i) => Vector3.FromArray(m, 4 * i);
  const angular = vector();
  secondMoment.forEach((moment, entry) => {
    const turning = axis(before, entry % 3).cross(axis(after, Math.floor(entry / 3)));
    angular.addInPlace(turning.scale(moment / seconds));
  });
  const center = (matrix) => Vector3.TransformCoordinates(Vector3.FromArray(centerOfMass), matrix);
  return {
    linear: center(after)
      .subtract(center(before))
      .scale(1 / seconds),
    angular,
  };
}

const flight = {
  async play(open) {
    const stage = open({ gravity: 0 });
    const body = await stage.soft(vector());
    const node = body.attachedNode;
    // Three different moments of inertia make it tumble.
    node.scaling.set(1, 1.6, 0.7);
    body.setLinearVelocity(vector(1, 0.5, -0.3));
    body.setAngularVelocity(vector(3, 1, 2));
    body.poke({ point: vector(-0.15, 0.1, 0), impulse: vector(body.typicalImpulse / 2, 0, 0) });
    await stage.play(0.25);
    const spins = [];
    const poses = await stage.play(5, () => {
      spins.push(body.getAngularVelocity());
      return node.computeWorldMatrix(true).clone();
    });
    const momenta = poses.slice(1).map((pose, i) => momentaOf(poses[i], pose, 1 / 60, body.asset.info));
    const drift = (values) =>
      Math.max(...values.map((value) => Vector3.Distance(value, values[0]))) / values[0].length();
    const expected = vector(1 + body.typicalImpulse / 2 / body.mass, 0.5, -0.3);
    return {
      linear: drift([expected, ...momenta.map(({ linear }) => linear)]),
      angular: drift(momenta.map(({ angular }) => angular)),
      tumble: drift(spins),
    };
  },
  check({ linear, angular, tumble }, expect) {
    expect(linear).toBeLessThan(0.001);
    expect(angular).toBeLessThan(0.02);
    expect(tumble).toBeGreaterThan(0.2);
  },
};

/** A ball of `ratio` times a floating body's mass hits it at 3 m/s. Speeds are in that, and masses in the body's. */
export async function hitFloatingBody(stage, ratio) {
  const body = await stage.soft(vector());
  const ball = stage.ball(0.08, vector(-0.8, 0.01, 0), { mass: ratio * body.mass, velocity: vector(3) });
  const [face, rim] = [marker(body, vector(-0.15, 0, 0)), marker(body, vector(-0.15, 0.15, 0))];
  const dents = await stage.play(1, () => face(false).x - rim(false).x);
  const [ofBall, ofBody] = [ball, body].map((each) => each.getLinearVelocity().scale(1 / 3));
  return {
    ratio,
    momentumError: Vector3.Distance(ofBall.add(ofBody.scale(1 / ratio)), vector(1)),
    restitution: ofBody.x - ofBall.x,
    dent: Math.max(...dents) / SIDE,
  };
}

export function checkHit({ momentumError, restitution, dent }, expect) {
  expect(momentumError).toBeLessThan(0.05);
  // The ball has neither gone through the body nor gained energy.
  expect(restitution).toBeGreaterThan(0);
  expect(restitution).toBeLessThan(1);
  expect(dent).toBeGreaterThan(0.02);
}

const ball = {
  async play(open) {
    const hits = [];
    for (const ratio of [0.1, 0.3, 1, 3, 10]) hits.push(await hitFloatingBody(open({ gravity: 0 }), ratio));
    return hits;
  },
  check: (hits, expect) => hits.forEach((hit) => checkHit(hit, expect)),
};

const softHit = {
  async play(open) {
    const stage = open({ gravity: 0 });
    const target = await stage.soft(vector(), { mass: 10 });
    await stage.play(1);
    const wasAsleep = target.isSleeping;
    const thrown = await stage.soft(vector(-0.8, 0.05, 0.02), { mass: 20 });
    thrown.setLinearVelocity(vector(4));
    const gaps = await stage.play(1, () => positionOf(target).x - positionOf(thrown).x);
    const [ofTarget, ofThrown] = [target, thrown].map((body) => body.getLinearVelocity());
    return {
      wasAsleep,
      momentumError: Vector3.Distance(ofTarget.scale(10).add(ofThrown.scale(20)), vector(80)) / 80,
      restitution: (ofTarget.x - ofThrown.x) / 4,
      nearest: Math.min(...gaps) / SIDE,
    };
  },
  check({ wasAsleep, momentumError, restitution, nearest }, expect) {
    expect(wasAsleep).toBe(true);
    expect(momentumError).toBeLessThan(0.001);
    expect(restitution).toBeGreaterThan(0.1);
    expect(restitution).toBeLessThan(1);
    expect(nearest).toBeGreaterThan(0.7);
    expect(nearest).toBeLessThan(0.97);
  },
};

const frameRates = {
  async play(open) {
    const ends = [];
    for (const rate of [60, 30, 144]) {
      const stage = open({ rate });
      stage.floor();
      const thrown = await stage.soft(vector(0, 1, 5), { damping: 10 });
      thrown.setAngularVelocity(vector(3, 2, 5));
      thrown.setLinearVelocity(vector(-2));
      // Havok's own free fall differs between frame rates by centimetres, so its bodies start near their rest.
      const body = await stage.soft(vector(0, SIDE / 2, 0), { damping: 6, friction: 0.8 });
      const box = stage.box(vector(0.2, 0.1, 0.2), vector(0.02, SIDE + 0.07, 0), { mass: 3, friction: 1 });
      const ball = stage.ball(0.1, vector(-1, 0.1, 0), { mass: 30, velocity: vector(1.2), friction: 0 });
      await stage.play(2);
      ball.transformNode.dispose();
      await stage.play(4);
      const [alone, ...coupled] = [thrown, body, box].map((each) => positionOf(each).asArray());
      ends.push({ rate, alone, coupled });
    }
    return ends;
  },
  check([reference, ...others], expect) {
    const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));
    // One body has rolled away. The ball has shoved the other, and the box has stayed on that.
    expect(distance(reference.alone, [0, SIDE / 2, 5])).toBeGreaterThan(SIDE);
    expect(reference.coupled[0][0]).toBeGreaterThan(0.1 * SIDE);
    expect(last(reference.coupled)[1]).toBeGreaterThan(SIDE);
    for (const { alone, coupled } of others) {
      expect(distance(alone, reference.alone)).toBeLessThan(0.01 * SIDE);
      coupled.forEach((place, i) => expect(distance(place, reference.coupled[i])).toBeLessThan(0.05 * SIDE));
    }
  },
};

export default {
  "a dropped body squashes as the full-order one does, bounces, rests and sleeps": drop,
  "a tumbling, wobbling body keeps its momenta for 5 s": flight,
  "a ball dents a floating body and shares its momentum, at mass ratios from 1:10 to 10:1": ball,
  "a soft body wakes another that it hits, and they share momentum": softHit,
  "a scene ends alike at 30, 60 and 144 frames a second": frameRates,
};
