import { Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import {
  CharacterSupportedState,
  PhysicsCharacterController,
} from "@babylonjs/core/Physics/v2/characterController.js";
import { describe, expect, test } from "vitest";
import { extentOf, GRAVITY, positionOf, vector } from "../physics/stage.js";
import { open, softCube, THREADS } from "./fixtures.js";

const [HEIGHT, RADIUS, MASS] = [1.8, 0.3, 70];
/** The side of the block that characters stand on. */
const BLOCK = 1.2;

/** A character as a game drives it: it walks, falls, and jumps whenever it stands and `jumpSpeed` is set. */
function addPlayer(stage, feet, settings) {
  const shape = { capsuleHeight: HEIGHT, capsuleRadius: RADIUS };
  const controller = new PhysicsCharacterController(feet.add(vector(0, HEIGHT / 2)), shape, stage.scene);
  Object.assign(controller, { characterMass: MASS }, settings);
  const player = {
    controller,
    walk: vector(),
    jumpSpeed: 0,
    x: () => controller.getPosition().x,
    /** Less the distance that the controller keeps from a floor. */
    feet: () => controller.getPosition().y - HEIGHT / 2 - controller.keepDistance,
  };
  stage.scene.onAfterPhysicsObservable.add(() => {
    const seconds = stage.world.timeScale / stage.rate;
    const support = controller.checkSupport(seconds, vector(0, -1));
    player.stands = support.supportedState === CharacterSupportedState.SUPPORTED;
    const velocity = player.walk.add(player.stands ? support.averageSurfaceVelocity : vector());
    velocity.y = player.stands ? player.jumpSpeed : controller.getVelocity().y - GRAVITY * seconds;
    controller.setVelocity(velocity);
    controller.integrate(seconds, support, vector(0, -GRAVITY));
  });
  return player;
}

async function openBlock(options, bodyOptions) {
  const stage = open(options);
  stage.floor();
  const body = await softCube(stage, BLOCK, vector(0, BLOCK / 2), {
    asset: "block",
    mass: 300,
    stiffness: 0.3,
    ...bodyOptions,
  });
  return { stage, body };
}

/** The highest that a height gets after it has first been at its lowest. */
const reboundOf = (heights) =>
  Math.max(...heights.slice(heights.findIndex((height, i) => heights[i + 1] > height)));

describe.for(THREADS)("in %s, a character", (thread) => {
  test("is stopped by a pinned body and by a heavy one, at a run", async () => {
    for (const options of [{ asset: "block" }, { asset: "cube", mass: 1000 }]) {
      const { stage, body } = await openBlock({ thread }, { stiffness: 3, ...options });
      const player = Object.assign(addPlayer(stage, vector(-2, 0.05)), { walk: vector(5) });
      await stage.play(1.5);
      expect(player.x() + RADIUS).toBeLessThan(-BLOCK / 2 + 0.05);
      expect(player.x() + RADIUS).toBeGreaterThan(-BLOCK / 2 - 0.2);
      expect(Math.abs(positionOf(body).x)).toBeLessThan(0.03);
    }
  });

  test("pushes a light body along at its own pace, unless it is too weak for the friction", async () => {
    const mass = 20;
    const friction = 0.3 * mass * GRAVITY;
    for (const characterStrength of [1e38, 2 * friction, friction / 2]) {
      const stage = open({ thread });
      stage.floor();
      const body = await softCube(stage, 0.8, vector(0, 0.4), { mass, stiffness: 5, friction: 0.3 });
      const player = Object.assign(addPlayer(stage, vector(-1, 0.05), { characterStrength }), {
        walk: vector(1),
      });
      await stage.play(1.5);
      const start = positionOf(body).x;
      const gaps = await stage.play(1, () => extentOf(body, vector(1))[0] - player.x() - RADIUS);
      expect(positionOf(body).x - start).toBeCloseTo(characterStrength > friction ? 1 : 0, 0.5);
      // A dented or tipping body reaches a little past the character on either side.
      expect(Math.min(...gaps)).toBeGreaterThan(-0.06);
      player.walk = vector();
      await stage.play(1);
      expect(body.getLinearVelocity().length()).toBeLessThan(0.02);
    }
  });

  test("dents a body, and bounces on it, as a rigid capsule of its mass does", async () => {
    async function drop(add) {
      const { stage } = await openBlock({ thread }, { damping: 1 });
      const height = add(stage, vector(0, BLOCK + 1));
      const heights = await stage.play(8, height);
      return { lowest: Math.min(...heights), rebound: reboundOf(heights), rest: heights.at(-1) };
    }
    const character = await drop((stage, feet) => addPlayer(stage, feet.add(vector(0, 0.05))).feet);
    const twin = await drop((stage, feet) => {
      const ball = stage.ball(RADIUS, feet.add(vector(0, RADIUS)), { mass: MASS, friction: 0 });
      // It is held over the middle, as the character is.
      stage.scene.onBeforePhysicsObservable.add(() =>
        ball.setLinearVelocity(vector(0, ball.getLinearVelocity().y)),
      );
      return () => positionOf(ball).y - RADIUS;
    });
    expect(BLOCK - twin.rest).toBeGreaterThan(0.02);
    expect(twin.rebound - BLOCK).toBeGreaterThan(0.1);
    expect((BLOCK - character.rest) / (BLOCK - twin.rest)).toBeCloseTo(1, 0.5);
    expect((BLOCK - character.lowest) / (BLOCK - twin.lowest)).toBeCloseTo(1, 0.5);
    expect(Math.abs(character.rebound - twin.rebound)).toBeLessThan(0.08);
  });

  test("jumps higher from a trampoline than from the floor, and as high from one at rest", async () => {
    const { stage } = await openBlock({ thread }, { damping: 0 });
    const [onFloor, onBlock] = [vector(5, 0.05), vector(0, BLOCK + 0.05)].map((feet) =>
      addPlayer(stage, feet),
    );
    await stage.play(4);
    const levels = [onFloor.feet(), onBlock.feet()];
    onFloor.jumpSpeed = onBlock.jumpSpeed = 3;
    const heights = await stage.play(4, () => [onFloor.feet() - levels[0], onBlock.feet() - levels[1]]);
    const highest = (side, from, to) => Math.max(...heights.slice(from, to).map((pair) => pair[side]));
    expect(highest(1, 0, 30) / highest(0, 0, 30)).toBeCloseTo(1, 0.3);
    expect(highest(1, 60)).toBeGreaterThan(1.1 * highest(0, 60));
  });
});

test.for([30, 60, 144])(
  "at %s frames a second a character's whole weight is on the body, and it stands still",
  async (rate) => {
    const { stage, body } = await openBlock({ rate }, { damping: 10 });
    const player = addPlayer(stage, vector(0, BLOCK + 0.3));
    await stage.play(3);
    let impulse = 0;
    body.onCollisionObservable.add((event) => (impulse += event.normal.y < -0.5 ? event.impulse : 0));
    const seen = await stage.play(1, () => [player.feet(), player.stands]);
    const heights = seen.map(([feet]) => feet);
    expect(impulse / (MASS * GRAVITY)).toBeCloseTo(1, 1);
    expect(Math.max(...heights) - Math.min(...heights)).toBeLessThan(0.003);
    expect(seen.every(([, stands]) => stands)).toBe(true);
  },
);

test("a character walks from a ledge across a soft body without dragging it, and off it", async () => {
  const { stage, body } = await openBlock({}, { asset: "cube", stiffness: 2, damping: 5 });
  stage.box(vector(2, BLOCK, 2), vector(-1.05 - BLOCK / 2, BLOCK / 2));
  const player = addPlayer(stage, vector(-1.5, BLOCK + 0.05));
  await stage.play(0.5);
  player.walk = vector(1.5);
  const path = await stage.play(2.5, () => [player.x(), player.feet()]);
  for (const [x, feet] of path) if (Math.abs(x) < 0.4) expect(Math.abs(feet - BLOCK)).toBeLessThan(0.1);
  expect(player.x()).toBeGreaterThan(2);
  expect(Math.abs(player.feet())).toBeLessThan(0.11);
  expect(Math.abs(positionOf(body).x)).toBeLessThan(0.05);
});

test.for([30, 60])(
  "at %s frames a second a character that runs against a wall on a trampoline never misses a jump",
  async (rate) => {
    const { stage } = await openBlock({ rate }, { damping: 0.3 });
    stage.box(vector(0.1, 4, 2), vector(0.4, BLOCK + 2.2));
    const player = Object.assign(addPlayer(stage, vector(-0.2, BLOCK + 0.5)), {
      walk: vector(2),
      jumpSpeed: 4,
    });
    const heights = await stage.play(8, player.feet);
    const peaks = heights.filter((height, i) => height > heights[i - 1] && height >= heights[i + 1]);
    expect(peaks.length).toBeGreaterThan(5);
    expect(Math.min(...peaks) - BLOCK).toBeGreaterThan(0.6);
  },
);

test("a bounce does not take a character through a ceiling, and a teleport ends it", async () => {
  const { stage } = await openBlock({}, { damping: 0 });
  const player = addPlayer(stage, vector(0, BLOCK + 1.5));
  await stage.play(0.65);
  expect(player.feet()).toBeLessThan(BLOCK - 0.1);
  stage.box(vector(4, 0.1, 4), vector(0, BLOCK + HEIGHT + 0.15));
  expect(Math.max(...(await stage.play(0.4, player.feet)))).toBeLessThan(BLOCK + 0.03);
  player.controller.setPosition(vector(9, HEIGHT / 2 + 0.05));
  expect(Math.max(...(await stage.play(0.3, player.feet)))).toBeLessThan(0.02);
});

test.for([
  ["is weightless, as Babylon's are by default", { characterMass: 0 }, {}],
  ["stands on a body that is not stepped", {}, { autoStep: false }],
])("a character that %s leaves no dent", async ([, settings, options]) => {
  const { stage, body } = await openBlock({}, options);
  await stage.soft(vector(9, 1));
  const player = addPlayer(stage, vector(0, BLOCK + 1), settings);
  await stage.play(2);
  expect(player.stands).toBe(true);
  expect(player.feet()).toBeGreaterThan(BLOCK - 0.02);
  expect(
    stage.engine.raycast(vector(0, BLOCK + 0.02), vector(), { ignoreBody: player.controller._body })
      .hitPointWorld.y,
  ).toBeCloseTo(BLOCK, 2);
  expect(body.isReady).toBe(true);
});

test("a hat and a tail do not hold their wearer back", async () => {
  const stage = open();
  stage.floor();
  const [wearer, bare] = [0, 5].map((z) =>
    Object.assign(addPlayer(stage, vector(0, 0.05, z)), { walk: vector(-1), jumpSpeed: 3 }),
  );
  const figure = Object.assign(new TransformNode("figure", stage.scene), {
    position: wearer.controller.getPosition(),
  });
  await stage.soft(vector(0, HEIGHT / 2 + 0.17), { asset: "block", parent: figure });
  const rotation = Quaternion.RotationAxis(vector(0, 0, 1), Math.PI / 2);
  await stage.soft(vector(-RADIUS - 0.2), { asset: "block", parent: figure, rotation });
  const gaps = await stage.play(1, () => Math.hypot(wearer.x() - bare.x(), wearer.feet() - bare.feet()));
  expect(bare.x()).toBeLessThan(-0.9);
  expect(Math.max(...gaps)).toBeLessThan(0.001);
});

test("moveWithCollisions is stopped by a soft body, and pushes it", async () => {
  const stage = open();
  stage.floor();
  const body = await softCube(stage, 0.8, vector(0, 0.4), { mass: 10, stiffness: 5, friction: 0.3 });
  const controller = new PhysicsCharacterController(vector(-1, 0.95), { capsuleRadius: RADIUS }, stage.scene);
  stage.scene.deltaTime = 1000 / 60;
  const gaps = await stage.play(1.5, () => {
    controller.moveWithCollisions(vector(1 / 60));
    return extentOf(body, vector(1))[0] - controller.getPosition().x - RADIUS;
  });
  // A dented or tipping body reaches a little past the character on either side.
  expect(Math.min(...gaps)).toBeGreaterThan(-0.06);
  expect(positionOf(body).x).toBeGreaterThan(0.7);
});

test("a body that moves carries the character that stands on it", async () => {
  const { stage, body } = await openBlock({}, { stiffness: 3, damping: 10 });
  const player = addPlayer(stage, vector(0, BLOCK + 0.1));
  await stage.play(1);
  await stage.play(2, () => (body.attachedNode.position.x += 1 / 60));
  expect(player.x()).toBeCloseTo(2, 0.5);
  expect(player.feet()).toBeGreaterThan(BLOCK - 0.05);
});

test("masks let a character through, and one that is disposed of takes its weight with it", async () => {
  const { stage, body } = await openBlock({}, { damping: 10, collideMask: ~2 });
  const ghost = Object.assign(addPlayer(stage, vector(-2, 0.05, 0.3)), { walk: vector(3) });
  ghost.controller.shape.filterMembershipMask = 2;
  await stage.play(1.5);
  expect(ghost.x()).toBeGreaterThan(2);
  const player = addPlayer(stage, vector(0, BLOCK + 0.1));
  await stage.play(1.5);
  const top = () =>
    stage.engine.raycast(vector(0, 3), vector(), { collideWith: 4, ignoreBody: player.controller._body })
      .hitPointWorld.y;
  expect(top()).toBeLessThan(BLOCK - 0.02);
  stage.scene.onAfterPhysicsObservable.clear();
  player.controller.dispose();
  await stage.play(4);
  expect([body.isSleeping, extentOf(body)[1]]).toEqual([true, expect.closeTo(BLOCK, 2)]);
});
