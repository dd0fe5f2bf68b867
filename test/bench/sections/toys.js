// A heap of bodies that are not boxes: many-limbed bears, and rings with a hole.
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { createRandom, range } from "../../../dist/plugin/math/random.js";
import { normalize, pointAt, scale, sizeOf, subtract } from "../../../dist/plugin/math/vec3.js";
import { loadMesh } from "../../../dist/tools/mesh/load-mesh.js";
import { createMixture, loadAsset } from "../engines/reduced.js";
import { count, cpuTimeOf, figure, medianTimes, table } from "../measure.js";
import { JOLT } from "../rivals.js";
import { heap, timeScene } from "../scenes.js";

const [COLUMNS, LAYERS] = [5, 4];
const BODIES = COLUMNS * COLUMNS * LAYERS;
const [UNTIMED_FRAMES, FRAMES, FRAMES_PER_POKE] = [50, 60, 120];

async function loadToy(name) {
  const { positions, triangles } = await loadMesh({ mesh: `models/${name}.glb` });
  const normals = new Float32Array(positions.length);
  VertexData.ComputeNormals(positions, triangles, normals);
  return { name, asset: loadAsset(`models/${name}.onnx`), mesh: { positions, normals } };
}

/** The toys alternate, in layers that lie across each other. Returns ms a frame. */
async function timeHeap(toys) {
  const random = createRandom(1);
  const boxes = toys.map(({ asset }) => asset.info.bounds);
  const [width, height, depth] = range(3).map((i) =>
    Math.max(...boxes.map(({ min, max }) => max[i] - min[i])),
  );
  const places = range(BODIES).map((i) => {
    const layer = Math.floor(i / COLUMNS ** 2);
    const along = (index) => 1.05 * (index % COLUMNS) + 0.3 * (layer % 2) + 0.04 * random();
    const corner = [width * along(i), height * (0.03 + 1.03 * layer), depth * along(Math.floor(i / COLUMNS))];
    return subtract(corner, boxes[i % toys.length].min);
  });
  const world = await createMixture(toys, { places, gravity: [0, -9.81, 0] });
  const times = { solve: 0, vertices: 0 };
  for (let frame = 0, pokes = 0; frame < UNTIMED_FRAMES + FRAMES; frame++) {
    for (; pokes < ((frame + 1) * BODIES) / FRAMES_PER_POKE; pokes++) {
      const index = (37 * pokes) % BODIES;
      const { surface, info } = toys[index % toys.length].asset;
      const point = pointAt(surface.positions, Math.floor((random() * surface.positions.length) / 3));
      world.poke(index, {
        point,
        impulse: scale(normalize(subtract(info.centerOfMass, point)), info.poke.impulse / 2),
      });
    }
    const solve = await cpuTimeOf(world.step);
    const vertices = await cpuTimeOf(world.updateVertices);
    if (frame < UNTIMED_FRAMES) continue;
    times.solve += solve / (1000 * FRAMES);
    times.vertices += vertices / (1000 * FRAMES);
  }
  const heights = world.outputs.map(({ transform }) => transform[10]);
  world.dispose();
  const size = Math.max(...boxes.map(sizeOf));
  if (!(Math.min(...heights) > -size && Math.max(...heights) < 2 * LAYERS * size))
    throw new Error("The heap has lost a toy.");
  return times;
}

export async function run() {
  const toys = [await loadToy("bear"), await loadToy("ring")];
  const [ours, jolt] = await medianTimes([() => timeHeap(toys), () => timeScene(JOLT, heap(5, 1, 4))], 3);
  const both = ours.solve + ours.vertices;
  return [
    table(
      ["Toy", "Bodies", "Modes", "Contact samples", "Vertices"],
      toys.map(({ name, asset, mesh }) => [
        name,
        BODIES / toys.length,
        asset.info.latentSize,
        count(asset.surface.positions.length / 3),
        count(mesh.positions.length / 3),
      ]),
    ),
    table(
      ["Solve, ms", "Vertex update, ms", "Both, ms", "In Jolt's cubes"],
      [[ours.solve, ours.vertices, both, (1000 * both) / (jolt.solve + jolt.vertices)].map(figure)],
    ),
  ];
}
