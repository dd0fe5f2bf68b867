// Wild play with one body and a cube, in a room of sheets with a press in it. It needs no Babylon, and runs on dist/.
import { existsSync, readFileSync } from "node:fs";
import { readAsset } from "../../dist/plugin/asset/read-asset.js";
import { EXTENSIONS } from "../../dist/plugin/client/extensions.js";
import { Tunables } from "../../dist/plugin/client/tunables.js";
import { createSimulation } from "../../dist/plugin/entries/in-thread.js";
import { IDENTITY, transformPoint } from "../../dist/plugin/math/affine.js";
import { createRandom, range } from "../../dist/plugin/math/random.js";
import { add, distance, normalize, pointAt, scale, sizeOf, subtract } from "../../dist/plugin/math/vec3.js";
import { boxMesh } from "../../dist/tools/mesh/primitives.js";

const STILL = [0, 0, 0];
const GRAVITY = [0, -9.81, 0];
/** In m: the room reaches this far from the middle of its floor, and twice as high. The press is a box, too tall to get on. */
const ROOM = 1;
const PRESS = { half: [0.5, 1.2, 0.5], raised: 2.75 };
const WILD_FRAMES = 360;
/** In the body's size: how far from its rest shape it may stay. */
const STUCK = 0.02;

/** Free and pinned; compact, many-limbed, hollow and slender. */
export const VICTIMS = ["cube", "bear", "ring", "rod", "block", "antenna", "pinned-bear"];

/** A fixture, or else a toy. */
export function loadVictim(name) {
  const paths = [`fixtures/${name}.onnx`, `../../models/${name}.onnx`].map(
    (path) => new URL(path, import.meta.url),
  );
  return readAsset(readFileSync(paths.find((path) => existsSync(path))), name);
}

const colliderAt = (id, y, speed = 0) => ({
  id,
  shapeId: id,
  transform: [...IDENTITY.slice(0, 9), 0, y, 0],
  centerOfMass: [0, y, 0],
  velocity: [0, speed, 0, ...STILL],
  acceleration: [...STILL, ...STILL],
  gravity: STILL,
  inverseMass: 0,
  inverseInertia: new Array(9).fill(0),
});

function boxShape(id, half, solid) {
  const material = { friction: 0.5, frictionCombine: 1, membershipMask: -1, collideMask: -1 };
  return { id, parts: [{ ...boxMesh(scale(half, -1), half), solid, ...material }] };
}

/** A body, and what is being done to it. */
class Victim {
  grabs = [];

  constructor(id, asset, home) {
    const { info } = asset;
    Object.assign(this, { id, asset, home, size: sizeOf(info.bounds), free: info.pins.length === 0 });
    this.tunables = new Tunables();
    this.tunables.useAsset(info, this.free);
    this.input = { id, commands: [], anchor: this.placedAt(home) };
    this.transform = this.input.anchor;
  }

  get center() {
    return transformPoint(this.transform, this.asset.info.centerOfMass);
  }

  placedAt(center) {
    return [...IDENTITY.slice(0, 9), ...subtract(center, this.asset.info.centerOfMass)];
  }

  send(command) {
    this.input.commands.push(command);
  }

  set(settings) {
    for (const [name, value] of Object.entries(settings)) this.tunables.choose(name, value);
    this.send({ type: "settings", settings: this.tunables.settings });
  }
}

export class Abuse {
  /** Steps of the first body, and the furthest that it got from its rest shape, in its size. */
  steps = 0;
  furthest = 0;
  /** What went wrong, as sentences. */
  faults = [];
  substeps = 1;
  press = { y: PRESS.raised, goal: PRESS.raised, speed: 1 };
  lastGrab = 0;

  /** `settings` are the first body's. */
  constructor(asset, companion, seed, settings = {}) {
    this.settings = settings;
    this.random = createRandom(seed);
    const { bounds, centerOfMass } = asset.info;
    this.victims = [
      new Victim(0, asset, [0, centerOfMass[1] - bounds.min[1], 0]),
      new Victim(1, companion, [0.7, 0.2, 0.7]),
    ];
  }

  async open() {
    const simulation = (this.simulation = createSimulation());
    for (const { id, asset, tunables, transform } of this.victims) {
      simulation.addAsset(id, asset);
      simulation.addMesh(id, id, { positions: asset.surface.positions, normals: asset.surface.positions });
      const setup = { assetId: id, meshId: id, backend: "wasm", solver: "cubature", transform };
      await simulation.addBody(id, { ...setup, settings: tunables.settings });
    }
    this.victims[0].set(this.settings);
    for (const name of Object.keys(EXTENSIONS).filter((each) => this.settings[each]))
      this.victims[0].send({ type: "extend", kernels: (await EXTENSIONS[name]()).wasmText });
    const addedShapes = [boxShape(1, [ROOM, ROOM, ROOM], false), boxShape(2, PRESS.half, true)];
    await simulation.advance({
      seconds: 0,
      maxSeconds: 0,
      gravity: STILL,
      bodies: [],
      addedShapes,
      colliders: [colliderAt(1, ROOM)],
    });
    return this;
  }

  /** Six seconds of abuse, and then time to recover. */
  async round() {
    this.substeps = this.random() < 0.8 ? 1 : 3;
    this.victims[0].set({ stiffness: this.random() < 0.6 ? 1 : this.between(0.2, 20) });
    for (let frame = 0; frame < WILD_FRAMES; frame++) {
      if (this.random() < 0.08) this.act(this.victims[Number(this.random() < 0.25)]);
      await this.frame(GRAVITY);
    }
    await this.recover();
  }

