import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import asset from "babylon-deformable/models/cantilever.onnx?url";
import { LONG_LENS, setUpBench } from "../experiments/bench.js";
import { lyingCylinder, SHORT_RUN } from "../experiments/shapes.js";
import { plastic } from "../stage/materials.js";
import type { Stage } from "../stage/stage.js";
import type { PlaygroundScene } from "./types.js";

const ORIGINS: [Vector3, Vector3] = [new Vector3(-0.5, 0.38, 0), new Vector3(0.1, 0.38, 0)];
const WALL = { width: 0.04, height: 0.53, depth: 0.28 };

function addWall({ scene, addShadows }: Stage, origin: Vector3): void {
  const wall = CreateBox("wall", WALL, scene);
  wall.position.set(origin.x - WALL.width / 2, WALL.height / 2, origin.z);
  wall.material = plastic(scene, "#f6f2ee", 0.5);
  addShadows(wall);
}

export const cantilever: PlaygroundScene = {
  title: "Gravity",
  hint: "The paper's cantilever starts to sag, in slow motion.",
  layout: { tableRadius: 0.78, reach: 0.64, focus: 0.26, fieldOfView: LONG_LENS },
  solver: "grid",

  async build(context) {
    for (const origin of ORIGINS) addWall(context.stage, origin);
    context.stage.camera.alpha += 0.3;
    const { player, twins } = await setUpBench(context, {
      asset,
      shape: lyingCylinder,
      origins: ORIGINS,
      labelOffset: new Vector3(0.22, 0.16, 0),
    });
    // The slider keeps to the range that training saw.
    const load = { gravity: 9.4 };
    context.controls.add(load, "gravity", 1, 10, 0.1).name("Gravity, m/s²");
    void player.repeat(async () => {
      await twins.start(load.gravity);
      await player.play(SHORT_RUN.seconds, SHORT_RUN.speed);
      await player.pause(SHORT_RUN.pause);
    });
  },
};
