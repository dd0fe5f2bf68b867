import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { expect, test } from "vitest";
import { marker } from "./scenes/measures.js";
import { extentOf, pointsOf, SIDE, vector } from "./stage.js";
import { addSheet, addToy, open } from "./toys.js";

/** Lowers a press on a body that stands on a sheet until `share` of its height is left, holds it, and lifts it. */
async function press(name, share, seconds) {
  const stage = open();
  addSheet(stage);
  const toy = await addToy(stage, name);
  const height = extentOf(toy.body)[1];
  const plate = stage.box(vector(2, 0.4, 2), vector(0, height + 0.25, 0), { animated: true });
  const bottoms = [];
  const move = async (speed, time) => {
    plate.setLinearVelocity(vector(0, speed, 0));
    bottoms.push(...(await stage.play(time, () => extentOf(toy.body)[0] / toy.size)));
  };
  await move(-((1 - share) * height + 0.05) / seconds, seconds);
  await move(0, 0.5);
  const pressed = { top: extentOf(toy.body)[1] / height, volume: toy.volume() };
  await move(1, 1);
  await move(0, 2);
  return { toy, pressed, deepest: -Math.min(...bottoms), after: extentOf(toy.body)[0] / toy.size };
}

test.for(["cube", "bear", "ring", "block"])(
  "the %s is pressed to a quarter of its height, and recovers",
  async (name) => {
    const share = 0.25;
    const { toy, pressed, deepest } = await press(name, share, 1);
    expect(pressed.top).toBeLessThan(share + 0.05);
    // A body that did not spread would have `share` of its volume left.
    expect(pressed.volume).toBeGreaterThan(1.1 * share);
    expect(deepest).toBeLessThan(0.05);
    expect(toy.stray()).toBeLessThan(0.1);
    expect(toy.volume()).toBeGreaterThan(0.97);
  },
);

test.for(["cube", "bear", "ring"])(
  "the %s stays above a sheet that a press comes right down on",
  async (name) => {
    const { toy, deepest, after } = await press(name, 0, 0.25);
    // No shape fits a gap of nothing, so a part of it shows beneath the sheet meanwhile.
    expect(deepest).toBeLessThan(0.15);
    expect(after).toBeGreaterThan(-0.02);
    expect(toy.volume()).toBeGreaterThan(0.97);
  },
);

test.for(["cube", "bear", "ring"])(
  "the %s is pulled to twice its length, keeps its volume, and recovers",
  async (name) => {
    const stage = open({ gravity: 0 });
    const { body, center, volume, stray } = await addToy(stage, name);
    const axis = name === "ring" ? vector(1) : vector(0, 1);
    const tips = [1, -1].map((sign) => marker(body, center().add(axis.scale(sign))));
    const [from, to] = tips.map((tip) => tip());
    const grabs = [body.grab(from), body.grab(to)];
    await stage.play(2, () => grabs[0].moveTo(from.add(from.subtract(to).scale(Math.min(1, stage.time)))));
    expect(Vector3.Distance(tips[0](), tips[1]()) / Vector3.Distance(from, to)).toBeGreaterThan(1.9);
    expect(Math.abs(volume() - 1)).toBeLessThan(0.25);
    for (const grab of grabs) grab.release();
    await stage.play(4);
    expect(stray()).toBeLessThan(0.01);
    expect(body.getLinearVelocity().length()).toBeLessThan(0.1);
  },
);

test.for(["block", "jelly", "antenna"])(
  "a grab on the %s follows the hand, and a weak one less",
  async (name) => {
    const followed = [];
    for (const grabStrength of [1, 0.002]) {
      const stage = open();
      const { body, size } = await addToy(stage, name, { grabStrength });
      const top = marker(body, vector(0, 1, 0));
      const start = top();
      const grab = body.grab(start);
      await stage.play(2, () => grab.moveTo(start.add(vector(0.6 * size * Math.min(1, stage.time)))));
      followed.push((top().x - start.x) / (0.6 * size));
    }
    // The hand holds a patch by its mean, and the patch's tip leans on a little further.
    expect(followed[0]).toBeGreaterThan(0.8);
    expect(followed[0]).toBeLessThan(1.4);
    expect(followed[1]).toBeLessThan(0.6);
  },
);

test("a node that jumps a kilometre does not burst its body", async () => {
  for (const name of ["block", "antenna"]) {
    const stage = open();
    const { mesh, stray } = await addToy(stage, name);
    await stage.frame();
    mesh.position.y -= 1000;
    const strays = await stage.play(5, stray);
    expect(Math.max(...strays)).toBeLessThan(3.5);
    expect(strays.at(-1)).toBeLessThan(0.01);
  }
});

test.for(["cube", "ring"])(
  "the %s, shrunk thirty times, sags by the same share as at full size, and sleeps",
  async (name) => {
    const heights = [];
    for (const scale of [1, 0.03]) {
      const stage = open();
      stage.floor();
      const { body, mesh } = await addToy(stage, name);
      const rest = extentOf(body)[1];
      mesh.scaling.setAll(scale);
      mesh.position.scaleInPlace(scale);
      await stage.play(8);
      heights.push(extentOf(body)[1] / (scale * rest));
      expect(body.isSleeping).toBe(true);
    }
    expect(heights[0]).toBeLessThan(0.995);
    expect(Math.abs(heights[1] - heights[0])).toBeLessThan(0.02);
  },
);

test("a shrunk body without gravity wobbles at its baked pace", async () => {
  const paths = [];
  for (const scale of [1, 0.1]) {
    const stage = open({ gravity: 0 });
    const body = await stage.soft(vector(), { asset: "block" });
    body.attachedNode.scaling.setAll(scale);
    await stage.play(3);
    body.poke({ point: vector(0, (scale * SIDE) / 2, 0), impulse: vector(body.typicalImpulse) });
    paths.push(await stage.play(0.5, () => Math.max(...pointsOf(body).map(({ x }) => x / scale))));
  }
  expect(Math.max(...paths[0])).toBeGreaterThan(0.6 * SIDE);
  paths[0].forEach((x, i) => expect(paths[1][i]).toBeCloseTo(x, 3));
});

test.for([
  [1, 1.8],
  [0.1, 1.8],
  [0.01, 0.2],
])(
  "a pinned block of stiffness %s follows an attachment that sets off at %s m/s",
  async ([stiffness, speed]) => {
    const stage = open({ gravity: 0 });
    const { body } = await addToy(stage, "block", { stiffness, damping: 0 });
    const [middle, top] = [0.5, 1].map((share) => marker(body, vector(-1, share * SIDE)));
    const hand = new TransformNode("hand", stage.scene);
    body.attachRegion({ min: vector(-1, 0.8 * SIDE, -1), max: vector(1, 1, 1) }, hand);
    const reach = 0.6 * SIDE;
    const starts = [middle().x, top().x];
    await stage.play(reach / speed + 0.2, () => (hand.position.x = Math.min(reach, speed * stage.time)));
    expect((top().x - starts[1]) / reach).toBeCloseTo(1, 1);
    expect((middle().x - starts[0]) / reach).toBeGreaterThan(0.3);
  },
);