  between(low, high) {
    return low * (high / low) ** this.random();
  }

  direction() {
    return normalize(range(3).map(() => this.random() - 0.5));
  }

  act(victim) {
    const { asset, size, grabs, free, center } = victim;
    const { positions } = asset.surface;
    const material = pointAt(positions, Math.floor((this.random() * positions.length) / 3));
    const reach = () => add(center, scale(this.direction(), this.between(0.1, 30) * size));
    const choice = this.random();
    if (choice < 0.3) {
      const impulse = scale(this.direction(), this.between(0.1, 30) * victim.tunables.typicalImpulse);
      victim.send({ type: "poke", material, impulse });
    } else if (choice < 0.42 && grabs.length < 3) {
      grabs.push({ type: "grab", id: ++this.lastGrab, material });
      victim.send({ ...grabs.at(-1), target: transformPoint(victim.transform, material) });
    } else if (choice < 0.6 && grabs.length > 0) victim.send({ ...grabs[0], target: reach() });
    else if (choice < 0.75 && grabs.length > 0) victim.send({ type: "release", id: grabs.shift().id });
    else if (choice < 0.82) {
      const isUp = this.press.goal === PRESS.raised;
      const goal = isUp ? PRESS.half[1] + this.random() * size : PRESS.raised;
      Object.assign(this.press, { goal, speed: this.between(1, 4) });
    } else if (!free)
      victim.input.anchor = victim.placedAt(
        add(victim.home, scale(this.direction(), 0.3 * this.random()).map(Math.abs)),
      );
    else if (choice < 0.94) {
      const [linear, angular] = [20, 60].map((most) => scale(this.direction(), this.between(1, most)));
      victim.send({ type: "velocity", linear, angular });
    } else {
      // Into the other body, or a good way into the floor.
      const [x, y, z] = this.victims[1 - victim.id].center.map((value, axis) =>
        Math.min(Math.max(value, -0.7), axis === 1 ? 1.7 : 0.7),
      );
      const low = 0.1 * (asset.info.centerOfMass[1] - asset.info.bounds.min[1]);
      victim.send({
        type: "teleport",
        transform: victim.placedAt(choice < 0.97 ? [x, Math.max(y, low), z] : [-x, low, z]),
      });
    }
  }

  async frame(gravity) {
    const { press, victims, substeps } = this;
    const travel = Math.max(-press.speed / 60, Math.min(press.goal - press.y, press.speed / 60));
    const colliders = [colliderAt(2, press.y, 60 * travel)];
    press.y += travel;
    victims[0].input.wantsVertices = victims[1].input.wantsVertices = true;
    const bodies = victims.map(({ input }) => input);
    const reply = await this.simulation.advance({
      seconds: 1 / 60,
      maxSeconds: 1,
      gravity,
      substeps,
      bodies,
      colliders,
      leadSeconds: 0,
    });
    if (!reply.bodies[0].sleeping) this.steps += substeps;
    for (const { id, transform, vertices, error, ...output } of reply.bodies) {
      const victim = victims[id];
      if (error || !transform.every(Number.isFinite)) throw new Error(`Body ${id} is no longer finite.`);
      Object.assign(victim, { transform, output, vertices: vertices ?? victim.vertices });
      victim.input.commands.length = 0;
      victim.input.spare = victim.vertices;
    }
    this.furthest = Math.max(this.furthest, this.strayOf(victims[0]));
  }

  /** How far a body is from its rest shape, in its size. */
  strayOf({ asset, vertices, size }) {
    let most = 0;
    asset.surface.positions.forEach((rest, i) => (most = Math.max(most, Math.abs(vertices[i] - rest))));
    return most / size;
  }

  /** Lets go of everything. Then without gravity or motion, each body must be in the room, clear of the other and at rest. */
  async recover() {
    const { victims } = this;
    this.substeps = 1;
    Object.assign(this.press, { goal: PRESS.raised, speed: 2 });
    for (const victim of victims) {
      for (const { id } of victim.grabs.splice(0)) victim.send({ type: "release", id });
      victim.input.anchor = victim.placedAt(victim.home);
    }
    for (let frame = 0; frame < 120; frame++) await this.frame(GRAVITY);
    for (let second = 0; second < 8 && (second === 0 || this.findFaults().length > 0); second++) {
      for (const victim of victims) victim.send({ type: "velocity", linear: STILL, angular: STILL });
      for (let frame = 0; frame < 60; frame++) await this.frame(STILL);
    }
    const faults = this.findFaults();
    this.faults.push(...faults);
    for (const victim of faults.length > 0 ? victims : []) {
      victim.send({ type: "reset" });
      victim.send({ type: "teleport", transform: victim.placedAt(victim.home) });
    }
  }

  findFaults() {
    const faults = [];
    for (const victim of this.victims) {
      const { id, size, vertices, transform, asset } = victim;
      const points = range(asset.surface.positions.length / 3).map((i) =>
        transformPoint(transform, pointAt(vertices, i)),
      );
      const outside = Math.max(...points.flatMap(([x, y, z]) => [x, y - ROOM, z].map(Math.abs))) - ROOM;
      if (outside > 0.03 * size) faults.push(`Body ${id} is ${outside.toFixed(3)} m outside the room.`);
      if (!(this.strayOf(victim) < STUCK))
        faults.push(`Body ${id} is stuck ${this.strayOf(victim).toFixed(3)} of its size from rest.`);
    }
    const [first, second] = this.victims;
    if (distance(first.center, second.center) < 0.3 * second.size)
      faults.push("The bodies are in each other.");
    return faults;
  }
}
