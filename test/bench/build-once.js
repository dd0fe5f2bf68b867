// Builds one instant asset and prints what that took. Its argument is JSON: a mesh's path, its pins, and how many
// triangles to cut each into.
import { readFileSync } from "node:fs";
import { buildAsset } from "../../dist/plugin/builder/build.js";
import { loadMesh } from "../../dist/tools/mesh/load-mesh.js";

const { path, pin, fineness } = JSON.parse(process.argv[2]);
const { positions, triangles, rigging } = await loadMesh({ mesh: path, pin });

/** Cuts each triangle into a fan about its middle: its first side into all but two of the pieces. */
function refined() {
  const points = [...positions];
  const indices = [];
  const add = (vertices, shares) =>
    points.push(
      ...[0, 1, 2].map((axis) =>
        vertices.reduce((sum, vertex, i) => sum + shares[i] * positions[3 * vertex + axis], 0),
      ),
    ) /
      3 -
    1;
  for (let at = 0; at < triangles.length; at += 3) {
    const [a, b, c] = triangles.subarray(at, at + 3);
    const middle = add([a, b, c], [1 / 3, 1 / 3, 1 / 3]);
    const cuts = Array.from({ length: fineness - 3 }, (_, i) => (i + 1) / (fineness - 2));
    const rim = [a, ...cuts.map((share) => add([a, b], [1 - share, share])), b, c];
    rim.forEach((vertex, i) => indices.push(middle, vertex, rim[(i + 1) % rim.length]));
  }
  return { positions: Float32Array.from(points), indices: Uint32Array.from(indices) };
}

const mesh = fineness > 1 ? refined() : { positions, indices: triangles, rigging };
const started = performance.now();
await buildAsset(mesh, { pin });
const seconds = (performance.now() - started) / 1000;
// On Linux a process inherits its parent's maxRSS.
const kilobytes =
  process.platform === "linux"
    ? /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]
    : process.resourceUsage().maxRSS;
console.log(
  JSON.stringify({
    triangles: mesh.indices.length / 3,
    seconds,
    megabytes: (1024 * kilobytes) / 1e6,
  }),
);
