// How long a body takes to build from its mesh, against steps of Jolt's cube.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { sharedMesh } from "../../support/shared-meshes.js";
import { atMost, count, figure, medianTimes, table, targets } from "../measure.js";
import { JOLT, SHARED_MESH } from "../rivals.js";
import { POKED, timeScene } from "../scenes.js";

const SPOT = "spot/spot_triangulated.obj";
const OTHERS = [
  "spot/spot_control_mesh.obj",
  "fish/fish_low_resolution.obj",
  "torus/torus.obj",
  "cube/cube_no_bottom.obj",
  "scorpion/scorpion_low_resolution.obj",
  "kenney/character.glb",
  "Avocado/glTF/Avocado.gltf",
  "Suzanne/glTF/Suzanne.gltf",
  "Fox/glTF-Binary/Fox.glb",
  "Box/glTF-Binary/Box.glb",
  "CesiumMan/CesiumMan.glb",
  "RiggedSimple/RiggedSimple.glb",
  "AnimatedMorphCube/AnimatedMorphCube.glb",
  "MeshoptCubeTest/glTF-Meshopt/MeshoptCubeTest.gltf",
];

/** In a process of its own, as a page's first build is. */
function build(path, pin, fineness = 1) {
  const script = fileURLToPath(new URL("../build-once.js", import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [script, JSON.stringify({ path, pin, fineness })]));
}

export async function run() {
  if (!existsSync(sharedMesh(SPOT))) throw new Error("This section needs the third-party meshes.");
  const [jolt, spot, fine] = await medianTimes(
    [
      () => timeScene(JOLT, { ...POKED, mesh: SHARED_MESH }),
      () => build(sharedMesh(SPOT), ["bottom"]),
      () => build(sharedMesh(SPOT), ["bottom"], 10),
    ],
    3,
  );
  const others = OTHERS.flatMap((name) => {
    const pins = [[], ["bottom"], ...(/Fox|Cesium|Rigged/.test(name) ? [["skeleton"]] : [])];
    return pins.map((pin) => ({
      name: `${name.split("/")[0]}, ${pin[0] ?? "free"}`,
      ...build(sharedMesh(name), pin),
    }));
  });
  const [slowest, largest] = ["seconds", "megabytes"].map((key) =>
    others.reduce((a, b) => (b[key] > a[key] ? b : a)),
  );
  const row = (name, { triangles, seconds, megabytes }) => [
    name,
    count(triangles),
    figure(seconds),
    figure(megabytes),
  ];
  return [
    table(
      ["Mesh", "Triangles", "Seconds", "Peak memory, MB"],
      [
        row("Spot, bottom", spot),
        row("Spot with finer triangles", fine),
        row(`The slowest of ${others.length} others: ${slowest.name}`, slowest),
        row(`The largest: ${largest.name}`, largest),
      ],
    ),
    targets(
      atMost("Spot's build over a step of Jolt's cube", (1e6 * spot.seconds) / jolt.solve, 4000),
      atMost("Ten times the triangles, over Spot", fine.seconds / spot.seconds, 10),
    ),
  ];
}
