// What goes wrong with soft bodies in other engines.
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { extentOf, pointsOf, positionOf, SIDE, vector } from "../stage.js";
import { last, marker, roughness, wander } from "./measures.js";

const farthest = (a, b) => Math.max(...a.map((point, i) => Vector3.Distance(point, b[i])));

const seams = {
  async play(open) {
    const stage = open();
    stage.floor();
    const body = await stage.soft(vector(0, 1, 0), { rotation: Quaternion.FromEulerAngles(0.5, 0.2, 0.7) });
    const rest = pointsOf(body);
    // Each face of the cube has its own vertices.
    const twins = rest.map((point) => rest.findIndex((other) => Vector3.Distance(point, other) < 1e-6));
    const frames = await stage.play(1, () => pointsOf(body));
    const diagonal = (points) => Vector3.Distance(points[0], points[48]);
    return {
      shared: twins.filter((twin, i) => twin !== i).length,
      strain: Math.max(...frames.map((points) => Math.abs(diagonal(points) / diagonal(rest) - 1))),
      opening: Math.max(
        ...frames.map((points) =>
          farthest(
            points,
            twins.map((twin) => points[twin]),
          ),
        ),
      ),
    };
  },
  check({ shared, strain, opening }, expect) {
    expect(shared).toBeGreaterThan(60);
    expect(strain).toBeGreaterThan(0.03);
    expect(opening).toBeLessThan(1e-5);
  },
};

const parented = {
  async play(open) {
    const stage = open();
    stage.floor();
    const parent = new TransformNode("parent", stage.scene);
    parent.position.set(3, 0.5, -2);
    parent.rotation.y = Math.PI / 2;
    parent.scaling.set(2, 2, -2);
    const body = await stage.soft(vector(0.5, 0, 0), { parent, damping: 10 });
    const measure = async () => {
      await stage.play(2);
      return [vector(1), vector(0, 1), vector(0, 0, 1)].map((axis) => extentOf(body, axis));
    };
    const dropped = await measure();
    parent.position.x += 5;
    const afterParent = await measure();
    body.attachedNode.position.z += 1;
    const afterNode = await measure();
    body.teleport(vector(-1, 0.32, 1));
    return [dropped, afterParent, afterNode, await measure()];
  },
  check(boxes, expect) {
    const centers = [[3, -3], [3, -3], [1, -3], [-1, 1]]; // prettier-ignore
    boxes.forEach((box, i) => {
      [centers[i][0], SIDE, centers[i][1]].forEach((middle, axis) => {
        expect(Math.abs(box[axis][0] - (middle - SIDE))).toBeLessThan(0.025);
        expect(Math.abs(box[axis][1] - (middle + SIDE))).toBeLessThan(0.025);
      });
    });
  },
};

const INTERRUPTIONS = {
  async "a time scale of 0"(stage, watch) {
    stage.world.timeScale = 0;
    const seen = await stage.play(1, watch);
    stage.world.timeScale = 1;
    return seen;
  },
  async "physics turned off"(stage, watch) {
    stage.scene.physicsEnabled = false;
    const seen = await stage.play(1, watch);
    stage.scene.physicsEnabled = true;
    return seen;
  },
  async "slow motion"(stage, watch) {
    stage.world.timeScale = 0.1;
    const seen = await stage.play(1, watch);
    stage.world.timeScale = 1;
    return seen;
  },
  async "a hidden tab"(stage, watch) {
    await stage.frame(30);
    return [watch()];
  },
};

