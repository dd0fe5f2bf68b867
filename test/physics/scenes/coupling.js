// The kinds of Havok bodies, shapes and clocks.
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { CreateIcoSphere } from "@babylonjs/core/Meshes/Builders/icoSphereBuilder.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsAggregate } from "@babylonjs/core/Physics/v2/physicsAggregate.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { HingeConstraint } from "@babylonjs/core/Physics/v2/physicsConstraint.js";
import * as shapes from "@babylonjs/core/Physics/v2/physicsShape.js";
import { extentOf, GRAVITY, pointsOf, positionOf, SIDE, vector } from "../stage.js";
import { last, wander } from "./measures.js";
import { checkHit, hitFloatingBody } from "./motion.js";
import { watchRest } from "./rest.js";
import { meshShape } from "./speed.js";

const box = (size, scene) => new shapes.PhysicsShapeBox(vector(), Quaternion.Identity(), size, scene);

/** Each reaches up to y = 0.1 over the origin, and down to −0.1. `depth` is how far inside it a point is. */
const SHAPES = {
  sphere: {
    make: (scene) => new shapes.PhysicsShapeSphere(vector(), 0.1, scene),
    depth: (p) => 0.1 - p.length(),
  },
  box: {
    make: (scene) => box(vector(0.2, 0.2, 0.2), scene),
    depth: ({ x, y, z }) => 0.1 - Math.max(Math.abs(x), Math.abs(y), Math.abs(z)),
  },
  capsule: {
    make: (scene) => new shapes.PhysicsShapeCapsule(vector(-0.3, 0, -0.3), vector(0.3, 0, 0.3), 0.1, scene),
    depth: ({ x, y, z }) => 0.1 - Math.hypot((x - z) / Math.SQRT2, y),
  },
  cylinder: {
    make: (scene) => new shapes.PhysicsShapeCylinder(vector(0, -0.1), vector(0, 0.1), 0.1, scene),
    depth: ({ x, y, z }) => 0.1 - Math.max(Math.hypot(x, z), Math.abs(y)),
  },
  "convex hull": {
    make(scene) {
      const mesh = CreateIcoSphere("hull", { radius: 0.1, subdivisions: 4 }, scene);
      const shape = new shapes.PhysicsShapeConvexHull(mesh, scene);
      mesh.dispose();
      return shape;
    },
    depth: (p) => 0.1 - p.length(),
  },
  mesh: {
    make: (scene) => meshShape(CreateIcoSphere("mesh", { radius: 0.1, subdivisions: 4 }, scene)),
    depth: (p) => 0.1 - p.length(),
  },
  "height field": {
    make(scene) {
      const heights = Float32Array.from(
        { length: 41 * 41 },
        (_, i) => 0.1 - ((i % 41) - 20) ** 2 / 400 - (Math.floor(i / 41) - 20) ** 2 / 400,
      );
      return new shapes.PhysicsShapeHeightField(1, 1, 41, 41, heights, scene);
    },
    depth: ({ x, y, z }) => 0.1 - 4 * (x * x + z * z) - y,
    isStatic: true,
  },
  compound: {
    make(scene) {
      const [outer, inner] = [0, 1].map(() => new shapes.PhysicsShapeContainer(scene));
      const turn = Quaternion.FromEulerAngles(0, 0, Math.PI / 2);
      const ball = new shapes.PhysicsShapeSphere(vector(0.01), 0.025, scene);
      inner.addChild(ball, vector(0, 0.03), turn, vector(2, 2, 2));
      outer.addChild(box(vector(0.1, 0.4, 0.4), scene), vector(0, -0.05), turn);
      outer.addChild(inner);
      return outer;
    },
    depth: (p) => Math.max(0.05 - Vector3.Distance(p, vector(0, 0.05)), -p.y),
  },
};

