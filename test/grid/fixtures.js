import { readFileSync } from "node:fs";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { mapLatticeOf, nodesOf } from "../../plugin/grid/map-lattice.js";
import { defaultScheme } from "../../plugin/protocol/scheme.js";
import { IDENTITY } from "../../plugin/math/affine.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { createSimulation } from "../../plugin/entries/in-thread.js";
import { orthonormalizeRows, transpose } from "../../plugin/builder/math/dense.js";
import { decode, minus, norm, rowsOf, times } from "../support/oracle-decoder.js";

export const cylinder = readAsset(new Uint8Array(readFileSync("models/cylinder.onnx")));

/** Numbers from −`size` to `size`. */
export const randomValues = (random, count, size = 1) =>
  Float32Array.from(range(count), () => size * (2 * random() - 1));

export const largestGap = (a, b) => Math.max(...minus([...a], b).map(Math.abs));
export const relativeGap = (a, b) => norm(minus([...a], b)) / norm([...b]);

/** The cylinder with a random `factored` decoder, uneven stiffness and the FLIP blend. `frequency` is in 1/m. */
export function factoredAsset(latentSize = 8, hidden = [14, 11], frequency = 10) {
  const random = createRandom(1);
  const widths = [3, ...hidden, 3 * latentSize];
  const layers = widths.slice(1).map((outputs, i) => {
    const inputs = widths[i];
    const gain = i === 0 ? frequency : i === hidden.length ? 0.02 / Math.sqrt(latentSize) : 2;
    const size = gain / Math.sqrt(inputs);
    return {
      inputs,
      outputs,
      weights: randomValues(random, inputs * outputs, size),
      biases: randomValues(random, outputs, size / 4),
    };
  });
  const { info, volume, points } = cylinder;
  const trained = { min: range(latentSize).map(() => -2), max: range(latentSize).map(() => 2), speed: 5 };
  return {
    info: { ...info, decoder: "factored", latentSize, trained, grid: { ...info.grid, transfer: "apic" } },
    layers,
    volume: { ...volume, stiffness: volume.distances.map((_, node) => 0.5 + node / volume.distances.length) },
    points,
  };
}

/** Many random modes are far from independent. A baked asset's are orthogonal, and these become so, at their size. */
export function withOrthogonalModes(asset) {
  const size = asset.info.latentSize;
  const top = asset.layers.at(-1);
  // Also around the body, where the solver tabulates them.
  const nodes = rowsOf(nodesOf(mapLatticeOf(asset)), 4).map((node) => node.slice(0, 3));
  const points = nodes.filter((_, i) => i % 3 !== 0);
  const values = points.flatMap((point) => decode(asset, point, new Array(size).fill(0)).jacobian.flat());
  // The parameters are mixed along with the values, too small to count.
  const tiny = [...top.weights, ...top.biases].map((value) => 1e-9 * value);
  const rows = transpose([...values, ...tiny], values.length / size + 3 * (top.inputs + 1));
  const length = Math.hypot(...rows.subarray(0, 3 * points.length));
  orthonormalizeRows(rows, size);
  const parameters = transpose(rows, size)
    .slice(values.length)
    .map((value) => 1e9 * value * length);
  const [weights, biases] = [parameters.slice(0, top.weights.length), parameters.slice(top.weights.length)];
  return { ...asset, layers: [...asset.layers.slice(0, -1), { ...top, weights, biases }] };
}

/** Adds a cubature at `count` of the asset's points, and a tetrahedron for a contact surface. */
export function withCubature(asset, count) {
  const { latentSize: size, material } = asset.info;
  const points = rowsOf(asset.points, 3)
    .filter((_, i) => i % 7 === 0)
    .slice(0, count);
  const modeGradient = (point, k) => {
    const unit = range(size).map((j) => Number(j === k));
    return decode(asset, point, unit)
      .gradient.flat()
      .map((value, entry) => value - Number(entry % 4 === 0));
  };
  // [point][k][3 i + j]
  const modes = points.map((point) => range(size).map((k) => modeGradient(point, k)));
  const meanSquare = (k) => modes.reduce((sum, atPoint) => sum + norm(atPoint[k]) ** 2, 0) / count;
  return {
    ...asset,
    cubature: {
      points: Float32Array.from(points.flat()),
      weights: new Float32Array(count).fill(1 / count),
      gradients: Float32Array.from(
        modes.flatMap((atPoint) => range(9).flatMap((entry) => atPoint.map((mode) => mode[entry]))),
      ),
      eigenvalues: Float32Array.from(
        range(size),
        (k) => (meanSquare(k) * material.youngsModulus) / material.density,
      ),
      moments: new Float32Array(12 * size),
      masses: new Float32Array(size).fill(1),
      viscosities: new Float32Array(size),
      reachLimit: 10,
      strainLimit: 100,
    },
    surface: {
      positions: Float32Array.of(0, 0.4, 0, 0.1, 0.1, 0, -0.05, 0.1, -0.08, -0.05, 0.1, 0.08),
      triangles: Uint16Array.of(0, 1, 2, 0, 2, 3, 0, 3, 1, 1, 3, 2),
    },
  };
}

/** Some of the cylinder's points, with random unit normals and tangents. */
export function testMesh(withTangents = true) {
  const random = createRandom(2);
  const positions = Float32Array.from(
    rowsOf(cylinder.points, 3)
      .filter((_, i) => i % 19 === 0)
      .flat(),
  );
  const directions = () =>
    Float32Array.from(
      rowsOf(randomValues(random, positions.length), 3).flatMap((row) => times(row, 1 / norm(row))),
    );
  return { positions, normals: directions(), tangents: withTangents ? directions() : undefined };
}

/** A simulation of one asset and one mesh. */
export function createScene(asset, gpu, simulation = createSimulation(gpu)) {
  const { latentSize, material, volume } = asset.info;
  const settingsFor = (scheme) => ({
    stiffness: 1,
    damping: material.damping,
    mass: material.density * volume,
    friction: 0,
    grabStrength: 1,
    gravityFactor: 0,
    allowSleep: false,
    membershipMask: 0,
    collideMask: 0,
    scheme: { ...defaultScheme(latentSize), ...scheme },
  });
  const ids = [];
  simulation.addAsset(1, asset);
  simulation.addMesh(1, 1, testMesh());
  return {
    simulation,
    settingsFor,
    /** Returns the backend that the body got. */
    async add(backend, { solver = "grid", scheme } = {}) {
      const settings = settingsFor(scheme);
      const setup = { assetId: 1, meshId: 1, backend, solver, transform: IDENTITY, settings };
      const added = await simulation.addBody(ids.length + 1, setup);
      ids.push(ids.length + 1);
      return added.backend;
    },
    /** Advances every body by a 60 Hz frame, after the commands that `commandsFor` gives for its index. */
    async frame(commandsFor = () => []) {
      const bodies = ids.map((id, i) => ({
        id,
        commands: commandsFor(i),
        anchor: IDENTITY,
        wantsVertices: true,
      }));
      return (await simulation.advance({ seconds: 1 / 60, maxSeconds: 1, gravity: [0, 0, 0], bodies }))
        .bodies;
    },
  };
}

/** On the cylinder's rim, down and inward. */
export const poke = (strength = 1) => ({
  type: "poke",
  material: [0.09, 0.39, 0],
  impulse: times([-0.26, -0.97, 0], strength * cylinder.info.poke.impulse),
});

/** What a real GPU's adapter says of itself. */
export const HARDWARE = {
  vendor: "acme",
  architecture: "",
  device: "",
  description: "",
  isFallbackAdapter: false,
};
