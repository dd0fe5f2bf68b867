import { CreateCylinderVertexData } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { createBodies, loadAsset } from "../engines/reduced.js";
import { atLeast, count, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";

const FRAMES = 120;

export async function run() {
  const asset = loadAsset("models/cylinder.onnx");
  const shape = CreateCylinderVertexData({ diameter: 0.2, height: 0.4, tessellation: 32, subdivisions: 24 });
  const mesh = {
    positions: Float32Array.from(shape.positions, (value, i) => value + (i % 3 === 1 ? 0.2 : 0)),
    normals: Float32Array.from(shape.normals),
  };
  const world = await createBodies(asset, mesh, { places: [[0, 0, 0]], gravity: [0, 0, 0] });
  const impulse = [-0.26, -0.97, 0].map((value) => value * asset.info.poke.impulse);
  const play = async () => {
    const times = { solve: 0, frame: 0 };
    for (const wantsVertices of [false, true]) {
      world.poke(0, { point: [0.09, 0.39, 0], impulse });
      for (let frame = 0; frame < FRAMES; frame++)
        times[wantsVertices ? "frame" : "solve"] +=
          (await cpuTimeOf(() => world.advance(1 / 60, wantsVertices))) / FRAMES;
    }
    return times;
  };
  const [{ solve, frame }] = await medianTimes([play], 3);
  world.dispose();
  return [
    table(
      [
        "Steps a second",
        "Solve, ms a frame",
        `With ${count(mesh.positions.length / 3)} vertices, ms a frame`,
      ],
      [[1 / asset.info.grid.timeStep, solve / 1000, frame / 1000].map(figure)],
    ),
    targets(atLeast("Simulated time over CPU time, vertices included", 1e6 / 60 / frame, 3)),
  ];
}
