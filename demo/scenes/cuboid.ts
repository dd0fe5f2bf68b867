import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import asset from "babylon-deformable/models/cuboid.onnx?url";
import { LONG_LENS, setUpBench } from "../experiments/bench.js";
import { LENGTH, SHORT_RUN, uprightCuboid } from "../experiments/shapes.js";
import type { PlaygroundScene } from "./types.js";

/** The slab that is driven, as deep as in the asset's recipe. */
const TOP = { min: new Vector3(-1, LENGTH - 0.03, -1), max: new Vector3(1, 1, 1) };

export const cuboid: PlaygroundScene = {
  title: "Torsion",
  hint: "The paper's cuboid is pulled and twisted, in slow motion.",
  layout: { tableRadius: 0.62, reach: 0.6, focus: 0.27, fieldOfView: LONG_LENS },
  solver: "grid",

  async build(context) {
    const { player, twins } = await setUpBench(context, {
      asset,
      shape: uprightCuboid,
      origins: [new Vector3(-0.25, 0, 0), new Vector3(0.25, 0, 0)],
      labelOffset: new Vector3(0, 0.6, 0),
    });
    context.stage.camera.alpha += 0.25;
    // The sliders keep to the ranges that training saw, and start at a pair that it did not.
    const load = { pull: 0.6, twist: 2 };
    context.controls.add(load, "pull", 0, 0.6, 0.01).name("Pull, m/s");
    context.controls.add(load, "twist", 0, 2, 0.05).name("Twist, rad/s");
    void player.repeat(async () => {
      await twins.start();
      twins.drive(TOP, {
        velocity: new Vector3(0, load.pull, 0),
        angularVelocity: new Vector3(0, load.twist, 0),
      });
      await player.play(SHORT_RUN.seconds, SHORT_RUN.speed);
      await player.pause(SHORT_RUN.pause);
    });
  },
};
