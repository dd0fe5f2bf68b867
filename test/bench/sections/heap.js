import { surfaceMesh } from "../cube.js";
import { atMost, count, figure, medianTimes, table, targets } from "../measure.js";
import { JOLT, nameOf, OURS, RAPIER, SHARED_MESH } from "../rivals.js";
import { heap, timeScene } from "../scenes.js";

const MESH = surfaceMesh(22);

export async function run() {
  const scene = { ...heap(5, 4, 5), mesh: MESH };
  const [onCpu, onGpu, twentyJolt] = await medianTimes(
    [
      () => timeScene(OURS, scene),
      () => timeScene(OURS, { ...scene, blend: "gpu" }),
      () => timeScene(JOLT, heap(5, 1, 4)),
    ],
    3,
  );
  const jolt = await timeScene(JOLT, scene);
  const rapier = await timeScene(RAPIER, { ...scene, untimedFrames: 12, frames: 6 });
  const row = (name, bodies, vertices, times) => [
    name,
    bodies,
    count(vertices),
    ...[times.solve, times.vertices, times.solve + times.vertices].map((time) =>
      figure((bodies * time) / 1000),
    ),
  ];
  const inJolts = ({ solve, vertices }) =>
    (100 * (solve + vertices)) / (twentyJolt.solve + twentyJolt.vertices);
  const peerVertices = SHARED_MESH.nodes.length;
  return [
    table(
      ["Engine", "Bodies", "Vertices drawn of each", "Solve, ms", "Vertex update, ms", "Both, ms"],
      [
        row(nameOf(OURS), 100, MESH.nodes.length, onCpu),
        row('The same with `blend: "gpu"`', 100, MESH.nodes.length, onGpu),
        row(nameOf(JOLT), 20, peerVertices, twentyJolt),
        row(nameOf(JOLT), 100, peerVertices, jolt),
        row(nameOf(RAPIER), 100, peerVertices, rapier),
      ],
    ),
    targets(
      atMost("Our 100, in Jolt's bodies", inJolts(onCpu), 14),
      atMost('The same with `blend: "gpu"`', inJolts(onGpu), 14),
    ),
  ];
}