const everyShape = {
  async play(open) {
    const results = {};
    for (const [name, { make, depth, isStatic }] of Object.entries(SHAPES)) {
      for (const type of isStatic ? ["static"] : ["static", "animated", "dynamic"]) {
        const stage = open({ gravity: 0 });
        const body = await stage.soft(vector(0, 0.5, 0));
        // It comes while the scene runs.
        await stage.play(0.05);
        const options = { static: {}, animated: { animated: true }, dynamic: { mass: body.mass } }[type];
        const rigid = stage.rigid(make(stage.scene), vector(), options);
        if (type === "static") body.setLinearVelocity(vector(0, -1));
        else rigid.setLinearVelocity(vector(0, 1));
        const depths = await stage.play(0.5, () => {
          // The soft body is shown as the next frame will draw it.
          const ahead = positionOf(rigid).add(rigid.getLinearVelocity().scale(1 / 60));
          return Math.max(...pointsOf(body).map((point) => depth(point.subtract(ahead))));
        });
        const [ofBody, ofRigid] = [body, rigid].map((each) => each.getLinearVelocity().y);
        results[`${type} ${name}`] = {
          deepest: Math.max(...depths) / SIDE,
          parting: ofBody - ofRigid,
          ofRigid,
        };
      }
    }
    return results;
  },
  check(results, expect) {
    for (const [name, { deepest, parting, ofRigid }] of Object.entries(results)) {
      expect(deepest, name).toBeGreaterThan(-0.01);
      expect(deepest, name).toBeLessThan(0.05);
      expect(parting, name).toBeGreaterThan(0.1);
      expect(parting, name).toBeLessThan(1);
      const expected = { static: 0, animated: 1, dynamic: (1 - parting) / 2 }[name.split(" ")[0]];
      expect(ofRigid, name).toBeCloseTo(expected, 1);
    }
  },
};

/** Each makes something with its top at y = 0, and says whether that holds a body in group 1 that collides with 2. */
const FLOORS = {
  "an aggregate on a ground mesh": [true, ({ scene }) => {
    const ground = CreateGround("ground", { width: 4, height: 4 }, scene);
    ground.isVisible = false;
    new PhysicsAggregate(ground, 3, { mass: 0 }, scene);
  }],
  "a thin instance": [true, ({ scene }) => {
    scene.getEngine().getCaps().instancedArrays = true;
    const tile = CreateBox("tile", { size: 1 }, scene);
    tile.isVisible = false;
    tile.thinInstanceAdd([Matrix.Translation(5, -0.5, 0), Matrix.Translation(0, -0.5, 0)]);
    new PhysicsBody(tile, PhysicsMotionType.STATIC, false, scene).shape = box(vector(1, 1, 1), scene);
  }],
  "a shape that has been disposed of": [true, (stage) => stage.floor().shape.dispose()],
  "filters that meet": [true, (stage) => Object.assign(stage.floor().shape, { filterMembershipMask: 6, filterCollideMask: 1 })],
  "another group": [false, (stage) => (stage.floor().shape.filterMembershipMask = 4)],
  "a floor that ignores the body": [false, (stage) => (stage.floor().shape.filterCollideMask = 2)],
  "a trigger": [false, (stage) => (stage.floor().shape.isTrigger = true)],
  "a compound's trigger": [false, (stage) => compound(stage, (child) => (child.isTrigger = true))],
  "a compound's filtered child": [false, (stage) => compound(stage, (child) => (child.filterMembershipMask = 4))],
  "a compound's later child": [true, (stage) => compound(stage, () => undefined)],
}; // prettier-ignore

/** The child under the origin is added, and then changed, after the compound has been sent. */
async function compound(stage, change) {
  const container = new shapes.PhysicsShapeContainer(stage.scene);
  const [aside, child] = [0, 1].map(() => box(vector(1, 1, 1), stage.scene));
  container.addChild(aside, vector(3));
  stage.rigid(container, vector(0, -0.5));
  await stage.frame();
  container.addChild(child);
  await stage.frame();
  change(child);
}

