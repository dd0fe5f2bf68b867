// The full-order model knows nothing of skinning: its pins are moved through the world by the bones, and the flesh follows.
import { expect, test } from "vitest";
import { preparedBodyOf } from "../../plugin/builder/body/prepared-body.js";
import { dotArrays } from "../../plugin/builder/math/dense.js";
import { selectPoints } from "../../plugin/math/points.js";
import { range } from "../../plugin/math/random.js";
import { PARTICLE } from "../../tools/generated/layouts.js";
import { FullOrderModel } from "../../tools/mpm/full-order.js";
import { attach, createScene, vector } from "../behavior/fixtures.js";
import { buildLimb, createLimb, ELBOW, play } from "./limb.js";

const [SECONDS, SWING_SECONDS] = [1.2, 0.8];
const SHOULDER_SWING = 0.6;
/** From 0 to 1 and back. */
const swing = (time) => (time < SWING_SECONDS ? (1 - Math.cos((2 * Math.PI * time) / SWING_SECONDS)) / 2 : 0);
/** By default the last bone holds only its joint, and the full-order model would not follow a turn of that. */
const FOREARM = { min: [-0.06, ELBOW, -0.06], max: [0.06, 0.85, 0.06] };
const elbowAt = (share) => [
  -ELBOW * Math.sin(SHOULDER_SWING * share),
  ELBOW * Math.cos(SHOULDER_SWING * share),
  0,
];

/** Moves the pins as `shareAt` says. Gives the positions of the `watched` particles at each of `times`. */
function driveFullOrder(body, watched, elbowSwing, shareAt, times) {
  const { timeStep } = body.grid;
  const scenario = { events: [] };
  const model = new FullOrderModel({ ...body, pins: [] }, scenario);
  const [upper, fore] = [false, true].map((isFore) =>
    body.pins.flatMap(({ min, max }) => {
      const cut = isFore
        ? { min: min.with(1, Math.max(min[1], ELBOW)), max }
        : { min, max: max.with(1, Math.min(max[1], ELBOW)) };
      return cut.min[1] < cut.max[1] ? [cut] : [];
    }),
  );
  const snapshots = times.map((time) => {
    while (model.time < time - timeStep / 2) {
      const [from, to] = [shareAt(model.time), shareAt(model.time + timeStep)];
      const drive = (region, turn, pivot, next) => ({
        type: "drive",
        start: model.time,
        end: Infinity,
        region,
        pivot,
        velocity: next.map((value, i) => (value - pivot[i]) / timeStep),
        angularVelocity: [0, 0, (turn * (to - from)) / timeStep],
      });
      scenario.events = [
        ...upper.map((region) => drive(region, SHOULDER_SWING, [0, 0, 0], [0, 0, 0])),
        ...fore.map((region) => drive(region, SHOULDER_SWING + elbowSwing, elbowAt(from), elbowAt(to))),
      ];
      model.step();
    }
    return Float32Array.from(
      watched.flatMap((i) => [...model.particles.subarray(i * PARTICLE.words, i * PARTICLE.words + 3)]),
    );
  });
  model.dispose();
  return snapshots;
}

test.for([
  ["at its shoulder", 0, ["skeleton"]],
  ["at both joints, with its forearm held", 0.3, ["skeleton", FOREARM]],
])(
  "a limb that is swung %s has the full-order model's secondary motion",
  async ([, elbowSwing, pin], { annotate }) => {
    // The full-order model's damping is air drag, which the bones' own motion would feel too.
    const asset = await buildLimb({ damping: 0, pin });
    const { body: particles } = preparedBodyOf(asset.data);
    const watched = range(particles.positions.length / 3).filter((i) => i % 20 === 0);
    const times = range(60 * SECONDS).map((frame) => (frame + 1) / 60);

    // Secondary motion is what a pose has beyond the same pose reached slowly.
    const [POSES, SLOW_SECONDS] = [60, 4];
    const shares = range(POSES + 1).map((i) => (1 - Math.cos((Math.PI * i) / POSES)) / 2);
    const slow = driveFullOrder(
      particles,
      watched,
      elbowSwing,
      (time) => swing((time * SWING_SECONDS) / (2 * SLOW_SECONDS)),
      shares.map((_, i) => (i * SLOW_SECONDS) / POSES),
    );
    const slowAt = (share) => {
      const i = Math.max(
        1,
        shares.findIndex((each) => each >= share),
      );
      return slow[i].map(
        (value, at) =>
          value + ((slow[i - 1][at] - value) * (shares[i] - share)) / (shares[i] - shares[i - 1]),
      );
    };
    const stepTime = (time) => Math.round(time / particles.grid.timeStep) * particles.grid.timeStep;
    const truth = driveFullOrder(particles, watched, elbowSwing, swing, times).flatMap((positions, i) => {
      const still = slowAt(swing(stepTime(times[i])));
      return [...positions.map((value, at) => value - still[at])];
    });

    const rest = selectPoints(particles.positions, watched);
    const points = range(watched.length).map((i) => vector(...rest.subarray(3 * i, 3 * i + 3)));
    const run = async (jiggle) => {
      const { mesh, bend } = createLimb(createScene());
      const body = await attach(mesh, { asset, jiggle });
      const positions = [];
      const pose = (time) => bend(SHOULDER_SWING * swing(time), elbowSwing * swing(time));
      await play(body, SECONDS, pose, async () => {
        for (const { position } of await body.getKinematicsAsync(points))
          positions.push(...position.asArray());
      });
      return positions;
    };
    const [soft, skinned] = [await run(1), await run(0)];
    const errors = truth.map((value, i) => soft[i] - skinned[i] - value);
    const error = Math.sqrt(dotArrays(errors, errors) / dotArrays(truth, truth));
    await annotate(
      `error ${error.toFixed(3)}, root mean square ${Math.sqrt((3 * dotArrays(truth, truth)) / truth.length).toFixed(4)} m`,
    );
    // No secondary motion at all would score 1.
    expect(error).toBeLessThan(0.25);
    expect(Math.max(...truth)).toBeGreaterThan(0.01);
  },
);