const interrupted = {
  async play(open) {
    const stage = open();
    stage.floor({ friction: 0 });
    const body = await stage.soft(vector(0, SIDE / 2, 0), { damping: 8 });
    const crate = stage.box(vector(0.2, 0.1, 0.2), vector(0, SIDE + 0.06, 0), { mass: 10 });
    await stage.play(2);
    body.setLinearVelocity(vector(0.2));
    crate.setLinearVelocity(vector(0.2));
    await stage.play(1);
    const watch = () => ({ body: positionOf(body), crate: positionOf(crate) });
    const results = {};
    for (const [name, interrupt] of Object.entries(INTERRUPTIONS)) {
      const start = watch();
      const during = await interrupt(stage, watch);
      const after = [last(during), ...(await stage.play(1, watch))];
      results[name] = {
        travel: last(during).body.x - start.body.x,
        stride: Math.max(...after.slice(1).map((frame, i) => Vector3.Distance(frame.body, after[i].body))),
        hop: wander([start, ...during, ...after].map(({ crate }) => vector(0, crate.y))),
        slip: wander([start, last(after)].map(({ body, crate }) => crate.subtract(body))),
      };
    }
    return results;
  },
  check(results, expect) {
    const seconds = [0, 0, 0.1, 0.1];
    Object.entries(results).forEach(([name, { travel, stride, hop, slip }], i) => {
      expect(travel, name).toBeCloseTo(0.2 * seconds[i], 3);
      expect(stride, name).toBeLessThan((1.1 * 0.2) / 60);
      expect(hop, name).toBeLessThan(0.005 * SIDE);
      expect(slip, name).toBeLessThan(0.005 * SIDE);
    });
  },
};

const anchored = {
  async play(open) {
    const runs = [];
    for (const rate of [60, 144, 75, 50]) {
      const stage = open({ rate });
      const hand = new TransformNode("hand", stage.scene);
      const pinned = await stage.soft(vector(), { asset: "block", parent: hand, damping: 10 });
      const held = await stage.soft(vector(0, 2, 0), { damping: 10 });
      held.attachRegion({ min: vector(-1, 2.1, -1), max: vector(1, 3, 1) }, hand);
      const [top, bottom] = [marker(pinned, vector(0, 1, 0)), marker(held, vector())];
      const move = () => (hand.position.x = 0.25 * (1 - Math.cos(Math.PI * (stage.time + 1 / rate))));
      stage.scene.onBeforeRenderObservable.add(move);
      await stage.play(2);
      const frames = await stage.play(2, () => [top(false), bottom().subtract(hand.position)]);
      // Once the start has died away, both swing with the hand: the motion is one sine, and all else is jitter.
      runs.push(
        [0, 1].map((i) => {
          const path = frames.map((frame) => frame[i].x);
          const project = (wave) =>
            (2 * path.reduce((sum, x, n) => sum + x * wave((Math.PI * n) / rate), 0)) / path.length;
          return {
            swing: Math.hypot(project(Math.sin), project(Math.cos)),
            jitter: roughness(path.map((x) => vector(x))),
          };
        }),
      );
    }
    return runs;
  },
  check(runs, expect) {
    for (const [pinned, held] of runs) {
      expect(Math.abs(pinned.swing / runs[0][0].swing - 1)).toBeLessThan(0.05);
      expect(pinned.swing).toBeGreaterThan(0.01 * SIDE);
      expect(pinned.jitter).toBeLessThan(0.0005 * SIDE);
      expect(held.jitter).toBeLessThan(0.002 * SIDE);
    }
  },
};

/** Each disturbs a body that sleeps on a shelf, or a pinned one beside it, so that its top must move. */
const DISTURBANCES = {
  "its support is disposed of": ({ shelf }) => shelf.transformNode.dispose(),
  "its support is moved away": ({ shelf }) => {
    shelf.disablePreStep = false;
    shelf.transformNode.position.y -= 0.2;
  },
  "its static support is moved for one step": ({ stage, shelf }) => {
    shelf.disablePreStep = false;
    shelf.transformNode.position.y -= 0.2;
    stage.scene.onAfterPhysicsObservable.addOnce(() => (shelf.disablePreStep = true));
  },
  "its support starts to move": ({ shelf }) => shelf.setLinearVelocity(vector(0, -0.2)),
  "its support becomes a trigger": ({ shelf }) => (shelf.shape.isTrigger = true),
  "its support's filter changes": ({ shelf }) => (shelf.shape.filterCollideMask = 0),
  "its own filter changes": ({ body }) => (body.collideMask = 0),
  "its stiffness changes": ({ body }) => (body.stiffness = 0.2),
  "gravity changes": ({ stage }) => stage.scene.getPhysicsEngine().setGravity(vector(0, 1)),
  "a ball lands on it": ({ stage }) => stage.ball(0.1, vector(0, 0.6, 0), { mass: 20 }),
  "the soft body under it is removed": ({ under }) => under.attachedNode.dispose(),
  "the soft body under it is teleported": ({ under }) => under.teleport(vector(3, 0, 0)),
  "the pinned body under it is carried off": ({ under }) => (under.attachedNode.position.y -= 0.05),
  "its anchor moves": ({ body }) => (body.attachedNode.position.x += 0.02),
};