const floors = {
  async play(open) {
    const bottoms = {};
    for (const [name, [, build]] of Object.entries(FLOORS)) {
      const stage = open();
      const body = await stage.soft(vector(0, 0.2, 0), { membershipMask: 1, collideMask: 2, damping: 20 });
      await build(stage);
      await stage.play(0.8);
      bottoms[name] = extentOf(body)[0];
    }
    const stage = open({ gravity: 0 });
    const [ghost] = [
      await stage.soft(vector(-0.5), { collideMask: 2 }),
      await stage.soft(vector(), { membershipMask: 1 }),
    ];
    ghost.setLinearVelocity(vector(2));
    await stage.play(0.5);
    return { bottoms, ghostSpeed: ghost.getLinearVelocity().x };
  },
  check({ bottoms, ghostSpeed }, expect) {
    for (const [name, bottom] of Object.entries(bottoms)) {
      if (FLOORS[name][0]) expect(Math.abs(bottom), name).toBeLessThan(0.02 * SIDE);
      else expect(bottom, name).toBeLessThan(-2);
    }
    expect(ghostSpeed).toBeCloseTo(2, 4);
  },
};

const platform = {
  async play(open) {
    const runs = [];
    for (const [rate, byNode] of [
      [60, false],
      [144, false],
      [60, true],
      [45, true],
    ]) {
      // prettier-ignore
      const stage = open({ rate });
      const lift = stage.box(vector(2, 0.2, 2), vector(0, -0.1, 0), { animated: true, friction: 1 });
      const body = await stage.soft(vector(0, SIDE / 2, 0), { friction: 1, damping: 10, stiffness: 3 });
      const velocity = vector(0.3, 0.4, 0);
      lift.disablePreStep = !byNode;
      await stage.play(1);
      if (!byNode) lift.setLinearVelocity(velocity);
      else
        stage.scene.onBeforeAnimationsObservable.add(() =>
          lift.transformNode.position.addInPlace(velocity.scale(1 / rate)),
        );
      await stage.play(3);
      const drawn = [];
      stage.scene.onAfterRenderObservable.add(() =>
        drawn.push({
          offset: positionOf(body).subtract(positionOf(lift)),
          gap: extentOf(body)[0] - positionOf(lift).y - 0.1,
        }),
      );
      await stage.play(1);
      runs.push({ slip: wander(drawn.map(({ offset }) => offset)) / SIDE, gap: last(drawn).gap / SIDE });
    }
    return runs;
  },
  check(runs, expect) {
    for (const { slip, gap } of runs) {
      expect(slip).toBeLessThan(0.005);
      // A frame's delay would show as 2%.
      expect(Math.abs(gap)).toBeLessThan(0.005);
    }
  },
};

const heavyOnLight = {
  async play(open) {
    const runs = [];
    for (const count of [1, 2]) {
      const stage = open();
      stage.floor();
      const top = 0.05 * count;
      for (let i = 0; i < count; i++)
        stage.box(vector(0.4, 0.05, 0.4), vector(0, 0.025 + 0.05 * i, 0), { mass: 0.27 });
      const body = await stage.soft(vector(0, top + 0.3, 0), { damping: 6 });
      const bottoms = await stage.play(1, () => extentOf(body)[0]);
      const rest = await watchRest(stage, [body], 4, 3);
      runs.push({
        ...rest,
        deepest: (top - Math.min(...bottoms)) / SIDE,
        gap: (extentOf(body)[0] - top) / SIDE,
      });
    }
    return runs;
  },
  check(runs, expect) {
    for (const { deepest, gap, creep } of runs) {
      expect(deepest).toBeLessThan(0.05);
      expect(Math.abs(gap)).toBeLessThan(0.02);
      expect(creep).toBeLessThan(0.01);
    }
  },
};

