// The lasting dent of one blow, in the reduced model and in the full-order one.
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { transformPoint } from "../../plugin/math/affine.js";
import { selectPoints } from "../../plugin/math/points.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { dot, pointAt, scale } from "../../plugin/math/vec3.js";
import { preparedBodyOf } from "../../plugin/builder/body/prepared-body.js";
import { fitRigidMotion } from "../../plugin/builder/math/rigid-fit.js";
import { record } from "../../tools/mpm/recording.js";
import { Generator } from "../../plugin/builder/scenarios/generator.js";
import { runTrial } from "../../tools/mpm/trial.js";
import { GRAVITY, vector } from "../physics/stage.js";
import { addToy, fileOf, open } from "../physics/toys.js";

/** By then the wobble has died down to a few percent of the dent. */
const SECONDS = 0.8;
const PROBES = 400;

/** A toy's full-order body, and the particles at which it is compared. */
export function fullOrderBody(name) {
  const asset = readAsset(fileOf(name), name);
  const prepared = preparedBodyOf(asset);
  const { body } = prepared;
  const count = body.positions.length / 3;
  const kept = Uint32Array.from(range(PROBES), (i) => Math.floor((i * count) / PROBES));
  return { name, info: asset.info, prepared, body, kept, rest: selectPoints(body.positions, [...kept]) };
}

/** The displacements that are left once the nearest rigid motion is taken out. */
function withoutRigidMotion(rest, positions) {
  const back = fitRigidMotion({ values: positions, stride: 3 }, { values: rest, stride: 3 });
  return range(PROBES)
    .flatMap((i) => transformPoint(back, pointAt(positions, i)))
    .map((value, i) => value - rest[i]);
}

function dentOf({ body, rest }, positions) {
  return body.pins.length > 0
    ? [...positions].map((value, i) => value - rest[i])
    : withoutRigidMotion(rest, positions);
}

function fullOrderDent(model, scenario) {
  const { body, kept, rest } = model;
  const moved = record({
    body,
    scenario,
    kept,
    steps: [Math.round(SECONDS / body.grid.timeStep)],
    floats: 3,
  });
  return dentOf(
    model,
    moved.map((value, i) => value + rest[i]),
  );
}

async function reducedDent(model, body, origin) {
  const points = await body.getKinematicsAsync(
    range(PROBES).map((i) => Vector3.FromArray(model.rest, 3 * i)),
  );
  return dentOf(
    model,
    Float32Array.from(points.flatMap(({ position }) => position.subtract(origin).asArray())),
  );
}

/** `depth` is the true dent's largest displacement in m, `size` the ratio of the two dents' norms, and `error` their difference's. */
function compare(reduced, truth) {
  const norm = (values) => Math.hypot(...values);
  return {
    depth: Math.max(...range(PROBES).map((i) => norm(pointAt(truth, i)))),
    size: norm(reduced) / norm(truth),
    error: norm(reduced.map((value, i) => value - truth[i])) / norm(truth),
  };
}

/** The pokes that a bake is tested on, as strong as the full-order model plays them. No bake trains on an odd seed. */
export function unseenPokes({ prepared, info, body, kept }, count, seed = 101) {
  const generator = new Generator(prepared, createRandom(seed), 1);
  return generator.spots(count).map((point) => {
    const poke = generator.testPoke(point);
    const scenario = { ...poke, snapshotTimes: poke.snapshotTimes.slice(0, 20) };
    const [{ acceleration, end }] = runTrial({ body, scenario, kept, floats: 3 }).scenario.events;
    return { point, impulse: scale(acceleration, end * info.material.density * info.volume) };
  });
}

export async function comparePoke(model, { point, impulse }, substeps = 1) {
  const { poke, material, volume } = model.info;
  const acceleration = scale(impulse, 1 / (poke.duration * material.density * volume));
  const push = { type: "push", start: 0, end: poke.duration, point, radius: poke.radius, acceleration };
  const stage = open({ gravity: 0 });
  stage.world.substeps = substeps;
  const { body, mesh } = await addToy(stage, model.name);
  const origin = mesh.position.clone();
  body.poke({ point: origin.add(vector(...point)), impulse: vector(...impulse) });
  await body.stepAsync(SECONDS);
  return compare(await reducedDent(model, body, origin), fullOrderDent(model, { events: [push] }));
}

/** It lands with the side that `up` points away from, at the speed of a fall from `height`. Without gravity, it then drifts off. */
export async function compareDrop(model, up, height, substeps = 1) {
  const { positions, grid } = model.body;
  const speed = Math.sqrt(2 * GRAVITY * height);
  const lowest = range(positions.length / 3).reduce(
    (least, i) => Math.min(least, dot(up, pointAt(positions, i))),
    Infinity,
  );
  // Particles feel a wall from half a cell away.
  const point = scale(up, lowest - grid.cellSize / 2);
  const wall = {
    type: "wall",
    start: 0,
    end: Infinity,
    point,
    normal: up,
    velocity: [0, 0, 0],
    friction: 0.5,
  };

  const stage = open({ gravity: 0 });
  stage.world.substeps = substeps;
  stage.floor();
  const rotation = Quaternion.FromUnitVectorsToRef(vector(...up), vector(0, 1, 0), new Quaternion());
  const center = vector(0, dot(up, model.info.centerOfMass) - lowest + 0.2, 0);
  const { body } = await addToy(stage, model.name, { center, rotation });
  body.setLinearVelocity(vector(0, -speed, 0));
  await body.stepAsync(SECONDS);
  return compare(
    await reducedDent(model, body, vector()),
    fullOrderDent(model, { events: [wall], velocity: scale(up, -speed) }),
  );
}
