import { surfaceMesh } from "../cube.js";
import { atMost, count, figure, medianTimes, table, targets } from "../measure.js";
import { JOLT, nameOf, OURS, RAPIER, SHARED_MESH } from "../rivals.js";
import { heap, timeScene } from "../scenes.js";

const MESH = surfaceMesh(22);

export async function run() {
  const scene = { ...heap(5, 4, 5), mesh: MESH };
  const [ours, twentyJolt] = await medianTimes(
    [() => timeScene(OURS, scene), () => timeScene(JOLT, heap(5, 1, 4))],
    3,
  );
  const jolt = await timeScene(JOLT, scene);
  const rapier = await timeScene(RAPIER, { ...scene, untimedFrames: 12, frames: 6 });
  const row = (engine, bodies, vertices, times) => [
    nameOf(engine),
    bodies,
    count(vertices),
    ...[times.solve, times.vertices, times.solve + times.vertices].map((time) =>
      figure((bodies * time) / 1000),
    ),
  ];
  const budget = 20 * (twentyJolt.solve + twentyJolt.vertices);
  const peerVertices = SHARED_MESH.nodes.length;
  return [
    table(
      ["Engine", "Bodies", "Vertices drawn of each", "Solve, ms", "Vertex update, ms", "Both, ms"],
      [
        row(OURS, 100, MESH.nodes.length, ours),
        row(JOLT, 20, peerVertices, twentyJolt),
        row(JOLT, 100, peerVertices, jolt),
        row(RAPIER, 100, peerVertices, rapier),
      ],
    ),
    targets(
      atMost(
        "Our 100 over Jolt's 20, vertices decoded in the worker",
        (100 * (ours.solve + ours.vertices)) / budget,
        1,
      ),
      atMost('The same with no vertices decoded, as under `blend: "gpu"`', (100 * ours.solve) / budget, 1),
    ),
  ];
}