const merged = {
  async play(open) {
    const stage = open({ gravity: 0 });
    const bodies = [await stage.soft(vector()), await stage.soft(vector(0.05, 0.03, 0.02))];
    await stage.play(3);
    const speeds = bodies.map((body) => body.getLinearVelocity().length());
    return { apart: Vector3.Distance(...bodies.map(positionOf)) / SIDE, speed: Math.max(...speeds) };
  },
  check({ apart, speed }, expect) {
    expect(apart).toBeGreaterThan(1);
    expect(speed).toBeLessThan(1);
  },
};

const seesaw = {
  async play(open) {
    const stage = open();
    const pivot = stage.ball(0.01, vector(0, 0, 3));
    const plank = stage.box(vector(2, 0.1, 0.6), vector(), { mass: 30, friction: 1 });
    const axis = vector(0, 0, 1);
    pivot.addConstraint(plank, new HingeConstraint(vector(0, 0, -3), vector(), axis, axis, stage.scene));
    const body = await stage.soft(vector(0.3, 0.05 + SIDE / 2, 0), {
      friction: 1,
      damping: 10,
      stiffness: 4,
    });
    await stage.play(0.3);
    stage.render();
    // The plank turns under the body's weight, with the inertia of both.
    const inertia = (30 * (2 ** 2 + 0.1 ** 2)) / 12 + body.mass * (0.3 ** 2 + 0.2 ** 2 + SIDE ** 2 / 6);
    const expected = (body.mass * GRAVITY * 0.3 * stage.time) / inertia;
    const up = Vector3.Up().applyRotationQuaternion(plank.transformNode.rotationQuaternion);
    return { turning: -plank.getAngularVelocity().z / expected, gap: (extentOf(body, up)[0] - 0.05) / SIDE };
  },
  check({ turning, gap }, expect) {
    expect(Math.abs(turning - 1)).toBeLessThan(0.2);
    expect(Math.abs(gap)).toBeLessThan(0.06);
  },
};

/** Ways for Havok's steps to differ from the frames. */
const CLOCKS = {
  "uneven frames": (open) => {
    const stage = open();
    const render = stage.render.bind(stage);
    stage.render = () => render((1 + 0.4 * Math.sin(1e3 * stage.time)) / 60);
    return stage;
  },
  "30 frames a second": (open) => open({ rate: 30 }),
  "144 frames a second": (open) => open({ rate: 144 }),
  "a fixed step at 120 frames a second": (open) => open({ rate: 120, fixedStep: true }),
  substeps(open) {
    const stage = open({ rate: 75 });
    stage.scene.getPhysicsEngine().setSubTimeStep(4);
    return stage;
  },
  "a reply every third frame": (open) => {
    const stage = open();
    stage.frame = async () => {
      const reply = stage.nextReply();
      for (let i = 0; i < 3; i++) stage.render(1 / 60);
      await reply;
    };
    return Object.assign(stage, { rate: 20 });
  },
  "steps by hand": (open) => {
    const stage = open();
    stage.options = { ...stage.options, autoStep: false };
    stage.frame = async () => {
      await Promise.all(stage.bodies.map((body) => body.stepAsync(1 / 60)));
      stage.scene.getPhysicsEngine()._step(1 / 60);
    };
    return stage;
  },
};

const clocks = {
  async play(open) {
    const results = {};
    for (const [name, start] of Object.entries(CLOCKS)) {
      const hit = await hitFloatingBody(
        start((options) => open({ ...options, gravity: 0 })),
        1,
      );
      const stage = start(open);
      stage.floor();
      await stage.soft(vector(0, SIDE / 2, 0), { damping: 6 });
      const crate = stage.box(vector(0.2, 0.2, 0.2), vector(0, SIDE + 0.12, 0), { mass: 10 });
      results[name] = { hit, rest: await watchRest(stage, [crate], 3, 2) };
    }
    return results;
  },
  check(results, expect) {
    const [reference] = Object.values(results);
    for (const [name, { hit, rest }] of Object.entries(results)) {
      checkHit(hit, expect);
      expect(Math.abs(hit.restitution - reference.hit.restitution), name).toBeLessThan(0.1);
      expect(Math.abs(rest.heights[0] - reference.rest.heights[0]), name).toBeLessThan(0.005);
      expect(rest.creep, name).toBeLessThan(0.005);
    }
  },
};