const woken = {
  async play(open) {
    const results = {};
    for (const [name, disturb] of Object.entries(DISTURBANCES)) {
      const stage = open();
      const options = { damping: 20, stiffness: name.includes("under it") ? 5 : 1 };
      const isStacked = name.includes("under it");
      const under = isStacked && (await stage.soft(vector(0, -SIDE / 2, 0), { ...options, asset: "block" }));
      const shelf =
        !isStacked &&
        stage.box(vector(1, 0.1, 1), vector(0, -0.05, 0), { animated: !name.includes("static") });
      const body = await stage.soft(vector(0, SIDE / 2, 0), {
        ...options,
        asset: name.includes("anchor") ? "block" : "cube",
      });
      const top = marker(body, vector(0, 1, 0));
      while (!body.isSleeping && stage.time < 8) await stage.play(0.25);
      await stage.play(0.1);
      const wasAsleep = body.isSleeping;
      let wakes = 0;
      body.onWakeObservable.add(() => wakes++);
      disturb({ stage, shelf, body, under });
      const where = () => top(body.isFree);
      results[name] = {
        wasAsleep,
        moved: wander([where(), ...(await stage.play(0.4, where))]) / SIDE,
        wakes,
      };
    }
    return results;
  },
  check(results, expect) {
    for (const [name, { wasAsleep, moved, wakes }] of Object.entries(results)) {
      expect([wasAsleep, wakes], name).toEqual([true, 1]);
      expect(moved, name).toBeGreaterThan(0.02);
    }
  },
};

const recreated = {
  async play(open) {
    const stage = open();
    const rotation = Quaternion.FromEulerAngles(0, 0.6, 0);
    let body = await stage.soft(vector(1, 2, 3), { asset: "block", rotation });
    const mesh = body.attachedNode;
    const rest = pointsOf(body);
    const base = (points) => points.filter((_, i) => rest[i].y < 2 - SIDE / 2 + 1e-4);
    const poked = [];
    await stage.frame();
    for (let round = 0; round < 4; round++) {
      body.poke({ point: vector(1, 2 + SIDE / 2, 3), impulse: vector(body.typicalImpulse / 2) });
      await stage.play(0.1);
      poked.push(pointsOf(body));
      // It goes while it is bent.
      mesh.removeBehavior(body);
      body = await stage.soften(mesh, { asset: stage.assets.block });
    }
    return {
      bend: farthest(poked[0], rest) / SIDE,
      pinShift: Math.max(...poked.map((points) => farthest(base(points), base(rest)))) / SIDE,
      difference: Math.max(...poked.map((points) => farthest(points, poked[0]))) / SIDE,
      restShift: farthest(pointsOf(body), rest) / SIDE,
    };
  },
  check({ bend, pinShift, difference, restShift }, expect) {
    expect(bend).toBeGreaterThan(0.05);
    expect(pinShift).toBeLessThan(0.1 * bend);
    expect(difference).toBeLessThan(1e-5);
    expect(restShift).toBeLessThan(1e-5);
  },
};

export default {
  "seams stay shut in a crash": seams,
  "a transform counts once, under a parent and after a move": parented,
  "nothing jumps after a pause, slow motion or a hidden tab": interrupted,
  "a moving anchor adds no jitter at any frame rate": anchored,
  "a sleeper wakes when its support, its anchor or a setting changes": woken,
  "pins stay where they were when a body is disposed of and made again": recreated,
};
