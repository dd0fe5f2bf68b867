// Babylon's WebXR features turn controllers and hands into simulated pointer events. These are shaped like theirs.
import { PickingInfo } from "@babylonjs/core/Collisions/pickingInfo.js";
import { Ray } from "@babylonjs/core/Culling/ray.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { blockAsset, createBlock } from "./drawn.js";
import { attach, channelWorker, createScene, expectNear, vector } from "./fixtures.js";

beforeAll(() =>
  vi.stubGlobal(
    "PointerEvent",
    class {
      constructor(type, init) {
        Object.assign(this, { type, button: 0 }, init);
      }
    },
  ),
);
afterAll(() => vi.unstubAllGlobals());

const ON_FRONT = vector(0.05, 0.4, -0.1);

async function setUp(pointerAction) {
  const scene = createScene();
  const mesh = createBlock(scene);
  const link = channelWorker();
  const body = await attach(mesh, { asset: blockAsset, pointerAction, createWorker: link.createWorker });
  /** The commands since the last call. */
  const commands = async () => {
    await body.stepAsync(0);
    return link.callsTo("advance").at(-1)[0].bodies[0].commands;
  };
  return { scene, mesh, body, commands };
}

/** A controller's one ray, which Babylon aims anew in each frame. */
function controller(scene, pointerId = 200) {
  const ray = new Ray(vector(), vector());
  const send =
    (method) =>
    (origin, direction = vector(0, 0, 1)) => {
      ray.origin.copyFrom(origin);
      ray.direction.copyFrom(direction).normalize();
      scene[method](scene.pickWithRay(ray), { pointerId, pointerType: "xr" });
    };
  return {
    down: send("simulatePointerDown"),
    move: send("simulatePointerMove"),
    up: send("simulatePointerUp"),
  };
}

const typesOf = (commands) => commands.map(({ type }) => type);
const at = (values) => vector(...values);
const HAND = ON_FRONT.add(vector(0, 0, -1));

describe("a controller's ray", () => {
  test("pokes along itself", async () => {
    const { scene, body, commands } = await setUp("poke");
    controller(scene).down(ON_FRONT.add(vector(-0.6, 0, -0.8)), vector(0.6, 0, 0.8));
    const [{ material, impulse }] = await commands();
    expectNear(at(material), ON_FRONT);
    expectNear(at(impulse), vector(0.6, 0, 0.8).scale(body.typicalImpulse));
  });

  test("carries the point as it moves, turns and pulls back, also once it misses the body", async () => {
    const { scene, commands } = await setUp("grab");
    const { down, move, up } = controller(scene);
    down(HAND);
    await commands();
    for (const [origin, direction] of [
      [HAND.add(vector(0.1, 0, 0)), vector(0, 0, 1)],
      [HAND, vector(0.6, 0, 0.8)],
      [HAND.add(vector(0, 0, -0.3)), vector(0, 0, 1)],
    ]) {
      move(origin, direction);
      expectNear(at((await commands())[0].target), origin.add(direction));
    }
    up(HAND);
    expect(typesOf(await commands())).toEqual(["release"]);
  });

  test.for([
    [0.01, ["release", "poke"]],
    [0.1, ["release"]],
  ])("with both actions, after moving by %d m and back, ends in %j", async ([distance, expected]) => {
    const { scene, commands } = await setUp("both");
    const { down, move, up } = controller(scene);
    down(HAND);
    for (const x of [distance, 0]) move(HAND.add(vector(x)));
    await commands();
    up(HAND);
    expect(typesOf(await commands())).toEqual(expected);
  });

  test("pulls the mesh, while the other hand's holds on by itself", async () => {
    const { scene, mesh, body, commands } = await setUp("grab");
    const [left, right] = [controller(scene, 200), controller(scene, 201)];
    left.down(HAND.add(vector(-0.1)));
    right.down(HAND);
    const [first, second] = await commands();
    left.up(HAND);
    right.move(HAND.add(vector(0.08)));
    expect((await commands()).map(({ type, id }) => [type, id])).toEqual([
      ["release", first.id],
      ["grab", second.id],
    ]);
    await body.stepAsync(0.5);
    expect(mesh.getBoundingInfo().maximum.x).toBeGreaterThan(0.21);
  });
});

describe("a hand that is near", () => {
  /** The ray of a near pick holds Euler angles in place of a direction, and a grab keeps sending its first pick. */
  function touch(scene, pickedMesh, position, pickedPoint) {
    const originMesh = Object.assign(new TransformNode("fingertip", scene), { position });
    const pick = Object.assign(new PickingInfo(), { hit: true, pickedMesh, pickedPoint, originMesh });
    pick.ray = new Ray(position.clone(), vector(2, -1, 0.3));
    const event = { pointerId: 200, pointerType: "xr-near" };
    scene.simulatePointerDown(pick, event);
    return (offset) => {
      position.addInPlace(offset);
      scene.simulatePointerMove(pick, event);
    };
  }

  test.for([
    ["outside", ON_FRONT.add(vector(0, 0, -0.01)), ON_FRONT, vector(0, 0, 1)],
    ["inside", vector(0.19, 0.25, 0), vector(0.19, 0.25, 0), vector(-1, 0, 0)],
  ])("pokes into the body from %s it", async ([, fingertip, point, direction]) => {
    const { scene, mesh, body, commands } = await setUp("poke");
    touch(scene, mesh, fingertip, point);
    expectNear(at((await commands())[0].impulse), direction.scale(body.typicalImpulse));
  });

  test("carries the point that it grabs", async () => {
    const { scene, mesh, commands } = await setUp("grab");
    const move = touch(scene, mesh, ON_FRONT.add(vector(0, 0.01, -0.03)), ON_FRONT);
    move(vector(0.1, 0.05, -0.02));
    expectNear(at((await commands()).at(-1).target), ON_FRONT.add(vector(0.1, 0.05, -0.02)));
  });
});