const events = {
  async play(open) {
    const stage = open();
    const floor = stage.floor();
    const body = await stage.soft(vector(0, 0.45, 0), { damping: 10 });
    const heard = [];
    const names = new Map([[floor, "floor"]]);
    body.onCollisionObservable.add(({ type, other, point, normal, impulse }) =>
      heard.push({
        type,
        other: names.get(other),
        point: point.asArray(),
        normal: normal.asArray(),
        impulse,
        time: stage.time,
      }),
    );
    while (!body.isSleeping && stage.time < 10) await stage.frame();
    const landing = { events: heard.splice(0), weightImpulse: body.mass * GRAVITY * stage.time };
    const other = await stage.soft(vector(-0.6, 0.2, 0), { gravityFactor: 0 });
    names.set(other, "soft");
    other.setLinearVelocity(vector(3));
    await stage.play(0.3);
    return { landing, hits: heard.filter((event) => event.other === "soft") };
  },
  check({ landing, hits }, expect) {
    const { events, weightImpulse } = landing;
    expect(events.map(({ type }) => type[0]).join("")).toMatch(/^(sc*f)+sc+$/);
    expect(new Set(events.map(({ other }) => other))).toEqual(new Set(["floor"]));
    expect(events[0].time).toBeCloseTo(Math.sqrt((2 * 0.3) / GRAVITY), 1);
    expect(events[0].normal[1]).toBeCloseTo(1, 5);
    expect(Math.abs(last(events).point[1])).toBeLessThan(0.01 * SIDE);
    // The body began and ended at rest, so the floor has taken all that gravity gave it.
    expect(events.reduce((sum, { impulse }) => sum + impulse, 0) / weightImpulse).toBeCloseTo(1, 1);
    expect(hits[0].type).toBe("started");
    expect(hits[0].normal[0]).toBeGreaterThan(0.9);
  },
};

const carried = {
  async play(open) {
    const stage = open();
    stage.floor();
    const hand = new TransformNode("hand", stage.scene);
    const body = await stage.soft(vector(0, SIDE / 2, 0), { damping: 10 });
    const hold = body.attachRegion({ center: vector(0, SIDE, 0), radius: 0.1 }, hand);
    const skittle = stage.box(vector(0.1, 0.6, 0.1), vector(0.6, 0.3, 0), { mass: 1 });
    await stage.play(1, () => hand.position.addInPlace(vector(1 / 60, 0.3 / 60)));
    await stage.play(2);
    const held = positionOf(body).asArray();
    hold.release();
    await stage.play(3);
    return { held, released: positionOf(body).y, skittle: positionOf(skittle).y };
  },
  check({ held, released, skittle }, expect) {
    expect(Math.hypot(held[0] - 1, held[1] - 0.3 - SIDE / 2, held[2])).toBeLessThan(0.15 * SIDE);
    expect(released).toBeLessThan(0.3);
    expect(skittle).toBeLessThan(0.1);
  },
};

export default {
  "every kind of shape pushes and is pushed, and stays out of the body": everyShape,
  "filters and triggers are respected, also in compounds": floors,
  "a body rides a platform, and is drawn on it": platform,
  "a body rests on a rigid one of a hundredth of its mass, and on a pile of them": heavyOnLight,
  "bodies that start inside each other part gently": merged,
  "a body tips a hinged plank": seesaw,
  "contact holds however Havok is stepped, and with a slow worker": clocks,
  "collisions are reported as they start, go on and finish": events,
  "a body that is attached to a node follows it, knocks things over, and falls when let go": carried,
};
