// What being visible to Havok costs. A frame is all of the work, the simulation's included, in one thread.
import { readFileSync } from "node:fs";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { PhysicsCharacterController } from "@babylonjs/core/Physics/v2/characterController.js";
import * as library from "babylon-deformable";
import { positionOf, SIDE, Stage, vector } from "../../physics/stage.js";
import { loadHavok } from "../../support/havok.js";
import { atMost, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";
import { heap } from "../scenes.js";

const HEAP = heap(5, 4, 5).places;
const APART = heap(10, 1, 10).places.map(([x, , z]) => [1.5 * x, 0, 1.5 * z]);
const FRAMES = { awake: 15, asleep: 200 };
const ROUNDS = 21;
/** Two runs of the same work differ by up to this factor. */
const NOISE = 1.05;

/** What a game asks of Havok in every frame. Each is placed where it meets the most bodies. */
const ASKERS = {
  "a ray"(stage) {
    stage.scene.onAfterPhysicsObservable.add(() => {
      const along = 0.7 + 0.6 * Math.sin(stage.time);
      stage.scene.getPhysicsEngine().raycast(vector(-0.6, 0.8, along), vector(3, 0, along));
    });
  },
  "a trigger"(stage) {
    stage.box(vector(1, 1, 9), vector(0.2, 0.1)).shape.isTrigger = true;
  },
  "a character"(stage) {
    const character = new PhysicsCharacterController(vector(-1, 0.95), { capsuleRadius: 0.3 }, stage.scene);
    character.characterMass = 70;
    stage.scene.onAfterPhysicsObservable.add(() => {
      const support = character.checkSupport(1 / 60, vector(0, -1));
      character.setVelocity(vector(0, 0, Math.sin(stage.time)));
      character.integrate(1 / 60, support, vector(0, -9.81));
    });
  },
};
const ALL = Object.keys(ASKERS);

/** The bodies' state, what asks about them, and the most that a frame may take over one with them hidden. */
const CASES = [
  ["awake", [], 1.15],
  ...ALL.map((asker) => ["awake", [asker], 1.15]),
  ["awake", ALL, 1.15],
  ["asleep", [], NOISE],
  ["asleep", ALL],
];

async function open(environment, state, askers, visibleToHavok) {
  const isAwake = state === "awake";
  const stage = new Stage({ ...environment, options: { worker: false, visibleToHavok } });
  stage.floor();
  for (const [x, y, z] of isAwake ? HEAP : APART)
    await stage.soft(
      vector(x, y + SIDE / 2, z),
      isAwake ? { allowSleep: false, stiffness: 5 } : { damping: 20 },
    );
  for (const asker of askers) ASKERS[asker](stage);
  await stage.play(isAwake ? 0.5 : 4);
  return stage;
}

async function timeFrames(stage, state) {
  const frames = FRAMES[state];
  if (state === "awake")
    for (const body of stage.bodies)
      body.poke({ point: positionOf(body), impulse: vector(0, -0.3 * body.typicalImpulse) });
  const time = await cpuTimeOf(() => stage.play(frames / stage.rate));
  if (stage.bodies.some((body) => body.isSleeping === (state === "awake")))
    throw new Error(`A body is not ${state}.`);
  return { time: time / frames };
}

export async function run() {
  Logger.LogLevels = Logger.ErrorLogLevel;
  const assets = { cube: readFileSync("test/physics/fixtures/cube.onnx") };
  const environment = { library, assets, havok: await loadHavok() };
  const rows = [];
  for (const [state, askers, most] of CASES) {
    const stages = [
      await open(environment, state, askers, false),
      await open(environment, state, askers, true),
    ];
    const [hidden, visible] = await medianTimes(
      stages.map((stage) => () => timeFrames(stage, state)),
      ROUNDS,
    );
    const name = `${state === "awake" ? "A heap of 100" : "100 asleep"}, with ${askers.join(", ") || "nothing that asks"}`;
    rows.push({ name, most, hidden: hidden.time, visible: visible.time });
    for (const stage of stages) stage.dispose();
  }
  return [
    table(
      ["Scene", "Hidden, ms a frame", "Visible, ms a frame", "Added, µs a body"],
      rows.map(({ name, hidden, visible }) => [
        name,
        figure(hidden / 1000),
        figure(visible / 1000),
        figure((visible - hidden) / HEAP.length),
      ]),
    ),
    targets(
      ...rows.flatMap(({ name, most, hidden, visible }) =>
        most ? [atMost(`${name}: visible over hidden`, visible / hidden, most)] : [],
      ),
    ),
  ];
}
