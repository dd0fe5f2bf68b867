// Short plays whose results the first release recorded in fixtures/first-release.json. They use the public entry alone.
import { readFileSync } from "node:fs";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { vector } from "./stage.js";

const read = (path) => readFileSync(new URL(path, import.meta.url));
const poke = (body, point, share) =>
  body.poke({ point, impulse: vector(0.8, -0.3, 0.5).scale(share * body.typicalImpulse) });

async function post(stage, file, solver) {
  const mesh = file.startsWith("mlp")
    ? CreateCylinder("post", { diameter: 0.2, height: 0.3 }, stage.scene)
    : CreateBox("post", { width: 0.2, height: 0.3, depth: 0.2 }, stage.scene);
  mesh.bakeTransformIntoVertices(Matrix.Translation(0, 0.15, 0));
  return stage.soften(mesh, { asset: read(`../tools/fixtures/${file}.onnx`), solver });
}

const pokedPost = (file, solver) => ({
  create: (stage) => post(stage, file, solver),
  begin: (body) => poke(body, vector(-0.1, 0.28, 0), 0.5),
  probe: [0.06, 0.28, 0.06],
});

export const PLAYS = {
  "a poked block": {
    create: (stage) => stage.soft(vector(), { asset: "block" }),
    begin: (body) => poke(body, vector(-0.15, 0.1, 0), 1),
    probe: [0.14, 0.14, 0.14],
  },
  "a dropped cube": {
    create: (stage) => (stage.floor(), stage.soft(vector(0, 0.2, 0))),
    begin: (body) => body.setLinearVelocity(vector(0, -1)),
    probe: [0, 0.14, 0],
    // Until it leaves the floor: that release damped a wobble in flight, which the full-order model does not.
    frames: 9,
  },
  "a post on the cubature solver": pokedPost("factored-v1", "cubature"),
  "a post on the grid solver": pokedPost("factored-v1", "grid"),
  "an mlp post": pokedPost("mlp-v1", "grid"),
};

/** The probe's place in each frame. */
export async function follow(body, { probe, frames = 15 }) {
  const path = [];
  for (let frame = 0; frame < frames; frame++) {
    await body.stepAsync(1 / 60);
    path.push(...(await body.getKinematicsAsync([Vector3.FromArray(probe)]))[0].position.asArray());
  }
  return path;
}

/** A play is saved, and followed, from two frames after it began: in mid-poke, or as it lands. */
export async function start(stage, play) {
  const body = await play.create(stage);
  play.begin(body);
  await body.stepAsync(2 / 60);
  return body;
}
